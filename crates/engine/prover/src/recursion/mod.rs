//! Which functions may be unfolded, and which are always defined.
//!
//! `F(N) = F(N) + 1` is a contradiction, so a recursive definition is believed only once it is shown to end.
//! That takes *measures*, in order, of which each recursive call lowers one and raises none before it. For
//!
//! ```text
//! function DIGITS (N: integer): integer = if abs(N) < 10 then 1 else 1 + DIGITS(abs(N) div 10)
//! ```
//!
//! the guess `N` fails, since it rises from -50 to 5, and the guess `abs(N)` holds. Then `DIGITS` is defined
//! everywhere, since its body is if its recursive calls are.

pub mod measures;
mod sites;

use crate::encode::{Encoder, Extent, Knowledge};
use crate::goal::Goal;
use crate::logic::Map;
use crate::solver;
use clay_syntax::{Function, Name, Term, Type};
use clay_theory::{CallGraph, Theory, Totality};

pub use sites::Site;

/// For each question to the solver, and for all those about one group of functions.
const WORK_FOR_A_QUESTION: u64 = 60_000;
const WORK_FOR_A_GROUP: u64 = 1_500_000;

pub struct Definitions<'a> {
    pub theory: &'a Theory,
    pub calls: CallGraph,
    pub knowledge: Map<Name, Knowledge>,
    /// For each recursive function that has been shown to end.
    pub recursions: Map<Name, Recursion>,
    totality: Totality,
    budget: u64,
}

pub struct Recursion {
    pub measures: Vec<Term>,
    pub sites: Vec<Site>,
}

/// A recursive call, with the positions in their group of the function that makes it and the one that it calls.
struct Edge {
    caller: usize,
    callee: usize,
    site: Site,
}

