//! Builds declarations from the parse tree.

use super::expr::{Level, chain, expr, operator_level};
use super::{Rule, Tree};
use crate::{
    Binder, Constructor, Error, Examples, Function, Head, Import, Item, Law, Op, Recursion,
};
use crate::{Result, RuleKind, Term, Type, TypeBody, TypeDef, Var, Word};
use clay_values::words::MAX_TUPLE;
use std::slice;

pub(super) fn item(tree: &Tree) -> Result<Item> {
    let mut parts = tree.children();
    Ok(match tree.rule {
        Rule::import => {
            let span = parts.take_one().span.clone();
            let renaming = parts.map(|r| (word(&r.children[0]), word(&r.children[1]))).collect();
            Item::Import(Import { path: span.text().to_owned(), renaming, span })
        }
        Rule::type_def => {
            let Word { name, span } = word(parts.take_one());
            let body = parts.next().map_or(Ok(TypeBody::Abstract), type_body)?;
            Item::Type(TypeDef { name, body, span })
        }
        Rule::function => Item::Function(function(tree)?.into()),
        Rule::examples => Item::Examples(Examples {
            function: word(parts.take_one()),
            values: expr(parts.take_one())?,
        }),
        Rule::law => {
            let Word { name, span } = word(parts.take_one());
            Item::Law(Law { name, statement: expr(parts.take_one())?, span })
        }
        _ => Item::Rule(crate::Rule { kind: rule(tree)?, span: tree.span.clone() }),
    })
}

pub(super) fn ty(tree: &Tree) -> Result<Type> {
    let mut parts = tree.children();
    let head = parts.take_one();
    let (name, args) = (head.name(), parts.map(ty).collect::<Result<Vec<_>>>()?);
    let misuse = |form: &str| Err(Error::at(&tree.span, format!("this type is written {form}")));
    match (&*name, &args[..]) {
        _ if head.rule == Rule::type_var => Ok(Type::Var(name)),
        ("BOOLEAN", []) => Ok(Type::Bool),
        ("INTEGER", []) => Ok(Type::Int),
        ("REAL", []) => Ok(Type::Real),
        ("SEQ", [element]) => Ok(Type::seq(element.clone())),
        ("SET", [member]) => Ok(Type::set(member.clone())),
        ("MAP", [key, value]) => Ok(Type::map(key.clone(), value.clone())),
        ("TUPLE", parts) if (2..=MAX_TUPLE).contains(&parts.len()) => Ok(Type::tuple(args)),
        ("SEQ", _) => misuse("`seq(ELEMENT)`"),
        ("SET", _) => misuse("`set(MEMBER)`"),
        ("MAP", _) => misuse("`map(KEY, VALUE)`"),
        ("TUPLE", _) => misuse(&format!("`tuple(A, B)`, with 2 to {MAX_TUPLE} parts")),
        (_, []) => Ok(Type::Named(name)),
        _ => Err(Error::at(&head.span, format!("`{}` takes no types", head.span.text()))
            .suggest(&name, ["seq", "set", "map", "tuple"])),
    }
}

pub(super) fn var(tree: &Tree) -> Result<Var> {
    let mut parts = tree.children();
    let Word { name, span } = word(parts.take_one());
    Ok(Var { span, ..Var::new(name, parts.next().map_or(Ok(Type::Unknown), ty)?) })
}

pub(super) fn vars(tree: &Tree) -> Result<Vec<Var>> {
    tree.children().map(var).collect()
}

fn word(tree: &Tree) -> Word {
    Word { name: tree.name(), span: tree.span.clone() }
}

fn type_body(tree: &Tree) -> Result<TypeBody> {
    let constructor = |tree: &Tree| {
        let mut parts = tree.children();
        let Word { name, span } = word(parts.take_one());
        let param =
            |tree: &Tree| Ok(Var { span: tree.span.clone(), ..Var::new("_".into(), ty(tree)?) });
        Ok(Constructor { name, params: parts.map(param).collect::<Result<_>>()?, span })
    };
    Ok(match tree.rule {
        Rule::record => TypeBody::Record(vars(tree)?),
        Rule::variant => {
            TypeBody::Variant(tree.children().map(constructor).collect::<Result<_>>()?)
        }
        _ => TypeBody::Alias(ty(tree)?),
    })
}

