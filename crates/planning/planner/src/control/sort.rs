//! The types of control, in which an object has the domain's types and is no number.

use clay_pddl::domain::Domain;
use clay_syntax::Type;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Sort {
    #[default]
    Unknown,
    /// An object that has one of these types of the domain.
    Object(Vec<usize>),
    Number,
    Set(Box<Sort>),
    Seq(Box<Sort>),
    Tuple(Vec<Sort>),
    /// A condition, a map or a lambda.
    Other,
}

impl Sort {
    /// That of a type as the control writes it.
    pub fn of(ty: &Type, domain: &Domain) -> Self {
        let of = |part: &Type| Self::of(part, domain);
        match ty {
            Type::Named(name) => domain
                .types
                .number(&name.to_lowercase())
                .map_or(Self::Unknown, |ty| Self::Object(vec![ty])),
            Type::Int | Type::Real => Self::Number,
            Type::Set(member) => Self::Set(of(member).into()),
            Type::Seq(element) => Self::Seq(of(element).into()),
            Type::Tuple(parts) => Self::Tuple(parts.iter().map(of).collect()),
            Type::Bool | Type::Map(_) => Self::Other,
            Type::Unknown | Type::Var(_) | Type::Meta(_) => Self::Unknown,
        }
    }

    /// Whether the two may be of one type in the theory, where objects are integers.
    pub fn is_like(&self, other: &Self) -> bool {
        let is_integer = |sort: &Self| matches!(sort, Self::Object(_) | Self::Number);
        [self, other].contains(&&Self::Unknown)
            || is_integer(self) && is_integer(other)
            || std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    /// Whether the two have objects in the same place, and no object has both their types.
    pub fn excludes(&self, other: &Self, domain: &Domain) -> bool {
        match (self, other) {
            (Self::Object(these), Self::Object(those)) => !domain.overlap(these, those),
            (Self::Set(this), Self::Set(that)) | (Self::Seq(this), Self::Seq(that)) => {
                this.excludes(that, domain)
            }
            (Self::Tuple(these), Self::Tuple(those)) => {
                these.iter().zip(those).any(|(this, that)| this.excludes(that, domain))
            }
            _ => false,
        }
    }

    /// `a truck or plane`, or `a set(truck)`.
    pub fn describe(&self, domain: &Domain) -> String {
        let name = self.name(domain);
        format!("{} {name}", if name.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
    }

    fn name(&self, domain: &Domain) -> String {
        match self {
            Self::Object(types) => {
                Vec::from_iter(types.iter().map(|ty| domain.types.name(*ty))).join(" or ")
            }
            Self::Number => "number".into(),
            Self::Set(member) => format!("set({})", member.name(domain)),
            Self::Seq(element) => format!("seq({})", element.name(domain)),
            Self::Tuple(parts) => {
                format!(
                    "tuple({})",
                    Vec::from_iter(parts.iter().map(|p| p.name(domain))).join(", ")
                )
            }
            Self::Unknown | Self::Other => "_".into(),
        }
    }

    pub fn element(&self) -> Self {
        match self {
            Self::Set(element) | Self::Seq(element) => (**element).clone(),
            _ => Self::Unknown,
        }
    }

    /// That of a value which has both. If none could, this one stands, and the other is a slip.
    pub fn meet(&self, other: &Self, domain: &Domain) -> Self {
        let (Self::Object(these), Self::Object(those)) = (self, other) else {
            return if *self == Self::Unknown { other.clone() } else { self.clone() };
        };
        let is_under =
            |ty: usize, types: &[usize]| types.iter().any(|t| domain.types[ty].contains(t));
        let both =
            (0..domain.types.len()).filter(|ty| is_under(*ty, these) && is_under(*ty, those));
        let both = Vec::from_iter(both);
        let is_highest = |ty: &usize| !both.iter().any(|t| t != ty && is_under(*ty, &[*t]));
        let highest = Vec::from_iter(both.iter().copied().filter(is_highest));
        if highest.is_empty() { self.clone() } else { Self::Object(highest) }
    }

    /// That of a value which has one or the other.
    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Object(these), Self::Object(those)) => {
                let more = those.iter().filter(|ty| !these.contains(ty));
                Self::Object(these.iter().chain(more).copied().collect())
            }
            (Self::Set(this), Self::Set(that)) => Self::Set(this.join(that).into()),
            (Self::Seq(this), Self::Seq(that)) => Self::Seq(this.join(that).into()),
            _ if self == other => self.clone(),
            _ => Self::Unknown,
        }
    }
}
