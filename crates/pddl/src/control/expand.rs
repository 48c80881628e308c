//! A term in a domain's words, as a term of its theory.

use super::{Monitor, Own, last_if_undefined};
use crate::terms::{
    self, OBJECT, STATE, TASK, bind, call, function, named, node, param, prim, var, vars,
};
use crate::vocabulary::Vocabulary;
use clay_syntax::{
    Binder, Error, Function, Head, Name, Op, Prim, Result, Span, Term, Type, Var, Word,
};
use indexmap::{IndexMap, IndexSet};

pub(super) struct Expander<'a, 'd> {
    pub words: &'a mut Vocabulary<'d>,
    pub derived: IndexMap<Name, Derived>,
    pub own: &'a Own,
    pub helpers: Vec<Function>,
    pub monitors: Vec<Monitor>,
    /// Whether the search is, and so changes one state in place.
    pub is_depth_first: bool,
    /// For each relation that distances are taken over, the function that gives them.
    pub distances: IndexMap<Term, Name>,
}

pub(super) struct Derived {
    pub function: Name,
    pub arity: usize,
    /// Whether it is the same in every state, and so takes none.
    pub is_static: bool,
    pub is_set: bool,
    pub span: Span,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    /// The user's variables: what each is in the theory, and its PDDL types if they are known.
    pub variables: IndexMap<Name, (Term, Option<Vec<usize>>)>,
    /// The theory's variables.
    pub taken: Vec<Var>,
    pub world: World,
    /// Whether there is an action at hand, whose result `next` can speak of.
    pub has_next: bool,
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
    pub fn with_next(self) -> Self {
        Self { has_next: true, ..self }
    }

    /// Binds one variable of a head, where none may come twice.
    pub fn bind(&mut self, own: &Var, value: Term, types: Option<Vec<usize>>) -> Result<()> {
        match &*own.name != "_" && self.variables.insert(own.name.clone(), (value, types)).is_some()
        {
            true => Err(Error::at(&own.span, format!("`{}` is here twice", own.name))
                .help("use two names, and test with `=`")),
            false => Ok(()),
        }
    }
}

impl Expander<'_, '_> {
    pub fn define(&mut self, head: &Head, result: &Type, body: &Term) -> Result<()> {
        let (mut scope, written) = (Scope::default(), head.params.as_deref().unwrap_or_default());
        let (params, guards) = self.declare(written, &mut scope)?;
        let params = Vec::from_iter(params.iter().map(object_unless_typed));
        let (result, body) = (self.ty(result), self.term(body, &scope)?);
        let body = match result {
            Type::Bool => Term::and(guards.into_iter().chain([body])),
            _ if guards.is_empty() => body,
            _ => node(Op::If, [Term::and(guards), body, node(Op::Undefined, [])]),
        };
        let Derived { function: name, is_static, .. } = &self.derived[&head.word.name];
        // Remembering pays for what is the same in many states, or for many arguments' worth of work.
        let has_loop = body
            .subterms()
            .any(|part| part.binder().is_some() && part.args[0].as_member().is_none());
        let is_worth_it = result != Type::Bool || has_loop && (*is_static || params.is_empty());
        let context = if *is_static { &[TASK][..] } else { &[TASK, STATE] };
        let mut defined =
            function(name, context.iter().map(|name| param(name)).chain(params), result, body);
        defined.span = head.word.span.clone();
        defined.recursion.memoized =
            is_worth_it.then(|| context.iter().map(|name| word(name)).collect());
        self.helpers.push(defined);
        Ok(())
    }

    /// A call of a new function that gives one component of a key. `params` are an action's.
    pub fn rank(&mut self, key: &Term, scope: &Scope, params: &[Var]) -> Result<Term> {
        let (name, key) = (self.words.global("key-of"), self.term(key, scope)?);
        let used = params.iter().filter(|param| key.mentions(&param.name)).cloned();
        let params: Vec<Var> = [TASK, STATE].map(param).into_iter().chain(used).collect();
        self.helpers.push(function(&name, params.clone(), Type::Int, last_if_undefined(key)));
        Ok(call(&name, vars(&params)))
    }

