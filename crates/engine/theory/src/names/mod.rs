//! What the names in a file mean, settled before files are put together.
//!
//! A theory has one namespace, but a file must mean the same whoever imports it. So each file's names
//! are read against what that file can see, and written down in a way that no later definition changes:
//!
//! - A former lists its variables, so an importer's constant `I` is not taken for that of `[S(I) | I in T]`.
//! - A built-in is marked as one, so an importer's `MAX` does not replace it.
//! - Where a user and the library define one name for different things, one of the two is renamed.
//!
//! A file sees itself and what it imports. It also sees any name that it uses and cannot otherwise
//! explain, since a script may import the two halves of a theory side by side.

mod built_in;
mod declared;
mod implicit;
mod view;

use crate::Theory;
use built_in::marked;
use clay_syntax::{Item, Name, Prim, Span};
use declared::{Kind, Names};
use indexmap::{IndexMap, IndexSet};
use view::View;

pub use built_in::Shorthand;
pub(crate) use built_in::{BUILT_IN, SPECIAL, gives_way};
pub use declared::Keeper;
pub(crate) use declared::Module;
pub(crate) use implicit::implicit_variables;

/// What the names of the library's files start with.
pub const LIBRARY: &str = "<library>";

pub fn is_in_library(span: &Span) -> bool {
    span.source.as_ref().is_some_and(|source| source.name.starts_with(LIBRARY))
}

/// The new name of each function, constructor and law that has lost its own.
pub type Renamed = IndexMap<Name, Name>;

/// The items, each with the position of its module, as ones that mean the same in any company.
pub(crate) fn link(
    modules: &[&Module],
    items: Vec<(usize, Item)>,
    keeper: Keeper,
    is_used: &dyn Fn(&Name) -> bool,
) -> (Vec<Item>, Renamed) {
    // A file with extensions may speak of names that only its application knows, so is left to that.
    let is_extension = |(_, item): &&(usize, Item)| matches!(item, Item::Extension(_));
    let extended: IndexSet<usize> =
        items.iter().filter(is_extension).map(|(module, _)| *module).collect();
    let mut names = Names::new(modules, &items);
    names.separate(keeper, &extended, is_used);
    let mut views: Vec<View> = (0..modules.len()).map(|module| View::new(&names, module)).collect();
    // The first reading finds the names that each file borrows.
    items.iter().for_each(|(module, item)| _ = views[*module].item(item.clone()));
    views.iter_mut().for_each(|view| view.borrowed = std::mem::take(&mut view.unexplained));
    let read = |(module, item)| match extended.contains(&module) {
        true => item,
        false => View::item(&mut views[module], item),
    };
    let items = items.into_iter().map(read).collect();
    let renamed = names.renamed.iter().filter(|((kind, _), _)| *kind != Kind::Type);
    (items, renamed.map(|((_, old), new)| (old.clone(), new.name.clone())).collect())
}

/// What a step of the library's own scripts means by each name that a user has taken: a function of the
/// library that has been renamed, or a built-in.
pub fn library_words(theory: &Theory, renamed: Renamed) -> Renamed {
    let spellings = Prim::all().flat_map(Prim::spellings).chain(SPECIAL).map(Name::new);
    let hidden = spellings.filter(|name| theory.knows(name) && !gives_way(name));
    hidden.map(|name| (name.clone(), marked(&name))).chain(renamed).collect()
}
