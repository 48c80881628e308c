//! `simplify [in-context] [forward N] [backward N] [in FUNCTION] [at `PATTERN`]` rewrites code by
//! the laws, and with `in-context`, by what holds where it stands too.
//!
//! ```text
//! function F (N: integer | N > 0): integer = if N > 0 then size(append([], N)) else 0
//! ```
//! gets the body `if N > 0 then 1 else 0`, and in context, `1`.

use crate::args::Args;
use crate::site::Site;
use crate::state::State;
use clay_rewrite::{Depth, Simplifier};
use clay_syntax::{Name, Result, Term};

pub(super) fn apply(state: &mut State, args: &mut Args) -> Result<()> {
    const DEEPEST: usize = 64;
    let mut in_context = false;
    let mut depth = Depth::default();
    let mut pattern = None;
    let mut targets: Vec<Name> = state.derived.iter().cloned().collect();
    while let Some(refusal) = args.refuse(&["in-context", "forward", "backward", "in", "at"]) {
        if args.eat("in-context") {
            in_context = true;
        } else if args.eat("forward") {
            depth.forward = args.number("a depth")?.min(DEEPEST);
        } else if args.eat("backward") {
            depth.backward = args.number("a depth")?.min(DEEPEST);
        } else if args.eat("at") {
            pattern = Some(args.quoted()?);
        } else {
            targets = vec![state.named_target(args)?.ok_or(refusal)?];
        }
    }
    if targets.iter().all(|name| state.theory.functions[name].body.is_none()) {
        return Err(state
            .refuse(format!("{} has no body to simplify yet", targets[0]))
            .help("apply a tactic first"));
    }
    let set_up = |simplifier: &mut Simplifier| {
        simplifier.in_context = in_context;
        simplifier.depth = depth;
    };
    match pattern {
        Some(pattern) => at(state, &pattern, &targets, set_up),
        None => targets.iter().try_for_each(|name| state.simplify(name, set_up)),
    }
}

fn at(
    state: &mut State,
    pattern: &Term,
    targets: &[Name],
    set_up: impl Fn(&mut Simplifier),
) -> Result<()> {
    let site = Site::matching(state, pattern, targets)?;
    let context = site.context(state);
    let simpler = state.reason(&site.function.name, |simplifier| {
        set_up(simplifier);
        simplifier.simplify(site.term(), &context)
    })?;
    site.replace(state, simpler)
}
