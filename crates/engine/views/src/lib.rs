//! Incremental view maintenance, as far as it can be said in terms: which sets are worth keeping
//! while a search changes its state, and which of their members a change can touch. Internal: the
//! stable API is the `clay` crate.

mod causes;
mod factor;
mod flatten;
mod scope;
mod tokens;
mod view;

pub use causes::Cause;
pub use factor::maintain;
pub use scope::{Atom, Root, Scope, column_variables, name_of, width};
pub use tokens::tokens;
pub use view::View;

/// The most views that one search may have.
pub const MAX_VIEWS: usize = clay_store::Views::BITS as usize;