impl<'a> Definitions<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Self {
            theory,
            calls: CallGraph::new(theory),
            knowledge: Map::default(),
            recursions: Map::default(),
            totality: Totality::new(theory),
            budget: 0,
        }
    }

    pub fn encoder(&self) -> Encoder<'_> {
        Encoder::new(self.theory, &self.knowledge)
    }

    /// Looks into a function, after all that it needs.
    pub fn study(&mut self, name: &Name) {
        if self.knowledge.contains_key(name) {
            return;
        }
        let theory = self.theory;
        let group =
            Vec::from_iter(self.calls.members(name).into_iter().map(|n| &*theory.functions[n]));
        let members = if group.is_empty() { vec![&*theory.functions[name]] } else { group.clone() };
        self.know(&members, Knowledge::NONE);
        for term in members.iter().flat_map(|member| member.terms()) {
            term.callees().for_each(|callee| self.study(callee));
        }
        let knowledge = match members[..] {
            [plain] if group.is_empty() => self.of_plain(plain),
            _ => self.of_group(&group),
        };
        self.know(&members, knowledge);
    }

    /// The recursive functions that have been studied, and may not be unfolded.
    pub fn unending(&self) -> impl Iterator<Item = &Name> {
        let is_opaque = |(_, knowledge): &(&Name, &Knowledge)| knowledge.unfolds == Extent::Nowhere;
        self.knowledge.iter().filter(is_opaque).map(|(name, _)| name)
    }

    fn know(&mut self, functions: &[&Function], knowledge: Knowledge) {
        self.knowledge.extend(functions.iter().map(|function| (function.name.clone(), knowledge)));
    }

    fn of_plain(&self, function: &Function) -> Knowledge {
        let is_total = |name: &Name| {
            self.theory.functions[name].result.ty == Type::Bool
                || self.knowledge[name].is_defined == Extent::Everywhere
        };
        let is_plainly_defined =
            |body: &Term| self.totality.is_defined(body) && body.callees().all(is_total);
        let is_defined = match function.definition().is_some_and(is_plainly_defined) {
            true => Extent::Everywhere,
            false => Extent::Nowhere,
        };
        Knowledge { unfolds: Extent::Everywhere, is_defined, is_recursive: false }
    }

    fn of_group(&mut self, group: &[&Function]) -> Knowledge {
        if group.iter().all(|function| function.recursion.inductive) {
            // The least predicate that fits a definition does fit it.
            return Knowledge { unfolds: Extent::Everywhere, ..Knowledge::NONE };
        } else if group
            .iter()
            .any(|f| f.recursion.once_per.is_some() || f.recursion.best_first.is_some())
        {
            return Knowledge::NONE;
        }
        self.budget = WORK_FOR_A_GROUP;
        let edges = self.edges(group);
        let mut extents = vec![Extent::Everywhere];
        if group.iter().any(|f| !f.requires.is_empty()) && self.keeps_conditions(group, &edges) {
            extents.push(Extent::WhereAllowed);
        }
        let Some(first) = extents.iter().position(|extent| self.ends(group, &edges, *extent))
        else {
            return Knowledge::NONE;
        };
        let is_defined = extents[first..].iter().find(|extent| self.is_defined(group, **extent));
        Knowledge {
            unfolds: extents[first],
            is_defined: is_defined.copied().unwrap_or(Extent::Nowhere),
            is_recursive: true,
        }
    }

    fn edges(&self, group: &[&Function]) -> Vec<Edge> {
        let mut edges = Vec::new();
        for (caller, function) in group.iter().enumerate() {
            for site in sites::sites(function, &self.calls) {
                let callee = group.iter().position(|other| site.call.callee() == Some(&other.name));
                edges.push(Edge { caller, callee: callee.expect("it is in the group"), site });
            }
        }
        edges
    }

    /// Whether each recursive call meets the input conditions, if the call that makes it does.
    fn keeps_conditions(&mut self, group: &[&Function], edges: &[Edge]) -> bool {
        edges.iter().all(|edge| {
            let conditions = Term::and(self.theory.conditions_at(&edge.site.call));
            self.holds_at(group[edge.caller], &edge.site, Extent::WhereAllowed, conditions)
        })
    }

    /// Takes measures that lower some calls and raise none, until the calls that are left form no cycle.
    fn ends(&mut self, group: &[&Function], edges: &[Edge], extent: Extent) -> bool {
        let candidates =
            Vec::from_iter(group.iter().map(|function| measures::candidates(function)));
        let count = candidates.iter().map(Vec::len).min().unwrap_or(0);
        let mut left = Vec::from_iter(edges);
        let mut chosen = Vec::new();
        while has_cycle(&left) {
            let mut unlowered = |position: usize| {
                let family = Vec::from_iter(candidates.iter().map(|all| &all[position]));
                self.unlowered(group, &family, &left, extent)
            };
            let mut unused = (0..count).filter(|position| !chosen.contains(position));
            let Some((position, rest)) = unused.find_map(|i| Some((i, unlowered(i)?))) else {
                return false;
            };
            chosen.push(position);
            left = rest;
        }
        for (member, function) in group.iter().enumerate() {
            let measures =
                chosen.iter().map(|position| candidates[member][*position].clone()).collect();
            let own = edges.iter().filter(|edge| edge.caller == member);
            let sites = own.map(|edge| edge.site.clone()).collect();
            self.recursions.insert(function.name.clone(), Recursion { measures, sites });
        }
        true
    }

    /// The calls that leave a measure as it is, if it lowers some and raises none. Each function has its own form of it.
    fn unlowered<'e>(
        &mut self,
        group: &[&Function],
        measure: &[&Term],
        edges: &[&'e Edge],
        extent: Extent,
    ) -> Option<Vec<&'e Edge>> {
        let mut rest = Vec::new();
        for edge in edges {
            let old = measure[edge.caller];
            let new = group[edge.callee].at_call(measure[edge.callee], &edge.site.call);
            let mut holds = |claim| self.holds_at(group[edge.caller], &edge.site, extent, claim);
            if *old == new || !holds(measures::falls(old, &new)) {
                (*old == new || holds(measures::does_not_rise(old, &new))).then_some(())?;
                rest.push(*edge);
            }
        }
        (rest.len() < edges.len()).then_some(rest)
    }

    /// By induction on the recursion, which has been shown to end.
    fn is_defined(&mut self, group: &[&Function], extent: Extent) -> bool {
        self.know(group, Knowledge { is_defined: Extent::Everywhere, ..Knowledge::NONE });
        let is_defined = group.iter().all(|function| {
            let body = function.definition().expect("it is recursive");
            self.holds(&Goal::implication(
                &function.params,
                conditions(function, extent),
                body.defined(),
            ))
        });
        self.know(group, Knowledge::NONE);
        is_defined
    }

    fn holds_at(&mut self, caller: &Function, site: &Site, extent: Extent, claim: Term) -> bool {
        let vars = [&caller.params[..], &site.vars].concat();
        let premises = [conditions(caller, extent), &site.conditions].concat();
        self.holds(&Goal::implication(&vars, &premises, claim))
    }

    fn holds(&mut self, goal: &Goal) -> bool {
        let allowed = self.budget.min(WORK_FOR_A_QUESTION);
        let mut left = allowed;
        let mut encoder = self.encoder();
        let formulas = goal.deny(&[], &mut encoder).formulas;
        let holds = solver::refutes(&mut encoder.logic, &formulas, &mut left);
        self.budget -= allowed - left;
        holds
    }
}

