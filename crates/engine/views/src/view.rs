//! A `maintained` predicate, and what it takes to keep it.

use crate::causes::Cause;
use crate::scope::{Root, Scope, tuple_of};
use clay_syntax::{Error, Function, Name, Op, Prim, Result, Span, Term, Type, Var};
use clay_theory::generator::unranged;
use clay_theory::{CallGraph, Theory};
use indexmap::IndexSet;
use std::slice;

/// The most views that one search may have.
pub const MAX_VIEWS: usize = clay_store::Views::BITS as usize;

#[derive(Clone, Debug)]
pub struct View {
    /// The integer parameters that tell its tuples apart. With none, it has the one column 0.
    pub key: Vec<Var>,
    /// The integer parameters after those, whose values equations give.
    pub computed: Vec<Var>,
    pub condition: Term,
    pub causes: Vec<Cause>,
    /// Whether it is among its own causes.
    pub is_recursive: bool,
}

/// A [`Cause`], in the theory language: when the truth of `change` changes, for some values of its
/// variables, the keys in the set `retest` are tested again.
pub struct UpdateRule {
    pub change: Term,
    pub retest: Term,
}

impl View {
    /// The scope is the predicate's own.
    pub fn of(scope: &Scope, predicate: &Function) -> Result<Self> {
        let Function { name, params, span, .. } = predicate;
        let refuse = |why: String| Error::at(span, format!("{name} cannot be maintained: {why}"));
        let is_recursive = scope.calls.group(name).is_some();
        if is_recursive && (!predicate.recursion.inductive || scope.calls.members(name).len() > 1) {
            return Err(refuse("its recursion is not an induction on itself alone".into()));
        }
        let body = predicate.definition().ok_or_else(|| refuse("it has no body".into()))?;
        let condition = scope.exposed(body).unshadowed(params);
        let mut key = Vec::from_iter(params.iter().filter(|param| param.ty == Type::Int).cloned());
        if let Some(var) = unranged(&key, condition.conjuncts()).first() {
            return Err(refuse(format!("nothing in it gives `{}` its values", var.name)));
        }
        let causes = scope.causes(&condition, &key).map_err(|part| {
            refuse("Clay cannot tell when a part of it changes".into())
                .note(&Span::default(), format!("that part is {part}"))
        })?;
        let computed = if is_recursive { Vec::new() } else { take_computed(&mut key, &condition) };
        let is_recursion = |term: &Term| is_recursive && term.callees().any(|other| other == name);
        let is_blind = |cause: &&Cause| {
            !cause.is_solvable(&key, &computed) || cause.guards.iter().any(is_recursion)
        };
        if let Some(Cause { relation, .. }) = causes.iter().find(is_blind) {
            return Err(refuse(format!("a change to {relation} does not say what it touches")));
        }
        Ok(Self { key, computed, condition, causes, is_recursive })
    }

    /// The key, then the computed columns.
    pub fn columns(&self) -> Vec<Var> {
        [&self.key[..], &self.computed].concat()
    }

    /// The relations whose changes it follows. A recursive view is among its own.
    pub fn sources(&self) -> IndexSet<&Term> {
        self.causes.iter().map(|cause| &cause.relation).collect()
    }

    /// The different ways in which a change to one source can touch it.
    pub fn causes_in(&self, source: &Term) -> IndexSet<&Cause> {
        self.causes.iter().filter(|cause| cause.relation == *source).collect()
    }

    /// The variables that [`Cause::conjuncts`] are solved for, to find the keys that a change touches.
    pub fn unknowns(&self, cause: &Cause) -> Vec<Var> {
        [&self.key[..], &self.computed, &cause.vars].concat()
    }

    /// One for each loop that lowering makes to keep the view, in the same order.
    pub fn update_rules(&self, scope: &Scope) -> Vec<UpdateRule> {
        let causes = self.sources().into_iter().flat_map(|source| self.causes_in(source));
        causes.map(|cause| self.update_rule(scope, cause)).collect()
    }

    fn update_rule(&self, scope: &Scope, cause: &Cause) -> UpdateRule {
        let mut unknowns = self.unknowns(cause);
        let changed = name_changed_tuple(scope, cause, &mut unknowns);
        let is_trivial = |term: &Term| matches!(term.as_prim(Prim::Equal), Some([a, b]) if a == b);
        let condition = Term::and(cause.conjuncts(&changed).into_iter().filter(|c| !is_trivial(c)));
        let key = tuple_of(&self.key);
        unknowns.retain(|var| condition.mentions(&var.name));
        let retest = if unknowns.is_empty() {
            let set = |members: &[Term]| {
                Term::build(Op::Set, members.to_vec(), Type::set(key.ty.clone()))
            };
            Term::conditional(condition, set(slice::from_ref(&key)), set(&[]))
        } else {
            Term::set_of(&unknowns, key, condition)
        };
        let change = match cause.relation.ty {
            Type::Bool => cause.relation.clone(),
            _ => Term::member(Term::tuple(changed), cause.relation.clone()),
        };
        UpdateRule { change: scope.unexposed(&change), retest: scope.unexposed(&retest) }
    }
}

