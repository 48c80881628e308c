//! Builds declarations from the parse tree.

use super::expr::{Level, chain, expr, operator_level};
use super::grammar::Rule;
use super::tree::Tree;
use super::types::{ty, var, vars};
use crate::{Binder, Constructor, Error, Examples, Function, Import, Item, Law, Op, Recursion};
use crate::{Name, Prim, Result, Span, Term, Type, TypeBody, TypeDef, Var, Word};

/// `returns least (Z | P) by COST` is parsed with a call of this on `P` and `COST` for its condition. The type
/// checker writes that out.
pub const LEAST: &str = "@LEAST";
pub const GREATEST: &str = "@GREATEST";

pub(super) fn item(tree: &Tree) -> Result<Item> {
    let mut parts = tree.children();
    Ok(match tree.rule {
        Rule::import => {
            let span = parts.take_one().span.clone();
            let renaming =
                parts.map(Tree::parts).map(|[old, new]| (old.word(), new.word())).collect();
            Item::Import(Import { path: span.text().to_owned(), renaming, span })
        }
        Rule::type_def => {
            let Word { name, span } = parts.take_one().word();
            let body = parts.next().map_or(Ok(TypeBody::Abstract), type_body)?;
            Item::Type(TypeDef { name, body, span })
        }
        Rule::function => Item::Function(function(tree)?.into()),
        Rule::examples => Item::Examples(Examples {
            function: parts.take_one().word(),
            values: expr(parts.take_one())?,
        }),
        Rule::law => {
            let is_lemma = parts.take_if(Rule::lemma).is_some();
            let Word { name, span } = parts.take_one().word();
            Item::Law(Law { name, statement: expr(parts.take_one())?, is_lemma, span })
        }
        _ => unreachable!("the grammar has no other declaration"),
    })
}

fn type_body(tree: &Tree) -> Result<TypeBody> {
    let constructor = |tree: &Tree| {
        let mut parts = tree.children();
        let Word { name, span } = parts.take_one().word();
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
    let (name, parts) = tree.children.split_first().expect("a function has a name");
    let Word { name, span } = name.word();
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
    for (i, part) in parts.iter().enumerate() {
        let is_last = i + 1 == parts.len();
        match part.rule {
            Rule::typed_var => function.params.push(var(part)?),
            Rule::invariant | Rule::where_clause => {
                let mut condition = &part.only_child().children[..];
                if let Some(split) = start_of_body(part).filter(|_| is_last) {
                    function.body = Some(chain(&condition[split + 1..])?);
                    condition = &condition[..split];
                }
                function.requires.extend_from_slice(chain(condition)?.conjuncts());
            }
            Rule::result => function.result = declared_result(part.only_child())?,
            Rule::returns_one | Rule::returns_all => returns(part, &mut function)?,
            Rule::inductive => function.recursion.inductive = true,
            Rule::memoized => {
                function.recursion.memoized = Some(part.children().map(Tree::word).collect())
            }
            Rule::in_place => function.recursion.in_place = Some(part.only_child().word()),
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
    chain(&clause.children)
}

fn returns(tree: &Tree, function: &mut Function) -> Result<()> {
    let mut parts = tree.children();
    let extreme = parts.take_if(Rule::extreme);
    let is_count = parts.take_if(Rule::how_many).is_some();
    let mut solution = var(parts.take_one())?;
    let mut condition = expr(parts.take_one())?;
    if let Some(extreme) = extreme {
        let which = if &*extreme.name() == "LEAST" { LEAST } else { GREATEST };
        let args = [condition].into_iter().chain(parts.next().map(expr).transpose()?);
        condition = Term::untyped(Op::Call(which.into()), args, &tree.span);
    } else if is_count {
        (solution, condition) = counting(solution, condition, &tree.span);
    }
    let (binder, args, ty) = match tree.rule == Rule::returns_one || is_count {
        true => (Binder::Some, vec![condition], solution.ty.clone()),
        false => (Binder::SetOf, vec![solution.term(), condition], Type::set(solution.ty.clone())),
    };
    if function.result.ty == Type::Unknown && solution.ty != Type::Unknown {
        function.result =
            Var { span: solution.span.clone(), ..Var::new(solution.name.clone(), ty) };
    }
    function.returns = Some(Term::untyped(Op::Bind(binder, [solution].into()), args, &tree.span));
    Ok(())
}

/// `count {Z | P}` as `(COUNT: integer | COUNT = size({Z | P}))`.
fn counting(counted: Var, condition: Term, span: &Span) -> (Var, Term) {
    let name = Name::new("COUNT").fresh(|name| condition.uses_name(name) || *name == counted.name);
    let count = Var { span: span.clone(), ..Var::new(name, Type::Int) };
    let member = counted.term();
    let all = Term::untyped(Op::Bind(Binder::SetOf, [counted].into()), [member, condition], span);
    let size = Term::untyped(Op::Prim(Prim::Count), [all], span);
    let equation = Term::untyped(Op::Prim(Prim::Equal), [count.term(), size], span);
    (count, equation)
}

/// In `where CONDITION = BODY`, the grammar reads the body as more of the condition. This finds the
/// `=` between them: one that starts a line, else one that follows a comparison, else the first.
fn start_of_body(clause: &Tree) -> Option<usize> {
    let parts = &clause.only_child().children;
    let text = &clause.span.source.as_ref().filter(|_| clause.rule == Rule::where_clause)?.text;
    let starts_line =
        |i: &usize| text[..parts[*i].span.start].trim_end_matches([' ', '\t']).ends_with('\n');
    let follows_comparison = |i: &usize| matches!(&parts[..*i], [.., operator, _operand] if operator_level(operator) == Level::Compare);
    let equals = || (1..parts.len()).step_by(2).filter(|i| parts[*i].span.text() == "=");
    equals().find(starts_line).or_else(|| equals().find(follows_comparison)).or(equals().next())
}
