//! A place that a step works on: finding it, showing conditions there, and putting other code there.

use crate::args::Args;
use crate::pattern::{fits, same_operator, unchecked};
use crate::place::{Path, abridged, get, paths, set};
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Error, Function, Name, Prim, Result, Span, Term};
use clay_theory::{CallGraph, bounds, order};

/// A place in a function.
pub(crate) struct Site {
    pub function: Function,
    pub path: Path,
}

impl Site {
    /// The one place in these functions that a pattern matches.
    pub fn matching(state: &State, pattern: &Term, targets: &[Name]) -> Result<Self> {
        let as_read = |test: fn(&Term, &Term) -> bool| {
            move |term: &Term| unchecked(term).is_some_and(|term| test(pattern, &term))
        };
        let found = Self::all(state, targets, &mut as_read(fits));
        if found.is_empty() {
            let error = Error::at(&pattern.span, "this pattern matches nothing");
            return Err(Self::with_candidates(
                error,
                &Self::all(state, targets, &mut as_read(same_operator)),
            ));
        }
        Self::only(found, &pattern.span)
    }

    /// The one place that the text at `span` has found.
    pub fn only(mut found: Vec<Self>, span: &Span) -> Result<Self> {
        match found.len() {
            1 => Ok(found.remove(0)),
            0 => Err(Error::at(span, "this matches nothing")),
            n => {
                let error = Error::at(span, format!("this matches {n} places"))
                    .help("spell out the one you mean after `at`, or name its function with `in FUNCTION`");
                Err(Self::with_candidates(error, &found))
            }
        }
    }

    /// The place after `at`, or else the whole body of the last function that has one.
    pub fn read(state: &State, args: &mut Args, targets: &[Name]) -> Result<Self> {
        if args.eat("at") {
            return Self::matching(state, &args.quoted()?, targets);
        }
        let function = targets.iter().map(|name| state.function(name)).rfind(|f| f.body.is_some());
        let function = function.ok_or_else(|| {
            state.refuse(format!("{} has no body yet", targets[0])).help("apply a tactic first")
        })?;
        Ok(Self { function, path: Path::new() })
    }

    pub fn term(&self) -> &Term {
        get(self.function.body.as_ref().expect("it has places"), &self.path)
    }

    pub fn context(&self, state: &State) -> Context {
        Context::along(&self.function, &CallGraph::new(&state.theory), &self.path)
    }

    /// Refuses unless a condition can be shown here. `who` is a subject and its verb.
    pub fn require(&self, state: &mut State, condition: &Term, who: &str) -> Result<()> {
        let context = self.context(state);
        let owner = &self.function.name;
        if state.reason(owner, |simplifier| simplifier.proves(condition, &context))? {
            return Ok(());
        }
        Err(state
            .refuse(format!("{who} {}, and no law shows that in {owner}", abridged(condition))))
    }

    /// Puts an equal term here, unless that would leave a variable with no values.
    pub fn replace(mut self, state: &mut State, new: Term) -> Result<()> {
        let stuck = |body: &Term| body.subterms().flat_map(bounds::without_values).next();
        let old = self.function.body.take().expect("it has places");
        let body = set_in_order(state, &old, &self.path, new)?;
        if let (None, Some(var)) = (stuck(&old), stuck(&body)) {
            return Err(
                state.refuse(format!("nothing would give `{}` its values any more", var.name))
            );
        }
        state.theory.define(Function { body: Some(body), ..self.function });
        Ok(())
    }

    /// The places in these functions that pass a test.
    pub fn all(state: &State, targets: &[Name], test: &mut dyn FnMut(&Term) -> bool) -> Vec<Self> {
        let mut found = Vec::new();
        for function in targets.iter().map(|name| state.function(name)) {
            let paths = function.body.iter().flat_map(|body| paths(body, test));
            found.extend(paths.map(|path| Self { function: function.clone(), path }));
        }
        found
    }

    fn with_candidates(error: Error, candidates: &[Self]) -> Error {
        candidates.iter().take(8).fold(error, |error, site| {
            let candidate =
                format!("a candidate in {}: {}", site.function.name, abridged(site.term()));
            error.note(&Span::default(), candidate)
        })
    }
}

/// As [`set`], but it refuses to change the order of a sequence former or a search around that place.
pub(crate) fn set_in_order(state: &State, term: &Term, path: &[usize], new: Term) -> Result<Term> {
    for depth in 0..path.len() {
        let (above, below) = path.split_at(depth);
        let around = get(term, above);
        if draws_from_other_sequences(around, below, &new)
            || !order::keeps_order(around, &set(around, below, new.clone()))
        {
            let at_stake = match around.binder() {
                Some(Binder::First) => "what it finds first",
                _ => "the order of its elements",
            };
            return Err(state.refuse(format!(
                "this would change the generators of {}, and so perhaps {at_stake}",
                abridged(around),
            )));
        }
    }
    Ok(set(term, path, new))
}

/// Whether `new`, put for a sequence former's condition or for a conjunct of that, would change which
/// sequences it draws from. Two sequences may have the same members, and yet differ.
fn draws_from_other_sequences(former: &Term, path: &[usize], new: &Term) -> bool {
    const CONDITION: usize = 1;
    let is_generator = |conjunct: &&Term| {
        conjunct.as_prim(Prim::InSeq).is_some_and(|[drawn, _]| drawn.mentions_any(former.bound()))
    };
    let [before, after] =
        [get(former, path), new].map(|formula| formula.conjuncts().iter().filter(is_generator));
    former.binder() == Some(&Binder::SeqOf)
        && matches!(path, [CONDITION] | [CONDITION, _])
        && !before.eq(after)
}
