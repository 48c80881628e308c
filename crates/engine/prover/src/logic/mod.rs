//! First-order formulas over integers and uninterpreted sorts: what both solvers read.
//!
//! Every function here is total, and every formula is true or false. Equal expressions have one [`Id`],
//! and integers are kept as polynomials in normal form, so `(N + 1) * 2 - N` and `2 + N` are one node.

mod arithmetic;
mod quantifier;
#[cfg(test)]
mod show;
mod substitute;

use clay_syntax::Type;
use clay_values::FastHash;
use indexmap::IndexSet;
use std::rc::Rc;

pub use arithmetic::gcd;
pub use quantifier::Quantifier;

pub type Map<K, V> = indexmap::IndexMap<K, V, FastHash>;
pub type Set<T> = IndexSet<T, FastHash>;

/// A formula or a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sort(u32);

/// An uninterpreted function or constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    Not(Id),
    And(Rc<[Id]>),
    Forall(Rc<Quantifier>),
    /// `FORM <= BOUND`. The form has no constant, no common factor, and a positive first coefficient.
    AtMost(Id, i128),
    /// Never of booleans. Of integers, it has such a form on its left and a number on its right.
    Equal(Id, Id),
    /// A bound variable, named by how many others are bound around it.
    Var(u32, Sort),
    Apply(Symbol, Rc<[Id]>),
    /// A choice between two terms that are not booleans.
    If(Id, Id, Id),
    Sum(Rc<Sum>),
    /// Two or more factors in order, none of them a sum or a product.
    Product(Rc<[Id]>),
}

/// `CONSTANT + COEFFICIENT * TERM + ...`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum {
    /// In order. No term is a sum, and no coefficient is zero.
    pub terms: Vec<(Id, i128)>,
    pub constant: i128,
}

pub struct Declaration {
    pub name: String,
    pub params: Vec<Sort>,
    pub result: Sort,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Plain,
    /// So common that it makes a poor trigger, as `size` is.
    Common,
    /// It means `=`. Unlike that, it can trigger the axiom that unequal collections differ somewhere.
    Sameness,
}

/// Holds all the nodes.
pub struct Logic {
    nodes: Set<Node>,
    facts: Vec<NodeFacts>,
    sorts: IndexSet<Type>,
    symbols: Vec<Declaration>,
    /// Set once a number or an expression has been too large to hold. Nothing is proved after that.
    pub is_spoiled: bool,
}

struct NodeFacts {
    sort: Sort,
    /// A bit for each level of variable that is free in it.
    free: u128,
}