fn conditions(function: &Function, extent: Extent) -> &[Term] {
    if extent == Extent::WhereAllowed { &function.requires } else { &[] }
}

fn has_cycle(edges: &[&Edge]) -> bool {
    let leads_on = |edge: &&Edge| edges.iter().any(|next| next.caller == edge.callee);
    let inner = Vec::from_iter(edges.iter().copied().filter(leads_on));
    !inner.is_empty() && (inner.len() == edges.len() || has_cycle(&inner))
}

#[cfg(test)]
mod tests {
    use super::Definitions;
    use clay_syntax::{Source, parse};
    use clay_theory::Theory;

    /// The measures of `F`, where it may be unfolded, and where it is defined.
    #[track_caller]
    fn check(source: &str, expected: &str) {
        let theory = Theory::new(parse::file(&Source::new("test", source)).unwrap()).unwrap();
        let mut definitions = Definitions::new(&theory);
        let name = "F".into();
        definitions.study(&name);
        let measures = definitions.recursions.get(&name).map_or(&[][..], |own| &own.measures);
        let knowledge = definitions.knowledge[&name];
        assert_eq!(
            format!("{measures:?} {:?} {:?}", knowledge.unfolds, knowledge.is_defined),
            expected
        );
    }

    #[test]
    fn a_measure_is_found() {
        check(
            "function F (N: integer): integer = if abs(N) < 10 then 1 else 1 + F(abs(N) div 10)",
            "[abs(N) - 10] Everywhere Everywhere",
        );
        check(
            "function F (S: seq(integer), I: integer): integer = if I > size(S) then 0 else S(I) + F(S, I + 1)",
            "[size(S) - I] Everywhere Nowhere",
        );
        check(
            "function F (M: integer, N: integer): integer
               = if M <= 0 then N + 1 else if N <= 0 then F(M - 1, 1) else F(M - 1, F(M, N - 1))",
            "[M, N] Everywhere Everywhere",
        );
        check(
            "function F (N: integer): boolean = N = 0 or N > 0 & G(N - 1)
             function G (N: integer): boolean = ~F(N)",
            "[N] Everywhere Everywhere",
        );
    }

    #[test]
    fn input_conditions_count_only_if_the_recursion_keeps_them() {
        check(
            "function F (N: integer | N >= 0): integer = if N = 0 then 1 else N * F(N - 1)",
            "[N] WhereAllowed WhereAllowed",
        );
        check(
            "function F (N: integer | N >= 0): integer = if N = 0 then 1 else N * F(N - 2)",
            "[] Nowhere Nowhere",
        );
    }

    #[test]
    fn a_recursion_that_may_not_end_is_not_unfolded() {
        check("function F (N: integer): integer = F(N) + 1", "[] Nowhere Nowhere");
        check(
            "function F (N: integer): integer = if N = 0 then 0 else F(N - 1)",
            "[] Nowhere Nowhere",
        );
        check(
            "function F (M: integer, N: integer): boolean = M > 0 & N > 0 & (F(M - 1, N + 1) or ~F(M + 1, N - 1))",
            "[] Nowhere Nowhere",
        );
    }
}
