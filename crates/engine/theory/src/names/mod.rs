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

mod declared;
mod view;

use crate::Theory;
use clay_syntax::{Item, Name, Prim, Span, Term, Var, parse};
use declared::{Kind, Names};
use indexmap::{IndexMap, IndexSet};
use view::View;

/// What the names of the library's files start with.
pub const LIBRARY: &str = "<library>";

/// Before a name, it says that the built-in function is meant. No user can write it.
pub(crate) const BUILT_IN: char = '!';

/// Forms that look like calls but take a function or an undefined value.
pub(crate) const SPECIAL: [&str; 4] = ["DEFINED?", "image", "filter", "reduce"];

pub fn is_in_library(span: &Span) -> bool {
    span.source.as_ref().is_some_and(|source| source.name.starts_with(LIBRARY))
}

/// One file.
#[derive(Default)]
pub(crate) struct Module {
    pub is_library: bool,
    /// The positions of the modules that it imports itself.
    pub imports: Vec<usize>,
}

/// Whose function keeps its name, when a user's and the library's have the same.
#[derive(Clone, Copy)]
pub enum Keeper<'a> {
    User,
    /// A tactic finds the parts of an algorithm theory by name. These functions belong to the program
    /// that it works on, and so are no such parts.
    Library {
        program: &'a dyn Fn(&Name) -> bool,
    },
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
    // Control speaks of a domain's names, which come later.
    let is_rule = |(_, item): &&(usize, Item)| matches!(item, Item::Rule(_));
    let control: IndexSet<usize> =
        items.iter().filter(is_rule).map(|(module, _)| *module).collect();
    let mut names = Names::new(modules, &items);
    names.separate(keeper, &control, is_used);
    let mut views: Vec<View> = (0..modules.len()).map(|module| View::new(&names, module)).collect();
    // The first reading finds the names that each file borrows.
    items.iter().for_each(|(module, item)| _ = views[*module].item(item.clone()));
    views.iter_mut().for_each(|view| view.borrowed = std::mem::take(&mut view.unexplained));
    let read = |(module, item)| match control.contains(&module) {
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
    let hidden = spellings.filter(|name| theory.knows(name));
    hidden.map(|name| (name.clone(), marked(&name))).chain(renamed).collect()
}

/// The variables of a former that lists none: its element if that is a plain name, and the new names
/// that stand before `in` or `=`, or in both the element and the condition.
pub(crate) fn implicit_variables(
    former: &Term,
    is_variable: &dyn Fn(&Name) -> bool,
    is_defined: &dyn Fn(&Name) -> bool,
) -> Vec<Var> {
    let [element, condition] = &former.args[..] else { return Vec::new() };
    let is_new = |var: &Var| !is_variable(&var.name) && !is_defined(&var.name);
    let mut vars = IndexSet::new();
    if element.as_var().is_some_and(|name| !is_defined(name)) {
        vars = element.free_vars();
    }
    let disjuncts = condition.conjuncts().iter().flat_map(Term::disjuncts);
    for conjunct in disjuncts.flat_map(Term::conjuncts) {
        if conjunct.callee().is_some_and(|operator| matches!(&**operator, parse::MEMBERSHIP | "="))
        {
            vars.extend(conjunct.args.iter().take(1).flat_map(Term::free_vars).filter(is_new));
        }
    }
    let in_both = element.free_vars().into_iter().filter(|var| condition.mentions(&var.name));
    vars.extend(in_both.filter(is_new));
    vars.into_iter().collect()
}

fn is_built_in(name: &Name, arity: Option<usize>) -> bool {
    let fits = |prim: &Prim| arity.is_none_or(|arity| prim.params().len() == arity);
    let is_special = SPECIAL.iter().any(|special| special.eq_ignore_ascii_case(name));
    name.starts_with(char::is_alphabetic) && (is_special || Prim::spelt(name).iter().any(fits))
}

fn is_traversal(name: &Name) -> bool {
    matches!(&**name, "IMAGE" | "FILTER" | "REDUCE")
}

fn marked(name: &Name) -> Name {
    Name::new(&format!("{BUILT_IN}{name}"))
}
