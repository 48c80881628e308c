//! ``tactic divide-and-conquer [in FUNCTION] over THEORY [naming NAME] [until `TEST`] [measure `TERM`]
//! [composing `TERM`]`` gives a specification a body that solves parts of its input, and puts their
//! solutions together. The theory fixes how to take apart, or how to put together.

mod derived;
mod tested;

use super::operator_match;
use super::scheme::{Scheme, over};
use super::specification::{Specification, Wants};
use crate::args::Args;
use crate::state::State;
use clay_syntax::{Error, Function, Name, Op, Prim, Result, Term, Type, Var};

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
    let name = name.map(|word| state.claim(&word, &division.scheme.spec.function)).transpose()?;
    for (word, component) in [("until", "IS-PRIMITIVE"), ("measure", "MEASURE")] {
        let written = args.eat(word).then(|| args.quoted()).transpose()?;
        division.supply(state, component, written, word)?;
    }
    if args.eat("composing") {
        let (params, body) = division.scheme.read("COMPOSE", &args.quoted()?)?;
        division.scheme.give("COMPOSE", &params, body);
    }
    division.solve_directly(state)?;
    let has_decompose = division.scheme.defines("DECOMPOSE");
    let has_compose = division.scheme.defines("COMPOSE");
    match (has_decompose, has_compose) {
        (true, false) => division.specify_composition(state, name)?,
        (false, true) => division.specify_decomposition(state, name)?,
        (true, true) if name.is_some() => {
            return Err(state.refuse("both halves are given, so there is no new function to name"));
        }
        (true, true) if division.open.is_empty() => {}
        (true, true) => division.check_composition(state)?,
        (false, false) => {
            return Err(state.refuse("the theory defines neither DECOMPOSE nor COMPOSE"));
        }
    }
    division.scheme.emit(state)?;
    state.tidy();
    state.share_calls(&division.scheme.spec.function.name);
    state.derived.extend(division.open.iter().cloned());
    division.scheme.check_axioms(state, true, |axiom| match axiom {
        "THE-PARTS-ARE-THE-WHOLE" if has_compose => Some("no parts are rejoined"),
        "THE-PARTS-ARE-SMALLER" if !has_decompose => Some("the new specification asks for it"),
        "THE-WHOLE-IS-SOLVED" if !division.open.is_empty() => {
            Some("it follows once what is left has been designed")
        }
        _ => None,
    })
}

struct Division {
    scheme: Scheme,
    /// The inputs that are divided, and a variable for them together.
    inputs: Vec<Var>,
    problem: Var,
    /// A variable for what `DECOMPOSE` gives.
    parts: Var,
    /// One for each argument of `COMPOSE`.
    pieces: Vec<Piece>,
    /// The new functions that are still to be designed.
    open: Vec<Name>,
}

/// An argument of `COMPOSE`: a part as it is, or the solution of that part.
struct Piece {
    part: Term,
    is_solved: bool,
}

impl Piece {
    /// Reads them off the theory's `RECOMBINE`, such as `COMPOSE(PARTS.1, SOLVE(PARTS.2))`.
    fn all(scheme: &Scheme, parts: &Var) -> Result<Vec<Self>> {
        let calls = |term: &Term, name: &str| term.callee().is_some_and(|own| &**own == name);
        let recombine = scheme.function("RECOMBINE");
        let Some(compose) = recombine.body.as_ref().filter(|body| calls(body, "COMPOSE")) else {
            return Err(Error::at(&recombine.span, "RECOMBINE must be a call of COMPOSE"));
        };
        let piece = |arg: &Term| match calls(arg, "SOLVE") {
            true => Self { part: arg.operand().clone(), is_solved: true },
            false => Self { part: arg.clone(), is_solved: false },
        };
        Ok(compose.assign(&recombine.params, &[parts.term()]).args.iter().map(piece).collect())
    }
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
        let problem = scheme.fresh("@X", &scheme.ty("INPUT"));
        let parts = scheme.fresh("PARTS", &scheme.ty("PARTS"));
        let pieces = Piece::all(&scheme, &parts)?;
        let mut division =
            Self { scheme, inputs: inputs.to_vec(), problem, parts, pieces, open: Vec::new() };
        division.scheme.give("PROBLEM", &[], Term::tuple(Var::terms(inputs)));
        division.give("VALID", &[], &Term::and(spec.function.requires.clone()));
        division.give("SOLVES", std::slice::from_ref(&spec.solution), &spec.condition());
        division.give("SOLVE", &[], &spec.function.call(spec.function.formals()));
        let solved = division.pieces.iter().filter(|piece| piece.is_solved);
        let subproblems = solved.map(|piece| piece.part.clone());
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

    /// Gives `DIRECT` a standard operator, or else a specification of its own.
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

    fn name(&self, state: &State, given: Option<Name>, role: &str) -> Name {
        let usual = Name::new(&format!("{}-{role}", self.scheme.spec.function.name));
        given.unwrap_or_else(|| usual.fresh(|name| state.theory.knows(name)))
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
