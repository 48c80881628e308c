//! Typed theories: imports, the type checker, and what later phases need to know about checked
//! code. Internal: the stable API is the `clay` crate.

mod calls;
mod check;
pub mod generator;
mod load;
mod search;
mod theory;
mod totality;

pub use calls::CallGraph;
pub use load::{Files, Loader, load};
pub use search::Search;
pub use theory::Theory;
pub use totality::Totality;
