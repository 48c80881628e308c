//! A term in a domain's words, as a term of its theory.

use super::expander::Expander;
use super::scope::Scope;
use super::sort::Sort;
use crate::rules::has_capital;
use crate::terms::{OBJECT, bind, named, var};
use clay_syntax::{Binder, Error, Name, Op, Result, Term, Type, Update, Var};
use indexmap::IndexSet;

impl Expander<'_, '_> {
    pub fn term(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let expanded = match &term.op {
            Op::Var(name) | Op::Call(name) => self.application(name, term, scope)?,
            _ if let Some(Update { values, .. }) = term.as_update()
                && let Some(record) = self.own.record_type(term)
                && !scope.variables.contains_key(record) =>
            {
                let values = self.terms(values, scope)?;
                term.with_args([var(&self.own.types[record])].into_iter().chain(values))
            }
            Op::Let => {
                let [value, lambda] = term.parts();
                let expanded = self.term(value, scope)?;
                let sort = self.sort(value, scope);
                term.with_args([expanded, self.binder(lambda, &sort, scope)?])
            }
            Op::Bind(..) => self.binder(term, &Sort::Unknown, scope)?,
            Op::And => Term::and(self.terms(&term.args, scope)?),
            _ => term.with_args(self.terms(&term.args, scope)?),
        };
        Ok(expanded.with_span(&term.span))
    }

    pub fn terms(&mut self, terms: &[Term], scope: &Scope) -> Result<Vec<Term>> {
        terms.iter().map(|term| self.term(term, scope)).collect()
    }

    /// Adds variables to a scope. Gives the theory's, and the conjuncts that state their PDDL types.
    pub fn declare(&mut self, written: &[Var], scope: &mut Scope) -> Result<(Vec<Var>, Vec<Term>)> {
        let mut declared = Vec::new();
        let mut guards = Vec::new();
        let mut fresh = Scope::default();
        for own in written {
            let name = self.words.local(&own.name, &scope.taken);
            let sort = Sort::of(&own.ty, self.words.domain);
            if let Sort::Object(types) = &sort {
                guards.extend_from_slice(self.words.has_type(&var(&name), types).conjuncts());
            }
            fresh.bind(own, var(&name), sort, own.ty != Type::Unknown)?;
            let ours = Var { span: own.span.clone(), ..Var::new(name, self.ty(&own.ty)) };
            self.check_type(&ours)?;
            scope.taken.push(ours.clone());
            declared.push(ours);
        }
        scope.variables.extend(fresh.variables);
        Ok((declared, guards))
    }

    /// The variables that a binder lists, or that a former binds without listing them.
    pub fn variables_of(&self, binder: &Term, scope: &Scope) -> Vec<Var> {
        match (binder.bound(), &binder.args[..]) {
            ([], [element, condition]) => self.implicit(element, condition, scope),
            (listed, _) => listed.to_vec(),
        }
    }

    /// Every PDDL type is `OBJECT` in the theory.
    pub fn ty(&self, written: &Type) -> Type {
        written.map_leaves(&mut |leaf| match Sort::of(leaf, self.words.domain) {
            Sort::Object(_) => named(OBJECT),
            _ => self.own.ty(self.words, leaf),
        })
    }

    /// Refuses a variable whose type, in the theory, is neither the domain's nor the control's.
    pub fn check_type(&self, variable: &Var) -> Result<()> {
        let mut unknown = None;
        variable.ty.any(&mut |ty| {
            if let Type::Named(name) = ty
                && &**name != OBJECT
                && !self.own.types.values().any(|own| own == name)
            {
                unknown = Some(name.to_lowercase());
            }
            unknown.is_some()
        });
        let Some(name) = unknown else { return Ok(()) };
        let error = Error::at(&variable.span, format!("the domain has no type `{name}`"));
        Err(match &*name {
            "int" | "number" => error.help("the types of numbers are `integer` and `real`"),
            "bool" => error.help("did you mean `boolean`?"),
            _ => {
                error.suggest(&name, self.words.domain.types.names().chain(["integer", "boolean"]))
            }
        })
    }

    /// A variable with no values of its own ranges over the objects of its type. `given` is the sort of
    /// the value of a `let`.
    fn binder(&mut self, term: &Term, given: &Sort, scope: &Scope) -> Result<Term> {
        let binder = term.binder().expect("it is one");
        let written = self.variables_of(term, scope);
        if term.as_former().is_some_and(|former| former.vars.is_empty()) {
            self.warn_of_constants(term, &written, scope);
        }
        let mut inner = scope.clone();
        let (declared, guards) = self.declare(&written, &mut inner)?;
        match binder {
            Binder::Forall => {
                self.narrow(&Term::and(term.body().refutation()), &written, &mut inner)
            }
            Binder::Lambda => self.narrow_pattern(&written[0].term(), given, &written, &mut inner),
            Binder::Arm(_) => {}
            _ => self.narrow(term.condition(), &written, &mut inner),
        }
        let mut args = self.terms(&term.args, &inner)?;
        let body = args.last_mut().expect("a binder has a body or a condition");
        match binder {
            Binder::Forall => return Ok(self.words.forall(&declared, guards, body)),
            Binder::Arm(name) => {
                return Ok(bind(Binder::Arm(self.own.name(name)), &declared, args));
            }
            Binder::Lambda => {}
            _ => *body = self.words.ranging(&declared, body.conjuncts(), guards),
        }
        Ok(bind(binder.clone(), &declared, args))
    }

    /// A former that lists no variables binds its element, if that is a name, and each new name that
    /// it uses more than once. A constant's name counts as new if it has a capital, and is in both the
    /// element and the condition.
    fn implicit(&self, element: &Term, condition: &Term, scope: &Scope) -> Vec<Var> {
        let parts = || element.subterms().chain(condition.subterms());
        let uses = |name: &Name| parts().filter(|part| part.as_var() == Some(name)).count();
        let is_variable = |own: &Var| {
            let is_in_both = element.mentions(&own.name) && condition.mentions(&own.name);
            !self.knows(&own.name)
                || self.words.constant(&own.name).is_some() && has_capital(&own.span) && is_in_both
        };
        let is_new = |own: &Var| {
            &*own.name != "_" && !scope.variables.contains_key(&own.name) && uses(&own.name) > 1
        };
        let mut implicit: IndexSet<Var> = element.free_vars();
        implicit.extend(condition.free_vars());
        implicit
            .retain(|own| is_variable(own) && (is_new(own) || element.as_var() == Some(&own.name)));
        implicit.into_iter().collect()
    }

    /// Warns of each constant that a former which lists no variables might have been meant to bind.
    fn warn_of_constants(&mut self, former: &Term, bound: &[Var], scope: &Scope) {
        let [element, _condition] = former.parts();
        for own in former.free_vars() {
            let is_bound = bound.contains(&own);
            let is_free = !scope.variables.contains_key(&own.name);
            let uses = former.subterms().filter(|part| part.as_var() == Some(&own.name)).count();
            let is_doubtful = has_capital(&own.span) || element.as_var() == Some(&own.name);
            if self.words.constant(&own.name).is_some()
                && (is_bound || is_free && is_doubtful && uses > 1)
            {
                self.warn_of_doubt(&own.name, &own.span, !is_bound);
            }
        }
    }
}
