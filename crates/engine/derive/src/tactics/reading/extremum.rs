//! The conjunct which says that no rival is better than the solution.

use super::Reader;
use clay_rewrite::Match;
use clay_syntax::{Op, Prim, Term, Type, Var};
use clay_theory::generator;
use std::slice;

/// `fa (RIVAL) (the other conjuncts, of RIVAL => CLAIM)`, or `~ex (RIVAL) (... & ~CLAIM)`.
pub(in crate::tactics) struct Extremum {
    pub rival: Var,
    /// What makes a rival better: the conjuncts of `~CLAIM`, over these further variables.
    pub better: Vec<Term>,
    pub vars: Vec<Var>,
    /// The conjuncts that a solution must meet, and a rival need not.
    pub waived: Vec<Term>,
}

impl Extremum {
    /// Takes it out of the conjuncts.
    pub fn take(reader: &Reader, conjuncts: &mut Vec<Term>) -> Option<Self> {
        (0..conjuncts.len()).find_map(|i| {
            let mut others = conjuncts.clone();
            let extremum = Self::of(reader, &others.remove(i), &others)?;
            *conjuncts = others;
            Some(extremum)
        })
    }

    /// What the solution has least of, and whether it is rather to have the most.
    pub fn measure(&self, reader: &Reader) -> Option<(Term, bool)> {
        let ([better], []) = (&self.better[..], &self.vars[..]) else { return None };
        let (atom, truth) = better.as_literal();
        let is_left_less = match (&atom.op, truth) {
            (Op::Prim(Prim::Below), true) | (Op::Prim(Prim::AtLeast), false) => true,
            (Op::Prim(Prim::Above), true) | (Op::Prim(Prim::AtMost), false) => false,
            _ => return None,
        };
        let [left, right] = atom.parts();
        let is_own_left = reader.varies(left);
        let (own, other) = if is_own_left { (left, right) } else { (right, left) };
        let found = Match::of(own, other, slice::from_ref(&reader.solution))?;
        let is_same = found.terms.get(&reader.solution.name) == Some(&self.rival.term());
        (is_same && own.ty == Type::Int).then(|| (own.clone(), is_own_left == is_left_less))
    }

    fn of(reader: &Reader, conjunct: &Term, others: &[Term]) -> Option<Self> {
        let (quantified, truth) = conjunct.as_literal();
        let quantified = quantified.unshadowed(&reader.scope);
        let mut vars = quantified.bound().to_vec();
        let counterexample = match truth {
            true => quantified.as_forall()?.body.refutation(),
            false => quantified.as_exists()?.body.conjuncts().to_vec(),
        };
        let unranged = generator::unranged(&vars, &counterexample);
        let is_rival = |var: &Var| var.ty == reader.solution.ty && unranged.contains(var);
        let rival = vars.remove(vars.iter().position(is_rival)?);
        // Under the solution's name, so that its helpers are unfolded in the same way.
        let as_solution = |term: &Term| {
            term.assign(slice::from_ref(&rival), slice::from_ref(&reader.solution.term()))
        };
        let (better, asked): (Vec<Term>, Vec<Term>) = counterexample
            .into_iter()
            .partition(|part| reader.varies(part) || part.mentions_any(&vars));
        let asked = reader.conjuncts(&as_solution(&Term::and(asked)));
        let is_among = |terms: &[Term], term: &Term| terms.iter().any(|other| other.alike(term));
        if better.is_empty() || !asked.iter().all(|term| is_among(others, term)) {
            return None;
        }
        // With the two exchanged, the rival's helpers are unfolded too.
        let both = [reader.solution.clone(), rival.clone()];
        let exchanged = |term: &Term| term.assign(&both, &[rival.term(), reader.solution.term()]);
        let better = reader.conjuncts(&exchanged(&Term::and(better)));
        let better = better.iter().map(exchanged).collect();
        let waived = others.iter().filter(|term| !is_among(&asked, term)).cloned().collect();
        Some(Self { rival, better, vars, waived })
    }
}
