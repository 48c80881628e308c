//! How the next state of a search is reached by changing this one.
//!
//! ```text
//! if B in S.SEEN then S else S{HERE: S.HERE less A with B}
//! ```
//!
//! is a [`Transition::If`], whose second branch is a [`Transition::Update`], whose one value is two
//! [`Edit::Member`]s. Lowering makes code of these forms, and [`Branch::all`] lists what that code writes.

use crate::scope::{Scope, field_of};
use clay_syntax::{Binder, Case, Function, If, Let, Name, Op, Prim, Term, Type, Update, Var};
use clay_theory::Totality;
use indexmap::IndexSet;

/// The outermost form of a defined term for the next state.
pub enum Transition<'a> {
    Stay,
    Update(Update<'a>),
    If(If<'a>),
    Let(Let<'a>),
    /// Its `else`, if it has one, leaves the state as it is.
    Case(Case<'a>),
    /// A call of a function that is passed the state, and can change it in its turn.
    Call,
    /// Any other term is worked out in full, and each field is compared with the old one.
    Replace,
}

impl<'a> Transition<'a> {
    /// `overridden` are the fields that an update around the term sets.
    pub fn of(scope: &Scope, next: &'a Term, overridden: &[Name]) -> Self {
        let is_state = |term: &Term| scope.is_state(term);
        match &next.op {
            _ if is_state(next) => Self::Stay,
            _ if let Some(update) = next.as_update() => Self::Update(update),
            _ if next.as_fallback().is_some() => Self::Replace,
            _ if let Some(choice) = next.as_if() => Self::If(choice),
            _ if let Some(binding) = next.as_let() => Self::Let(binding),
            _ if let Some(case) =
                next.as_case().filter(|case| case.otherwise.is_none_or(is_state)) =>
            {
                Self::Case(case)
            }
            Op::Call(name)
                if overridden.is_empty()
                    && scope.calls.group(name).is_none()
                    && scope.passes_state(next) =>
            {
                Self::Call
            }
            _ => Self::Replace,
        }
    }
}

/// The outermost form of a field's new value. `base` is to be reached first.
pub enum Edit<'a> {
    Keep,
    /// The field is a boolean.
    Flag,
    Member {
        base: &'a Term,
        member: &'a Term,
        is_added: bool,
    },
    Members {
        base: &'a Term,
        members: &'a Term,
        are_added: bool,
    },
    Replace,
}

impl<'a> Edit<'a> {
    pub fn of(field: &Term, value: &'a Term) -> Self {
        match (&value.op, &value.args[..]) {
            _ if value == field => Self::Keep,
            _ if value.ty == Type::Bool => Self::Flag,
            (Op::Prim(prim @ (Prim::With | Prim::Less)), [base, member]) => {
                Self::Member { base, member, is_added: *prim == Prim::With }
            }
            (Op::Prim(prim @ (Prim::Union | Prim::Difference)), [base, members]) => {
                Self::Members { base, members, are_added: *prim == Prim::Union }
            }
            _ => Self::Replace,
        }
    }
}

/// What a call of a search writes, if some conditions hold. All terms speak of the state before it.
pub struct Branch {
    pub condition: Term,
    pub writes: Vec<Write>,
}

pub struct Write {
    /// A field of the state, or all of it.
    pub target: Term,
    /// `gains`, `loses`, `gains all of`, `loses all of` or `becomes`.
    pub verb: &'static str,
    pub value: Term,
}

impl Branch {
    /// Those of every recursive call. The scope is the search's own.
    pub fn all(scope: &Scope, search: &Function) -> Vec<Self> {
        let Some(root) = scope.state_root() else { return Vec::new() };
        let totality = Totality::new(scope.theory);
        let mut lister = Lister { scope, state: root.var.term(), branches: vec![], unfoldings: 0 };
        for next in IndexSet::<_>::from_iter(root.next_values(search)) {
            let next = next.unshadowed(&search.params);
            lister.open(Term::bool(true));
            match totality.is_defined(&next) {
                true => lister.transition(&Term::bool(true), &next, &[]),
                false => lister.replace_state(&Term::bool(true), &next),
            }
        }
        lister.branches.retain(|branch| !branch.writes.is_empty());
        lister.branches
    }
}

/// Unfolding can double the list at each level, so after this many calls the rest are only named.
const MAX_UNFOLDINGS: usize = 1000;

struct Lister<'a> {
    scope: &'a Scope<'a>,
    state: Term,
    branches: Vec<Branch>,
    unfoldings: usize,
}

impl Lister<'_> {
    fn transition(&mut self, condition: &Term, next: &Term, overridden: &[Name]) {
        let and = |more: Term| Term::and([condition.clone(), more]);
        let outer = [self.scope.root_variables(), Vec::from_iter(condition.free_vars())].concat();
        let next = &next.unshadowed(&outer);
        match Transition::of(self.scope, next, overridden) {
            Transition::Stay => {}
            Transition::Update(Update { record, fields, values }) => {
                self.transition(condition, record, &[overridden, fields].concat());
                for (name, value) in fields.iter().zip(values) {
                    if !overridden.contains(name) {
                        let field = Var::new(name.clone(), value.ty.clone());
                        self.edit(condition, &field_of(&self.state, &field), value);
                    }
                }
            }
            Transition::If(If { test, yes, no }) => {
                self.transition(&and(test.clone()), yes, overridden);
                self.transition(&and(test.negated()), no, overridden);
            }
            Transition::Let(Let { var, value, body }) => {
                self.transition(&and(Term::equal(var.term(), value.clone())), body, overridden);
            }
            Transition::Case(Case { subject, arms, .. }) => {
                for arm in arms {
                    self.transition(&and(selects(subject, arm)), arm.body(), overridden);
                }
            }
            Transition::Call
                if self.unfoldings < MAX_UNFOLDINGS
                    && let Some(body) = self.scope.theory.unfold(next) =>
            {
                self.unfoldings += 1;
                self.transition(condition, &body, overridden);
            }
            Transition::Call | Transition::Replace => self.replace_state(condition, next),
        }
    }

    fn edit(&mut self, condition: &Term, field: &Term, value: &Term) {
        let (verb, value) = match Edit::of(field, value) {
            Edit::Keep => return,
            Edit::Flag | Edit::Replace => ("becomes", value),
            Edit::Member { base, member, is_added } => {
                self.edit(condition, field, base);
                (if is_added { "gains" } else { "loses" }, member)
            }
            Edit::Members { base, members, are_added } => {
                self.edit(condition, field, base);
                (if are_added { "gains all of" } else { "loses all of" }, members)
            }
        };
        self.write(condition, Write { target: field.clone(), verb, value: value.clone() });
    }

    fn replace_state(&mut self, condition: &Term, next: &Term) {
        let write = Write { target: self.state.clone(), verb: "becomes", value: next.clone() };
        self.write(condition, write);
    }

    fn write(&mut self, condition: &Term, write: Write) {
        if self.branches.last().is_none_or(|branch| branch.condition != *condition) {
            self.open(condition.clone());
        }
        self.branches.last_mut().expect("one is open").writes.push(write);
    }

    fn open(&mut self, condition: Term) {
        self.branches.push(Branch { condition, writes: Vec::new() });
    }
}

