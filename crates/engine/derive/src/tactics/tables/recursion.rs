//! A function that goes through the solution by `first` and `rest`. Its other parameters join the key, since
//! they say what is left for the rest of the solution to meet.
//!
//! ```text
//! SUBSEQUENCE(Z, S) = empty(Z) or ~empty(S) & (first(Z) = first(S) & SUBSEQUENCE(rest(Z), rest(S))
//!                                              or SUBSEQUENCE(Z, rest(S)))
//! ```
//!
//! A parameter that only ever loses its first element becomes a place in the sequence. Here there are two
//! moves from a place: one *takes* the new element, and one *skips* on without it. Where both are open,
//! taking dominates, since the rest can still skip from the place that it leaves. So one place is enough.

use super::key::{Key, Role};
use crate::tactics::arithmetic::plus;
use clay_syntax::{Function, If, Implies, Name, Op, Prim, Result, Term, Type, Var};
use clay_theory::CallGraph;
use std::slice;

/// A call, with a part of the key for each parameter that changes.
struct Walk {
    function: Function,
    /// Where the solution is among the parameters.
    position: usize,
    /// The position of each parameter that changes, its part, and the sequence if that is a place in one.
    changing: Vec<(usize, Var, Option<Term>)>,
    /// The body for an empty solution, and for one that starts with the new element.
    at_end: Term,
    at_element: Term,
}

/// A way for a predicate to hold.
struct Move {
    tests: Vec<Term>,
    call: Option<Term>,
}

impl Key<'_, '_> {
    /// Makes a recursive predicate a constraint. Says whether it could.
    pub fn follow_predicate(&mut self, call: &Term) -> Result<bool> {
        let Some(walk) = self.walk(call) else { return Ok(false) };
        let mut steps = Vec::new();
        for Move { tests, call } in moves(&walk.at_element, &walk.function.name) {
            let test = self.reader.tidied(&Term::and(tests));
            if test.as_bool() != Some(false) {
                let step = call.and_then(|call| self.step(&walk, &call));
                let Some(step) = step.filter(|_| self.is_plain(&walk, &test)) else {
                    return Ok(false);
                };
                steps.push((test, step));
            }
        }
        let skips = steps.iter().any(|(_, step)| !step.takes);
        let is_deterministic =
            self.are_exclusive(&steps)? || self.taking_dominates(&walk, &mut steps);
        if !is_deterministic
            || !self.is_plain(&walk, &walk.at_end)
            || skips && walk.changing.is_empty()
        {
            return Ok(false);
        }
        if !skips {
            self.guards.push(Term::or(steps.iter().map(|(test, _)| test.clone())));
        }
        if !walk.changing.is_empty() {
            let next = if skips {
                self.after_skips(&walk, &steps)
            } else {
                choice(&steps, |step| step.next.clone())
            };
            self.advance(&walk, &next);
            self.limits.push(Term::bool(true));
        }
        self.are_elements_known |= self.takes_only_elements(&walk, &steps);
        self.demands.push(walk.at_end);
        Ok(true)
    }

    /// The value of a recursive function that adds something to its value for the rest.
    pub fn follow_sum(&mut self, call: &Term) -> Option<Term> {
        let walk = self.walk(call).filter(|_| call.ty == Type::Int)?;
        let inner = walk.at_element.subterms().find(|part| part.callee() == call.callee())?;
        let step = self.step(&walk, inner).filter(|step| step.takes)?;
        let increment = self.reader.tidied(&walk.at_element.replace(inner, &Term::int(0)));
        let is_sum = adds_to(&walk.at_element, inner)
            && self.is_plain(&walk, &increment)
            && self.is_plain(&walk, &walk.at_end);
        is_sum.then(|| {
            self.advance(&walk, &step.next);
            plus(self.sum(increment), walk.at_end)
        })
    }

