//! What a `.refine` file holds.

use crate::{Binder, Error, Name, Op, Result, Span, Term, Type, TypeSubst, Var};

#[derive(Clone, Debug)]
pub enum Item {
    Import(Import),
    Type(TypeDef),
    Function(Box<Function>),
    Law(Law),
    Examples(Examples),
    /// Control knowledge, which has a meaning only beside a PDDL domain.
    Rule(Rule),
}

#[derive(Clone, Debug)]
pub struct Import {
    pub path: String,
    /// For control: each name in the imported file, and the domain's name for it.
    pub renaming: Vec<(Word, Word)>,
    pub span: Span,
}

/// A name, and where it stands.
#[derive(Clone, Debug)]
pub struct Word {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeDef {
    pub name: Name,
    pub body: TypeBody,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeBody {
    /// Left for another theory to define.
    Abstract,
    Alias(Type),
    Record(Vec<Var>),
    Variant(Vec<Constructor>),
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    /// Only their types matter.
    pub params: Vec<Var>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub params: Vec<Var>,
    /// Conjuncts that every caller sees to: from `where`, and from after `|` among the parameters.
    pub requires: Vec<Term>,
    /// The type of the result, and the name by which `returns` refers to it.
    pub result: Var,
    /// `returns (Z | C)` as `some (Z) C`, or `returns {Z | C}` as that set.
    pub returns: Option<Term>,
    pub recursion: Recursion,
    pub body: Option<Term>,
    pub span: Span,
}

/// How a function's calls, above all those of itself, are carried out.
#[derive(Clone, Debug, Default)]
pub struct Recursion {
    /// `inductive`: the predicate is the least one that satisfies its definition.
    pub inductive: bool,
    /// `once per KEY`: within one outermost call, a call whose key has been met is undefined.
    pub once_per: Option<Term>,
    /// `best-first by RANK`: calls wait in a queue, and the one of least rank is made next.
    pub best_first: Option<Term>,
    /// `novelty FEATURES`: a call goes ahead of the others if a member of this set is new for its rank.
    pub novelty: Option<Term>,
    /// `memoized per <A, B>`: results are remembered for as long as these parameters stay the same.
    pub memoized: Option<Vec<Word>>,
    /// `in-place STATE`: all calls share one copy of this parameter, and take their changes back.
    pub in_place: Option<Word>,
    /// `maintained`: under such a call, the tuples that the predicate holds of are kept up to date.
    pub maintained: bool,
}

#[derive(Clone, Debug)]
pub struct Law {
    pub name: Name,
    pub statement: Term,
    pub span: Span,
}

/// Arguments that meet a function's input conditions, for testing.
#[derive(Clone, Debug)]
pub struct Examples {
    pub function: Word,
    /// A sequence or a set, of one argument or of tuples of several.
    pub values: Term,
}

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
    Prefer(Vec<(Vec<Head>, Option<Term>)>),
    /// `always FORMULA`
    Always(Term),
    /// `search best-first by RANK`, or `search breadth-first`, whose rank is a constant.
    /// With `novel-first`, a state that has a new fact for its rank goes first.
    Search { rank: Term, by_novelty: bool },
}

/// A name, in which `*` may stand for any characters, with names for its arguments if it is given any.
#[derive(Clone, Debug)]
pub struct Head {
    pub word: Word,
    pub params: Option<Vec<Var>>,
}

impl Function {
    pub fn new(name: Name, params: Vec<Var>, result: Type, body: Term, span: &Span) -> Self {
        Self {
            name,
            params,
            requires: Vec::new(),
            result: Var::new("Z".into(), result),
            returns: None,
            recursion: Recursion::default(),
            body: Some(body),
            span: span.clone(),
        }
    }

    /// What a call means: the body, or for want of one, the specification.
    pub fn definition(&self) -> Option<&Term> {
        self.body.as_ref().or(self.returns.as_ref())
    }

    /// The terms that run: the body, and the clauses that steer its recursion.
    pub fn code(&self) -> impl Iterator<Item = &Term> {
        let Recursion { once_per, best_first, novelty, .. } = &self.recursion;
        self.body.iter().chain(once_per).chain(best_first).chain(novelty)
    }

    pub fn code_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let Recursion { once_per, best_first, novelty, .. } = &mut self.recursion;
        self.body.iter_mut().chain(once_per).chain(best_first).chain(novelty)
    }

