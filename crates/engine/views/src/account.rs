//! What `in-place` and `maintain` have arranged, for a reader.
//!
//! Most of what those steps do is not in the program's text: lowering makes the code that changes the
//! state and keeps the views. An account states that in the theory language, from the [`Transition`]s and
//! the [`View`]s that lowering works from.
//!
//! [`Transition`]: crate::Transition
//! [`View`]: crate::View

use crate::omission::Omission;
use crate::scope::{Root, Scope};
use crate::transition::Branch;
use crate::view::{KeptView, UpdateRule};
use clay_syntax::{Name, Term};
use clay_theory::{CallGraph, Theory};

/// What a step leaves behind for its [`Account`]. It holds only what the step had to find out anyway.
#[derive(Clone, Debug)]
pub enum Refinement {
    InPlace { search: Name, roots: Vec<Root> },
    Maintain { search: Name, views: Vec<KeptView>, omissions: Vec<Omission> },
}

#[derive(Default)]
pub struct Account {
    /// What each call changes in the state.
    pub branches: Vec<Branch>,
    pub views: Vec<ViewAccount>,
    /// The conditions that stand beside no view.
    pub without_view: Vec<Omission>,
}

pub struct ViewAccount {
    /// The predicate, applied to its own parameters.
    pub head: Term,
    pub is_recursive: bool,
    pub rules: Vec<UpdateRule>,
    pub left_out: Vec<Omission>,
}

impl Refinement {
    /// `theory` is the one that the step gave.
    pub fn account(&self, theory: &Theory) -> Account {
        let calls = &CallGraph::new(theory);
        match self {
            Self::InPlace { search, roots } => Account {
                branches: Branch::all(&Scope { theory, calls, roots }, &theory.functions[search]),
                ..Account::default()
            },
            Self::Maintain { search, views, omissions } => {
                let running = theory.reachable([search], true);
                let beside = |view: Option<&Name>| {
                    let is_wanted = |omission: &&Omission| {
                        omission.beside.as_ref().and_then(Term::callee) == view
                            && running.contains(&omission.function)
                    };
                    Vec::from_iter(omissions.iter().filter(is_wanted).cloned())
                };
                let account = |KeptView { name, roots, view }: &KeptView| {
                    let predicate = &theory.functions[name];
                    ViewAccount {
                        head: predicate.call(predicate.formals()),
                        is_recursive: view.is_recursive,
                        rules: view.update_rules(&Scope { theory, calls, roots }),
                        left_out: beside(Some(name)),
                    }
                };
                Account {
                    views: views.iter().map(account).collect(),
                    without_view: beside(None),
                    ..Account::default()
                }
            }
        }
    }
}