    pub fn term(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let expanded = match &term.op {
            Op::Var(name) if scope.variables.contains_key(name) => scope.variables[name].0.clone(),
            Op::Var(name) | Op::Call(name) => self.application(name, term, scope)?,
            Op::Update(_)
                if let Some(record) = self.own.record_type(term)
                    && !scope.variables.contains_key(record) =>
            {
                let values = self.terms(&term.args[1..], scope)?;
                term.with_args([var(&self.own.types[record])].into_iter().chain(values))
            }
            Op::Bind(binder, _) => self.binder(binder, term, scope)?,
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
        let (mut declared, mut guards, mut fresh) = (Vec::new(), Vec::new(), Scope::default());
        for own in written {
            let types = match &own.ty {
                Type::Named(name) => {
                    self.words.domain.types.number(&name.to_lowercase()).map(|ty| vec![ty])
                }
                _ => None,
            };
            let name = self.words.local(&own.name, &scope.taken);
            guards.extend(
                types
                    .iter()
                    .flat_map(|types| self.words.has_type(&var(&name), types).conjuncts().to_vec()),
            );
            fresh.bind(own, var(&name), types)?;
            declared.push(Var { span: own.span.clone(), ..Var::new(name, self.ty(&own.ty)) });
            scope.taken.push(declared[declared.len() - 1].clone());
        }
        scope.variables.extend(fresh.variables);
        Ok((declared, guards))
    }

    /// A variable with no values of its own ranges over the objects of its type.
    fn binder(&mut self, binder: &Binder, term: &Term, scope: &Scope) -> Result<Term> {
        let is_implicit = term.bound().is_empty() && term.args.len() == 2;
        let written = if is_implicit { self.implicit(term, scope) } else { term.bound().to_vec() };
        let mut inner = scope.clone();
        let (declared, guards) = self.declare(&written, &mut inner)?;
        let mut args = self.terms(&term.args, &inner)?;
        let last = args.len() - 1;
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
    /// it uses more than once.
    fn implicit(&self, former: &Term, scope: &Scope) -> Vec<Var> {
        let uses =
            |name: &Name| former.subterms().filter(|part| part.as_var() == Some(name)).count();
        let is_new = |v: &Var| {
            !scope.variables.contains_key(&v.name) && !self.knows(&v.name) && uses(&v.name) > 1
        };
        let mut implicit: IndexSet<Var> =
            former.free_vars().into_iter().filter(|v| &*v.name != "_" && is_new(v)).collect();
        implicit.extend(
            former.args[0]
                .as_var()
                .filter(|name| !self.knows(name))
                .map(|_| former.args[0].free_vars())
                .unwrap_or_default(),
        );
        implicit.into_iter().collect()
    }

    /// Whether a term is plainly a set, and so no object.
    pub fn is_set(&self, term: &Term, scope: &Scope) -> bool {
        let name =
            term.as_var().or(term.callee()).filter(|name| !scope.variables.contains_key(*name));
        matches!(term.op, Op::Set | Op::Bind(Binder::SetOf, _))
            || name.and_then(|name| self.derived.get(name)).is_some_and(|derived| derived.is_set)
    }

    /// Every PDDL type is `OBJECT` in the theory.
    fn ty(&self, written: &Type) -> Type {
        written.map_leaves(&mut |leaf| match leaf {
            Type::Named(name) if self.words.domain.types.number(&name.to_lowercase()).is_some() => {
                named(OBJECT)
            }
            _ => self.own.ty(self.words, leaf),
        })
    }

    /// `distance(FROM, TO, RELATION)`. `TO` may be a set. The distances to it are found together, and kept.
    pub fn distance(&mut self, term: &Term, scope: &Scope) -> Result<Term> {
        let [from, to, relation] = &term.args[..] else {
            return Err(Error::at(&term.span, "expected `distance(FROM, TO, RELATION)`"));
        };
        let mut inner = Scope { world: World::Current, has_next: false, ..scope.clone() };
        let ends = ["FROM", "TO"].map(|name| {
            Var::new(Name::new(name).fresh(|n| scope.variables.contains_key(n)), Type::Unknown)
        });
        let (ends, step) = match &relation.op {
            Op::Var(name) => (&ends[..], call(name, vars(&ends)).with_span(&relation.span)),
            Op::Bind(Binder::Lambda, ends) if ends.len() == 2 => {
                (&ends[..], relation.args[0].clone())
            }
            _ => {
                return Err(Error::at(
                    &relation.span,
                    "expected a predicate of two arguments, or `lambda (X, Y) ...`",
                ));
            }
        };
        let (ends, guards) = self.declare(ends, &mut inner)?;
        let step = self.term(&step, &inner)?;
        let edges = bind(
            Binder::SetOf,
            &ends,
            [terms::tuple(vars(&ends)), self.words.ranging(&ends, step.conjuncts(), guards)],
        );
        let context = if edges.mentions(&STATE.into()) { &[TASK, STATE][..] } else { &[TASK] };
        let outer: Vec<Var> = scope
            .taken
            .iter()
            .filter(|v| edges.mentions(&v.name))
            .map(object_unless_typed)
            .collect();
        let params: Vec<Var> = context.iter().map(|name| param(name)).chain(outer).collect();
        let key = Term::lambda(&params, edges.clone()).canonical();
        if !self.distances.contains_key(&key) {
            let [edges_name, name] = ["edges", "distances"].map(|name| self.words.global(name));
            let target = Var::new(self.words.local("targets", &params), Type::set(named(OBJECT)));
            let search =
                call("DISTANCES-TO", [call(&edges_name, vars(&params)), var(&target.name)]);
            let pairs = Type::set(Type::tuple([named(OBJECT), named(OBJECT)]));
            let with_target = params.iter().cloned().chain([target]);
            for mut helper in [
                function(&edges_name, params.clone(), pairs, edges),
                function(&name, with_target, Type::map(named(OBJECT), Type::Int), search),
            ] {
                helper.recursion.memoized = Some(context.iter().map(|name| word(name)).collect());
                self.helpers.push(helper);
            }
            self.distances.insert(key.clone(), name);
        }
        let mut arguments = vars(&params);
        if context.len() == 2 {
            arguments[1] = self.state(term, scope)?;
        }
        let is_set = self.is_set(to, scope);
        let to = self.term(to, scope)?;
        arguments.push(if is_set { to } else { node(Op::Set, [to]) });
        Ok(prim(Prim::Lookup, [call(&self.distances[&key], arguments), self.term(from, scope)?]))
    }
}

fn object_unless_typed(var: &Var) -> Var {
    let ty = if var.ty == Type::Unknown { named(OBJECT) } else { var.ty.clone() };
    Var { ty, ..var.clone() }
}

fn word(name: &str) -> Word {
    Word { name: name.into(), span: Span::default() }
}
