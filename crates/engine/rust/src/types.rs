//! Rust types for a program's types.

use crate::names::Names;
use clay_syntax::{Span, Type, TypeBody, Var};

impl Names<'_> {
    pub fn ty(&self, ty: &Type) -> String {
        let parts: Vec<String> = ty.parts().iter().map(|part| self.ty(part)).collect();
        match ty {
            Type::Bool => "bool".into(),
            Type::Int => "i64".into(),
            Type::Real => "Real".into(),
            Type::Seq(_) => format!("Seq<{}>", parts[0]),
            Type::Set(_) => format!("Set<{}>", parts[0]),
            Type::Map(_) => format!("Map<{}>", parts.join(", ")),
            Type::Tuple(_) => tuple(&parts),
            _ => self.of_type(ty).into(),
        }
    }

    /// Whether values of a type hold no collection, and so are passed by value.
    pub fn is_copy(&self, ty: &Type) -> bool {
        let theory = &self.program.theory;
        let arguments = theory.constructors(ty).iter().flat_map(|constructor| &constructor.params);
        let mut parts =
            theory.fields(ty).iter().chain(arguments).map(|var| &var.ty).chain(ty.parts());
        !matches!(ty, Type::Seq(_) | Type::Set(_) | Type::Map(_))
            && parts.all(|part| self.is_copy(part))
    }

    /// `Type::Constructor(a, b)`, as an expression or a pattern.
    pub fn construct(&self, ty: &Type, tag: usize, parts: &[String]) -> String {
        format!("{}::{}{}", self.of_type(ty), self.member(ty, tag), arguments(parts))
    }
}

pub(crate) fn tuple(parts: &[String]) -> String {
    format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
}

/// Each record and variant that can have values, with its conversions.
pub(crate) fn definitions(names: &Names) -> String {
    let theory = &names.program.theory;
    let mut out = String::new();
    for (name, def) in &theory.types {
        let ty = Type::Named(name.clone());
        let (keyword, members, conversions) = match &def.body {
            _ if clay_ir::shape(theory, &ty, &Span::default()).is_err() => continue,
            TypeBody::Record(fields) => record(names, &ty, fields),
            TypeBody::Variant(_) => variant(names, &ty),
            _ => continue,
        };
        let name = names.of_type(&ty);
        let copy = if names.is_copy(&ty) { "Copy, " } else { "" };
        let [from, to] = conversions;
        out += &format!(
            "#[derive(Clone, {copy}PartialEq, Eq, PartialOrd, Ord, Hash)]\n\
             {keyword} {name} {{\n{members}}}\n\n\
             impl Native for {name} {{\n\
             fn read(words: &mut &[i64]) -> Self {{\n{from}\n}}\n\n\
             fn write(&self, words: &mut Vec<i64>) {{\n{to}}}\n}}\n\n"
        );
    }
    out
}

fn record(names: &Names, ty: &Type, fields: &[Var]) -> (&'static str, String, [String; 2]) {
    let mut members = String::new();
    let mut from = String::new();
    let mut to = String::new();
    for (i, field) in fields.iter().enumerate() {
        let name = names.member(ty, i);
        members += &format!("{name}: {},\n", names.ty(&field.ty));
        from += &format!("{name}: {READ},\n");
        to += &format!("self.{name}.write(words);\n");
    }
    ("struct", members, [format!("Self {{\n{from}}}"), to])
}

fn variant(names: &Names, ty: &Type) -> (&'static str, String, [String; 2]) {
    let mut members = String::new();
    let mut from = String::new();
    let mut to = String::new();
    for (tag, constructor) in names.program.theory.constructors(ty).iter().enumerate() {
        let each = |part: &dyn Fn(usize) -> String| {
            Vec::from_iter((0..constructor.params.len()).map(part))
        };
        let types = each(&|i| names.ty(&constructor.params[i].ty));
        members += &format!("{}{},\n", names.member(ty, tag), arguments(&types));
        from += &format!("{tag} => {},\n", names.construct(ty, tag, &each(&|_| READ.into())));
        to += &format!(
            "{} => {{\nwords.push({tag});\n{}}}\n",
            names.construct(ty, tag, &each(&|i| format!("x{i}"))),
            each(&|i| format!("x{i}.write(words);\n")).concat()
        );
    }
    let from = format!("match i64::read(words) {{\n{from}_ => unreachable!(\"it is a tag\"),\n}}");
    ("enum", members, [from, format!("match self {{\n{to}}}\n")])
}

const READ: &str = "Native::read(words)";

fn arguments(parts: &[String]) -> String {
    if parts.is_empty() { String::new() } else { format!("({})", parts.join(", ")) }
}
