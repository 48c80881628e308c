//! Typed theories: imports, the type checker, and what later phases need to know about checked
//! code. Internal: the stable API is the `clay` crate.

pub mod bounds;
mod calls;
mod check;
pub mod generator;
mod load;
mod names;
pub mod order;
mod printable;
mod search;
mod theory;
mod totality;

pub use calls::CallGraph;
pub use load::{Files, Loader, load};
pub use names::{Keeper, LIBRARY, Renamed, Shorthand, is_in_library, library_words};
pub use search::Search;
pub use theory::Theory;
pub use totality::Totality;

#[cfg(test)]
mod testing {
    use clay_syntax::{Source, Span, Term, Type, Var, parse};

    /// A checked term over the integer `N` and the sequence `S`.
    pub fn term(text: &str) -> Term {
        let scope = [Var::new("N".into(), Type::Int), Var::new("S".into(), Type::seq(Type::Int))];
        let parsed = parse::term(&Span::whole(&Source::new("", text))).unwrap();
        crate::Theory::default().check(&parsed, &scope).unwrap()
    }
}
