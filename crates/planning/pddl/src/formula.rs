//! Conditions and effects.

use crate::decimal::Decimal;
use clay_diagnostics::Span;

#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Atom),
    Equal(Argument, Argument),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Exists(Vec<Variable>, Box<Formula>),
    Forall(Vec<Variable>, Box<Formula>),
}

/// A predicate, or a function, applied to arguments.
#[derive(Clone, Debug)]
pub struct Atom {
    pub symbol: usize,
    pub arguments: Vec<Argument>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// By position among the variables in scope, outermost first.
    Variable(usize),
    Object(usize),
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Without the `?`.
    pub name: String,
    /// Its value has one of these.
    pub types: Vec<usize>,
}

/// `(forall (variables) (when condition literal))`, the form to which every effect reduces.
#[derive(Clone, Debug)]
pub struct Effect {
    pub variables: Vec<Variable>,
    /// Conjuncts, each with the number of `variables` that were in scope where it stood.
    pub conditions: Vec<(usize, Formula)>,
    pub adds: bool,
    pub atom: Atom,
}

#[derive(Clone, Debug)]
pub enum Cost {
    Constant(Decimal),
    Function(Atom),
}

impl Formula {
    /// The conjuncts, however the `and`s nest.
    pub fn conjuncts(&self) -> Vec<&Self> {
        fn gather<'a>(formula: &'a Formula, conjuncts: &mut Vec<&'a Formula>) {
            match formula {
                Formula::And(parts) => parts.iter().for_each(|part| gather(part, conjuncts)),
                _ => conjuncts.push(formula),
            }
        }
        let mut conjuncts = Vec::new();
        gather(self, &mut conjuncts);
        conjuncts
    }

    /// Each atom, and whether it stands under an even number of negations.
    pub fn atoms(&self, positive: bool, visit: &mut dyn FnMut(&Atom, bool)) {
        match self {
            Self::Atom(atom) => visit(atom, positive),
            Self::Equal(..) => {}
            Self::Not(inner) => inner.atoms(!positive, visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.atoms(positive, visit))
            }
            Self::Exists(_, body) | Self::Forall(_, body) => body.atoms(positive, visit),
        }
    }
}

impl Argument {
    pub fn value(self, bindings: &[usize]) -> usize {
        match self {
            Self::Variable(position) => bindings[position],
            Self::Object(object) => object,
        }
    }
}

impl Atom {
    pub fn ground(&self, bindings: &[usize]) -> Vec<usize> {
        self.arguments.iter().map(|argument| argument.value(bindings)).collect()
    }
}
