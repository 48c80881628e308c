//! Matching a term as it is written, with no regard to what it equals.

use clay_syntax::{Subst, Term, TypeSubst, Var};

/// What a pattern's variables and type variables stand for.
#[derive(Clone, Debug, Default)]
pub struct Match {
    pub terms: Subst,
    pub types: TypeSubst,
}

impl Match {
    /// `vars` are the pattern's variables. A binder in the pattern matches nothing.
    pub fn of(pattern: &Term, term: &Term, vars: &[Var]) -> Option<Self> {
        let mut found = Self::default();
        found.extend(pattern, term, vars).then_some(found)
    }

    pub fn apply(&self, pattern: &Term) -> Term {
        pattern.subst_types(&self.types).subst(&self.terms)
    }

    pub fn extend(&mut self, pattern: &Term, term: &Term, vars: &[Var]) -> bool {
        pattern.ty.matches(&term.ty, &mut self.types)
            && match pattern.as_var().filter(|name| vars.iter().any(|var| var.name == **name)) {
                Some(name) => {
                    self.terms.entry(name.clone()).or_insert_with(|| term.clone()).alike(term)
                }
                None => {
                    pattern.op == term.op
                        && pattern.binder().is_none()
                        && pattern.args.len() == term.args.len()
                        && pattern.args.iter().zip(&term.args).all(|(p, t)| self.extend(p, t, vars))
                }
            }
    }
}
