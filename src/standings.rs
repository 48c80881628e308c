//! What has been proved of the laws and axioms that a derivation rests on.

use crate::Step;
use crate::proofs::Prover;
use clay_derive::{Ground, Origin};
use clay_prover::Outcome;
use clay_syntax::{Error, Result, Span};
use std::sync::Arc;

/// How many unproved laws a line names.
const MAX_NAMES: usize = 6;

/// Each law once, at its first use.
pub(crate) struct Standings<'a> {
    prover: Prover,
    standings: Vec<Standing<'a>>,
}

struct Standing<'a> {
    ground: &'a Ground,
    line: &'a Span,
    /// An error is a counterexample that the tests missed.
    outcome: Result<Outcome>,
}

impl<'a> Standings<'a> {
    pub fn of(steps: &'a [Step], prover: Prover) -> Result<Self> {
        let mut all = Self { prover, standings: Vec::new() };
        for Step(step) in steps {
            for ground in &step.grounds {
                if all.find(ground).is_none() {
                    let outcome = all.prover.discharge(&ground.obligation()?);
                    all.standings.push(Standing { ground, line: &step.line, outcome });
                }
            }
        }
        Ok(all)
    }

    /// How a law was proved, in words that follow "proved".
    pub fn proof(&self, ground: &Ground) -> Option<String> {
        match &self.find(ground)?.outcome {
            Ok(Outcome::Proved(method)) => Some(method.to_string()),
            _ => None,
        }
    }

    /// Why a law is believed.
    pub fn describe(&self, ground: &Ground) -> String {
        match (&ground.origin, self.proof(ground)) {
            (Origin::BuiltIn | Origin::Derived, Some(how)) => {
                format!("{}, proved {how}", ground.origin)
            }
            (_, Some(how)) => format!("proved {how}"),
            (origin, None) => origin.to_string(),
        }
    }

    /// An error for each law that is not proved.
    pub fn complaints(&self) -> Vec<Error> {
        let complaint = |Standing { ground, line, outcome }: &Standing| {
            let error = match outcome {
                Ok(outcome) => self.prover.complaint(ground.kind(), &ground.law, outcome)?,
                Err(refutation) => refutation.clone(),
            };
            Some(error.note(line, "this step rests on it"))
        };
        self.standings.iter().filter_map(complaint).collect()
    }

    /// Warns of each unproved law that is in doubt, and then names them all in one line.
    ///
    /// Even a counterexample is only a warning, since a replay must give the same with z3 as without.
    pub fn remark(&self) {
        let unproved =
            Vec::from_iter(self.standings.iter().filter(|one| self.proof(one.ground).is_none()));
        for Standing { ground, outcome, .. } in &unproved {
            outcome.as_ref().err().or(ground.warning.as_ref()).into_iter().for_each(Error::warn);
        }
        if unproved.is_empty() {
            return;
        }
        let mut names = Vec::from_iter(
            unproved.iter().take(MAX_NAMES).map(|one| one.ground.law.name.to_string()),
        );
        names.extend(
            (unproved.len() > MAX_NAMES)
                .then(|| format!("and {} more", unproved.len() - MAX_NAMES)),
        );
        let hint = self.prover.hint().map_or(String::new(), |hint| format!(" ({hint})"));
        clay_host::remark(&format!(
            "note: this rests on what is not proved: {}{hint}",
            names.join(", ")
        ));
    }

    /// Such as "7 of 8 laws and axioms proved".
    pub fn summary(&self) -> String {
        let proved = self.standings.iter().filter(|one| self.proof(one.ground).is_some()).count();
        format!("{proved} of {} laws and axioms proved", self.standings.len())
    }

    fn find(&self, ground: &Ground) -> Option<&Standing<'a>> {
        self.standings.iter().find(|one| Arc::ptr_eq(&one.ground.law, &ground.law))
    }
}
