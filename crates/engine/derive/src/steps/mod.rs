//! The derivation steps. A new one is a file here and a row in the table.

mod abstraction;
mod apply_law;
mod assume;
mod best_first;
mod case;
mod cursor;
mod drop;
mod finite_difference;
mod focus;
mod fold;
mod fuse;
mod in_place;
mod index;
mod maintain;
mod partial_evaluate;
mod simplify;
mod skip_seen;
mod unfold;

use crate::args::Args;
use crate::gate;
use crate::state::State;
use crate::tactics::{
    bisection, divide_and_conquer, fixed_point, global_search, greedy, local_search,
    operator_match, problem_reduction, scan, tables,
};
use clay_syntax::{Error, Result, Span};

type Apply = fn(&mut State, &mut Args) -> Result<()>;

const STEPS: &[(&str, Apply)] = &[
    ("focus", focus::apply),
    ("tactic", |state, args| choose("tactic", TACTICS, state, args)),
    ("simplify", simplify::apply),
    ("finite-difference", finite_difference::apply),
    ("abstract", abstraction::apply),
    ("unfold", unfold::apply),
    ("fold", fold::apply),
    ("partial-evaluate", partial_evaluate::apply),
    ("case", case::apply),
    ("apply", apply_law::apply),
    ("assume", assume::apply),
    ("fuse", fuse::apply),
    ("skip-seen", skip_seen::apply),
    ("best-first", best_first::apply),
    ("novelty", best_first::novelty),
    ("index", index::apply),
    ("cursor", cursor::apply),
    ("drop", drop::apply),
    ("in-place", in_place::apply),
    ("maintain", maintain::apply),
];

const TACTICS: &[(&str, Apply)] = &[
    ("global-search", global_search::apply),
    ("divide-and-conquer", divide_and_conquer::apply),
    ("problem-reduction", problem_reduction::apply),
    ("local-search", local_search::apply),
    ("scan", scan::apply),
    ("fixed-point", fixed_point::apply),
    ("greedy", greedy::apply),
    ("bisection", bisection::apply),
    ("tables", tables::apply),
    ("match", operator_match::apply),
];

pub(crate) fn take(state: &mut State, line: &Span) -> Result<()> {
    let mut args = Args::with_words(line, state.words_of(line));
    let before = state.theory.clone();
    state.line = line.clone();
    choose("step", STEPS, state, &mut args)?;
    args.finish()?;
    gate::check(state, &before)
}

/// The names of the steps and of the tactics.
pub fn names() -> impl Iterator<Item = &'static str> {
    STEPS.iter().chain(TACTICS).map(|(name, _)| *name)
}

fn choose(kind: &str, table: &[(&str, Apply)], state: &mut State, args: &mut Args) -> Result<()> {
    let word = args.word(&format!("the name of a {kind}"))?;
    let names = || table.iter().map(|(name, _)| *name);
    let Some((name, apply)) = table.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.text()))
    else {
        return Err(Error::at(&word, format!("unknown {kind} `{}`", word.text()))
            .suggest(word.text(), names())
            .help(format!("the {kind}s are: {}", names().collect::<Vec<_>>().join(", "))));
    };
    if state.derived.is_empty() && *name != "focus" {
        return Err(
            Error::at(&word, "no function has been chosen yet").help("start with `focus FUNCTION`")
        );
    }
    apply(state, args)
}
