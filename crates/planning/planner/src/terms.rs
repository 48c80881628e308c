//! Short ways to write unchecked terms and declarations.

use clay_pddl::task;
use clay_syntax::{
    Binder, Constructor, Function, Item, Name, Op, Prim, Span, Term, Type, TypeBody, TypeDef, Var,
    Word,
};
use clay_theory::generator::unranged;

/// The types of `planning/relational`. Its functions name their parameters after them.
pub const TASK: &str = "TASK";
pub const STATE: &str = "STATE";
pub const ACTION: &str = "ACTION";

/// The types that a translation adds.
pub const OBJECT: &str = "OBJECT";
pub const CONDITION: &str = "CONDITION";
pub const FACTS: &str = "FACTS";

pub fn node(op: Op, args: impl IntoIterator<Item = Term>) -> Term {
    Term::build(op, args, Type::Unknown)
}

pub fn var(name: &str) -> Term {
    node(Op::Var(name.into()), [])
}

pub fn vars(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|v| node(Op::Var(v.name.clone()), []).with_span(&v.span)).collect()
}

pub fn call(name: &str, args: impl IntoIterator<Item = Term>) -> Term {
    node(Op::Call(name.into()), args)
}

pub fn prim(prim: Prim, args: impl IntoIterator<Item = Term>) -> Term {
    node(Op::Prim(prim), args)
}

pub fn field(record: Term, name: &Name) -> Term {
    node(Op::Field(name.clone()), [record])
}

/// `record{field: value, ...}`, which makes one if `record` names a type.
pub fn update(record: Term, fields: Vec<(Name, Term)>) -> Term {
    let (names, values): (Vec<Name>, Vec<Term>) = fields.into_iter().unzip();
    node(Op::Update(names.into()), [record].into_iter().chain(values))
}

pub fn bind(binder: Binder, vars: &[Var], args: impl IntoIterator<Item = Term>) -> Term {
    node(Op::Bind(binder, vars.into()), args)
}

/// A fact's arguments as one value.
pub fn tuple(parts: Vec<Term>) -> Term {
    task::tuple(parts, &|parts| {
        if parts.is_empty() { Term::int(0) } else { node(Op::Tuple, parts) }
    })
}

pub fn tuple_type(parts: Vec<Type>) -> Type {
    task::tuple(parts, &|parts| if parts.is_empty() { Type::Int } else { Type::tuple(parts) })
}

/// Whether a relation, which is a boolean if it has no arguments, holds of these.
pub fn holds(relation: Term, arguments: Vec<Term>) -> Term {
    if arguments.is_empty() { relation } else { prim(Prim::InSet, [tuple(arguments), relation]) }
}

pub fn union(sets: &[Term]) -> Term {
    joined(Prim::Union, sets).unwrap_or(node(Op::Set, []))
}

pub fn sum(numbers: &[Term]) -> Term {
    joined(Prim::Add, numbers).unwrap_or(Term::int(0))
}

/// A long chain becomes a balanced tree, since a domain may have thousands of actions.
fn joined(operator: Prim, operands: &[Term]) -> Option<Term> {
    const CHAIN: usize = 32;
    match operands.len() {
        0..=CHAIN => operands.iter().cloned().reduce(|a, b| prim(operator, [a, b])),
        n => Some(prim(
            operator,
            [joined(operator, &operands[..n / 2])?, joined(operator, &operands[n / 2..])?],
        )),
    }
}

/// The conjuncts, and then one that ranges over all objects for each variable that needs it.
pub fn ranging(variables: &[Var], mut conjuncts: Vec<Term>, objects: &Term) -> Vec<Term> {
    loop {
        let open = unranged(variables, &conjuncts);
        // What a conjunct defines from other variables will have its value once they have theirs.
        let is_defined = |variable: &&Var| {
            let mut equations = conjuncts.iter().filter_map(|c| c.as_prim(Prim::Equal));
            equations.any(|[left, value]| {
                left.as_var() == Some(&variable.name) && value.as_var().is_none()
            })
        };
        let Some(next) = open.iter().find(|v| !is_defined(v)).or(open.first()) else {
            return conjuncts;
        };
        conjuncts.push(holds(objects.clone(), vars(std::slice::from_ref(next))));
    }
}

pub fn named(ty: &str) -> Type {
    Type::Named(ty.into())
}

/// A variable that is named after its type.
pub fn param(ty: &str) -> Var {
    Var::new(ty.into(), named(ty))
}

pub fn object(name: Name) -> Var {
    Var::new(name, named(OBJECT))
}

pub fn function(
    name: &str,
    params: impl IntoIterator<Item = Var>,
    result: Type,
    body: Term,
) -> Function {
    let span = body.span.clone();
    Function::new(name.into(), params.into_iter().collect(), result, body, &span)
}

/// A function whose results are remembered for as long as these parameters stay the same.
pub fn memoized(mut function: Function, context: &[&str]) -> Function {
    let word = |name: &&str| Word { name: Name::new(name), span: Span::default() };
    function.recursion.memoized = Some(context.iter().map(word).collect());
    function
}

pub fn type_def(name: &str, body: TypeBody) -> Item {
    Item::Type(TypeDef { name: name.into(), body, span: Span::default() })
}

pub fn constructor(name: &Name, types: impl IntoIterator<Item = Type>) -> Constructor {
    let params = types.into_iter().map(|ty| Var::new("_".into(), ty)).collect();
    Constructor { name: name.clone(), params, span: Span::default() }
}

/// The functions and constructors that an item defines.
pub fn defined_names(item: &Item) -> Vec<Name> {
    match item {
        Item::Function(function) => vec![function.name.clone()],
        Item::Type(TypeDef { body: TypeBody::Variant(constructors), .. }) => {
            constructors.iter().map(|constructor| constructor.name.clone()).collect()
        }
        _ => Vec::new(),
    }
}

/// The state after the action at hand.
pub fn successor() -> Term {
    call("RESULT", [TASK, STATE, ACTION].map(var))
}
