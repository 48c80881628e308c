//! Small ADL tasks, in a form that shares nothing with Clay's reader.

/// `small` comes under `thing`, and all come under `object`.
pub const TYPES: [&str; 4] = ["object", "thing", "small", "place"];
/// The first is a constant of the domain, and a `thing`.
pub const OBJECTS: [&str; 4] = ["k", "o1", "o2", "o3"];

/// Each predicate's name and arity: the fluent, the static, then the derived.
pub const PREDICATES: [(&str, usize); 10] = [
    ("flag", 0),
    ("red", 1),
    ("blue", 1),
    ("pair", 2),
    ("heavy", 1),
    ("link", 2),
    ("near", 1),
    ("joined", 2),
    ("calm", 0),
    ("apart", 1),
];
pub const FLUENT: std::ops::Range<usize> = 0..4;
pub const BASIC: std::ops::Range<usize> = 0..6;
/// The predicates of one stratum may use each other, but deny only those of earlier ones.
pub const STRATA: [std::ops::Range<usize>; 2] = [6..8, 8..10];

/// One type, or several for an `either`.
pub type Types = Vec<usize>;

#[derive(Clone, Copy)]
pub enum Argument {
    /// By its position among those in scope, outermost first.
    Variable(usize),
    Object(usize),
}

#[derive(Clone)]
pub struct Atom(pub usize, pub Vec<Argument>);

#[derive(Clone)]
pub enum Formula {
    Atom(Atom),
    Equal(Argument, Argument),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Imply(Box<[Formula; 2]>),
    Exists(Types, Box<Formula>),
    Forall(Types, Box<Formula>),
}

pub enum Effect {
    Add(Atom),
    Delete(Atom),
    When(Formula, Vec<Effect>),
    Forall(Types, Vec<Effect>),
}

pub struct Action {
    pub parameters: Vec<Types>,
    pub precondition: Formula,
    pub effects: Vec<Effect>,
}

pub struct Axiom {
    pub predicate: usize,
    pub parameters: Vec<Types>,
    pub body: Formula,
}

pub struct Domain {
    pub actions: Vec<Action>,
    pub axioms: Vec<Axiom>,
}

pub struct Problem {
    /// The type of each object that it has.
    pub types: Vec<usize>,
    pub init: Vec<Atom>,
    pub goal: Formula,
}

pub enum Rule {
    /// A condition on an action's parameters.
    Forbid(usize, Formula),
    /// The same, in the state that the action leads to.
    AllowIfNext(usize, Formula),
    /// `always fa (X, Y) (PREMISE => next CLAIM)`, where the claim speaks of X alone.
    Next { premise: Formula, claim: Formula },
    /// `always fa (X, Y) (PREMISE => until(CLAIM, RELEASE))`, likewise.
    Until { premise: Formula, claim: Formula, release: Formula },
}

/// An action, and its arguments.
pub type Step = (usize, Vec<usize>);
