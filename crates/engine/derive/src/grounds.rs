//! The laws and axioms that a step rests on.

use clay_laws::testing::Verdict;
use clay_syntax::{Error, Law, Result};
use clay_theory::Theory;
use std::fmt;
use std::sync::Arc;

/// A law or an axiom, as one step used it.
#[derive(Clone)]
pub struct Ground {
    pub law: Arc<Law>,
    pub origin: Origin,
    /// If tests have said little about it, and this is its first use.
    pub warning: Option<Error>,
    /// Most replays prove nothing, so this is worked out only when it is wanted.
    obligation: Arc<dyn Fn() -> Result<Obligation> + Send + Sync>,
}

/// Where a law is from. A written one, or an axiom, comes with what tests have said of it.
#[derive(Clone, Debug)]
pub enum Origin {
    BuiltIn,
    Derived,
    Written(Verdict),
    Axiom(Verdict),
}

/// What must be proved for a step's use of a law to be right.
#[derive(Clone)]
pub struct Obligation {
    /// Its laws are those that may serve as lemmas, once they have been proved themselves.
    pub theory: Theory,
    pub claims: Vec<Law>,
}

impl Ground {
    pub(crate) fn new(
        law: Arc<Law>,
        origin: Origin,
        obligation: impl Fn() -> Result<Obligation> + Send + Sync + 'static,
    ) -> Self {
        Self { law, origin, warning: None, obligation: Arc::new(obligation) }
    }

    pub fn obligation(&self) -> Result<Obligation> {
        (self.obligation)()
    }

    /// Has a proof of this obligation stand for a proof of the law.
    pub(crate) fn prove_by(
        &mut self,
        obligation: impl Fn() -> Result<Obligation> + Send + Sync + 'static,
    ) {
        self.obligation = Arc::new(obligation);
    }

    /// Lets a proof use these laws, ahead of any that it has.
    pub(crate) fn offer(&mut self, lemmas: Vec<Arc<Law>>) {
        let plain = self.obligation.clone();
        self.prove_by(move || {
            let mut obligation = plain()?;
            obligation.theory.laws.splice(..0, lemmas.iter().cloned());
            Ok(obligation)
        });
    }

    /// "law" or "axiom".
    pub fn kind(&self) -> &'static str {
        if let Origin::Axiom(_) = self.origin { "axiom" } else { "law" }
    }
}

impl Obligation {
    /// One claim, with no lemmas yet.
    pub(crate) fn new(theory: &Theory, claim: Law) -> Self {
        Self { theory: Theory { laws: Vec::new(), ..theory.clone() }, claims: vec![claim] }
    }
}

impl Origin {
    pub fn verdict(&self) -> Option<&Verdict> {
        match self {
            Self::BuiltIn | Self::Derived => None,
            Self::Written(verdict) | Self::Axiom(verdict) => Some(verdict),
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::BuiltIn => f.write_str("built in"),
            Self::Derived => f.write_str("derived"),
            Self::Written(verdict) | Self::Axiom(verdict) => verdict.fmt(f),
        }
    }
}

impl fmt::Debug for Ground {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ({})", self.law.name, self.origin)
    }
}
