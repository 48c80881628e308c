//! ``tactic divide-and-conquer [in FUNCTION] over THEORY [naming NAME] [until `TEST`] [measure `TERM`]``
//! gives a specification a body that solves parts of its input, and puts their solutions together.
//!
//! The theory fixes how to take apart, or how to put together. What the other must do follows from the
//! specification: state it for the whole, let the laws carry that down to the parts, and then use what
//! is known of each part's solution to get rid of whatever the new function cannot see.

use super::operator_match;
use super::scheme::{Scheme, over};
use super::specification::{Specification, Wants};
use crate::args::Args;
use crate::place::abridged;
use crate::state::State;
use clay_rewrite::Context;
use clay_syntax::{Binder, Error, Function, Name, Op, Prim, Result, Term, Type, Var};

const BASE: &str = "tactics/divide-and-conquer";

pub(crate) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    let spec = Specification::target(state, args)?;
    if spec.wants != Wants::One {
        return Err(state.refuse(format!("{} asks for more than one solution", spec.function.name)));
    }
    let theory = over(state, args, BASE)?;
    let theory =
        theory.ok_or_else(|| state.refuse("expected `over`, then a theory such as `halves`"))?;
    let mut division = Division::new(state, Scheme::load(state, spec, BASE, Some(theory))?)?;
    let name = args.eat("naming").then(|| args.name("a name for the new function")).transpose()?;
    name.iter().try_for_each(|word| state.claim(word, &division.scheme.spec.function))?;
    for (word, component) in [("until", "IS-PRIMITIVE"), ("measure", "MEASURE")] {
        let written = args.eat(word).then(|| args.quoted()).transpose()?;
        division.supply(state, component, written, word)?;
    }
    division.solve_directly(state)?;
    let name = name.map(|word| word.name);
    let known = ["DECOMPOSE", "COMPOSE"].map(|component| division.scheme.defines(component));
    match known {
        [true, false] => division.specify_composition(state, name)?,
        [false, true] => division.specify_decomposition(state, name)?,
        [true, true] => {}
        [false, false] => {
            return Err(state.refuse("the theory defines neither DECOMPOSE nor COMPOSE"));
        }
    }
    division.scheme.emit(state)?;
    state.tidy();
    state.derived.extend(division.open.iter().cloned());
    // The other axioms are what the new specification says.
    division.scheme.check_axioms(state, true, |axiom| match axiom {
        "THE-PARTS-ARE-THE-WHOLE" => known == [true, false],
        "THE-PARTS-ARE-SMALLER" => known[0],
        "THE-WHOLE-IS-SOLVED" => division.open.is_empty(),
        _ => true,
    })
}

struct Division {
    scheme: Scheme,
    /// The inputs that are divided, and a variable for them together.
    inputs: Vec<Var>,
    problem: Var,
    /// The parts, and for each argument of `COMPOSE` the part that it is, or is the solution of.
    parts: Var,
    pieces: Vec<(Term, bool)>,
    /// The new functions that are still to be designed.
    open: Vec<Name>,
}

impl Division {
    /// All the inputs are divided, or else the first that has the theory's type.
    fn new(state: &State, mut scheme: Scheme) -> Result<Self> {
        let spec = scheme.spec.clone();
        let all = &spec.function.params[..];
        let mut choices = [all].into_iter().chain(all.chunks(1));
        let inputs = choices.find(|vars| {
            !vars.is_empty() && scheme.fit("INPUT", &Term::tuple(Var::terms(vars)).ty)
        });
        let inputs = inputs
            .ok_or_else(|| state.refuse(format!("no input has the type {}", scheme.ty("INPUT"))))?;
        let (problem, parts) =
            (scheme.fresh("@X", &scheme.ty("INPUT")), scheme.fresh("PARTS", &scheme.ty("PARTS")));
        let recombine = scheme.function("RECOMBINE");
        let compose = recombine
            .body
            .as_ref()
            .filter(|body| body.callee().is_some_and(|name| &**name == "COMPOSE"));
        let compose = compose
            .ok_or_else(|| Error::at(&recombine.span, "RECOMBINE must be a call of COMPOSE"))?;
        let piece = |arg: &Term| match arg.callee().is_some_and(|name| &**name == "SOLVE") {
            true => (arg.args[0].clone(), true),
            false => (arg.clone(), false),
        };
        let pieces =
            compose.assign(&recombine.params, &[parts.term()]).args.iter().map(piece).collect();
        let mut division =
            Self { scheme, inputs: inputs.to_vec(), problem, parts, pieces, open: Vec::new() };
        division.scheme.give("PROBLEM", &[], Term::tuple(Var::terms(inputs)));
        division.give("VALID", &[], &Term::and(spec.function.requires.clone()));
        division.give("SOLVES", std::slice::from_ref(&spec.solution), &spec.condition());
        division.give("SOLVE", &[], &spec.function.call(spec.function.formals()));
        let subproblems = division
            .pieces
            .iter()
            .filter(|(_, is_solved)| *is_solved)
            .map(|(part, _)| part.clone());
        let subproblems = Term::build(Op::Seq, subproblems, Type::seq(division.problem.ty.clone()));
        division.scheme.give("SUBPROBLEMS", std::slice::from_ref(&division.parts), subproblems);
        Ok(division)
    }

