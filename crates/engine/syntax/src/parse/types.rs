//! Builds types and variables from the parse tree.

use super::grammar::Rule;
use super::tree::Tree;
use crate::{Error, Result, Type, Var, Word};
use clay_values::words::MAX_TUPLE;

pub(super) fn ty(tree: &Tree) -> Result<Type> {
    let mut parts = tree.children();
    let head = parts.take_one();
    let name = head.name();
    let args = parts.map(ty).collect::<Result<Vec<_>>>()?;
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
    let Word { name, span } = parts.take_one().word();
    Ok(Var { span, ..Var::new(name, parts.next().map_or(Ok(Type::Unknown), ty)?) })
}

pub(super) fn vars(tree: &Tree) -> Result<Vec<Var>> {
    tree.children().map(var).collect()
}