    fn walk(&mut self, call: &Term) -> Option<Walk> {
        let function = self.state.function(call.callee()?);
        let function = function.subst_types(&function.types_at(call));
        let position = call.args.iter().position(|arg| self.reader.is_solution(arg))?;
        let calls = CallGraph::new(&self.state.theory);
        let body = function.body.clone().filter(|_| calls.members(&function.name).len() == 1)?;
        let inner = Vec::from_iter(body.subterms().filter(|part| part.callee() == call.callee()));
        let mut values = call.args.clone();
        let mut changing = Vec::new();
        for (i, param) in function.params.iter().enumerate().filter(|(i, _)| *i != position) {
            let start = call.args[i].clone();
            let rest = |arg: &Term| arg.as_prim(Prim::Rest) == Some(&[param.term()]);
            let mut changes = inner
                .iter()
                .map(|call| &call.args[i])
                .filter(|arg| **arg != param.term())
                .peekable();
            if !self.is_about(&start, &[]) {
                return None;
            } else if changes.peek().is_none() {
                continue;
            } else if changes.all(rest) {
                let place = self.new_part("PLACE", Role::Other, Term::int(1));
                values[i] = suffix(&start, place.term());
                changing.push((i, place, Some(start)));
            } else {
                let part = self.new_part(&param.name, Role::Other, start);
                values[i] = part.term();
                changing.push((i, part, None));
            }
        }
        let body = body.assign(&function.params, &values);
        let body = self.reader.unfolded(&body);
        let [at_end, at_element] = [true, false].map(|is_empty| {
            let known = body.rewrite(&mut |part| self.known(&part, is_empty).unwrap_or(part));
            let by_places = |term: Term, (_, place, whole): &(usize, Var, Option<Term>)| match whole
            {
                Some(whole) => by_place(&term, whole, place),
                None => term,
            };
            self.reader.tidied(&changing.iter().fold(known, by_places))
        });
        Some(Walk { function, position, changing, at_end, at_element })
    }