fn function(tree: &Tree) -> Result<Function> {
    let Word { name, span } = word(&tree.children[0]);
    let mut function = Function {
        result: Var { span: span.clone(), ..Var::new("Z".into(), Type::Unknown) },
        name,
        params: Vec::new(),
        requires: Vec::new(),
        returns: None,
        recursion: Recursion::default(),
        body: None,
        span,
    };
    for (i, part) in tree.children.iter().enumerate().skip(1) {
        let is_last = i + 1 == tree.children.len();
        match part.rule {
            Rule::typed_var => function.params.push(var(part)?),
            Rule::invariant | Rule::where_clause => {
                let mut condition = &part.children[0].children[..];
                if let Some(split) = start_of_body(part).filter(|_| is_last) {
                    function.body = Some(chain(&condition[split + 1..])?);
                    condition = &condition[..split];
                }
                function.requires.extend_from_slice(chain(condition)?.conjuncts());
            }
            Rule::result => function.result = declared_result(&part.children[0])?,
            Rule::returns_one | Rule::returns_all => returns(part, &mut function)?,
            Rule::inductive => function.recursion.inductive = true,
            Rule::memoized => {
                function.recursion.memoized = Some(part.children().map(word).collect())
            }
            Rule::in_place => function.recursion.in_place = Some(word(&part.children[0])),
            Rule::maintained => function.recursion.maintained = true,
            Rule::novelty => function.recursion.novelty = Some(clause_operand(part)?),
            Rule::once_per => function.recursion.once_per = Some(clause_operand(part)?),
            Rule::best_first => function.recursion.best_first = Some(clause_operand(part)?),
            _ => function.body = Some(expr(part)?),
        }
    }
    if function.result.ty == Type::Unknown {
        return Err(Error::at(&function.span, format!("`{}` has no result type", function.name))
            .help("write `: TYPE` after the parameters, or `returns (Z: TYPE | ...)`"));
    }
    Ok(function)
}

fn declared_result(tree: &Tree) -> Result<Var> {
    Ok(Var { span: tree.span.clone(), ..Var::new("Z".into(), ty(tree)?) })
}

fn clause_operand(clause: &Tree) -> Result<Term> {
    chain(slice::from_ref(&clause.children[0]))
}

fn returns(tree: &Tree, function: &mut Function) -> Result<()> {
    let (solution, condition) = (var(&tree.children[0])?, expr(&tree.children[1])?);
    let (binder, args, ty) = match tree.rule {
        Rule::returns_one => (Binder::Some, vec![condition], solution.ty.clone()),
        _ => (Binder::SetOf, vec![solution.term(), condition], Type::set(solution.ty.clone())),
    };
    if function.result.ty == Type::Unknown && solution.ty != Type::Unknown {
        function.result =
            Var { span: solution.span.clone(), ..Var::new(solution.name.clone(), ty) };
    }
    function.returns = Some(Term::untyped(Op::Bind(binder, [solution].into()), args, &tree.span));
    Ok(())
}

/// In `where CONDITION = BODY`, the grammar reads the body as more of the condition. This finds the
/// `=` between them: one that starts a line, else one that follows a comparison, else the first.
fn start_of_body(clause: &Tree) -> Option<usize> {
    let parts = &clause.children[0].children;
    let text = &clause.span.source.as_ref().filter(|_| clause.rule == Rule::where_clause)?.text;
    let starts_line =
        |i: &usize| text[..parts[*i].span.start].trim_end_matches([' ', '\t']).ends_with('\n');
    let follows_comparison = |i: &usize| *i > 1 && operator_level(&parts[i - 2]) == Level::Compare;
    let equals = || (1..parts.len()).step_by(2).filter(|i| parts[*i].span.text() == "=");
    equals().find(starts_line).or_else(|| equals().find(follows_comparison)).or(equals().next())
}

fn rule(tree: &Tree) -> Result<RuleKind> {
    let constant = |op| Term::untyped(op, [], &tree.span);
    let mut parts = tree.children();
    Ok(match tree.rule {
        Rule::derived => {
            let head = head(parts.take_one())?;
            let result =
                parts.take_if(Rule::result).map_or(Ok(Type::Bool), |r| ty(&r.children[0]))?;
            RuleKind::Derived { head, result, body: expr(parts.take_one())? }
        }
        Rule::allow => {
            let (actions, condition) = heads_and_term(tree)?;
            RuleKind::Allow { actions, condition: condition.expect("the grammar requires it") }
        }
        Rule::forbid => {
            let (actions, condition) = heads_and_term(tree)?;
            let condition = condition.unwrap_or(constant(Op::Bool(true)));
            RuleKind::Allow { actions, condition: condition.negated() }
        }
        Rule::prefer => RuleKind::Prefer(parts.map(heads_and_term).collect::<Result<_>>()?),
        Rule::always => RuleKind::Always(expr(parts.take_one())?),
        _ => {
            let by_novelty = parts.take_if(Rule::novel_first).is_some();
            RuleKind::Search {
                rank: parts.next().map_or(Ok(constant(Op::Int(0))), expr)?,
                by_novelty,
            }
        }
    })
}

/// Some heads, and the condition or the key that follows them.
fn heads_and_term(tree: &Tree) -> Result<(Vec<Head>, Option<Term>)> {
    let heads = tree.children().filter(|part| part.rule == Rule::head).map(head);
    let term = tree.children().find(|part| part.rule == Rule::expr).map(expr);
    Ok((heads.collect::<Result<_>>()?, term.transpose()?))
}

fn head(tree: &Tree) -> Result<Head> {
    Ok(Head { word: word(&tree.children[0]), params: tree.children.get(1).map(vars).transpose()? })
}
