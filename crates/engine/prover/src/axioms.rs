//! What the prover takes on trust about the built-in functions. It is stated in `axioms/*.refine`, and
//! `marks.refine` there says how to read those files.

use clay_syntax::{Binder, Function, Name, Op, Source, Term, Var, parse};
use clay_theory::Theory;
use std::sync::LazyLock;

const ABBREVIATIONS: &str = "abbreviations";

const FILES: [(&str, &str); 7] = [
    ("marks", include_str!("../axioms/marks.refine")),
    (ABBREVIATIONS, include_str!("../axioms/abbreviations.refine")),
    ("numbers", include_str!("../axioms/numbers.refine")),
    ("sequences", include_str!("../axioms/sequences.refine")),
    ("sets", include_str!("../axioms/sets.refine")),
    ("folds", include_str!("../axioms/folds.refine")),
    ("sums", include_str!("../axioms/sums.refine")),
];

/// The functions that those files define have this before their names, so that no user's can clash.
pub const OWN: &str = "@";

/// Those of them that can be undefined. Any other is total, whatever the map that stands for it in a test.
pub const PARTIAL: [&str; 2] = ["@STEP", "@FOLD"];

pub static AXIOMS: LazyLock<Axioms> = LazyLock::new(Axioms::read);

pub struct Axioms {
    pub laws: Vec<Axiom>,
    /// Equations whose left side is a built-in function of variables, or `DEFINED?` of that.
    pub abbreviations: Vec<[Term; 2]>,
    #[cfg(test)]
    theory: Theory,
}

/// One law, or one way to use it.
pub struct Axiom {
    pub vars: Vec<Var>,
    /// Without its marks.
    pub claim: Term,
    pub trigger: Vec<Term>,
    pub delay: u32,
    /// It is left out of a problem that lacks the function of any of these.
    pub needs: Vec<Term>,
}

/// What the marks among a law's premises say.
#[derive(Default)]
struct Marks {
    on: Vec<Term>,
    later: Vec<Term>,
    with_use_of: Vec<Term>,
    delay: u32,
}

impl Axioms {
    fn read() -> Self {
        let theory = with_own_names(&checked());
        let mut laws = Vec::new();
        let mut abbreviations = Vec::new();
        for law in &theory.laws {
            match law.span.source.as_ref().is_some_and(|file| file.name == ABBREVIATIONS) {
                true => abbreviations.push(law.statement.body().parts().clone()),
                false => laws.extend(uses(&law.statement)),
            }
        }
        Self {
            laws,
            abbreviations,
            #[cfg(test)]
            theory,
        }
    }
}

fn checked() -> Theory {
    let read = |(name, text)| parse::file(&Source::new(name, text));
    let items = FILES.into_iter().map(read).collect::<Result<Vec<_>, _>>();
    let theory = items.and_then(|items| Theory::new(items.concat()));
    theory.unwrap_or_else(|error| unreachable!("the axioms are well formed, but: {error}"))
}

fn with_own_names(theory: &Theory) -> Theory {
    let own = |name: &Name| Name::new(&format!("{OWN}{name}"));
    let rename = &mut |term: Term| match term.callee() {
        Some(callee) => term.with_op(Op::Call(own(callee))),
        None => term,
    };
    let mut renamed = Theory::default();
    for function in theory.functions.values() {
        let mut function = Function { name: own(&function.name), ..Function::clone(function) };
        function.terms_mut().for_each(|term| *term = term.rewrite(rename));
        renamed.define(function);
    }
    for law in &theory.laws {
        let statement = law.statement.rewrite(rename);
        renamed.laws.push(clay_syntax::Law { statement, ..(**law).clone() }.into());
    }
    renamed
}