    /// Gives a component whose first parameter is a problem, by a term about the inputs.
    fn give(&mut self, component: &str, more: &[Var], term: &Term) {
        let whole = self.problem.term();
        let values = if self.inputs.len() == 1 { vec![whole] } else { whole.components() };
        let params = [std::slice::from_ref(&self.problem), more].concat();
        self.scheme.give(component, &params, term.assign(&self.inputs, &values));
    }

    /// What is written comes before what the theory has.
    fn supply(
        &mut self,
        state: &State,
        component: &str,
        written: Option<Term>,
        word: &str,
    ) -> Result<()> {
        let size = |input: &Var| match input.ty {
            Type::Seq(_) => Some(Term::prim(Prim::Length, [input.term()])),
            Type::Set(_) => Some(Term::prim(Prim::Count, [input.term()])),
            _ => None,
        };
        let sizes =
            self.inputs.iter().filter_map(size).reduce(|a, b| Term::prim(Prim::Add, [a, b]));
        let term = match written {
            Some(written) => self.scheme.read(component, &written)?.1,
            None if self.scheme.defines(component) => return Ok(()),
            None => sizes.filter(|_| component == "MEASURE").ok_or_else(|| {
                state
                    .refuse(format!("the theory has no {component}"))
                    .help(format!("give one after `{word}`, between backticks"))
            })?,
        };
        self.give(component, &[], &term);
        Ok(())
    }

    fn is_primitive(&mut self, state: &State) -> Result<Term> {
        let test = self.scheme.apply("IS-PRIMITIVE", &[Term::tuple(Var::terms(&self.inputs))])?;
        Ok(state.tidied(&test))
    }

    fn solve_directly(&mut self, state: &mut State) -> Result<()> {
        let mut direct = self.scheme.spec.clone();
        direct.function.name = self.name(state, None, "DIRECT");
        direct.function.requires.push(self.is_primitive(state)?);
        let body = match operator_match::standard(state, &direct)? {
            Some(body) => body,
            None => self.leave_open(state, direct.function),
        };
        self.give("DIRECT", &[], &body);
        Ok(())
    }

    fn specify_composition(&mut self, state: &mut State, name: Option<Name>) -> Result<()> {
        let (params, solution) =
            (self.scheme.parameters("COMPOSE"), self.scheme.spec.solution.clone());
        let (mut hidden, mut known, mut parts) =
            (Vec::new(), Vec::new(), self.parts.term().components());
        for (param, (part, is_solved)) in params.iter().zip(&self.pieces) {
            let mut value = param.term();
            if *is_solved {
                hidden.push(self.scheme.fresh(&format!("{}-PART", param.name), &part.ty));
                value = hidden[hidden.len() - 1].term();
                known.push(self.scheme.apply("SOLVES", &[value.clone(), param.term()])?);
            }
            parts
                .iter_mut()
                .filter(|other| *other == part)
                .for_each(|other| *other = value.clone());
        }
        let whole = self.scheme.apply("REJOIN", &[Term::tuple(parts)])?;
        let goal = self.scheme.apply("SOLVES", &[whole, solution.term()])?;
        let known = state.tidied(&Term::and(known));
        let condition = self.eliminate(state, &goal, &known, &hidden)?;
        let requires =
            known.conjuncts().iter().filter(|fact| !fact.mentions_any(&hidden)).cloned().collect();
        let compose = self.specified(
            self.name(state, name, "COMPOSE"),
            &params,
            requires,
            &solution,
            condition,
        );
        let call = self.leave_open(state, compose);
        self.scheme.give("COMPOSE", &params, call);
        Ok(())
    }

