//! Joins declarations to definitions, and resolves the types that they mention.

use crate::theory::{STRING, Theory};
use clay_syntax::{Error, Function, Item, Law, Name, Result, Span, Type, TypeBody, TypeDef, Var};
use indexmap::IndexMap;

/// A theory with its types and signatures resolved, and the laws, none of whose terms are checked.
pub(super) fn gather(items: Vec<Item>) -> Result<(Theory, Vec<Law>)> {
    let mut types = IndexMap::<Name, TypeDef>::new();
    let mut functions = Vec::new();
    let mut laws = Vec::new();
    let mut examples = Vec::new();
    for item in items {
        match item {
            Item::Type(new) => match types.get(&new.name) {
                Some(_) if matches!(new.body, TypeBody::Abstract) => {}
                Some(old) if !matches!(old.body, TypeBody::Abstract) => {
                    return Err(twice(&new.name, &new.span, &old.span));
                }
                _ => _ = types.insert(new.name.clone(), new),
            },
            Item::Function(function) => functions.push(*function),
            Item::Law(law) => laws.push(law),
            Item::Examples(more) => examples.push(more),
            Item::Extension(extension) => return Err(extension.out_of_place()),
            Item::Import(_) => {}
        }
    }
    distinct(laws.iter().map(|law| (&law.name, &law.span)))?;
    let mut theory = Theory { examples, ..Theory::default() };
    for name in types.keys() {
        define_type(&mut theory, &types, name, &mut Vec::new())?;
    }
    for function in functions {
        let function = merge(&theory, signature(&theory, function)?)?;
        theory.define(function);
    }
    let named: Vec<Type> = theory.types.keys().cloned().map(Type::Named).collect();
    let constructors =
        named.iter().flat_map(|ty| theory.constructors(ty)).map(|c| (&c.name, &c.span));
    distinct(constructors.chain(theory.functions.values().map(|f| (&f.name, &f.span))))?;
    Ok((theory, laws))
}

/// A variable, with the aliases in its type expanded.
pub(super) fn resolve(theory: &Theory, var: &Var) -> Result<Var> {
    let mut unknown = None;
    let ty = var.ty.map_leaves(&mut |leaf| match (leaf, theory.body_of(leaf)) {
        (_, Some(TypeBody::Alias(meaning))) => meaning.clone(),
        (Type::Named(name), None) if &**name == STRING => Type::seq(Type::Int),
        (Type::Named(name), None) => {
            unknown.get_or_insert(name.clone());
            Type::Unknown
        }
        _ => leaf.clone(),
    });
    match unknown {
        Some(name) => Err(unknown_type(&name, &var.span, theory.types.keys())),
        None => Ok(Var { ty, ..var.clone() }),
    }
}

pub(super) fn distinct<'a>(names: impl IntoIterator<Item = (&'a Name, &'a Span)>) -> Result<()> {
    let mut seen = IndexMap::new();
    for (name, span) in names.into_iter().filter(|(name, _)| &***name != "_") {
        if let Some(first) = seen.insert(name, span) {
            return Err(twice(name, span, first));
        }
    }
    Ok(())
}

fn twice(name: &Name, second: &Span, first: &Span) -> Error {
    Error::at(second, format!("`{name}` is defined twice"))
        .note(first, "the other definition is here")
}

fn unknown_type<'a>(name: &Name, span: &Span, known: impl Iterator<Item = &'a Name>) -> Error {
    let error = Error::at(span, format!("unknown type `{name}`"));
    match &**name {
        "INT" => error.help("did you mean `integer`?"),
        "BOOL" => error.help("did you mean `boolean`?"),
        _ => error.suggest(name, known.map(|name| &**name).chain(["integer", "boolean", "real"])),
    }
}

