//! `tactic global-search [over THEORY]` gives a specification a body that splits a space of
//! candidates, prunes with the filters that the laws justify, and extracts solutions.
//!
//! The program scheme and the names of the components are in `tactics/global-search`. A theory that
//! imports it and defines the components, such as `tactics/global-search/sequences`, says what a
//! space is for one type of output.

use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::{Context, Match, Reason};
use clay_syntax::{Binder, Error, Function, Name, Op, Result, Span, Term, Type, TypeSubst, Var};
use clay_theory::{Theory, generator};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let spec = state.focus();
    let (Some(returns), None) = (&spec.returns, &spec.body) else {
        return Err(state
            .refuse(format!("{} is not a specification", spec.name))
            .help("a tactic needs a function with `returns` and no body"));
    };
    let returns = returns.unshadowed(&spec.params);
    let (solution, conjuncts) =
        (returns.bound()[0].clone(), returns.args[returns.args.len() - 1].conjuncts().to_vec());
    let (theory, types) = algorithm_theory(state, args, &solution.ty)?;
    let mut search =
        Instance { spec, solution, conjuncts, theory, types, bounds: None, filters: Vec::new() };
    search.find_bounds();
    search.infer_filters(state)?;
    let aux = search.emit(state);
    if search.bounds.is_none() {
        state.simplify(&aux, |_| {})?;
    }
    search.check_runs(state, &aux)
}

/// An algorithm theory, being fitted to a specification.
struct Instance {
    spec: Function,
    /// The specification's name for a solution, and what it asks of one.
    solution: Var,
    conjuncts: Vec<Term>,
    theory: Theory,
    types: TypeSubst,
    /// The conjunct that says what solutions are made of, and the values that it gives the bounds.
    bounds: Option<(Term, Vec<Term>)>,
    /// Conditions on `solution` that hold of every part of one.
    filters: Vec<Term>,
}

const COMPONENTS: [&str; 7] =
    ["INITIAL-SPACE", "SPLIT", "EXTRACT", "PARTIAL", "WITHIN", "FIND-ONE", "FIND-ALL"];

fn algorithm_theory(state: &State, args: &mut Args, output: &Type) -> Result<(Theory, TypeSubst)> {
    let (path, from) = match output {
        _ if args.eat("over") => {
            args.word("the path of a theory").map(|path| (path.text().to_owned(), path))?
        }
        Type::Seq(_) => ("tactics/global-search/sequences".into(), Span::default()),
        _ => {
            return Err(state
                .refuse(format!("there is no global search theory for {output}"))
                .help("write one after tactics/global-search/sequences, and name it with `over`"));
        }
    };
    let theory = clay_theory::load(state.files, &path, &from)?;
    for name in COMPONENTS.map(Name::new) {
        if theory.functions.get(&name).is_none_or(|function| function.body.is_none()) {
            return Err(state.refuse(format!("`{path}` does not define the component {name}")));
        }
    }
    // Its abstract types are whatever makes its output type the specification's.
    let open = theory.types.keys().map(|name| (name.clone(), Type::Var(name.clone()))).collect();
    let (theirs, mut types) =
        (&theory.functions[&Name::new("FIND-ONE")].result.ty, TypeSubst::new());
    if !theirs.subst(&open).matches(output, &mut types) {
        return Err(
            state.refuse(format!("`{path}` searches for {theirs}, but the output is {output}"))
        );
    }
    Ok((theory, types))
}

impl Instance {
    fn component(&self, name: &str) -> Function {
        self.theory.functions[&Name::new(name)].subst_types(&self.types)
    }

    /// Looks for the conjunct `WITHIN(solution, bounds...)`.
    fn find_bounds(&mut self) {
        let within = self.component("WITHIN");
        let (pattern, bounds) = (within.body.as_ref().expect("it is defined"), &within.params[1..]);
        self.bounds = self.conjuncts.iter().find_map(|conjunct| {
            let found = Match::of(pattern, conjunct, &within.params)?;
            let values: Vec<Term> = bounds
                .iter()
                .map(|bound| found.terms.get(&bound.name).cloned())
                .collect::<Option<_>>()?;
            let is_fixed = !values.iter().any(|value| value.mentions(&self.solution.name));
            (is_fixed && found.terms.get(&within.params[0].name) == Some(&self.solution.term()))
                .then(|| (conjunct.clone(), values))
        });
    }

