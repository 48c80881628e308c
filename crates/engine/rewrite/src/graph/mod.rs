//! One e-graph: an expression, what is assumed about it, and what the laws make of both.

mod apply;
mod arithmetic;
mod explain;
mod extract;
mod language;
mod logic;

use crate::{Depth, Form, Need, Reason, Rules};
use clay_syntax::{Name, Op, Term, Type};
use clay_theory::Totality;
use clay_values::FastHash;
use egg::{EGraph, Id, Symbol};
use indexmap::{IndexMap, IndexSet};
use language::Node;
use std::cell::Cell;
use std::collections::HashSet;

pub(crate) use language::Heads;

/// The limits are on size alone, never on time, so that every machine gets the same result.
const MAX_ROUNDS: usize = 16;
const MAX_NODES: usize = 4000;

pub(crate) struct Graph<'a> {
    egraph: EGraph<Node, ()>,
    heads: &'a mut Heads,
    rules: &'a Rules,
    totality: &'a Totality,
    /// The ids of `false` and `true`.
    truth: [Id; 2],
    /// The nodes before this one came from the expression itself.
    first_new: usize,
    /// Why each union was made. egg's explanations name them by position.
    unions: Vec<(Reason, Vec<Equality>)>,
    /// For each class that is known to be defined, the equalities that show it.
    defined: ById<Vec<Equality>>,
    /// The rules that have been applied, each with the classes that it was applied to.
    applied: HashSet<(usize, Vec<Id>)>,
    /// Nodes that a law rewrites, each with the classes that its pattern looked into.
    redexes: Vec<(Id, Vec<Id>)>,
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

type Equality = (Id, Id);

type ById<T> = IndexMap<Id, T, FastHash>;

impl<'a> Graph<'a> {
    pub fn new(heads: &'a mut Heads, rules: &'a Rules, totality: &'a Totality) -> Self {
        let mut graph = Self {
            egraph: EGraph::new(())
                .with_explanations_enabled()
                .without_explanation_length_optimization(),
            heads,
            rules,
            totality,
            truth: [Id::from(0); 2],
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
        graph.truth = [false, true].map(|value| graph.add(&Term::bool(value)));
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
        self.union(id, self.truth[1], Reason::Assumption(fact.clone()), Vec::new());
    }

    /// Applies equations until nothing changes, and implications to the depth given.
    pub fn infer(&mut self, depth: Depth) {
        let mut wanted = self.saturate();
        for _ in 0..depth.forward {
            if self.is_full() || !self.apply_forward() {
                break;
            }
            wanted = self.saturate();
        }
        for _ in 0..depth.backward {
            if self.is_full() || !self.add_premises(&wanted) {
                break;
            }
            wanted = self.saturate();
        }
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

    /// Returns the rewrites that wait for a premise.
    fn saturate(&mut self) -> Vec<apply::Instance> {
        for round in 1.. {
            self.refresh();
            let (nodes, unions) = (self.egraph.nodes().len(), self.unions.len());
            let is_last = round == MAX_ROUNDS || self.is_full();
            let wanted = self.apply_rewrites(is_last);
            self.was_cut_short |= is_last && self.clash.is_none();
            if !is_last {
                self.apply_logic();
                self.refresh();
                if unions == self.unions.len() {
                    self.apply_arithmetic();
                    self.add_bounds();
                }
            }
            if is_last || (nodes, unions) == (self.egraph.nodes().len(), self.unions.len()) {
                self.refresh();
                return wanted;
            }
        }
        unreachable!("the rounds are limited")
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
            self.unions.push((reason, premises));
        }
    }

    /// Every node, under the id that it was added with.
    fn nodes(&self) -> Vec<(Id, Node)> {
        self.egraph
            .nodes()
            .iter()
            .cloned()
            .enumerate()
            .map(|(i, node)| (Id::from(i), node))
            .collect()
    }

    fn truth_of(&self, id: Id) -> Option<bool> {
        [false, true]
            .into_iter()
            .find(|value| self.egraph.find(id) == self.egraph.find(self.truth[usize::from(*value)]))
    }

    /// The equality between a node and a truth value.
    fn being(&self, id: Id, value: bool) -> Equality {
        (id, self.truth[usize::from(value)])
    }
}