/// Adds a type to the theory, after those that it mentions.
fn define_type(
    theory: &mut Theory,
    written: &IndexMap<Name, TypeDef>,
    name: &Name,
    open: &mut Vec<Name>,
) -> Result<()> {
    const MAX_PARTS: usize = 1000;
    let mut def = written[name].clone();
    if theory.types.contains_key(name) {
        return Ok(());
    } else if open.contains(name) {
        return Err(Error::at(&def.span, format!("the type `{name}` contains itself"))
            .help("keep the parts in a sequence, and refer to them by index"));
    }
    open.push(name.clone());
    let mut resolve = |var: &mut Var| {
        let mut leaves = Vec::new();
        var.ty.any(&mut |ty| {
            leaves.push(ty.clone());
            false
        });
        for leaf in leaves {
            match &leaf {
                Type::Named(other) if written.contains_key(other) => {
                    define_type(theory, written, other, open)?
                }
                Type::Named(other) if &**other == STRING => {}
                Type::Named(other) => return Err(unknown_type(other, &var.span, written.keys())),
                Type::Var(_) => {
                    return Err(Error::at(&var.span, "a named type cannot have type variables"));
                }
                _ => {}
            }
        }
        *var = resolve(theory, var)?;
        let mut parts = 0..;
        match var.ty.any(&mut |_| parts.next() > Some(MAX_PARTS)) {
            true => Err(Error::at(&var.span, format!("this type has more than {MAX_PARTS} parts"))),
            false => Ok(()),
        }
    };
    match &mut def.body {
        TypeBody::Abstract => {}
        TypeBody::Alias(ty) => {
            let mut alias = Var { span: def.span.clone(), ..Var::new(name.clone(), ty.clone()) };
            resolve(&mut alias)?;
            *ty = alias.ty;
        }
        TypeBody::Record(fields) => {
            distinct(fields.iter().map(|field| (&field.name, &field.span)))?;
            fields.iter_mut().try_for_each(resolve)?;
        }
        TypeBody::Variant(cases) => {
            cases.iter_mut().flat_map(|c| &mut c.params).try_for_each(resolve)?
        }
    }
    open.pop();
    theory.types.insert(name.clone(), def.into());
    Ok(())
}

fn signature(theory: &Theory, mut function: Function) -> Result<Function> {
    distinct(function.params.iter().map(|param| (&param.name, &param.span)))?;
    for var in function.params.iter_mut().chain([&mut function.result]) {
        *var = resolve(theory, var)?;
    }
    Ok(function)
}

/// The one function that a name stands for, once `new` has been read too.
fn merge(theory: &Theory, new: Function) -> Result<Function> {
    let Some(old) = theory.functions.get(&new.name) else { return Ok(new) };
    let types =
        |f: &Function| Vec::from_iter(f.params.iter().chain([&f.result]).map(|v| v.ty.clone()));
    if old.body.is_some() && new.body.is_some() {
        return Err(twice(&new.name, &new.span, &old.span));
    } else if types(old) != types(&new) {
        return Err(Error::at(&new.span, format!("`{}` was declared with other types", new.name))
            .note(&old.span, "the declaration is here"));
    }
    let says_more = |f: &Function| (f.body.is_some(), f.returns.is_some(), !f.requires.is_empty());
    let (mut kept, other) = if says_more(&new) > says_more(old) {
        (new, (**old).clone())
    } else {
        ((**old).clone(), new)
    };
    // What only the declaration says carries over, if the two name their parameters alike.
    let lacks_requires = kept.requires.is_empty() && !other.requires.is_empty();
    let lacks_returns = kept.returns.is_none() && other.returns.is_some();
    if (lacks_requires || lacks_returns) && kept.params != other.params {
        return Err(Error::at(
            &kept.span,
            format!("`{}` must keep its parameters' names", kept.name),
        )
        .note(&other.span, "the conditions of this declaration use them"));
    }
    if lacks_requires {
        kept.requires = other.requires;
    }
    kept.returns = kept.returns.or(other.returns);
    Ok(kept)
}