    /// A conjunct, or failing that a consequence of it, prunes if splitting cannot make it true.
    fn infer_filters(&mut self, state: &mut State) -> Result<()> {
        let rules = state.deriver.rules(&state.theory);
        for (i, conjunct) in self.conjuncts.clone().into_iter().enumerate() {
            if self.bounds.as_ref().is_some_and(|(bounding, _)| *bounding == conjunct) {
                continue;
            } else if self.prunes(state, &conjunct)? {
                state.notes.push(format!("filter: {}", abridged(&conjunct)));
                self.filters.push(conjunct);
                continue;
            }
            let named = self.named(state, &conjunct);
            if named != conjunct && self.prunes(state, &named)? {
                state.notes.push(format!("filter: {named}, which is {}", abridged(&conjunct)));
                self.filters.push(named.clone());
                self.conjuncts[i] = named;
                continue;
            }
            let known = self.filters.len();
            for (weaker, law) in rules.consequences(&conjunct) {
                if weaker.mentions(&self.solution.name) && self.prunes(state, &weaker)? {
                    state.notes.push(format!(
                        "filter: {}, which follows from {}",
                        abridged(&weaker),
                        abridged(&conjunct)
                    ));
                    state.reasons.insert(Reason::Law(law));
                    self.filters.push(weaker);
                }
            }
            if known == self.filters.len() {
                let obstacle =
                    state.obstacle(&named).and_then(|obstacle| obstacle.subterm.as_ref());
                let cause = obstacle.map_or(String::new(), |part| {
                    format!(" (none can be derived past {})", abridged(part))
                });
                state.notes.push(format!(
                    "no filter: no law shows that {} holds of every part of a solution{cause}",
                    abridged(&conjunct)
                ));
            }
        }
        Ok(())
    }

    /// Laws are about functions, so a conjunct with a loop of its own is made a call of a new one.
    fn named(&self, state: &mut State, conjunct: &Term) -> Term {
        let is_loop = |part: &Term| part.binder().is_some() && part.mentions(&self.solution.name);
        if !conjunct.subterms().any(is_loop) {
            return conjunct.clone();
        }
        let name = Name::new(&format!("{}-FILTER", self.spec.name))
            .fresh(|name| self.is_taken(state, name));
        let used = self.spec.params.iter().filter(|param| conjunct.mentions(&param.name));
        let params = [&self.solution].into_iter().chain(used).cloned().collect();
        let function = Function::new(name, params, Type::Bool, conjunct.clone(), &conjunct.span);
        let call = function.call(function.formals());
        state.theory.define(function);
        call
    }

    /// Whether a condition that holds of a subspace must hold of the space that was split.
    fn prunes(&self, state: &mut State, condition: &Term) -> Result<bool> {
        let split = self.component("SPLIT");
        let fresh = |var: &Var| var.renamed(var.name.fresh(|name| self.is_taken(state, name)));
        let (space, subspace) = (fresh(&split.params[0]), fresh(&split.params[1]));
        let of = |space: &Var| {
            self.about(condition, &self.expand(&self.component("PARTIAL").call([space.term()])))
        };
        let premise =
            Term::and([self.expand(&split.call([space.term(), subspace.term()])), of(&subspace)]);
        let some_split = Term::exists(std::slice::from_ref(&subspace), premise);
        let mut context = Context::of(&self.spec);
        context.scope.push(space.clone());
        state.reason(&self.spec.name, |simplifier| {
            let mut context = context.clone();
            let split = simplifier.tidy(&some_split).unshadowed(&context.scope);
            context.scope.extend_from_slice(split.bound());
            let facts =
                if split.binder() == Some(&Binder::Exists) { split.args[0].clone() } else { split };
            simplifier.proves(&of(&space), &context.assuming([facts]))
        })
    }

    /// Defines the specified function and its helper, and gives the helper's name.
    fn emit(&self, state: &mut State) -> Name {
        let scheme = if self.spec.returns_all() { "FIND-ALL" } else { "FIND-ONE" };
        let (top, aux) = (self.component(scheme), self.component(&format!("{scheme}-AUX")));
        let name =
            Name::new(&format!("{}-AUX", self.spec.name)).fresh(|name| state.theory.knows(name));
        let fresh =
            |var: &Var| Var::new(var.name.fresh(|name| self.is_taken(state, name)), var.ty.clone());
        let spaces: Vec<Var> = aux.params.iter().map(fresh).collect();
        let params = [&self.spec.params[..], &spaces].concat();
        let code = |term: &Term| {
            let term = term.assign(&aux.params, &Vec::from_iter(spaces.iter().map(Var::term)));
            let mut solutions = 0;
            let named = self.expand(&self.name_variables(state, &term, &params, &mut solutions));
            named.rewrite(&mut |term| match term.callee() {
                Some(callee) if *callee == marked(&aux.name) => Term::build(
                    Op::Call(name.clone()),
                    self.spec.formals().into_iter().chain(term.args.clone()),
                    term.ty.clone(),
                ),
                _ => term,
            })
        };
        let invariants: Vec<Term> =
            aux.requires.iter().flat_map(|r| code(r).conjuncts().to_vec()).collect();
        let helper = Function {
            requires: [self.spec.requires.clone(), invariants].concat(),
            result: self.spec.result.clone(),
            ..Function::new(
                name.clone(),
                params.clone(),
                Type::Unknown,
                code(aux.body.as_ref().expect("the scheme has one")),
                &self.spec.span,
            )
        };
        let entry = Function { body: top.body.as_ref().map(code), ..self.spec.clone() };
        state.theory.define(entry);
        state.theory.define(helper);
        state.derived.insert(name.clone());
        name
    }

