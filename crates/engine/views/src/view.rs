//! A `maintained` predicate, and what it takes to keep it.

use crate::{Cause, Scope};
use clay_syntax::{Error, Function, Prim, Result, Span, Term, Type, Var};
use clay_theory::generator::unranged;

pub struct View {
    /// The integer parameters that tell its tuples apart. With none, it has the one column 0.
    pub key: Vec<Var>,
    /// The last of them, if equations give their values.
    pub computed: Vec<Var>,
    pub condition: Term,
    pub causes: Vec<Cause>,
    /// Whether it is among its own causes.
    pub is_recursive: bool,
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
        let is_recursion = |term: &Term| is_recursive && term.callees().any(|other| other == name);
        if let Some(var) = unranged(&key, condition.conjuncts()).first() {
            return Err(refuse(format!("nothing in it gives `{}` its values", var.name)));
        }
        let causes = scope.causes(&condition, &key).map_err(|part| {
            refuse("Clay cannot tell when a part of it changes".into())
                .note(&Span::default(), format!("that part is {part}"))
        })?;
        let mut computed: Vec<Var> = Vec::new();
        while let Some(last) = key.last().filter(|_| key.len() > 1 && !is_recursive)
            && condition.conjuncts().iter().any(|conjunct| defines(conjunct, last, &computed))
        {
            computed.splice(..0, key.pop());
        }
        let is_lost = |cause: &&Cause| {
            !cause.is_solvable(&key, &computed) || cause.guards.iter().any(is_recursion)
        };
        if let Some(Cause { relation, .. }) = causes.iter().find(is_lost) {
            return Err(refuse(format!("a change to {relation} does not say what it touches")));
        }
        Ok(Self { key, computed, condition, causes, is_recursive })
    }
}

/// Whether a conjunct is `var = E`, where E needs neither that variable nor the later ones.
fn defines(conjunct: &Term, var: &Var, later: &[Var]) -> bool {
    conjunct.is_prim(Prim::Equal)
        && conjunct.args[0] == var.term()
        && !conjunct.args[1].mentions(&var.name)
        && !conjunct.args[1].mentions_any(later)
}