    /// The code, and what is said about it.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.requires.iter().chain(&self.returns).chain(self.code())
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let Recursion { once_per, best_first, novelty, .. } = &mut self.recursion;
        let said = self.requires.iter_mut().chain(&mut self.returns);
        said.chain(&mut self.body).chain(once_per).chain(best_first).chain(novelty)
    }

    /// Whether it returns every solution of its specification, and not just one.
    pub fn returns_all(&self) -> bool {
        self.returns.as_ref().and_then(Term::binder) == Some(&Binder::SetOf)
    }

    pub fn call(&self, args: impl IntoIterator<Item = Term>) -> Term {
        Term::build(Op::Call(self.name.clone()), args, self.result.ty.clone())
    }

    /// The position of the parameter that a user has named.
    pub fn position(&self, Word { name, span }: &Word) -> Result<usize> {
        self.params.iter().position(|param| param.name == *name).ok_or_else(|| {
            Error::at(span, format!("{} has no parameter `{name}`", self.name))
                .suggest(name, self.params.iter().map(|param| &param.name))
        })
    }

    /// The parameters, as terms.
    pub fn formals(&self) -> Vec<Term> {
        self.params.iter().map(Var::term).collect()
    }

    /// The types that a checked call gives to this function's type variables.
    pub fn types_at(&self, call: &Term) -> TypeSubst {
        let mut types = TypeSubst::new();
        for (formal, actual) in self.params.iter().zip(&call.args) {
            formal.ty.matches(&actual.ty, &mut types);
        }
        self.result.ty.matches(&call.ty, &mut types);
        types
    }

    /// One of this function's terms, as it reads at a call.
    pub fn at_call(&self, term: &Term, call: &Term) -> Term {
        term.subst_types(&self.types_at(call)).assign(&self.params, &call.args)
    }

    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        let mut function = self.clone();
        for var in function.params.iter_mut().chain([&mut function.result]) {
            *var = var.subst_types(types);
        }
        function.terms_mut().for_each(|term| *term = term.subst_types(types));
        function
    }
}

impl TypeDef {
    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        let mut def = self.clone();
        let vars: Vec<&mut Var> = match &mut def.body {
            TypeBody::Record(fields) => fields.iter_mut().collect(),
            TypeBody::Variant(cases) => {
                cases.iter_mut().flat_map(|case| &mut case.params).collect()
            }
            TypeBody::Abstract | TypeBody::Alias(_) => Vec::new(),
        };
        vars.into_iter().for_each(|var| *var = Var::new(var.name.clone(), var.ty.subst(types)));
        def
    }
}

impl Rule {
    /// Changes every name that could be a word of the domain: all but those of variables.
    pub fn rename(&mut self, rename: &mut dyn FnMut(&Name) -> Name) {
        let mut parts: Vec<(&mut [Head], Option<&mut Term>)> = Vec::new();
        match &mut self.kind {
            RuleKind::Derived { head, body, .. } => {
                parts.push((std::slice::from_mut(head), Some(body)))
            }
            RuleKind::Allow { actions, condition } => parts.push((actions, Some(condition))),
            RuleKind::Prefer(list) => {
                parts.extend(list.iter_mut().map(|(heads, key)| (&mut heads[..], key.as_mut())))
            }
            RuleKind::Always(term) | RuleKind::Search { rank: term, .. } => {
                parts.push((&mut [], Some(term)))
            }
        }
        for (heads, term) in parts {
            let mut scope = Vec::new();
            for Head { word, params } in heads {
                word.name = rename(&word.name);
                for param in params.iter_mut().flatten() {
                    *param = rename_type(param, rename);
                    // With no capital, it may be a constant.
                    match param.span.text().contains(char::is_uppercase) {
                        true => scope.push(param.clone()),
                        false => param.name = rename(&param.name),
                    }
                }
            }
            if let Some(term) = term {
                *term = rename_words(term, &scope, rename);
            }
        }
    }
}

fn rename_type(var: &Var, rename: &mut dyn FnMut(&Name) -> Name) -> Var {
    match &var.ty {
        Type::Named(name) => {
            Var { span: var.span.clone(), ..Var::new(var.name.clone(), Type::Named(rename(name))) }
        }
        _ => var.clone(),
    }
}

fn rename_words(term: &Term, scope: &[Var], rename: &mut dyn FnMut(&Name) -> Name) -> Term {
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
