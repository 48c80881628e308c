//! Derives a specification of the half that the theory leaves open: state the problem's own for the
//! whole, let the laws carry that down to the parts, and then use what is known of each part's solution
//! to get rid of whatever the new function cannot see.
//!
//! To sort by halves, `Z` must have `bag(Z) = bag(concat(A, B))`. A law makes that
//! `bag(Z) = plus(bag(A), bag(B))`. `COMPOSE` sees only the sorted halves, `Z-1` and `Z-2`, so `A` and
//! `B` are *hidden*. But `bag(Z-1) = bag(A)` is known, and the same of `B`. So its specification has
//! `bag(Z) = plus(bag(Z-1), bag(Z-2))`.

use super::{Division, Piece};
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Function, Name, Op, Prim, Result, Term, Var};

impl Division {
    pub(super) fn specify_composition(
        &mut self,
        state: &mut State,
        name: Option<Name>,
    ) -> Result<()> {
        let params = self.scheme.parameters("COMPOSE");
        let solution = self.scheme.spec.solution.clone();
        let mut hidden = Vec::new();
        let mut known = Vec::new();
        let mut parts = self.parts.term().components();
        for (param, Piece { part, is_solved }) in params.iter().zip(&self.pieces) {
            let mut value = param.term();
            if *is_solved {
                let subproblem = self.scheme.fresh(&format!("{}-PART", param.name), &part.ty);
                value = subproblem.term();
                hidden.push(subproblem);
                known.push(self.scheme.apply("SOLVES", &[value.clone(), param.term()])?);
            }
            parts
                .iter_mut()
                .filter(|other| *other == part)
                .for_each(|other| *other = value.clone());
        }
        let whole = self.scheme.apply("REJOIN", &[Term::tuple(parts)])?;
        let goal = self.scheme.apply("SOLVES", &[whole, solution.term()])?;
        let known = state.tidied(&Term::and(known));
        let condition = match self.eliminate(state, &goal, &known, &hidden) {
            Ok(condition) => condition,
            Err(stuck) => return Err(stuck.help(self.advice(state)?)),
        };
        let requires =
            known.conjuncts().iter().filter(|fact| !fact.mentions_any(&hidden)).cloned().collect();
        let compose = self.specified(
            self.name(state, name, "COMPOSE"),
            &params,
            requires,
            Var { span: state.line.clone(), ..solution },
            condition,
        );
        let call = self.leave_open(state, compose);
        self.scheme.give("COMPOSE", &params, call);
        Ok(())
    }

    pub(super) fn specify_decomposition(
        &mut self,
        state: &mut State,
        name: Option<Name>,
    ) -> Result<()> {
        let problem = Term::tuple(Var::terms(&self.inputs));
        let mut hidden = Vec::new();
        let mut known = Vec::new();
        let mut arguments = Vec::new();
        let mut smaller = Vec::new();
        for (param, Piece { part, is_solved }) in
            self.scheme.parameters("COMPOSE").into_iter().zip(&self.pieces)
        {
            arguments.push(if *is_solved { param.term() } else { part.clone() });
            if *is_solved {
                known.push(self.scheme.apply("SOLVES", &[part.clone(), param.term()])?);
                let [less, more] =
                    [part, &problem].map(|x| self.scheme.apply("MEASURE", std::slice::from_ref(x)));
                smaller.push(self.scheme.apply("VALID", std::slice::from_ref(part))?);
                smaller.push(Term::prim(Prim::Below, [less?, more?]));
                hidden.push(param);
            }
        }
        let composed = self.scheme.apply("COMPOSE", &arguments)?;
        let goal = self.scheme.apply("SOLVES", &[problem, composed])?;
        let sound = self.eliminate(state, &goal, &state.tidied(&Term::and(known)), &hidden)?;
        let condition = Term::and([sound, state.tidied(&Term::and(smaller))]);
        let is_divisible = self.is_primitive(state)?.refutation();
        let requires = [self.scheme.spec.function.requires.clone(), is_divisible].concat();
        let decompose = self.specified(
            self.name(state, name, "DECOMPOSE"),
            &self.inputs,
            requires,
            Var { span: state.line.clone(), ..self.parts.clone() },
            condition,
        );
        let call = self.leave_open(state, decompose);
        self.give("DECOMPOSE", &[], &call);
        Ok(())
    }

    /// A condition that does not mention the hidden variables, and that with `known` implies the goal.
    fn eliminate(
        &self,
        state: &mut State,
        goal: &Term,
        known: &Term,
        hidden: &[Var],
    ) -> Result<Term> {
        let context =
            Context::over(&Vec::from_iter(Term::and([goal.clone(), known.clone()]).free_vars()));
        let equations = known.conjuncts().iter().filter_map(|fact| fact.as_prim(Prim::Equal));
        let both_ways = equations.flat_map(|[left, right]| [(left, right), (right, left)]);
        let ways_out = Vec::from_iter(
            both_ways.filter(|(old, new)| old.mentions_any(hidden) && !new.mentions_any(hidden)),
        );
        let without_hidden = |conjunct: &Term| {
            ways_out.iter().fold(conjunct.clone(), |term, (old, new)| term.replace(old, new))
        };
        let unproved = state.reason(&self.scheme.spec.function.name, |simplifier| {
            let mut unproved = Vec::new();
            for conjunct in simplifier.simplify(goal, &context)?.conjuncts() {
                if !simplifier.proves(conjunct, &context.clone().assuming([known.clone()]))? {
                    unproved.push(without_hidden(conjunct));
                }
            }
            Ok(unproved)
        })?;
        match unproved.iter().find(|conjunct| conjunct.mentions_any(hidden)) {
            None => Ok(Term::and(unproved)),
            Some(stuck) => Err(state
                .refuse(format!("no law says what {} asks of the parts", abridged(stuck)))
                .note(
                    &Default::default(),
                    format!("all that is known of them is {}", abridged(known)),
                )
                .help("state a law that puts it in those terms")),
        }
    }

    /// A function with no body. Beside its `own` parameters, it takes the inputs that it speaks of.
    fn specified(
        &self,
        name: Name,
        own: &[Var],
        requires: Vec<Term>,
        result: Var,
        condition: Term,
    ) -> Function {
        let is_used = |input: &&Var| {
            !own.contains(input)
                && requires.iter().chain([&condition]).any(|term| term.mentions(&input.name))
        };
        let spec = &self.scheme.spec.function;
        let params = own.iter().chain(spec.params.iter().filter(is_used)).cloned().collect();
        let returns = Term::build(
            Op::Bind(Binder::Some, [result.clone()].into()),
            [condition],
            result.ty.clone(),
        );
        Function {
            name,
            params,
            requires,
            result,
            returns: Some(returns),
            body: None,
            ..spec.clone()
        }
    }
}
