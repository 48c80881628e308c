//! Which functions are recursive, and with which others.

use crate::Theory;
use clay_syntax::{Name, Term};
use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The groups of functions whose code calls each other.
#[derive(Debug, Default)]
pub struct CallGraph {
    group_of: IndexMap<Name, usize>,
}

impl CallGraph {
    pub fn new(theory: &Theory) -> Self {
        let mut graph = DiGraph::<&Name, ()>::new();
        theory.functions.keys().for_each(|name| _ = graph.add_node(name));
        for (caller, function) in theory.functions.values().enumerate() {
            let callees = function.code().chain(function.definition()).flat_map(Term::callees);
            for callee in callees.filter_map(|name| theory.functions.get_index_of(name)) {
                graph.update_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
            }
        }
        let mut group_of = IndexMap::new();
        for (group, mut members) in kosaraju_scc(&graph).into_iter().enumerate() {
            if members.len() > 1 || graph.contains_edge(members[0], members[0]) {
                members.sort();
                group_of.extend(members.into_iter().map(|member| (graph[member].clone(), group)));
            }
        }
        Self { group_of }
    }

    /// `None` if the function is not recursive.
    pub fn group(&self, function: &Name) -> Option<usize> {
        self.group_of.get(function).copied()
    }

    /// Whether a function's own recursion could go on for ever. An inductive one stops at a cycle.
    pub fn may_not_end(&self, theory: &Theory, function: &Name) -> bool {
        self.group(function).is_some() && !theory.functions[function].recursion.inductive
    }

    /// The function's whole group, itself included.
    pub fn members(&self, function: &Name) -> Vec<&Name> {
        self.group_of.keys().filter(|other| self.together(function, other)).collect()
    }

    pub fn together(&self, a: &Name, b: &Name) -> bool {
        self.group(a).is_some() && self.group(a) == self.group(b)
    }

    /// Whether every call within a function's group passes the parameter of this name on unchanged.
    pub fn is_fixed(&self, theory: &Theory, function: &Name, param: &Name) -> bool {
        let position =
            |name: &Name| theory.functions[name].params.iter().position(|p| p.name == *param);
        self.members(function).into_iter().all(|member| {
            let member = &theory.functions[member];
            let body = member.definition().map(|body| body.unshadowed(&member.params));
            let passes_it = |call: &Term| match call.callee() {
                Some(callee) if self.together(function, callee) => {
                    position(callee).is_some_and(|i| call.args[i].as_var() == Some(param))
                }
                _ => true,
            };
            position(&member.name).is_some() && body.iter().flat_map(Term::subterms).all(passes_it)
        })
    }

    /// Whether evaluating a term can lead back into the function that holds it.
    pub fn reenters(&self, function: &Name, term: &Term) -> bool {
        self.group(function).is_some()
            && term.callees().any(|callee| self.together(function, callee))
    }
}
