//! What is plain about a term before it is checked, the domain's types above all.
//!
//! A variable with no type of its own gets one from the conjuncts that it must meet. In
//! ```text
//! derived WAITING(P, S) = at(P, S) & goal got(P)
//! ```
//! P must be a parcel and S a spot, so `WAITING(S, P)` in a rule for `take(P, S)` is a slip.

use super::expand::{Expander, Scope};
use super::meaning::Meaning;
use clay_pddl::domain::Domain;
use clay_syntax::{Binder, Name, Op, Term, Type, Var, parse};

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
    fn meet(&self, other: &Self, domain: &Domain) -> Self {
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

impl Expander<'_, '_> {
    pub(super) fn sort(&self, term: &Term, scope: &Scope) -> Sort {
        let of = |part: &Term| self.sort(part, scope);
        let any_of = |parts: &[Term]| {
            let defined = parts.iter().filter(|part| part.op != Op::Undefined);
            defined.map(of).reduce(|a, b| a.join(&b)).unwrap_or_default()
        };
        match &term.op {
            Op::Var(_) | Op::Call(_) => self.sort_of_application(term, scope),
            Op::Int(_) | Op::Real(_) => Sort::Number,
            Op::Tuple => Sort::Tuple(term.args.iter().map(of).collect()),
            Op::Project(index) => match of(&term.args[0]) {
                Sort::Tuple(parts) => parts.get(index.wrapping_sub(1)).cloned().unwrap_or_default(),
                _ => Sort::Unknown,
            },
            Op::Set => Sort::Set(any_of(&term.args).into()),
            Op::Seq => Sort::Seq(any_of(&term.args).into()),
            Op::If => any_of(&term.args[1..]),
            Op::Let => {
                let body = &term.args[1];
                let mut inner = self.sketch(body.bound(), scope);
                self.narrow_pattern(
                    &body.bound()[0].term(),
                    &of(&term.args[0]),
                    body.bound(),
                    &mut inner,
                );
                self.sort(&body.args[0], &inner)
            }
            Op::Bind(binder @ (Binder::Some | Binder::SetOf | Binder::SeqOf), _) => {
                let variables = self.variables_of(term, scope);
                let mut inner = self.sketch(&variables, scope);
                self.narrow(&term.args[term.args.len() - 1], &variables, &mut inner);
                match binder {
                    Binder::Some => self.sort(&Term::tuple(Var::terms(&variables)), &inner),
                    Binder::SetOf => Sort::Set(self.sort(&term.args[0], &inner).into()),
                    _ => Sort::Seq(self.sort(&term.args[0], &inner).into()),
                }
            }
            Op::Not | Op::And | Op::Or | Op::Implies | Op::Map | Op::Bind(..) => Sort::Other,
            _ => Sort::Unknown,
        }
    }

    /// Narrows the sorts of some variables to those for which a condition can be true.
    pub(super) fn narrow(&self, condition: &Term, variables: &[Var], scope: &mut Scope) {
        match (&condition.op, &condition.args[..]) {
            (Op::And, parts) => parts.iter().for_each(|part| self.narrow(part, variables, scope)),
            (Op::Or, parts) => {
                let narrowed = |part: &Term| {
                    let mut branch = scope.clone();
                    self.narrow(part, variables, &mut branch);
                    branch
                };
                let branches = Vec::from_iter(parts.iter().map(narrowed));
                for (name, variable) in &mut scope.variables {
                    let sorts = branches.iter().map(|branch| branch.variables[name].sort.clone());
                    variable.sort = sorts.reduce(|a, b| a.join(&b)).unwrap_or_default();
                }
            }
            (Op::Bind(Binder::Exists, own), [body]) => {
                let mut inner = self.sketch(own, scope);
                self.narrow(body, &[variables, own].concat(), &mut inner);
                for (name, variable) in
                    scope.variables.iter_mut().filter(|(n, _)| !condition.binds(n))
                {
                    variable.sort = inner.variables[name].sort.clone();
                }
            }
            (Op::Call(name), [member, set]) if &**name == parse::MEMBERSHIP => {
                self.narrow_pattern(member, &self.sort(set, scope).element(), variables, scope);
            }
            (Op::Call(name), [left, right]) if &**name == "=" => {
                let sorts = [right, left].map(|side| self.sort(side, scope));
                for (side, sort) in [left, right].into_iter().zip(sorts) {
                    self.narrow_pattern(side, &sort, variables, scope);
                }
            }
            (Op::Call(_), arguments) => match self.meaning(condition, scope) {
                Meaning::Modal(_) => self.narrow(&arguments[0], variables, scope),
                meaning => {
                    for (argument, sort) in arguments.iter().zip(self.needs(&meaning)) {
                        self.narrow_pattern(argument, &sort, variables, scope);
                    }
                }
            },
            _ => {}
        }
    }

    /// What a variable is passed as anywhere in a term, if it is only ever passed to typed places.
    pub(super) fn uses(&self, name: &Name, term: &Term, scope: &Scope) -> Option<Sort> {
        if term.as_var() == Some(name) {
            return Some(Sort::Unknown);
        } else if term.binds(name) {
            return None;
        }
        let takes = match term.callee().map(|_| self.meaning(term, scope)) {
            Some(Meaning::Type(_)) | None => Vec::new(),
            Some(meaning) => self.takes(&meaning).unwrap_or_default(),
        };
        let inner = self.sketch(term.bound(), scope);
        let one = |(i, argument): (usize, &Term)| match takes.get(i) {
            Some(sort) if argument.as_var() == Some(name) => Some(sort.clone()),
            _ => self.uses(name, argument, &inner),
        };
        term.args.iter().enumerate().filter_map(one).reduce(|a, b| a.join(&b))
    }

    /// A scope with more variables, of which only the sorts matter.
    pub(super) fn sketch(&self, variables: &[Var], scope: &Scope) -> Scope {
        let mut inner = scope.clone();
        for variable in variables {
            inner.variables.shift_remove(&variable.name);
            let sort = Sort::of(&variable.ty, self.words.domain);
            // One that comes twice is reported when the term is expanded.
            _ = inner.bind(variable, variable.term(), sort, false);
        }
        inner
    }

    pub(super) fn narrow_pattern(
        &self,
        pattern: &Term,
        sort: &Sort,
        variables: &[Var],
        scope: &mut Scope,
    ) {
        match (&pattern.op, sort) {
            (Op::Tuple, Sort::Tuple(sorts)) => {
                for (part, sort) in pattern.args.iter().zip(sorts) {
                    self.narrow_pattern(part, sort, variables, scope);
                }
            }
            (Op::Var(name), _)
                if variables.iter().any(|own| own.name == *name && own.ty == Type::Unknown)
                    && let Some(variable) = scope.variables.get_mut(name) =>
            {
                variable.sort = variable.sort.meet(sort, self.words.domain);
            }
            _ => {}
        }
    }

    /// The sorts that its arguments must have for a predicate to be true.
    fn needs(&self, meaning: &Meaning) -> Vec<Sort> {
        match meaning {
            Meaning::Derived(name) => self.derived[name].needs.clone(),
            Meaning::Type(ty) => vec![Sort::Object(vec![*ty])],
            other => self.takes(other).unwrap_or_default(),
        }
    }

    fn sort_of_application(&self, term: &Term, scope: &Scope) -> Sort {
        let domain = self.words.domain;
        let of = |i: usize| self.sort(&term.args[i], scope);
        match self.meaning(term, scope) {
            Meaning::Variable(name) => scope.variables[&name].sort.clone(),
            Meaning::Index(name) => scope.variables[&name].sort.element(),
            Meaning::Constant(constant) => Sort::Object(domain.constants[constant].types.clone()),
            Meaning::Derived(name) => self.derived[&name].result.clone(),
            Meaning::Own(name) => {
                self.own.results.get(&name).map_or(Sort::Unknown, |ty| Sort::of(ty, domain))
            }
            Meaning::Modal(_) => of(0),
            Meaning::Function(_) | Meaning::Distance | Meaning::Estimate | Meaning::Sum => {
                Sort::Number
            }
            Meaning::Predicate(_) | Meaning::Type(_) => Sort::Other,
            Meaning::BuiltIn(name) => match (&*name, term.args.len()) {
                ("SIZE" | "+" | "-" | "*" | "/" | "DIV" | "MOD" | "ABS", _) => Sort::Number,
                ("MIN" | "MAX" | "FIRST" | "LAST", 1) => of(0).element(),
                ("MIN" | "MAX" | "UNION", 2) => of(0).join(&of(1)),
                ("SETDIFF" | "INTERSECT" | "LESS", 2) => of(0),
                ("WITH", 2) => of(0).join(&Sort::Set(of(1).into())),
                ("FILTER", 2) => of(1),
                ("RANGE" | "DOMAIN", 1) => Sort::Set(Sort::Unknown.into()),
                _ => Sort::Unknown,
            },
            Meaning::Unknown => Sort::Unknown,
        }
    }
}
