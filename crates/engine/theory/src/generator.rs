//! How a quantified variable gets its values: from a conjunct `PATTERN in S` or `PATTERN = E`.
//!
//! A pattern is a variable, or a tuple or constructor whose parts are patterns or known values.

use clay_syntax::{Binder, Name, Op, Prim, Term, Var};

/// A conjunct that gives values to some variables that have none yet.
pub struct Generator<'a> {
    pub pattern: &'a Term,
    pub source: &'a Term,
    /// `in`, as against `=`.
    pub ranges: bool,
}

impl<'a> Generator<'a> {
    pub fn of(conjunct: &'a Term, unbound: &[Var]) -> Option<Self> {
        let from = |pattern: &'a Term, source: &'a Term, ranges| {
            let usable = pattern.mentions_any(unbound) && is_pattern(pattern, unbound);
            (usable && !source.mentions_any(unbound)).then_some(Self { pattern, source, ranges })
        };
        match (conjunct.as_member(), &conjunct.args[..]) {
            (Some((pattern, source)), _) => from(pattern, source, true),
            (None, [a, b]) if conjunct.is_prim(Prim::Equal) => {
                from(a, b, false).or_else(|| from(b, a, false))
            }
            _ => None,
        }
    }

    /// The variables that it binds, from left to right.
    pub fn binds(&self, unbound: &[Var]) -> Vec<Var> {
        let find = |free: &Var| unbound.iter().find(|var| var.name == free.name).cloned();
        self.pattern.free_vars().iter().filter_map(find).collect()
    }
}

pub fn is_pattern(term: &Term, unbound: &[Var]) -> bool {
    match term.op {
        Op::Var(_) => true,
        Op::Tuple | Op::Construct(_) => term.args.iter().all(|part| is_pattern(part, unbound)),
        _ => !term.mentions_any(unbound),
    }
}

/// A conjunct that may hold generators further in, as an existential or a disjunction.
pub fn opened(conjunct: &Term) -> Option<Term> {
    let refuted = |formula: &Term| Term::and(formula.refutation());
    let exists = |vars: &[Var], body| {
        Term::new(
            Op::Bind(Binder::Exists, vars.into()),
            [body],
            conjunct.ty.clone(),
            &conjunct.span,
        )
    };
    match (&conjunct.op, &conjunct.args[..]) {
        (Op::Bind(Binder::Exists, _) | Op::Or, _) => Some(conjunct.clone()),
        (Op::If, [test, a, b]) => Some(Term::or([
            Term::and([test.clone(), a.clone()]),
            Term::and([test.negated(), b.clone()]),
        ])),
        (Op::Let, [value, scope]) => {
            let scope = scope.avoiding(|name| value.mentions(name));
            let binding = Term::equal(scope.bound()[0].term(), value.clone());
            Some(exists(scope.bound(), Term::and([binding, scope.args[0].clone()])))
        }
        (Op::Not, [denied]) => match &denied.op {
            Op::Bind(Binder::Forall, vars) => Some(exists(vars, refuted(&denied.args[0]))),
            Op::And => Some(Term::or(denied.args.iter().map(refuted))),
            _ => None,
        },
        _ => None,
    }
}

/// Those of `vars` that the conjuncts give no values to.
pub fn unranged(vars: &[Var], conjuncts: &[Term]) -> Vec<Var> {
    let mut unbound = vars.to_vec();
    while let Some(bound) = conjuncts.iter().map(|c| ranged(c, &unbound)).find(|b| !b.is_empty()) {
        unbound.retain(|var| !bound.contains(&var.name));
    }
    unbound
}

/// Those of `unbound` that one conjunct gives values to.
pub fn ranged(conjunct: &Term, unbound: &[Var]) -> Vec<Name> {
    if let Some(generator) = Generator::of(conjunct, unbound) {
        return generator.binds(unbound).into_iter().map(|var| var.name).collect();
    }
    let Some(open) = opened(conjunct).filter(|_| conjunct.mentions_any(unbound)) else {
        return Vec::new();
    };
    let open = open.avoiding(|name| unbound.iter().any(|var| var.name == *name));
    let branches = if open.bound().is_empty() { open.disjuncts() } else { &open.args[..] };
    let all = [unbound, open.bound()].concat();
    let left: Vec<Var> = branches.iter().flat_map(|b| unranged(&all, b.conjuncts())).collect();
    unbound.iter().filter(|var| !left.contains(var)).map(|var| var.name.clone()).collect()
}

/// The variables of a binder that must get values, and the conjuncts that they get them from.
pub fn domain(binder: &Term) -> Option<(&[Var], Vec<Term>)> {
    let conjuncts = match binder.binder()? {
        Binder::Forall => binder.args[0].refutation(),
        Binder::Exists | Binder::Some | Binder::First => binder.args[0].conjuncts().to_vec(),
        Binder::SetOf | Binder::SeqOf | Binder::MapOf => binder.args[1].conjuncts().to_vec(),
        Binder::Lambda | Binder::Arm(_) => return None,
    };
    Some((binder.bound(), conjuncts))
}

/// Splits conjuncts into groups that share none of the variables, in order of first conjunct.
pub fn components(vars: &[Var], conjuncts: &[Term]) -> Vec<(Vec<Var>, Vec<Term>)> {
    let mut groups: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
    for (i, conjunct) in conjuncts.iter().enumerate() {
        let mut mentioned: Vec<usize> =
            (0..vars.len()).filter(|v| conjunct.mentions(&vars[*v].name)).collect();
        let (joined, apart): (Vec<_>, _) = groups
            .into_iter()
            .partition(|(_, theirs)| theirs.iter().any(|v| mentioned.contains(v)));
        let mut members = vec![i];
        for (their_members, their_vars) in joined {
            members.extend(their_members);
            mentioned.extend(their_vars);
        }
        members.sort();
        mentioned.sort();
        mentioned.dedup();
        groups = apart;
        groups.push((members, mentioned));
    }
    groups.sort_by_key(|(members, mentioned)| (!mentioned.is_empty(), members[0]));
    let group = |(members, mentioned): (Vec<usize>, Vec<usize>)| {
        (
            mentioned.into_iter().map(|v| vars[v].clone()).collect(),
            members.into_iter().map(|i| conjuncts[i].clone()).collect(),
        )
    };
    groups.into_iter().map(group).collect()
}
