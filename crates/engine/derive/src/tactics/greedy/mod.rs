//! ``tactic greedy [in FUNCTION] [by `RANK`]`` gives the specification of a best set a body that decides on
//! each candidate once. The program is in `tactics/greedy`, and its folder has a theory for each kind of
//! constraint, whose axioms are the exchange argument. The first that fits and passes them is used.

mod clashes;
mod constraints;
mod cover;
mod limits;
mod paths;
mod proposal;
mod total;

use super::reading::{Extremum, Reader};
use super::scheme::Scheme;
use super::{Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_laws::testing;
use clay_syntax::{Error, Prim, Result, Span, Term, Type};
use constraints::Constraints;
use proposal::Proposal;

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let mut spec = Specification::target(state, args)?;
    let rank = args.eat("by").then(|| args.quoted()).transpose()?;
    let reader = Reader::new(&state.theory, &spec);
    spec.conjuncts = reader.conjuncts(&spec.condition());
    let (measure, is_most) = take_measure(state, &reader, &mut spec)?;
    let constraints = Constraints::of(&reader, &spec.conjuncts);
    let gain = total::added_by(&reader, &measure, &constraints.item);
    let gain = gain.ok_or_else(|| {
        state
            .refuse("what is to be best is not a sum over the items")
            .note(&measure.span, "it is measured here")
            .help("write it as `size(Z)`, or as `reduce(+, [AMOUNT | X in Z], 0)`")
    })?;
    let price = if is_most { Term::prim(Prim::Negate, [gain]) } else { gain };
    let price = reader.tidied(&price);
    let problem = Problem { spec, constraints, price };
    let proposals = problem.proposals(state, rank.as_ref())?;
    let chosen = problem.choose(state, &proposals)?;
    state.notes.push(format!("by tactics/greedy/{}, {}", chosen.theory, chosen.remark));
    problem.design(state, chosen)
}

/// What the solution has least of, and whether it is rather to have the most.
fn take_measure(state: &State, reader: &Reader, spec: &mut Specification) -> Result<(Term, bool)> {
    let is_for_a_set = spec.wants == Wants::One && matches!(spec.solution.ty, Type::Set(_));
    let extremum = Extremum::take(reader, &mut spec.conjuncts);
    let extremum = extremum.filter(|extremum| is_for_a_set && extremum.waived.is_empty());
    extremum.and_then(|extremum| extremum.measure(reader)).ok_or_else(|| {
        state
            .refuse(format!("{} does not ask for a best set", spec.function.name))
            .help("specify one with `fa (Y) (OTHER CONJUNCTS OF Y => COST(Z) <= COST(Y))`")
    })
}

struct Problem<'a> {
    spec: Specification,
    constraints: Constraints<'a>,
    price: Term,
}

impl Problem<'_> {
    fn proposals(&self, state: &State, rank: Option<&Term>) -> Result<Vec<Proposal>> {
        let all = &self.constraints;
        if !all.covers.is_empty() && rank.is_none() {
            return Ok(Vec::from_iter(cover::propose(all, &self.price)));
        }
        let solution = &self.spec.solution;
        let items = all.items().ok_or_else(|| {
            state
                .refuse(format!("nothing says what {} is made of", solution.name))
                .note(&solution.span, "it is specified here")
                .help(format!("add a conjunct of the form `{} subset ITEMS`", solution.name))
        })?;
        let proposals = match (&all.clashes[..], &all.limits[..], &all.unknown[..]) {
            _ if let Some(written) = rank => vec![self.by_rank(state, written)?],
            ([], limit @ ([] | [_]), []) => {
                Vec::from_iter(limits::propose(all, limit.first(), &items))
            }
            ([], [], _) => paths::propose(all, &state.theory),
            (_, [], []) => clashes::propose(all),
            _ => Vec::new(),
        };
        Ok(proposals.into_iter().map(|it| it.giving("CANDIDATES", &[], items.clone())).collect())
    }

    /// The script gives the rank of an item `X`.
    fn by_rank(&self, state: &State, written: &Term) -> Result<Proposal> {
        let item = self.constraints.reader.fresh("X", &self.constraints.item.ty, &[]);
        let scope = [&self.spec.function.params[..], std::slice::from_ref(&item)].concat();
        let rank = state.theory.check(written, &scope)?;
        let proposal = Proposal::new("exchange", format!("in the order of {rank}"));
        Ok(proposal.with_type("RANKING", &rank.ty).giving("RANK", &[&item], rank))
    }

    /// The first proposal that passes its tests. Only the tester decides this, so it is the same everywhere.
    fn choose<'p>(&self, state: &State, proposals: &'p [Proposal]) -> Result<&'p Proposal> {
        if let [only] = proposals {
            return Ok(only);
        }
        let mut refusal = self.no_theory(state, proposals.is_empty());
        let test = testing::test;
        for proposal in proposals {
            let Err(why) = self.design(&mut State { test: &test, ..state.clone() }, proposal)
            else {
                return Ok(proposal);
            };
            let Proposal { theory, remark, .. } = proposal;
            let fault = why.remarks().first().map_or("", |it| it.text.trim_start_matches("note: "));
            let tried = format!("as `{theory}`, {remark}, {}: {fault}", why.message());
            refusal = refusal.note(&Span::default(), tried);
        }
        Err(refusal.help("try `tactic global-search`, or `tactic problem-reduction`"))
    }

    fn no_theory(&self, state: &State, is_unknown: bool) -> Error {
        if !is_unknown {
            return state.refuse("no greedy choice is sure to give a best solution");
        }
        let refusal = state.refuse("no greedy theory is for these constraints");
        let unknown = self.constraints.unknown.iter().map(|it| &it.span);
        let mut unknown = unknown.chain(self.constraints.covers.iter().map(|it| &it.span));
        let refusal = match unknown.next() {
            Some(span) => refusal.note(span, "this is of no kind that they know"),
            None => refusal.note(
                &Span::default(),
                "none is for limits of this form, or for these kinds together",
            ),
        };
        refusal.help("if an order of the items X will do, give it as in: tactic greedy by `X.2`")
    }

    fn design(&self, state: &mut State, proposal: &Proposal) -> Result<()> {
        let path = format!("tactics/greedy/{}", proposal.theory);
        let mut scheme = Scheme::load(state, self.spec.clone(), &path, None)?;
        for (name, ty) in &proposal.types {
            scheme.fit(name, ty);
        }
        scheme.give_of_solution("FEASIBLE", self.spec.condition());
        scheme.give("PRICE", std::slice::from_ref(&self.constraints.item), self.price.clone());
        for (component, params, value) in &proposal.components {
            scheme.give(component, params, value.clone());
        }
        if let Some((_, demand, end)) = proposal.component("POINTS").and(proposal.component("RANK"))
        {
            let point = scheme.apply("LAST-POINT", std::slice::from_ref(end))?;
            scheme.give("POINT", demand, point);
        }
        scheme.finish(state)?;
        self.guard(state);
        scheme.check_axioms(state, true, |_| None)
    }

    /// Makes the result undefined where the inputs alone break a constraint.
    fn guard(&self, state: &mut State) {
        let mut function = state.function(&self.spec.function.name);
        let is_possible = Term::or(self.constraints.impossible.clone()).negated();
        let undefined = Term::undefined(&function.result.ty);
        function.body = function.body.map(|body| Term::conditional(is_possible, body, undefined));
        state.theory.define(function);
    }
}
