//! What has come of trying to prove a law.

use clay_syntax::count;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    Proved(Method),
    /// With the goal that is left, in the theory language, and what else was in the way.
    Open {
        goal: String,
        obstacles: Vec<String>,
    },
}

/// How a law was proved. It prints as words that follow "proved".
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Method {
    pub(crate) inductions: Vec<String>,
    pub(crate) has_earlier_laws: bool,
    /// How many lemmas the prover guessed and proved on the way.
    pub(crate) own_lemmas: usize,
    pub(crate) has_z3: bool,
}

impl Method {
    /// Makes this the method for two claims together.
    pub fn add(&mut self, other: Self) {
        other.inductions.into_iter().for_each(|induction| self.add_induction(induction));
        self.has_earlier_laws |= other.has_earlier_laws;
        self.own_lemmas += other.own_lemmas;
        self.has_z3 |= other.has_z3;
    }

    pub(crate) fn add_induction(&mut self, induction: String) {
        if !self.inductions.contains(&induction) {
            self.inductions.push(induction);
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.inductions.is_empty() {
            true => f.write_str("directly")?,
            false => write!(f, "by {}", self.inductions.join(" and "))?,
        }
        let helps = [
            self.has_earlier_laws.then(|| "earlier laws".to_owned()),
            (self.own_lemmas > 0)
                .then(|| format!("{} of its own", count(self.own_lemmas, "lemma"))),
            self.has_z3.then(|| "z3".to_owned()),
        ];
        let helps = Vec::from_iter(helps.into_iter().flatten());
        if helps.is_empty() { Ok(()) } else { write!(f, ", with {}", helps.join(" and ")) }
    }
}
