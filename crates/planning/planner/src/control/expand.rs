//! A term in a domain's words, as a term of its theory.

use super::derived::Derived;
use super::sorts::Sort;
use super::{Monitor, Own, Written};
use crate::rules::{RuleKind, has_capital};
use crate::terms::{OBJECT, bind, named, var};
use crate::vocabulary::Vocabulary;
use clay_syntax::{Binder, Error, Function, Name, Op, Result, Span, Term, Type, Var};
use indexmap::{IndexMap, IndexSet};

pub(super) struct Expander<'a, 'd> {
    pub words: &'a mut Vocabulary<'d>,
    pub own: &'a Own,
    /// The type of the values of the domain's functions.
    pub number: Type,
    /// Whether the search is, and so changes one state in place.
    pub is_depth_first: bool,
    pub derived: IndexMap<Name, Derived>,
    pub helpers: Vec<Function>,
    pub monitors: Vec<Monitor>,
    pub distances: super::distance::Distances,
    pub warnings: Vec<Error>,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The user's variables.
    pub variables: IndexMap<Name, Variable>,
    /// The theory's variables.
    pub taken: Vec<Var>,
    pub world: World,
    /// Whether there is an action at hand, whose result `next` can speak of.
    pub has_next: bool,
}

#[derive(Clone)]
pub(super) struct Variable {
    /// What it is in the theory.
    pub value: Term,
    pub sort: Sort,
    /// Whether its sort is written, in the control or in the domain, and not inferred.
    pub is_declared: bool,
    pub span: Span,
}

/// Where facts are looked up.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum World {
    #[default]
    Current,
    Next,
    Initial,
    Goal,
}

impl Scope {
    /// Binds one variable of a list, where none may come twice.
    pub fn bind(&mut self, own: &Var, value: Term, sort: Sort, is_declared: bool) -> Result<()> {
        let variable = Variable { value, sort, is_declared, span: own.span.clone() };
        match &*own.name != "_" && self.variables.insert(own.name.clone(), variable).is_some() {
            true => Err(Error::at(&own.span, format!("`{}` is here twice", own.name))
                .help("use two names, and test with `=`")),
            false => Ok(()),
        }
    }

    /// The sort of one of the theory's variables.
    pub fn sort_of(&self, taken: &Var) -> Sort {
        let is_it = |variable: &&Variable| variable.value.as_var() == Some(&taken.name);
        self.variables
            .values()
            .find(is_it)
            .map(|variable| variable.sort.clone())
            .unwrap_or_default()
    }

    /// One of the theory's variables, as a parameter. With no type, it is an object or an integer.
    pub fn typed(&self, taken: &Var) -> Var {
        let ty = match (&taken.ty, self.sort_of(taken)) {
            (Type::Unknown, Sort::Number) => Type::Int,
            (Type::Unknown, _) => named(OBJECT),
            (written, _) => written.clone(),
        };
        Var { ty, ..taken.clone() }
    }
}

impl<'a, 'd> Expander<'a, 'd> {
    pub fn new(words: &'a mut Vocabulary<'d>, written: &Written<'a>) -> Result<Self> {
        let rules = written.rules.unwrap_or_default();
        let mut expander = Self {
            words,
            own: written.own,
            number: written.number.clone(),
            is_depth_first: !rules.iter().any(|rule| matches!(rule.kind, RuleKind::Search { .. })),
            derived: IndexMap::new(),
            helpers: Vec::new(),
            monitors: Vec::new(),
            distances: Default::default(),
            warnings: Vec::new(),
        };
        expander.declare_derived(rules)?;
        Ok(expander)
    }

    pub fn term(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let expanded = match &term.op {
            Op::Var(name) | Op::Call(name) => self.application(name, term, scope)?,
            Op::Update(_)
                if let Some(record) = self.own.record_type(term)
                    && !scope.variables.contains_key(record) =>
            {
                let values = self.terms(&term.args[1..], scope)?;
                term.with_args([var(&self.own.types[record])].into_iter().chain(values))
            }
            Op::Let => {
                let value = self.term(&term.args[0], scope)?;
                let sort = self.sort(&term.args[0], scope);
                term.with_args([value, self.binder(&term.args[1], &sort, scope)?])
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

    pub fn warn(&mut self, warning: Error) {
        self.warnings.push(warning);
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
        if term.bound().is_empty() && term.args.len() == 2 {
            self.warn_of_constants(term, &written, scope);
        }
        let mut inner = scope.clone();
        let (declared, guards) = self.declare(&written, &mut inner)?;
        let last = term.args.len() - 1;
        match binder {
            Binder::Forall => {
                self.narrow(&Term::and(term.args[0].refutation()), &written, &mut inner)
            }
            Binder::Lambda => self.narrow_pattern(&written[0].term(), given, &written, &mut inner),
            Binder::Arm(_) => {}
            _ => self.narrow(&term.args[last], &written, &mut inner),
        }
        let mut args = self.terms(&term.args, &inner)?;
        match binder {
            Binder::Forall => return Ok(self.words.forall(&declared, guards, &args[0])),
            Binder::Arm(name) => {
                return Ok(bind(Binder::Arm(self.own.name(name)), &declared, args));
            }
            Binder::Lambda => {}
            _ => args[last] = self.words.ranging(&declared, args[last].conjuncts(), guards),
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
        for own in former.free_vars() {
            let is_bound = bound.contains(&own);
            let is_free = !scope.variables.contains_key(&own.name);
            let uses = former.subterms().filter(|part| part.as_var() == Some(&own.name)).count();
            let is_doubtful = has_capital(&own.span) || former.args[0].as_var() == Some(&own.name);
            if self.words.constant(&own.name).is_some()
                && (is_bound || is_free && is_doubtful && uses > 1)
            {
                self.warn_of_doubt(&own.name, &own.span, !is_bound);
            }
        }
    }
}