    /// Replaces the theory's functions by their meanings for this specification. Recursive calls of
    /// the scheme are marked, and left.
    fn expand(&self, term: &Term) -> Term {
        let term = term.avoiding(|name| self.spec.params.iter().any(|param| param.name == *name));
        let rebuilt = term.map_args(|arg| self.expand(arg));
        let term = match (&rebuilt.op, &rebuilt.args[..]) {
            (Op::And, conjuncts) => return Term::and(conjuncts.to_vec()),
            (Op::Call(_), _) => rebuilt.clone(),
            _ => return rebuilt,
        };
        let name = term.callee().expect("it is a call");
        let all = |conditions: &[Term]| {
            Term::and(conditions.iter().map(|condition| self.about(condition, &term.args[0])))
        };
        match &**name {
            "FEASIBLE" => all(&self.conjuncts),
            "FILTER" => all(&self.filters),
            "BOUNDED" => {
                all(&Vec::from_iter(self.bounds.iter().map(|(conjunct, _)| conjunct.clone())))
            }
            "FIND-ONE-AUX" | "FIND-ALL-AUX" => {
                Term::build(Op::Call(marked(name)), term.args.clone(), term.ty.clone())
            }
            _ => self.unfold(&self.component(name), &term.args),
        }
    }

    /// A component's body. It names a bound by calling a function of no arguments and no body.
    fn unfold(&self, component: &Function, args: &[Term]) -> Term {
        let within = self.component("WITHIN");
        let bound = |term: &Term| {
            within.params[1..].iter().position(|bound| term.callee() == Some(&bound.name))
        };
        match (&component.body, &self.bounds, bound(&component.call([]))) {
            (None, Some((_, values)), Some(i)) => values[i].clone(),
            (None, ..) => component.call(args.to_vec()),
            (Some(body), bounds, _) => {
                let is_known = |conjunct: &&Term| {
                    bounds.is_some() || !conjunct.subterms().any(|part| bound(part).is_some())
                };
                let body = body.rewrite(&mut |t| {
                    if t.op == Op::And {
                        Term::and(t.args.iter().filter(is_known).cloned())
                    } else {
                        t
                    }
                });
                // The parameters get names that nothing else has, since the arguments are expanded already.
                let holes: Vec<Var> = component
                    .params
                    .iter()
                    .map(|param| param.renamed(marked(&param.name)))
                    .collect();
                self.expand(
                    &body.assign(&component.params, &Vec::from_iter(holes.iter().map(Var::term))),
                )
                .assign(&holes, args)
            }
        }
    }

    /// Names the scheme's variables for solutions after the specification's: `PLAN`, `PLAN-1`, ...
    fn name_variables(
        &self,
        state: &State,
        term: &Term,
        params: &[Var],
        solutions: &mut usize,
    ) -> Term {
        let rename = |var: &Var| {
            let mut stem = var.name.clone();
            if &*stem == "Z" {
                stem = if *solutions == 0 {
                    self.solution.name.clone()
                } else {
                    Name::new(&format!("{}-{solutions}", self.solution.name))
                };
                *solutions += 1;
            }
            let is_taken = |name: &Name| {
                state.theory.knows(name)
                    || params.iter().any(|p| p.name == *name)
                    || *name != var.name && term.uses_name(name)
            };
            let written = if var.ty == self.solution.ty {
                self.solution.written.clone()
            } else {
                var.ty.clone()
            };
            Var { written, ..Var::new(stem.fresh(is_taken), var.ty.clone()) }
        };
        let vars = term.bound().iter().map(rename).collect();
        term.rebound(vars).map_args(|arg| self.name_variables(state, arg, params, solutions))
    }

    fn check_runs(&self, state: &State, aux: &Name) -> Result<()> {
        let function = state.function(aux);
        let within = self.component("WITHIN");
        let top =
            |term: &&Term| term.binder().is_some_and(|_| term.callees().any(|name| name == aux));
        let stuck = function
            .code()
            .flat_map(Term::subterms)
            .filter(top)
            .take(1)
            .filter_map(generator::domain);
        if self.bounds.is_some()
            || stuck
                .into_iter()
                .all(|(vars, conjuncts)| generator::unranged(vars, &conjuncts).is_empty())
        {
            return Ok(());
        }
        let example = within
            .body
            .as_ref()
            .expect("it is defined")
            .assign(&within.params[..1], &[self.solution.term()]);
        Err(Error::at(
            &state.line,
            format!(
                "nothing says what {} is made of, so a space cannot be split",
                self.solution.name
            ),
        )
        .note(&self.solution.span, "it is specified here")
        .help(format!("add a conjunct of the form `{example}`")))
    }

    /// A condition on the solution, as one on another value.
    fn about(&self, condition: &Term, value: &Term) -> Term {
        condition.assign(std::slice::from_ref(&self.solution), std::slice::from_ref(value))
    }

    fn is_taken(&self, state: &State, name: &Name) -> bool {
        state.theory.knows(name) || self.spec.params.iter().any(|param| param.name == *name)
    }
}

/// A name that no user can write.
fn marked(name: &Name) -> Name {
    Name::new(&format!("@{name}"))
}
