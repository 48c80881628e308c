//! The laws whose left sides are a given call, up to arithmetic.
//!
//! `SUM(subseq(S, I + 1, I + 1 + K - 1))` is `SUM(subseq(T, J + 1, J + 4))`, with `T` for `S`, `J` for `I` and 4 for
//! `K`. Whatever is no sum is matched first. Then each sum is solved for the one variable that it has left.

use clay_rewrite::linear::Linear;
use clay_rewrite::{Clause, Match};
use clay_syntax::{Law, Name, Op, Prim, Term, Type, Var};
use std::sync::Arc;

pub(super) struct Instance {
    pub law: Arc<Law>,
    /// What must be shown for the call to equal `right`.
    pub premises: Vec<Term>,
    pub right: Term,
}

impl Instance {
    /// `conditions` are the input conditions that the clause carries.
    pub fn of(law: &Arc<Law>, clause: &Clause, conditions: &[Term], call: &Term) -> Option<Self> {
        let apart = |var: &Var| var.renamed(Name::new(&format!("@{}", var.name)));
        let vars = Vec::from_iter(clause.vars.iter().map(apart));
        let renamed = |term: &Term| term.assign(&clause.vars, &Var::terms(&vars));
        let (left, right) = clause.sides();
        let found = matched(&renamed(&left), call, &vars).filter(|_| left.op == call.op)?;
        let values = found.terms.values().filter(|value| value.as_var().is_none());
        let given =
            clause.premises.iter().chain(conditions).map(|premise| found.apply(&renamed(premise)));
        let premises = Vec::from_iter(given.chain(values.map(Term::defined)));
        let right = found.apply(&renamed(&right));
        let is_settled = !premises.iter().chain([&right]).any(|part| part.mentions_any(&vars));
        let is_shown = found.types.values().all(|ty| *ty != Type::Bool);
        (is_settled && is_shown).then(|| Self { law: law.clone(), premises, right })
    }
}

fn matched(pattern: &Term, term: &Term, vars: &[Var]) -> Option<Match> {
    let mut found = Match::default();
    let mut sums = Vec::new();
    match_all_but_sums(pattern, term, vars, &mut found, &mut sums).then_some(())?;
    while !sums.is_empty() {
        let gap = |(pattern, term): &(&Term, &Term)| {
            Linear::of(term).plus(-1, &Linear::of(&found.apply(pattern)))
        };
        let open = |gap: &Linear<Term>| {
            gap.multiples.keys().filter(|part| part.mentions_any(vars)).count()
        };
        let gaps: Vec<Linear<Term>> = sums.iter().map(gap).collect::<Option<_>>()?;
        let (position, gap) = gaps.iter().enumerate().min_by_key(|(_, gap)| open(gap))?;
        sums.remove(position);
        match gap.multiples.iter().find(|(part, _)| part.mentions_any(vars)) {
            None if gap.as_constant() == Some(0) => {}
            Some((var, &sign @ (1 | -1))) if open(gap) == 1 => {
                let value = Linear::unknown(var.clone()).plus(-sign, gap)?.to_term()?;
                found.terms.insert(var.as_var()?.clone(), value);
            }
            _ => return None,
        }
    }
    Some(found)
}

/// Each sum of the pattern is set aside, with the term that it must equal.
fn match_all_but_sums<'a>(
    pattern: &'a Term,
    term: &'a Term,
    vars: &[Var],
    found: &mut Match,
    sums: &mut Vec<(&'a Term, &'a Term)>,
) -> bool {
    use Prim::{Add, Multiply, Negate, Subtract};
    if term.ty == Type::Int && matches!(pattern.op, Op::Prim(Add | Subtract | Negate | Multiply)) {
        sums.push((pattern, term));
        return true;
    } else if pattern.args.is_empty() || pattern.binder().is_some() {
        return found.extend(pattern, term, vars);
    }
    let mut pairs = pattern.args.iter().zip(&term.args);
    (&pattern.op, pattern.args.len()) == (&term.op, term.args.len())
        && pattern.ty.matches(&term.ty, &mut found.types)
        && pairs.all(|(pattern, term)| match_all_but_sums(pattern, term, vars, found, sums))
}
