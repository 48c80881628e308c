//! Incremental view maintenance, as far as it can be said in terms: what a search changes in its
//! state, which sets are worth keeping up to date meanwhile, and which of their members a change can
//! touch. Lowering turns that into code, and reports print it. Internal: the stable API is the `clay`
//! crate.

mod account;
mod candidate;
mod causes;
mod conserved;
#[cfg(test)]
mod example;
mod factor;
mod flatten;
mod locality;
mod omission;
mod scope;
mod transition;
mod view;

pub use account::{Account, Refinement, ViewAccount};
pub use causes::Cause;
pub use conserved::conserved_sets;
pub use factor::{Maintained, maintain};
pub use omission::{Obstacle, Omission};
pub use scope::{Atom, Root, Scope, column_variables, field_of, name_of, tuple_of, width};
pub use transition::{Branch, Edit, Transition, Write};
pub use view::{KeptView, MAX_VIEWS, UpdateRule, View};
