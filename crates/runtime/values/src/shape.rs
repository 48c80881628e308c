//! Types as the JSON reader and writer see them.

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Bool,
    Int,
    Real,
    Seq(Box<Shape>),
    Set(Box<Shape>),
    /// Holds the shape of an entry, which is a pair.
    Map(Box<Shape>),
    Tuple(Vec<Shape>),
    Record(Vec<(String, Shape)>),
    /// Each constructor, with the tuple of its arguments.
    Variant(Vec<(String, Shape)>),
}

impl Shape {
    /// How a value of this shape is written in JSON, for an error message.
    pub fn describe(&self) -> String {
        let names = |entries: &[(String, Shape)]| {
            entries.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", ")
        };
        match self {
            Self::Bool => "true or false".into(),
            Self::Int => "an integer".into(),
            Self::Real => "a number".into(),
            Self::Seq(_) | Self::Set(_) => "an array".into(),
            Self::Map(_) => "an array of [key, value] pairs".into(),
            Self::Tuple(parts) => format!("an array of {}", parts.len()),
            Self::Record(fields) if fields.is_empty() => "an empty object".into(),
            Self::Record(fields) => format!("an object with the keys {}", names(fields)),
            Self::Variant(cases) => format!("an object with one of the keys {}", names(cases)),
        }
    }
}
