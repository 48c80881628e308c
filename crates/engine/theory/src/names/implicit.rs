//! What a former such as `{F(X) | X in S}` binds, when it does not say.

use clay_syntax::{Name, Term, Var, parse};
use indexmap::IndexSet;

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
