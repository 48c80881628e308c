//! Matching a term as it is written, with no regard to what it equals.

use clay_syntax::{Name, Subst, Term, TypeSubst, Var};

/// What a pattern's variables and type variables stand for.
#[derive(Clone, Debug, Default)]
pub struct Match {
    pub terms: Subst,
    pub types: TypeSubst,
}

impl Match {
    /// `vars` are the pattern's variables.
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
                None if pattern.binder().is_some() => self.extend_under(pattern, term, vars),
                None => {
                    pattern.op == term.op
                        && pattern.args.len() == term.args.len()
                        && pattern.args.iter().zip(&term.args).all(|(p, t)| self.extend(p, t, vars))
                }
            }
    }

    /// Both get the same new names for their variables, on which no match may then depend.
    fn extend_under(&mut self, pattern: &Term, term: &Term, vars: &[Var]) -> bool {
        let mut pairs = pattern.bound().iter().zip(term.bound());
        if pattern.binder() != term.binder()
            || (pattern.bound().len(), pattern.args.len()) != (term.bound().len(), term.args.len())
            || !pairs.all(|(ours, theirs)| ours.ty.matches(&theirs.ty, &mut self.types))
        {
            return false;
        }
        let renamed = |term: &Term| {
            let name = |(i, var): (usize, &Var)| {
                var.renamed(Name::new(&format!("@{}-{i}", pattern.depth())))
            };
            term.rebound(term.bound().iter().enumerate().map(name).collect())
        };
        let ours = renamed(pattern);
        let theirs = renamed(term);
        ours.args.iter().zip(&theirs.args).all(|(p, t)| self.extend(p, t, vars))
            && !self.terms.values().any(|value| value.mentions_any(theirs.bound()))
    }
}