/// An axiom for each of a law's triggers.
fn uses(statement: &Term) -> Vec<Axiom> {
    debug_assert_eq!(statement.binder(), Some(&Binder::Forall));
    let (mut marks, claim) = unmarked(statement.body());
    if marks.on.is_empty() {
        let conclusion = claim.as_implies().map_or(&claim, |implies| implies.conclusion);
        let [left, _] = conclusion.parts();
        marks.on.push(left.clone());
    }
    let claim = claim.rewrite(&mut |term| match term.callee() {
        Some(name) if &**name == "@IN-TESTS" => Term::bool(true),
        _ => term,
    });
    let first = marks.on.iter().map(|trigger| (trigger, marks.delay));
    let later = marks.later.iter().map(|trigger| (trigger, marks.delay + 1));
    let axiom = |(trigger, delay): (&Term, u32)| {
        let trigger =
            if trigger.op == Op::Tuple { trigger.args.clone() } else { vec![trigger.clone()] };
        let needs = [&trigger[..], &marks.with_use_of].concat();
        Axiom { vars: statement.bound().to_vec(), claim: claim.clone(), trigger, delay, needs }
    };
    first.chain(later).map(axiom).collect()
}

fn unmarked(claim: &Term) -> (Marks, Term) {
    let mut marks = Marks::default();
    let Some(implies) = claim.as_implies() else { return (marks, claim.clone()) };
    let mut premises = Vec::new();
    for premise in implies.premise.conjuncts() {
        match premise.callee().map(|name| &**name) {
            Some("@ON") => marks.on.push(premise.operand().clone()),
            Some("@LATER") => marks.later.push(premise.operand().clone()),
            Some("@WITH-USE-OF") => marks.with_use_of.push(premise.operand().clone()),
            Some("@DELAY") => marks.delay = premise.operand().as_int().unwrap_or(0) as u32,
            _ => premises.push(premise.clone()),
        }
    }
    (marks, Term::implies(Term::and(premises), implies.conclusion.clone()))
}

#[cfg(test)]
mod tests {
    use super::{ABBREVIATIONS, AXIOMS, PARTIAL, unmarked};
    use clay_laws::testing::{Effort, Verdict, test};
    use clay_rewrite::Clause;
    use clay_syntax::{Law, Name, Op, Prim, Term, Type, TypeSubst};

    /// As the prover reads it: with no marks, and with both sides of an equation defined.
    fn claims(law: &Law, types: &TypeSubst) -> Vec<Term> {
        let claim = unmarked(law.statement.body()).1.rewrite(&mut |term| match &term.op {
            Op::Call(name) if &**name == "@IN-TESTS" => term.operand().clone(),
            Op::And => Term::and(term.args.clone()),
            _ => term,
        });
        let is_abbreviation = law.span.source.as_ref().unwrap().name == ABBREVIATIONS;
        let may_be_undefined = is_abbreviation || claim.callees().any(|f| PARTIAL.contains(&&**f));
        let strict = |clause: Clause| {
            let conclusion = match may_be_undefined {
                true => clause.conclusion,
                false => Term::prim(Prim::Equal, [clause.conclusion, Term::bool(true)]),
            };
            Term::forall(&clause.vars, Term::implies(Term::and(clause.premises), conclusion))
        };
        let statement = Term::forall(law.statement.bound(), claim).subst_types(types);
        Clause::of(&statement).into_iter().map(strict).collect()
    }

    #[test]
    fn every_axiom_passes_its_tests() {
        let mut failures = Vec::new();
        for law in &AXIOMS.theory.laws {
            // That a boolean is always defined is known without these.
            let is_about_definedness = law.name.ends_with("-DEFINED");
            for ty in
                [Type::Int, Type::Bool].into_iter().take(2 - usize::from(is_about_definedness))
            {
                let types =
                    ["'A", "'B", "'K", "'V"].map(|name| (Name::new(name), ty.clone())).into();
                for statement in claims(law, &types) {
                    match test(&AXIOMS.theory, &Law { statement, ..(**law).clone() }, Effort::Quick)
                    {
                        Ok(verdict) if verdict.cases().is_some() => {}
                        // There are too few booleans to meet some premises.
                        Ok(Verdict::Vacuous) if ty == Type::Bool => {}
                        Ok(verdict) => failures.push(format!("{} at {ty}: {verdict}", law.name)),
                        Err(error) => failures.push(format!("at {ty}: {error}")),
                    }
                }
            }
        }
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }
}
