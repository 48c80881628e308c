//! Terms as e-nodes.
//!
//! No bound variable ever enters the graph. A term that binds any is one node, a *closure*, whose
//! children are its free variables, so no rule can move a variable out of its scope.

use clay_syntax::{Name, Op, Term, Type, Var};
use clay_values::FastHash;
use egg::{Id, Language};
use indexmap::IndexMap;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node {
    pub head: HeadId,
    pub children: Vec<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct HeadId {
    /// In [`Heads`].
    position: u32,
    /// Whether it is a boolean, a number or `undefined`. An analysis must tell from the node alone.
    pub is_constant: bool,
}

impl HeadId {
    fn new(position: usize, op: &Op) -> Self {
        Self { position: position as u32, is_constant: op.is_constant() || *op == Op::Undefined }
    }
}

impl Language for Node {
    type Discriminant = HeadId;

    fn discriminant(&self) -> HeadId {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head && self.children.len() == other.children.len()
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// The operators met so far, numbered in order of meeting. With each closure, a term that it came
/// from, whose names it keeps.
#[derive(Default)]
pub(crate) struct Heads(IndexMap<Head, Option<Term>, FastHash>);

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Plain(Op, Type),
    /// With its free and bound variables numbered.
    Closure(Term),
}

impl Heads {
    /// A term's head, and the terms that are its node's children.
    pub(super) fn split(&mut self, term: &Term) -> (HeadId, Vec<Term>) {
        if !is_closure(term) {
            return (self.plain(term.op.clone(), &term.ty), term.args.clone());
        }
        let entry = self.0.entry(Head::Closure(template(term)));
        let head = HeadId::new(entry.index(), &term.op);
        entry.or_insert_with(|| Some(term.clone()));
        (head, children(term))
    }

    pub(super) fn plain(&mut self, op: Op, ty: &Type) -> HeadId {
        let (position, _) = self.0.insert_full(Head::Plain(op.clone(), ty.clone()), None);
        HeadId::new(position, &op)
    }

    /// The head that a term has, if that has been met.
    pub(super) fn find(&self, term: &Term) -> Option<HeadId> {
        let head = if is_closure(term) {
            Head::Closure(template(term))
        } else {
            Head::Plain(term.op.clone(), term.ty.clone())
        };
        Some(HeadId::new(self.0.get_index_of(&head)?, &term.op))
    }

    /// `None` for a closure.
    pub(super) fn op(&self, node: &Node) -> Option<&Op> {
        if let Head::Plain(op, _) = self.head(node) { Some(op) } else { None }
    }

    pub(super) fn closure(&self, node: &Node) -> Option<&Term> {
        self.0[node.head.position as usize].as_ref()
    }

    pub(super) fn ty(&self, node: &Node) -> &Type {
        match self.head(node) {
            Head::Plain(_, ty) => ty,
            Head::Closure(term) => &term.ty,
        }
    }

    /// The reverse of [`Self::split`].
    pub(super) fn join(&self, node: &Node, children: Vec<Term>) -> Term {
        match (self.head(node), self.closure(node)) {
            (Head::Plain(op, ty), _) => Term::build(op.clone(), children, ty.clone()),
            (_, closure) => {
                let closure = closure.expect("every closure has its term");
                closure.assign(&Vec::from_iter(closure.free_vars()), &children)
            }
        }
    }

    fn head(&self, node: &Node) -> &Head {
        self.0.get_index(node.head.position as usize).expect("the node was made here").0
    }
}

pub(super) fn is_closure(term: &Term) -> bool {
    matches!(term.op, Op::Bind(..) | Op::Case | Op::Let | Op::Image | Op::Filter | Op::Reduce)
}

pub(super) fn children(term: &Term) -> Vec<Term> {
    if is_closure(term) {
        term.free_vars().iter().map(Var::term).collect()
    } else {
        term.args.clone()
    }
}

/// A closure with numbers for all its variables, so that closures of one form get one head.
fn template(closure: &Term) -> Term {
    let free = Vec::from_iter(closure.free_vars());
    let numbered =
        free.iter().enumerate().map(|(i, var)| var.renamed(Name::new(&format!("${i}"))).term());
    closure.assign(&free, &Vec::from_iter(numbered)).canonical()
}
