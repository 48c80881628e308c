//! A rule, before its words are looked up in a domain.

use clay_syntax::{Error, Extension, Item, Name, Op, Span, Term, Type, Var, Word};
use std::slice;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Rule {
    pub kind: RuleKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum RuleKind {
    /// `derived NAME(X, Y): TYPE = BODY`
    Derived { head: Head, result: Type, body: Term },
    /// `allow ACTION(X, Y), ... when CONDITION`. `forbid` negates the condition.
    Allow { actions: Vec<Head>, condition: Term },
    /// `prefer ACTION, ACTION(X, Y) or ACTION(X) by RANK, ...`
    Prefer(Vec<Entry>),
    /// `always FORMULA`
    Always(Term),
    /// `search best-first by RANK`, or `search breadth-first`, whose rank is a constant.
    /// With `novel-first`, a state that has a new fact for its rank goes first.
    Search { rank: Term, by_novelty: bool },
}

/// What stands between the commas of a `prefer`.
#[derive(Clone, Debug)]
pub struct Entry {
    pub actions: Vec<Head>,
    pub key: Option<Term>,
}

/// A name, in which `*` may stand for any characters, with names for its arguments if it is given any.
#[derive(Clone, Debug)]
pub struct Head {
    pub word: Word,
    pub params: Option<Vec<Var>>,
}

/// Whether some items are control, which has a meaning only beside a domain.
pub fn has_rules(items: &[Item]) -> bool {
    items.iter().any(|item| item.as_extension::<Rule>().is_some())
}

/// Names ignore case, but people write variables with capitals, and a domain's words without.
pub(crate) fn has_capital(name: &Span) -> bool {
    name.text().contains(|c: char| c.is_ascii_uppercase())
}

impl Head {
    /// Whether it may name several actions.
    pub(crate) fn is_family(&self) -> bool {
        self.word.name.contains('*')
    }
}

type Rename<'a> = &'a mut dyn FnMut(&Name) -> Name;

impl Extension for Rule {
    fn renamed(&self, rename: Rename) -> Arc<dyn Extension> {
        let mut rule = self.clone();
        match &mut rule.kind {
            RuleKind::Derived { head, body, .. } => {
                rename_clause(slice::from_mut(head), Some(body), rename)
            }
            RuleKind::Allow { actions, condition } => {
                rename_clause(actions, Some(condition), rename)
            }
            RuleKind::Prefer(entries) => {
                for Entry { actions, key } in entries {
                    rename_clause(actions, key.as_mut(), rename);
                }
            }
            RuleKind::Always(term) | RuleKind::Search { rank: term, .. } => {
                rename_clause(&mut [], Some(term), rename)
            }
        }
        Arc::new(rule)
    }

    fn out_of_place(&self) -> Error {
        Error::at(&self.span, "a control rule needs a PDDL domain")
            .help("name the domain, as in `clay plan DOMAIN PROBLEM --control FILE`")
    }
}

/// Some heads, and the term in which their variables are in scope.
fn rename_clause(heads: &mut [Head], term: Option<&mut Term>, rename: Rename) {
    let mut scope = Vec::new();
    for Head { word, params } in heads {
        word.name = rename(&word.name);
        for param in params.iter_mut().flatten() {
            *param = rename_type(param, rename);
            // With no capital, it may be a constant.
            match has_capital(&param.span) {
                true => scope.push(param.clone()),
                false => param.name = rename(&param.name),
            }
        }
    }
    if let Some(term) = term {
        *term = rename_words(term, &scope, rename);
    }
}

fn rename_type(var: &Var, rename: Rename) -> Var {
    match &var.ty {
        Type::Named(name) => {
            Var { span: var.span.clone(), ..Var::new(var.name.clone(), Type::Named(rename(name))) }
        }
        _ => var.clone(),
    }
}

fn rename_words(term: &Term, scope: &[Var], rename: Rename) -> Term {
    let op = match &term.op {
        Op::Var(name) if !scope.iter().any(|var| var.name == *name) => Op::Var(rename(name)),
        Op::Call(name) => Op::Call(rename(name)),
        Op::Bind(binder, vars) => {
            Op::Bind(binder.clone(), vars.iter().map(|var| rename_type(var, rename)).collect())
        }
        op => op.clone(),
    };
    let scope = [scope, term.bound()].concat();
    Term::untyped(op, term.args.iter().map(|arg| rename_words(arg, &scope, rename)), &term.span)
}