    fn specify_decomposition(&mut self, state: &mut State, name: Option<Name>) -> Result<()> {
        let problem = Term::tuple(Var::terms(&self.inputs));
        let (mut hidden, mut known, mut arguments, mut smaller) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (param, (part, is_solved)) in
            self.scheme.parameters("COMPOSE").into_iter().zip(&self.pieces)
        {
            arguments.push(if *is_solved { param.term() } else { part.clone() });
            if *is_solved {
                known.push(self.scheme.apply("SOLVES", &[part.clone(), param.term()])?);
                let [less, more] =
                    [part, &problem].map(|x| self.scheme.apply("MEASURE", std::slice::from_ref(x)));
                smaller.push(self.scheme.apply("VALID", std::slice::from_ref(part))?);
                smaller.push(Term::prim(Prim::Below, [less?, more?]));
                hidden.push(param);
            }
        }
        let composed = self.scheme.apply("COMPOSE", &arguments)?;
        let goal = self.scheme.apply("SOLVES", &[problem, composed])?;
        let sound = self.eliminate(state, &goal, &state.tidied(&Term::and(known)), &hidden)?;
        let condition = Term::and([sound, state.tidied(&Term::and(smaller))]);
        let is_divisible = self.is_primitive(state)?.refutation();
        let requires = [self.scheme.spec.function.requires.clone(), is_divisible].concat();
        let decompose = self.specified(
            self.name(state, name, "DECOMPOSE"),
            &self.inputs,
            requires,
            &self.parts,
            condition,
        );
        let call = self.leave_open(state, decompose);
        self.give("DECOMPOSE", &[], &call);
        Ok(())
    }

    /// A condition that does not mention the hidden variables, and that with `known` implies the goal.
    fn eliminate(
        &self,
        state: &mut State,
        goal: &Term,
        known: &Term,
        hidden: &[Var],
    ) -> Result<Term> {
        let context =
            Context::over(&Vec::from_iter(Term::and([goal.clone(), known.clone()]).free_vars()));
        let equations = known.conjuncts().iter().filter(|fact| fact.is_prim(Prim::Equal));
        let both_ways =
            equations.flat_map(|is| [(&is.args[0], &is.args[1]), (&is.args[1], &is.args[0])]);
        let revealing = Vec::from_iter(
            both_ways.filter(|(a, b)| a.mentions_any(hidden) && !b.mentions_any(hidden)),
        );
        let left = state.reason(&self.scheme.spec.function.name, |simplifier| {
            let mut left = Vec::new();
            for conjunct in simplifier.simplify(goal, &context)?.conjuncts() {
                if !simplifier.proves(conjunct, &context.clone().assuming([known.clone()]))? {
                    left.push(
                        revealing
                            .iter()
                            .fold(conjunct.clone(), |term, (old, new)| term.replace(old, new)),
                    );
                }
            }
            Ok(left)
        })?;
        match left.iter().find(|conjunct| conjunct.mentions_any(hidden)) {
            None => Ok(Term::and(left)),
            Some(stuck) => Err(state
                .refuse(format!("no law says what {} asks of the parts", abridged(stuck)))
                .note(
                    &Default::default(),
                    format!("all that is known of them is {}", abridged(known)),
                )
                .help("state a law that puts it in those terms")),
        }
    }

    fn name(&self, state: &State, given: Option<Name>, role: &str) -> Name {
        let usual = Name::new(&format!("{}-{role}", self.scheme.spec.function.name));
        given.unwrap_or_else(|| usual.fresh(|name| state.theory.knows(name)))
    }

    /// It also takes those of the undivided inputs that it speaks of.
    fn specified(
        &self,
        name: Name,
        own: &[Var],
        requires: Vec<Term>,
        result: &Var,
        condition: Term,
    ) -> Function {
        let is_used = |input: &&Var| {
            !own.contains(input)
                && requires.iter().chain([&condition]).any(|term| term.mentions(&input.name))
        };
        let spec = &self.scheme.spec.function;
        let params = own.iter().chain(spec.params.iter().filter(is_used)).cloned().collect();
        let returns = Term::build(
            Op::Bind(Binder::Some, [result.clone()].into()),
            [condition],
            result.ty.clone(),
        );
        let result = result.clone();
        Function {
            name,
            params,
            requires,
            result,
            returns: Some(returns),
            body: None,
            ..spec.clone()
        }
    }

    /// Adds a specification to the program, and gives a call of it.
    fn leave_open(&mut self, state: &mut State, function: Function) -> Term {
        state.notes.push(format!("{} is still to be designed", function.name));
        self.open.push(function.name.clone());
        let call = function.call(function.formals());
        self.scheme.adopt(state, function);
        call
    }
}
