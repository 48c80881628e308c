//! What a problem's actions could never do, even if they deleted nothing. This needs no search.

use crate::blame;
use crate::domain::Domain;
use crate::problem::Problem;
use crate::relaxation::{Detail, Relaxation};
use crate::warnings::Warnings;
use clay_diagnostics::Error;

/// Budgets, in facts tried. The first takes under a millisecond, and is for a compiled planner
/// under control, which may solve a large problem in a few.
pub const GLANCE: usize = 25_000;
/// Little beside the time that deriving a planner takes.
pub const BRIEF: usize = 1_000_000;
/// For a planner with no control, and for one that has failed.
pub const THOROUGH: usize = 10_000_000;
/// For `clay check`.
pub const EXHAUSTIVE: usize = 50_000_000;

const UNSOLVABLE: &str = "the problem is unsolvable: ";

pub struct Findings<'a> {
    pub goal: Goal,
    /// `None` if the budget was spent before it was closed.
    relaxation: Option<Relaxation<'a>>,
}

pub enum Goal {
    /// It could be reached if nothing were deleted.
    InReach,
    /// The budget was spent first.
    Unknown,
    /// The problem has no plan, for this reason.
    OutOfReach(Error),
}

/// The same for every run with one budget. A problem that is too large for it is examined only
/// for predicates that can have no facts at all.
pub fn examine<'a>(domain: &'a Domain, problem: &'a Problem, budget: usize) -> Findings<'a> {
    if problem.has_contradictory_goal {
        let reason = Error::new(format!("{UNSOLVABLE}the goal contradicts itself"));
        return Findings { goal: Goal::OutOfReach(reason), relaxation: None };
    }
    let mut goal = Goal::Unknown;
    for detail in [Detail::Facts, Detail::Predicates] {
        let Some(mut relaxation) = Relaxation::new(domain, problem, detail, budget) else {
            continue;
        };
        let (is_closed, meets_goal) = close(&mut relaxation, budget);
        if meets_goal && detail == Detail::Facts {
            goal = Goal::InReach;
        }
        if is_closed {
            // An explanation has a budget of its own.
            relaxation.closure.set_budget(budget.max(THOROUGH));
            if !meets_goal && let Some(conjunct) = relaxation.open_goal() {
                goal = Goal::OutOfReach(blame::goal(&relaxation, conjunct, UNSOLVABLE));
            }
            return Findings { goal, relaxation: Some(relaxation) };
        }
    }
    Findings { goal, relaxation: None }
}

impl Findings<'_> {
    /// Frees the rest, which a search has no use for.
    pub fn into_goal(self) -> Goal {
        self.goal
    }

    /// The actions that have been shown never to apply, each with a warning that says why.
    pub fn idle_actions(&self) -> Vec<(usize, Error)> {
        let Some(relaxation) = &self.relaxation else { return Vec::new() };
        let actions = &relaxation.domain.actions;
        relaxation.closure.set_budget(BRIEF);
        let warning = |action: usize| {
            let name = actions.name(action);
            let message = format!("the action `{name}` can never apply in this problem");
            let warning = Error::at(&actions[action].span, message);
            match self.goal {
                // The chain from the goal says more.
                Goal::OutOfReach(_) => (action, warning),
                _ => (action, blame::action(relaxation, action, warning)),
            }
        };
        relaxation.idle_actions().map(warning).collect()
    }
}

pub fn warn_of(idle_actions: Vec<(usize, Error)>) {
    let mut warnings = Warnings::default();
    for (_, warning) in idle_actions {
        warnings.add("actions that can never apply", || warning);
    }
    warnings.print();
}

/// Runs rounds until there is no more to learn. Says whether that was within the budget, and
/// whether the goal was seen to be met.
fn close(relaxation: &mut Relaxation, budget: usize) -> (bool, bool) {
    let mut meets_goal = false;
    let mut rounds = 0usize;
    loop {
        let may_grow = relaxation.closure.advance();
        rounds += 1;
        // Testing a large goal in each of many rounds would be the greater part of the work.
        if !meets_goal && (rounds.is_power_of_two() || !may_grow) {
            meets_goal = relaxation.open_goal().is_none() && relaxation.closure.budget() > 0;
            if meets_goal && budget < EXHAUSTIVE {
                // What is left to find is only a warning, which should not keep a search waiting.
                relaxation.closure.set_budget(relaxation.closure.budget().min(BRIEF));
            }
        }
        if relaxation.closure.budget() == 0 {
            return (false, meets_goal);
        } else if !may_grow || meets_goal && relaxation.idle_actions().next().is_none() {
            return (true, meets_goal);
        }
    }
}