impl Id {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Sort {
    pub const BOOL: Self = Self(0);
    pub const INT: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Logic {
    pub fn new() -> Self {
        let mut logic = Self {
            nodes: Set::default(),
            facts: Vec::new(),
            sorts: IndexSet::from([Type::Bool, Type::Int]),
            symbols: Vec::new(),
            is_spoiled: false,
        };
        logic.intern(Node::True);
        logic.intern(Node::Not(Id::TRUE));
        logic
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn sort_of(&self, id: Id) -> Sort {
        self.facts[id.index()].sort
    }

    /// Whether no variable is free in it.
    pub fn is_closed(&self, id: Id) -> bool {
        self.free(id) == 0
    }

    /// Whether these two have a free variable in common.
    pub fn shares_variable(&self, a: Id, b: Id) -> bool {
        self.free(a) & self.free(b) != 0
    }

    pub fn sort(&mut self, ty: &Type) -> Sort {
        let known = self.sorts.get_index_of(ty);
        Sort(known.unwrap_or_else(|| self.sorts.insert_full(ty.clone()).0) as u32)
    }

    pub fn declare(&mut self, declaration: Declaration) -> Symbol {
        self.symbols.push(declaration);
        Symbol(self.symbols.len() as u32 - 1)
    }

    pub fn declaration(&self, symbol: Symbol) -> &Declaration {
        &self.symbols[symbol.index()]
    }

    /// A constant of which nothing is known yet.
    pub fn constant(&mut self, name: &str, sort: Sort) -> Id {
        let constant =
            Declaration { name: name.into(), params: Vec::new(), result: sort, role: Role::Plain };
        let symbol = self.declare(constant);
        self.apply(symbol, &[])
    }

    pub fn var(&mut self, level: u32, sort: Sort) -> Id {
        self.is_spoiled |= level >= u128::BITS;
        self.intern(Node::Var(level % u128::BITS, sort))
    }

    pub fn apply(&mut self, symbol: Symbol, args: &[Id]) -> Id {
        match (self.declaration(symbol).role, args) {
            (Role::Sameness, [a, b]) if a == b => Id::TRUE,
            _ => self.intern(Node::Apply(symbol, args.into())),
        }
    }

    pub fn not(&mut self, formula: Id) -> Id {
        match self.node(formula) {
            Node::Not(denied) => *denied,
            _ => self.intern(Node::Not(formula)),
        }
    }

    /// A formula without its negation, and whether that must be true for the formula to be.
    pub fn unsigned(&self, formula: Id) -> (Id, bool) {
        if let Node::Not(denied) = self.node(formula) { (*denied, false) } else { (formula, true) }
    }

    pub fn conjuncts(&self, formula: Id) -> Vec<Id> {
        match self.node(formula) {
            Node::True => Vec::new(),
            Node::And(parts) => parts.to_vec(),
            _ => vec![formula],
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        let flat: Set<Id> = parts.into_iter().flat_map(|part| self.conjuncts(part)).collect();
        let is_denied = |part: &Id| match self.node(*part) {
            Node::Not(denied) => *denied == Id::TRUE || flat.contains(denied),
            _ => false,
        };
        match flat.len() {
            _ if flat.iter().any(is_denied) => Id::FALSE,
            0 => Id::TRUE,
            1 => flat[0],
            _ => self.intern(Node::And(flat.into_iter().collect())),
        }
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = Id>) -> Id {
        let denied = Vec::from_iter(parts.into_iter().map(|part| self.not(part)));
        let neither = self.and(denied);
        self.not(neither)
    }

    pub fn implies(&mut self, premise: Id, conclusion: Id) -> Id {
        let denied = self.not(premise);
        self.or([denied, conclusion])
    }

    /// Of any sort, booleans included.
    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        match self.sort_of(a) {
            _ if a == b => Id::TRUE,
            Sort::BOOL => {
                let denied = self.not(b);
                self.choose(a, b, denied)
            }
            Sort::INT => self.equal_integers(a, b),
            _ => self.intern(Node::Equal(a.min(b), a.max(b))),
        }
    }

    /// `if TEST then YES else NO`, of any sort.
    pub fn choose(&mut self, test: Id, yes: Id, no: Id) -> Id {
        match self.unsigned(test) {
            _ if yes == no => yes,
            (Id::TRUE, truth) => [no, yes][usize::from(truth)],
            (denied, false) => self.choose(denied, no, yes),
            _ if self.sort_of(yes) != Sort::BOOL => self.intern(Node::If(test, yes, no)),
            _ => {
                let denied = self.not(test);
                let cases = [self.and([test, yes]), self.and([denied, no])];
                self.or(cases)
            }
        }
    }

    /// What a node is made of. For a quantifier, that is its body and its triggers.
    pub fn children(&self, id: Id) -> Vec<Id> {
        match self.node(id) {
            Node::True | Node::Var(..) => Vec::new(),
            Node::Not(part) | Node::AtMost(part, _) => vec![*part],
            Node::And(parts) | Node::Apply(_, parts) | Node::Product(parts) => parts.to_vec(),
            Node::Forall(forall) => [&[forall.body][..], &forall.triggers.concat()].concat(),
            Node::Equal(a, b) => vec![*a, *b],
            Node::If(test, yes, no) => vec![*test, *yes, *no],
            Node::Sum(sum) => sum.terms.iter().map(|(term, _)| *term).collect(),
        }
    }

    /// These nodes and all that they are made of, each once, in reading order.
    pub fn descendants(&self, roots: &[Id]) -> Set<Id> {
        let mut found = Set::default();
        let mut pending = Vec::from_iter(roots.iter().rev().copied());
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self.children(id).into_iter().rev());
            }
        }
        found
    }

    fn free(&self, id: Id) -> u128 {
        self.facts[id.index()].free
    }

    fn free_in_all(&self, ids: &[Id]) -> u128 {
        ids.iter().fold(0, |free, id| free | self.free(*id))
    }

    fn intern(&mut self, node: Node) -> Id {
        let (index, is_new) = self.nodes.insert_full(node);
        let id = Id(index as u32);
        if is_new {
            let inside = self.free_in_all(&self.children(id));
            let (sort, free) = match self.node(id) {
                Node::Var(level, sort) => (*sort, 1 << level),
                Node::Forall(forall) => (Sort::BOOL, inside & !self.free_in_all(&forall.vars)),
                Node::Apply(symbol, _) => (self.declaration(*symbol).result, inside),
                Node::If(_, yes, _) => (self.sort_of(*yes), inside),
                Node::Sum(_) | Node::Product(_) => (Sort::INT, inside),
                _ => (Sort::BOOL, inside),
            };
            self.facts.push(NodeFacts { sort, free });
        }
        id
    }
}
