//! What can be done next in a derivation, and what is known at a place in it.

use crate::args::Args;
use crate::replay::Replay;
use crate::site::Site;
use crate::state::State;
use crate::steps;
use clay_syntax::{Function, Name, Op, Result, Source, Span, Term, Type};
use clay_theory::CallGraph;
use indexmap::IndexSet;

/// Those that need nothing more from their user.
const TACTICS: [&str; 12] = [
    "global-search",
    "global-search over suffixes",
    "global-search propagate",
    "divide-and-conquer over halves",
    "divide-and-conquer over first-and-rest",
    "problem-reduction over subsets",
    "scan",
    "fixed-point",
    "greedy",
    "bisection",
    "tables",
    "match",
];

impl Replay<'_> {
    /// Lines of script that have been tried here, and that change the program.
    pub fn next_steps(&self) -> Vec<String> {
        let program = |state: &State| {
            let entry = state.derived.first()?;
            Some(state.theory.program(entry, &state.derived).to_string())
        };
        let before = program(&self.state);
        let works = |line: &String| {
            let mut state = self.state.clone();
            steps::take(&mut state, &Span::whole(&Source::new("", line))).is_ok()
                && program(&state) != before
        };
        candidates(&self.state).into_iter().filter(works).collect()
    }

    /// The code at ``[in FUNCTION] [at `PATTERN`]``, and the facts that a step may use there.
    pub fn context(&self, place: &Span) -> Result<(Term, Vec<Term>)> {
        let mut state = self.state.clone();
        let mut args = Args::new(place);
        state.line = place.clone();
        if state.derived.is_empty() {
            return Err(state
                .refuse("no function has been chosen yet")
                .help("start with `focus FUNCTION`"));
        }
        let targets = state.targets(&mut args)?;
        let site = Site::read(&state, &mut args, &targets)?;
        args.finish()?;
        Ok((site.term().clone(), site.context(&state).assumptions))
    }
}

fn candidates(state: &State) -> IndexSet<String> {
    let mut lines = IndexSet::new();
    if state.derived.is_empty() {
        let specifications = state.theory.functions.values().filter(|f| f.returns.is_some());
        return specifications.map(|function| format!("focus {}", function.name)).collect();
    }
    lines.extend(TACTICS.map(|tactic| format!("tactic {tactic}")));
    lines.extend(["simplify", "simplify in-context"].map(String::from));
    let functions = Vec::from_iter(state.derived.iter().map(|name| state.function(name)));
    let calls = CallGraph::new(&state.theory);
    if let Some(function) = functions.iter().rfind(|f| calls.group(&f.name).is_some()) {
        lines.extend(definitions(state, function, &calls));
        for step in ["cursor", "drop", "skip-seen", "in-place"] {
            lines.extend(function.params.iter().map(|param| format!("{step} {}", param.name)));
        }
        let bound = || function.code().flat_map(Term::subterms).flat_map(Term::bound);
        for step in ["fuse", "index"] {
            lines.extend(bound().map(|var| format!("{step} {}", var.name)));
        }
        lines.insert("maintain".into());
    }
    let callees = || functions.iter().flat_map(Function::code).flat_map(Term::callees);
    for step in ["unfold", "partial-evaluate"] {
        let others = callees().filter(|name| !state.derived.contains(*name));
        lines.extend(others.map(|name| format!("{step} {name}")));
    }
    lines.extend(state.theory.laws.iter().map(|law| format!("apply {}", law.name)));
    lines
}

/// The expressions that might be carried as parameters, or else computed once.
fn definitions(state: &State, function: &Function, calls: &CallGraph) -> Vec<String> {
    let parts = || function.code().flat_map(Term::subterms);
    let is_work = |term: &&Term| {
        let is_named =
            matches!(&term.op, Op::Prim(prim) if prim.spelling().starts_with(char::is_alphabetic));
        (is_named || term.callee().is_some())
            && term.ty != Type::Bool
            && !term.free_vars().is_empty()
            && !calls.reenters(&function.name, term)
    };
    let mut lines = Vec::new();
    for term in IndexSet::<_>::from_iter(parts().filter(is_work)) {
        let head = match &term.op {
            Op::Prim(prim) => prim.spelling(),
            _ => term.callee().expect("it is a call"),
        };
        let stem = Name::new(&format!("{head}-{}", term.free_vars()[0].name));
        let name =
            stem.fresh(|name| state.theory.knows(name) || parts().any(|part| part.uses_name(name)));
        if term.free_vars().iter().all(|var| function.params.iter().any(|p| p.name == var.name)) {
            lines.push(format!("finite-difference {name} = {term}"));
        } else if parts().filter(|part| *part == term).count() > 1 {
            lines.push(format!("abstract {name} = {term}"));
        }
    }
    lines
}