/// `SUBJECT = CONSTRUCTOR(VARIABLES)`, for an arm of a `case`.
fn selects(subject: &Term, arm: &Term) -> Term {
    let Some(Binder::Arm(constructor)) = arm.binder() else { unreachable!("it is an arm") };
    let pattern = Op::Construct(constructor.clone());
    Term::equal(subject.clone(), Term::build(pattern, Var::terms(arm.bound()), subject.ty.clone()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::example::Example;

    /// The writes of a search whose next state is this, given `A` and `B`.
    fn writes(next: &str) -> Vec<String> {
        let example = Example::new(&format!(
            "false function F (G: GRAPH, S: WALK): boolean = ex (A, B) (<A, B> in G.EDGES & F(G, {next}))"
        ));
        let branches = Branch::all(&example.scope(), example.function("F"));
        let lines = branches.iter().flat_map(|Branch { condition, writes }| {
            writes.iter().map(move |w| format!("{condition}: {} {} {}", w.target, w.verb, w.value))
        });
        lines.collect()
    }

    #[test]
    fn calls_and_branches_are_followed() {
        assert_eq!(
            writes("if B in S.SEEN then S{LIT: S.LIT union S.SEEN} else MOVE(S, A, B)"),
            [
                "B in S.SEEN: S.LIT gains all of S.SEEN",
                "~(B in S.SEEN): S.HERE loses A",
                "~(B in S.SEEN): S.HERE gains B",
                "~(B in S.SEEN): S.SEEN gains B",
                "~(B in S.SEEN): S.LIT gains A",
            ]
        );
    }

    #[test]
    fn an_outer_update_overrides_an_inner_one() {
        assert_eq!(writes("S{LIT: S.LIT with A}{LIT: {B}}"), ["true: S.LIT becomes {B}"]);
    }

    #[test]
    fn a_state_that_may_be_undefined_is_worked_out_in_full() {
        let next = "S{LIT: S.LIT with A div B}";
        assert_eq!(writes(next), [format!("true: S becomes {next}")]);
    }
}