    /// What a term about the front of the solution comes to.
    fn known(&self, term: &Term, is_empty: bool) -> Option<Term> {
        let is_solution = |term: &Term| self.reader.is_solution(term);
        let is_size = |term: &Term| term.as_prim(Prim::Length).is_some_and(|[of]| is_solution(of));
        let first =
            || if is_empty { Term::undefined(&self.element.ty) } else { self.element.term() };
        let Op::Prim(prim) = term.op else { return None };
        match (prim, &term.args[..]) {
            (Prim::EmptySeq, [of]) if is_solution(of) => Some(Term::bool(is_empty)),
            (Prim::First, [of]) if is_solution(of) => Some(first()),
            (Prim::At, [of, at]) if is_solution(of) && at.as_int() == Some(1) => Some(first()),
            (Prim::Rest, [of]) if is_solution(of) && is_empty => Some(Term::undefined(&of.ty)),
            (Prim::Equal | Prim::Unequal, [of, none])
                if is_solution(of) && none.is_empty_listing() =>
            {
                Some(Term::bool(is_empty == (prim == Prim::Equal)))
            }
            (_, [size, limit]) if is_size(size) => match (prim, limit.as_int()?) {
                (Prim::Equal | Prim::AtMost, 0) | (Prim::Below, 1) => Some(Term::bool(is_empty)),
                (Prim::Unequal | Prim::Above, 0) | (Prim::AtLeast, 1) => {
                    Some(Term::bool(!is_empty))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether a term needs neither the solution nor the recursion.
    fn is_plain(&self, walk: &Walk, term: &Term) -> bool {
        let known = [self.vars(), vec![self.element.clone()]].concat();
        self.is_about(term, &known) && term.callees().all(|name| *name != walk.function.name)
    }

    fn step(&self, walk: &Walk, call: &Term) -> Option<Step> {
        let solution = &call.args[walk.position];
        let takes = solution.as_prim(Prim::Rest) == Some(&[self.spec.solution.term()]);
        let next = walk.changing.iter().map(|(i, part, whole)| match whole {
            Some(_) if call.args[*i].is_prim(Prim::Rest) => plus(part.term(), Term::int(1)),
            Some(_) => part.term(),
            None => call.args[*i].clone(),
        });
        // `rest` is undefined beyond the end, and a place must be so too.
        let has_rest = walk.changing.iter().filter_map(|(i, part, whole)| {
            let whole = whole.as_ref().filter(|_| call.args[*i].is_prim(Prim::Rest))?;
            Some(is_beyond(whole, part).negated())
        });
        let step = Step { takes, next: Term::tuple(next), is_defined: Term::and(has_rest) };
        ((takes || self.reader.is_solution(solution)) && self.is_plain(walk, &step.next))
            .then_some(step)
    }

    /// Whether all that is taken is found at a place in the sequence whose range the elements are.
    fn takes_only_elements(&self, walk: &Walk, steps: &[(Term, Step)]) -> bool {
        walk.changing.iter().any(|(_, place, whole)| {
            let Some(whole) = whole else { return false };
            let front = Term::prim(Prim::At, [whole.clone(), place.term()]);
            let sides = [front, self.element.term()];
            let is_match = |test: &Term| {
                test.is_prim(Prim::Equal) && sides.iter().all(|side| test.args.contains(side))
            };
            self.elements == Term::prim(Prim::Elements, [whole.clone()])
                && steps
                    .iter()
                    .all(|(test, step)| !step.takes || test.conjuncts().iter().any(is_match))
        })
    }

    fn are_exclusive(&mut self, steps: &[(Term, Step)]) -> Result<bool> {
        for (i, (test, _)) in steps.iter().enumerate() {
            for (other, _) in &steps[..i] {
                if !self.proves(slice::from_ref(other), &test.negated())? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether taking and skipping go to the same place, and any rest can skip. Puts taking first.
    fn taking_dominates(&self, walk: &Walk, steps: &mut [(Term, Step)]) -> bool {
        steps.sort_by_key(|(_, step)| !step.takes);
        let [(_, take), (may_skip, skip)] = &*steps else { return false };
        take.takes
            && !skip.takes
            && take.next == skip.next
            && !may_skip.mentions(&self.element.name)
            && walk.at_end.as_bool() == Some(true)
    }

    /// A call of a new function, which skips until it can take the element.
    fn after_skips(&mut self, walk: &Walk, steps: &[(Term, Step)]) -> Term {
        let name = self.function_name("AFTER");
        let terms = Vec::from_iter(
            steps.iter().flat_map(|(test, step)| [test, &step.next, &step.is_defined]).cloned(),
        );
        let inputs = self.inputs_of(&Term::tuple(terms.clone()));
        let parts = Vec::from_iter(walk.changing.iter().map(|(_, part, _)| part.clone()));
        let call = |from: &Term| {
            let args = [Var::terms(&inputs), values(from, parts.len()), vec![self.element.term()]];
            Term::build(Op::Call(name.clone()), args.concat(), from.ty.clone())
        };
        let body =
            choice(steps, |step| if step.takes { step.next.clone() } else { call(&step.next) });
        let first_call = call(&Term::tuple(Var::terms(&parts)));
        let own = [parts, vec![self.element.clone()]].concat();
        let mut params: Vec<Var> = Vec::new();
        for var in &own {
            let stem =
                self.parts.iter().find(|part| part.var == *var).map_or("X", |part| &part.stem);
            let used = [terms.clone(), Var::terms(&params)].concat();
            params.push(self.reader.fresh(stem, &var.ty, &used));
        }
        self.define(name, &inputs, &params, body.assign(&own, &Var::terms(&params)));
        first_call
    }

    fn advance(&mut self, walk: &Walk, next: &Term) {
        for ((_, part, _), value) in walk.changing.iter().zip(values(next, walk.changing.len())) {
            self.part_mut(part).added = value;
        }
        // Even if nothing reads them, they must stay defined.
        self.needed.extend(walk.changing.iter().map(|(_, part, _)| part.term()));
    }
}

/// A recursive call.
struct Step {
    takes: bool,
    /// The values of the parts that change, as a tuple if there are several.
    next: Term,
    is_defined: Term,
}

fn values(tuple: &Term, count: usize) -> Vec<Term> {
    if count == 1 { vec![tuple.clone()] } else { tuple.components() }
}

/// The outcome of the first step whose test holds.
fn choice(steps: &[(Term, Step)], outcome: impl Fn(&Step) -> Term) -> Term {
    let ty = steps.first().map_or(Type::Int, |(_, step)| step.next.ty.clone());
    steps.iter().rfold(Term::undefined(&ty), |otherwise, (test, step)| {
        Term::conditional(
            Term::and([test.clone(), step.is_defined.clone()]),
            outcome(step),
            otherwise,
        )
    })
}

/// The ways for a formula to hold. A call that is not a plain conjunct of one stays among its tests.
fn moves(formula: &Term, name: &Name) -> Vec<Move> {
    let under = |test: Term, branch: &Term| moves(&Term::and([test, branch.clone()]), name);
    let recurses = |term: &Term| term.callees().any(|callee| callee == name);
    if formula.callee() == Some(name) {
        return vec![Move { tests: Vec::new(), call: Some(formula.clone()) }];
    } else if let Some(If { test, yes, no }) = formula.as_if().filter(|_| recurses(formula)) {
        return under(test.clone(), yes).into_iter().chain(under(test.negated(), no)).collect();
    } else if let Some(Implies { premise, conclusion }) = formula.as_implies() {
        return moves(&Term::or([premise.negated(), conclusion.clone()]), name);
    }
    let (inner, tests): (Vec<Term>, Vec<Term>) =
        formula.conjuncts().iter().cloned().partition(recurses);
    match (&formula.op, &inner[..]) {
        (Op::Or, [_]) => formula.args.iter().flat_map(|part| moves(part, name)).collect(),
        (Op::And, [inner]) => {
            let guarded = |way: Move| Move { tests: [tests.clone(), way.tests].concat(), ..way };
            moves(inner, name).into_iter().map(guarded).collect()
        }
        _ => vec![Move { tests: vec![formula.clone()], call: None }],
    }
}

/// Whether a term is the call plus something else, in each branch.
fn adds_to(term: &Term, call: &Term) -> bool {
    let is_free = |term: &Term| term.subterms().all(|part| part != call);
    match (&term.op, &term.args[..]) {
        (Op::If, [test, yes, no]) => is_free(test) && adds_to(yes, call) && adds_to(no, call),
        (Op::Prim(Prim::Add), [a, b]) if is_free(a) => adds_to(b, call),
        (Op::Prim(Prim::Add | Prim::Subtract), [a, b]) => is_free(b) && adds_to(a, call),
        _ => term == call,
    }
}

fn suffix(whole: &Term, place: Term) -> Term {
    Term::prim(Prim::Subseq, [whole.clone(), place, Term::prim(Prim::Length, [whole.clone()])])
}

fn is_beyond(whole: &Term, place: &Var) -> Term {
    Term::prim(Prim::Above, [place.term(), Term::prim(Prim::Length, [whole.clone()])])
}

/// Reads the front and the size of a suffix off the whole sequence.
fn by_place(term: &Term, whole: &Term, place: &Var) -> Term {
    let suffix = suffix(whole, place.term());
    let of_suffix = |prim| Term::prim(prim, [suffix.clone()]);
    let front = Term::prim(Prim::At, [whole.clone(), place.term()]);
    let end = plus(Term::prim(Prim::Length, [whole.clone()]), Term::int(1));
    term.replace(&of_suffix(Prim::First), &front)
        .replace(&Term::prim(Prim::At, [suffix.clone(), Term::int(1)]), &front)
        .replace(&of_suffix(Prim::EmptySeq), &is_beyond(whole, place))
        .replace(&of_suffix(Prim::Length), &Term::prim(Prim::Subtract, [end, place.term()]))
}
