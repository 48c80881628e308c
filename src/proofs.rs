//! Proofs of laws, remembered by what they depend on.

use crate::cache::{Cache, stamp};
use crate::files::Finder;
use clay_derive::Obligation;
use clay_laws::testing::{self, Effort};
use clay_prover::{Method, Outcome, Task};
use clay_syntax::{Error, Law, Result, Span};
use clay_theory::Theory;
use std::cell::OnceCell;
use std::env;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) struct Prover {
    effort: Effort,
    /// Whether the user would rather not wait for proofs.
    is_off: bool,
    z3: Option<PathBuf>,
    base: Vec<Arc<Law>>,
}

/// Laws in an order. Each may lean on those before it and on no others, so no proof is circular.
pub(crate) struct Sequence<'a> {
    prover: &'a Prover,
    theory: &'a Theory,
    entries: Vec<Entry>,
}

struct Entry {
    law: Arc<Law>,
    /// Of this law, those before it, and all that they call.
    fingerprint: u64,
    outcome: OnceCell<Result<Outcome>>,
}

impl Prover {
    /// With `insists`, it works harder before it gives up.
    pub fn new(insists: bool) -> Result<Self> {
        Ok(Self {
            effort: if insists { Effort::Thorough } else { Effort::Quick },
            is_off: !insists && env::var_os("CLAY_PROOFS").is_some_and(|value| value == "off"),
            z3: on_path("z3"),
            base: clay_theory::load(&Finder::default(), "base/laws", &Span::default())?.laws,
        })
    }

    /// The laws of a theory, and then some more.
    pub fn sequence<'a>(&'a self, theory: &'a Theory, more: &[Law]) -> Sequence<'a> {
        let mut hasher = DefaultHasher::new();
        (self.effort, self.z3.as_deref().map(stamp)).hash(&mut hasher);
        let written = theory.laws.iter().filter(|law| theory.fits(&law.statement)).cloned();
        let entry = |law: Arc<Law>| {
            testing::fingerprint(theory, &law, &mut hasher);
            Entry { law, fingerprint: hasher.finish(), outcome: OnceCell::new() }
        };
        let entries = written.chain(more.iter().cloned().map(Arc::new)).map(entry).collect();
        Sequence { prover: self, theory, entries }
    }

    /// It is proved if all its claims are. An error is a counterexample.
    pub fn discharge(&self, Obligation { theory, claims }: &Obligation) -> Result<Outcome> {
        let sequence = self.sequence(theory, claims);
        let end = sequence.entries.len();
        let mut whole = Outcome::Proved(Method::default());
        for position in end - claims.len()..end {
            match (&mut whole, sequence.outcome(position)?) {
                (Outcome::Proved(so_far), Outcome::Proved(method)) => so_far.add(method),
                (_, open) => return Ok(open),
            }
        }
        Ok(whole)
    }

    /// Says that a law is not proved, and what is left. `None` if it is.
    pub fn complaint(&self, kind: &str, law: &Law, outcome: &Outcome) -> Option<Error> {
        let Outcome::Open { goal, obstacles } = outcome else { return None };
        let error = Error::at(&law.span, format!("the {kind} {} is not proved", law.name))
            .note(&Span::default(), format!("this goal is left:\n{goal}"));
        let error = obstacles.iter().fold(error, |error, why| error.note(&Span::default(), why));
        let error =
            error.help("state what that goal needs as a `lemma`, before the law that needs it");
        Some(self.hint().into_iter().fold(error, Error::help))
    }

    /// What else might prove more.
    pub fn hint(&self) -> Option<&'static str> {
        match (&self.z3, self.effort) {
            _ if self.is_off => Some("CLAY_PROOFS is off"),
            (None, _) => Some("more is proved with z3 on the PATH: `pip install z3-solver`"),
            (Some(_), Effort::Quick) => Some("--prove tries harder, and shows what is left"),
            (Some(_), Effort::Thorough) => None,
        }
    }
}

impl Sequence<'_> {
    /// An error is a counterexample, which is found afresh each time.
    pub fn outcome(&self, position: usize) -> Result<Outcome> {
        let Entry { law, fingerprint, outcome } = &self.entries[position];
        if self.prover.is_off {
            return Ok(Outcome::Open { goal: law.statement.to_string(), obstacles: Vec::new() });
        }
        let prove = || {
            clay_prover::prove(&Task {
                theory: self.theory,
                law,
                lemmas: &|| self.lemmas_for(position),
                base: &self.prover.base,
                effort: self.prover.effort,
                z3: self.prover.z3.as_deref(),
            })
        };
        let key = format!("proof of {} {fingerprint:x}", law.name);
        outcome.get_or_init(|| Cache::remember(&key, prove)).clone()
    }

    /// The earlier laws that are proved, and are about something that this one can reach.
    fn lemmas_for(&self, position: usize) -> Vec<Arc<Law>> {
        let reached = self.theory.reachable(self.entries[position].law.statement.callees(), false);
        let is_usable = |earlier: &usize| {
            let callees = || self.entries[*earlier].law.statement.callees();
            (callees().next().is_none() || callees().any(|name| reached.contains(name)))
                && matches!(self.outcome(*earlier), Ok(Outcome::Proved(_)))
        };
        (0..position).filter(is_usable).map(|earlier| self.entries[earlier].law.clone()).collect()
    }
}

/// Fails if there is any complaint. It prints all but the last, which it gives.
pub(crate) fn fail_with(mut complaints: Vec<Error>) -> Result<()> {
    let last = complaints.pop();
    complaints.iter().for_each(|error| clay_host::remark(&format!("error: {error}")));
    last.map_or(Ok(()), Err)
}

fn on_path(program: &str) -> Option<PathBuf> {
    let name = format!("{program}{}", env::consts::EXE_SUFFIX);
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(&name))
        .find(|path| path.is_file())
}
