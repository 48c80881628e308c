//! One e-graph: an expression, what is assumed about it, and what the laws make of both.

mod apply;
mod arithmetic;
mod constants;
mod definedness;
mod explain;
mod extract;
mod language;
mod logic;
mod saturate;

use crate::{Form, Need, Reason, Rules};
use clay_syntax::{Name, Op, Term, Type};
use clay_theory::Totality;
use clay_values::FastHash;
use constants::Constants;
use egg::{EGraph, Id, Symbol};
use indexmap::{IndexMap, IndexSet};
use language::Node;
use std::cell::Cell;
use std::collections::HashSet;

pub(crate) use language::Heads;
pub use saturate::Depth;

/// The limit is on size, never on time, so that every machine gets the same result.
const MAX_NODES: usize = 4000;

pub(crate) struct Graph<'a> {
    egraph: EGraph<Node, Constants>,
    heads: &'a mut Heads,
    rules: &'a Rules,
    totality: &'a Totality,
    /// The ids of `false` and `true`.
    truth_values: [Id; 2],
    /// The nodes before this one came from the expression itself.
    first_new: usize,
    /// Why each union was made. egg's explanations name them by position.
    unions: Vec<Union>,
    /// For each class that is known to be defined, the equalities that show it.
    defined: ById<Vec<Equality>>,
    /// The rules that have been applied, each with the classes that it was applied to.
    applied: HashSet<(usize, Vec<Id>)>,
    redexes: Vec<Redex>,
    /// Two nodes that are in one class but cannot be equal.
    clash: Option<Equality>,
    /// Whether the laws were still making terms when a limit was reached.
    pub was_cut_short: bool,
    /// Whether a law matched in more ways than were tried.
    pub had_more_matches: Cell<bool>,
    /// Whether the expression has a recursive call, which no law may take from behind its guard.
    pub keeps_guards: bool,
    /// The functions about which no fact may be drawn, since a call here may be neither made nor finite.
    pub unsure: Vec<Name>,
}

/// Two nodes that are in one class. egg can say why.
type Equality = (Id, Id);

struct Union {
    reason: Reason,
    /// What had to be shown first.
    premises: Vec<Equality>,
}

/// A node that a law rewrites.
#[derive(PartialEq)]
struct Redex {
    node: Id,
    /// The classes below it in which the law's pattern needed a particular operator.
    inspected: Vec<Id>,
}

type ById<T> = IndexMap<Id, T, FastHash>;

impl<'a> Graph<'a> {
    pub fn new(heads: &'a mut Heads, rules: &'a Rules, totality: &'a Totality) -> Self {
        let mut graph = Self {
            egraph: EGraph::new(Constants::default())
                .with_explanations_enabled()
                .without_explanation_length_optimization(),
            heads,
            rules,
            totality,
            truth_values: [Id::from(0); 2],
            first_new: 0,
            unions: Vec::new(),
            defined: ById::default(),
            applied: HashSet::new(),
            redexes: Vec::new(),
            clash: None,
            was_cut_short: false,
            had_more_matches: Cell::new(false),
            keeps_guards: false,
            unsure: Vec::new(),
        };
        graph.truth_values = [false, true].map(|value| graph.add(&Term::bool(value)));
        graph
    }

    /// Adds the expression to be simplified. Ties go to the forms that it has.
    pub fn add_root(&mut self, term: &Term) -> Id {
        let root = self.add(term);
        self.first_new = self.egraph.nodes().len();
        root
    }

    pub fn assume(&mut self, fact: &Term) {
        let id = self.add(fact);
        self.union(id, self.truth(true), Reason::Assumption(fact.clone()), Vec::new());
    }

    /// Each call that has a collection of a known form for an argument.
    pub fn needs(&self) -> Vec<Need> {
        let mut needs = Vec::new();
        for node in self.egraph.nodes() {
            let Some(Op::Call(function)) = self.heads.op(node) else { continue };
            for (position, child) in node.children.iter().enumerate() {
                let forms = self.egraph[*child]
                    .nodes
                    .iter()
                    .filter_map(|made| Form::of(self.heads.op(made)?, made.children.len()));
                needs.extend(forms.map(|form| Need { function: function.clone(), position, form }));
            }
        }
        needs
    }

    /// What it rests on, if two different constants have been shown equal.
    pub fn contradiction(&mut self) -> Option<IndexSet<Reason>> {
        self.clash.map(|equality| self.reasons(equality))
    }

    fn is_full(&self) -> bool {
        self.clash.is_some() || self.egraph.nodes().len() > MAX_NODES
    }

    fn add(&mut self, term: &Term) -> Id {
        let (head, children) = self.heads.split(term);
        let children = children.iter().map(|child| self.add(child)).collect();
        self.egraph.add_uncanonical(Node { head, children })
    }

    fn make(&mut self, op: Op, ty: &Type, children: &[Id]) -> Id {
        let head = self.heads.plain(op, ty);
        self.egraph.add_uncanonical(Node { head, children: children.to_vec() })
    }

    fn union(&mut self, a: Id, b: Id, reason: Reason, premises: Vec<Equality>) {
        if self.egraph.find(a) != self.egraph.find(b) {
            self.egraph.union_trusted(a, b, Symbol::from(self.unions.len().to_string()));
            self.unions.push(Union { reason, premises });
        }
    }

    /// A copy of every node, under the id that it was added with, to go through while the graph changes.
    fn nodes(&self) -> Vec<(Id, Node)> {
        (0..).map(Id::from).zip(self.egraph.nodes().iter().cloned()).collect()
    }

    /// The node `true` or the node `false`.
    fn truth(&self, value: bool) -> Id {
        self.truth_values[usize::from(value)]
    }

    fn truth_of(&self, id: Id) -> Option<bool> {
        let class = self.egraph.find(id);
        [false, true].into_iter().find(|value| class == self.egraph.find(self.truth(*value)))
    }

    /// The node of a class that is a constant, if it has one.
    fn constant_of(&self, id: Id) -> Option<Id> {
        self.egraph[id].data
    }

    /// The equality between a node and a truth value, as a premise.
    fn truth_premise(&self, id: Id, value: bool) -> Equality {
        (id, self.truth(value))
    }
}