/// A term for each column of the tuple that has changed. A column that is one of the unknowns keeps its
/// name, and is then unknown no longer.
fn name_changed_tuple(scope: &Scope, cause: &Cause, unknowns: &mut Vec<Var>) -> Vec<Term> {
    let mut taken = [scope.root_variables(), unknowns.clone()].concat();
    let mut name = |column: &Term| {
        unknowns.retain(|var| var.term() != *column);
        if !column.mentions_any(unknowns) {
            return column.clone();
        }
        let is_taken =
            |name: &Name| scope.theory.knows(name) || taken.iter().any(|var| var.name == *name);
        let var = Var::new(Name::new("CHANGED").fresh(is_taken), Type::Int);
        taken.push(var.clone());
        var.term()
    };
    cause.columns.iter().map(&mut name).collect()
}

/// Takes from the end of the columns those that equations define. One column always stays.
fn take_computed(columns: &mut Vec<Var>, condition: &Term) -> Vec<Var> {
    let mut computed: Vec<Var> = Vec::new();
    while let [_, .., last] = &columns[..]
        && condition.conjuncts().iter().any(|conjunct| defines(conjunct, last, &computed))
    {
        computed.splice(..0, columns.pop());
    }
    computed
}

/// Whether a conjunct is `var = E`, where E needs neither that variable nor the later ones.
fn defines(conjunct: &Term, var: &Var, later: &[Var]) -> bool {
    conjunct.as_prim(Prim::Equal).is_some_and(|[left, value]| {
        *left == var.term() && !value.mentions(&var.name) && !value.mentions_any(later)
    })
}

/// A view that a search reads from its store.
#[derive(Clone, Debug)]
pub struct KeptView {
    pub name: Name,
    /// Under the predicate's own names for them.
    pub roots: Vec<Root>,
    pub view: View,
}

impl KeptView {
    /// Follows the roots from a search `in-place` through its calls. The order is the theory's.
    pub fn all(theory: &Theory, calls: &CallGraph, search: &Function) -> Result<Vec<Self>> {
        let roots = Root::of_search(theory, calls, search)?;
        let mut reached = IndexSet::from([(&search.name, roots)]);
        let mut stored = IndexSet::new();
        let mut next = 0;
        while let Some((name, roots)) = reached.get_index(next).cloned() {
            let scope = Scope { theory, calls, roots: &roots };
            let function = &theory.functions[name];
            for call in function.definition().into_iter().flat_map(Term::subterms) {
                let Some(callee) = call.callee().filter(|callee| **callee != search.name) else {
                    continue;
                };
                let call = in_this_state(&scope, call);
                let instance = (callee, scope.passed(&call));
                if scope.atom(&call).is_some() {
                    stored.insert(instance.clone());
                }
                reached.insert(instance);
            }
            next += 1;
        }
        stored.sort_by_key(|(name, _)| theory.functions.get_index_of(*name));
        let keep = |(name, roots): (&Name, Vec<Root>)| {
            let view = View::of(&Scope { theory, calls, roots: &roots }, &theory.functions[name])?;
            Ok(Self { name: name.clone(), roots, view })
        };
        stored.into_iter().map(keep).collect()
    }
}

/// A call on a later state is made by going there, so it too reads the store.
fn in_this_state(scope: &Scope, call: &Term) -> Term {
    let Some(state) = scope.state() else { return call.clone() };
    let is_later_state = |arg: &Term| arg.ty == state.ty && scope.changes(arg);
    call.map_args(|arg| if is_later_state(arg) { state.term() } else { arg.clone() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    #[track_caller]
    fn check(condition: &str, expected: &[[&str; 2]]) {
        let example = Example::new(&format!(
            "false function V (G: GRAPH, S: WALK, A: integer): boolean maintained = {condition}"
        ));
        let view = View::of(&example.scope(), example.function("V")).unwrap();
        let rules = view.update_rules(&example.scope());
        let shown = rules.iter().map(|rule| [rule.change.to_string(), rule.retest.to_string()]);
        assert_eq!(Vec::from_iter(shown), expected);
    }

    #[test]
    fn a_change_may_name_its_key_or_lead_to_it() {
        check(
            "A in S.SEEN & ex (B) (<A, B> in G.EDGES & B in S.LIT)",
            &[
                ["A in S.SEEN", "{A}"],
                ["B in S.LIT", "{A: integer | A in S.SEEN & <A, B> in G.EDGES}"],
            ],
        );
    }

    #[test]
    fn a_column_that_is_no_variable_becomes_an_equation() {
        check(
            "A in G.NODES & A + 1 in S.LIT",
            &[["CHANGED in S.LIT", "{A: integer | A + 1 = CHANGED & A in G.NODES}"]],
        );
    }

    #[test]
    fn a_key_that_is_named_is_tested_only_if_its_guard_holds() {
        check("A in G.NODES & A in S.LIT", &[["A in S.LIT", "if A in G.NODES then {A} else {}"]]);
    }

    #[test]
    fn a_constant_has_no_rules() {
        check("A in G.NODES & A > 3", &[]);
    }
}
