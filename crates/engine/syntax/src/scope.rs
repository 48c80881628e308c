//! Free variables, substitution and renaming.

use crate::{Name, Op, Term, Type, TypeSubst, Var};
use indexmap::{IndexMap, IndexSet};

/// Terms for variables.
pub type Subst = IndexMap<Name, Term>;

impl Term {
    /// In order of first appearance.
    pub fn free_vars(&self) -> IndexSet<Var> {
        fn collect<'a>(term: &'a Term, bound: &mut Vec<&'a Name>, free: &mut IndexSet<Var>) {
            if let Some(name) = term.as_var().filter(|name| !bound.contains(name)) {
                free.insert(Var {
                    span: term.span.clone(),
                    ..Var::new(name.clone(), term.ty.clone())
                });
            }
            bound.extend(term.bound().iter().map(|var| &var.name));
            term.args.iter().for_each(|arg| collect(arg, bound, free));
            bound.truncate(bound.len() - term.bound().len());
        }
        let mut free = IndexSet::new();
        collect(self, &mut Vec::new(), &mut free);
        free
    }

    /// Whether the variable occurs free.
    pub fn mentions(&self, name: &Name) -> bool {
        self.as_var() == Some(name)
            || !self.binds(name) && self.args.iter().any(|arg| arg.mentions(name))
    }

    pub fn mentions_any(&self, vars: &[Var]) -> bool {
        vars.iter().any(|var| self.mentions(&var.name))
    }

    /// Whether this term's own operator binds the variable.
    pub fn binds(&self, name: &Name) -> bool {
        self.bound().iter().any(|var| var.name == *name)
    }

    /// Whether the name is in use anywhere inside, free or bound.
    pub fn uses_name(&self, name: &Name) -> bool {
        self.subterms().any(|term| {
            term.as_var() == Some(name) || term.callee() == Some(name) || term.binds(name)
        })
    }

    /// Replaces free variables, and renames any binder that would capture what is put in.
    pub fn subst(&self, subst: &Subst) -> Self {
        match &self.op {
            _ if subst.is_empty() => self.clone(),
            Op::Var(name) => subst.get(name).unwrap_or(self).clone(),
            Op::Bind(..) => {
                let mut inner = subst.clone();
                inner.retain(|name, _| self.mentions(name));
                let apart = self.avoiding(|name| inner.values().any(|term| term.mentions(name)));
                apart.map_args(|arg| arg.subst(&inner))
            }
            _ => self.map_args(|arg| arg.subst(subst)),
        }
    }

    /// Puts each value for its variable.
    pub fn assign(&self, vars: &[Var], values: &[Self]) -> Self {
        self.subst(&vars.iter().map(|var| var.name.clone()).zip(values.iter().cloned()).collect())
    }

    /// The body of a lambda or an arm, with these values for its variables.
    pub fn apply(&self, values: &[Self]) -> Self {
        self.body().assign(self.bound(), values)
    }

    /// Renames those of this term's own bound variables whose names are taken.
    pub fn avoiding(&self, taken: impl Fn(&Name) -> bool) -> Self {
        if !self.bound().iter().any(|var| taken(&var.name)) {
            return self.clone();
        }
        let mut vars: Vec<Var> = Vec::new();
        for var in self.bound() {
            let clashes = |name: &Name| {
                taken(name) || self.uses_name(name) || vars.iter().any(|var| var.name == *name)
            };
            let name = if taken(&var.name) { var.name.fresh(clashes) } else { var.name.clone() };
            vars.push(var.renamed(name));
        }
        self.rebound(vars)
    }

    /// Renames binders throughout, so that none hides a variable of `scope` or of an outer binder.
    pub fn unshadowed(&self, scope: &[Var]) -> Self {
        fn hides<'a>(term: &'a Term, scope: &mut Vec<&'a Name>) -> bool {
            let outer = scope.len();
            scope.extend(term.bound().iter().map(|var| &var.name));
            let found = scope[outer..].iter().any(|name| scope[..outer].contains(name))
                || term.args.iter().any(|arg| hides(arg, scope));
            scope.truncate(outer);
            found
        }
        match hides(self, &mut scope.iter().map(|var| &var.name).collect()) {
            true => self.renamed_apart(scope),
            false => self.clone(),
        }
    }

    fn renamed_apart(&self, scope: &[Var]) -> Self {
        let apart = self.avoiding(|name| scope.iter().any(|var| var.name == *name));
        if apart.bound().is_empty() {
            return apart.map_args(|arg| arg.renamed_apart(scope));
        }
        let inner = [scope, apart.bound()].concat();
        apart.map_args(|arg| arg.renamed_apart(&inner))
    }

    /// A form in which terms that differ only in the names of bound variables are equal.
    pub fn canonical(&self) -> Self {
        fn number(term: &Term, level: usize) -> Term {
            let name = |(i, var): (usize, &Var)| var.renamed(Name::new(&format!("#{}", level + i)));
            let renamed = term.rebound(term.bound().iter().enumerate().map(name).collect());
            renamed.map_args(|arg| number(arg, level + term.bound().len()))
        }
        number(self, 0)
    }

    /// Whether the two are equal apart from the names of bound variables.
    pub fn alike(&self, other: &Self) -> bool {
        self.depth() == other.depth() && (self == other || self.canonical() == other.canonical())
    }

    /// Replaces each occurrence of `old` whose variables mean what they do here.
    pub fn replace(&self, old: &Self, new: &Self) -> Self {
        if self.alike(old) {
            return new.clone();
        }
        let apart = self.avoiding(|name| old.mentions(name) || new.mentions(name));
        apart.map_args(|arg| arg.replace(old, new))
    }

    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        if types.is_empty() {
            return self.clone();
        }
        self.rewrite(&mut |term| {
            let op = match &term.op {
                Op::Bind(binder, vars) => {
                    Op::Bind(binder.clone(), vars.iter().map(|v| v.subst_types(types)).collect())
                }
                op => op.clone(),
            };
            match term.ty.subst(types) {
                Type::Bool if op == Op::Undefined => Self::bool(false),
                ty => Self::new(op, term.args.clone(), ty, &term.span),
            }
        })
    }

    /// With new names for this term's own bound variables. They must capture nothing.
    pub fn rebound(&self, vars: Vec<Var>) -> Self {
        let Op::Bind(binder, old) = &self.op else { return self.clone() };
        let values: Vec<Self> = vars.iter().map(Var::term).collect();
        let args = self.args.iter().map(|arg| arg.assign(old, &values));
        Self::new(Op::Bind(binder.clone(), vars.into()), args, self.ty.clone(), &self.span)
    }
}

impl Var {
    pub fn subst_types(&self, types: &TypeSubst) -> Self {
        Self { ty: self.ty.subst(types), written: self.written.subst(types), ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::term;

    #[track_caller]
    fn check_subst(text: &str, value_of_x: &str, expected: &str) {
        let subst = [("X".into(), term(value_of_x))].into();
        assert_eq!(term(text).subst(&subst).to_string(), expected);
    }

    #[test]
    fn a_binder_gives_way_to_what_is_put_under_it() {
        check_subst("ex (y) (x < y)", "y + 1", "ex (Y-1) (Y + 1 < Y-1)");
    }

    #[test]
    fn a_bound_variable_is_left_alone() {
        check_subst("x > 0 & ex (x) (x < 0)", "7", "7 > 0 & ex (X) (X < 0)");
    }

    #[test]
    fn only_bound_names_may_differ_between_terms_that_are_alike() {
        assert!(term("ex (x) (x < n)").alike(&term("ex (y) (y < n)")));
        assert!(!term("ex (x) (x < n)").alike(&term("ex (x) (x < m)")));
    }
}
