//! Deriving laws, testing them, and verifying derivations.

use crate::assert_contains;
use crate::support::{Sandbox, body, clay, entries, function, read, repo};
use clay_derive::Script;
use clay_laws::testing::{self, Effort, Evaluator, Verdict};
use clay_syntax::{Error, Law, Op, Prim, Source, Span, Term, Type, parse};
use clay_theory::{Files, Theory};
use clay_values::Value;
use std::sync::Arc;

/// The repository's theories and derivations.
pub struct Library;

impl Files for Library {
    fn find(&self, from: &Span, path: &str, extension: &str) -> Result<Arc<Source>, Error> {
        let folders = ["theories", "derivations", "derivations/steps"]
            .map(|folder| repo(&format!("{folder}/{path}.{extension}")));
        let found = folders.iter().find(|file| std::path::Path::new(file).exists());
        found.map(|file| Source::new(file, read(file))).ok_or_else(|| Error::at(from, path))
    }
}

#[test]
fn derived_laws_read_back_as_source_and_pass_their_tests() {
    let path = repo("tests/laws/forms.refine");
    let mut report = String::new();
    for name in
        Theory::new(parse::file(&Source::new("", read(&path))).unwrap()).unwrap().functions.keys()
    {
        let outcome = clay(&["laws", &path, name]);
        let source = Source::new("t.refine", read(&path) + &outcome.out);
        let theory = Theory::new(parse::file(&source).unwrap()).unwrap();
        for law in &theory.laws {
            let verdict = testing::test(&theory, law, Effort::Thorough).unwrap();
            assert!(matches!(verdict, Verdict::Tested(_)), "{} is {verdict}", law.name);
        }
        let obstacles = outcome
            .err
            .lines()
            .filter(|line| line.starts_with("warning") || line.starts_with("note"));
        report += &format!(
            "%% {name}\n\n{}{}\n",
            outcome.out,
            String::from_iter(obstacles.map(|line| format!("%% {line}\n")))
        );
    }
    insta::assert_snapshot!(report);
}

#[test]
fn outside_the_fragment_the_subterm_and_the_law_to_write_are_shown() {
    let outcome = clay(&["laws", &repo("tests/laws/forms.refine"), "palindrome"]);
    assert_contains!(
        outcome.err,
        "in the way: ~(S(I) = S(size(S) + 1 - I))",
        "PALINDROME(append(S, NEW)) <=> ##",
        "forms.refine:"
    );
}

/// `bw-p-h2`'s steps, for another goodness test.
fn planner(theory: &str) -> Sandbox {
    let head = "function GOODNESS-TEST (VS: seq(seq(integer)), INIT: seq(integer), GOAL: seq(integer)): boolean";
    let script = "import planning/progression\nimport rule\ninclude steps/progression";
    Sandbox::new(&[("rule.refine", &format!("{head}\n  = {theory}")), ("d.deriv", script)])
}

#[test]
fn ten_new_pruning_rules_become_incremental_with_no_law() {
    let rules = [
        "fa (I) (I in [2 .. size(VS)] => VS(I)(1) >= VS(I - 1)(1))",
        "~ex (I, X) (I in domain(VS) & X in domain(GOAL) & VS(I)(X) = GOAL(X) & VS(I + 1)(X) ~= GOAL(X))",
        "fa (S) (S in VS => ~(S(1) = 3 & S(2) = 3))",
        "fa (I, J) (I in domain(VS) & J in domain(VS) & I + 2 <= J => VS(I)(1) ~= VS(J)(1))",
        "size(VS) < 4 or fa (I) (I in {1 .. size(VS) - 3} => VS(I)(2) ~= VS(I + 3)(2))",
        "fa (I) (I in domain(VS) & I > 1 & I mod 2 = 0 => VS(I)(1) = first(VS)(1))",
        "if size(VS) < 2 then true else VS(1)(1) + 2 > VS(2)(1) & GOODNESS-TEST(rest(VS), INIT, GOAL)",
        "fa (J) (J in [2 .. size(VS)] => VS(J)(2) ~= 2 or ex (I) (I in [1 .. J - 1] & VS(I)(1) = 2))",
        "empty({I | I in [1 .. size(VS) - 1] & size({X | X in domain(INIT) & VS(I)(X) ~= VS(I + 1)(X)}) > 1})",
        "reduce(and, [OK(VS, I) | I in [1 .. size(VS) - 1]])
         function OK (VS: seq(seq(integer)), I: integer): boolean = reduce(+, VS(I)) <= reduce(+, VS(I + 1))",
    ];
    for rule in rules {
        let program = planner(rule).clay(&["replay", "d", "--verify"]).ok();
        let aux = body(&program, "PLANNER-AUX");
        assert!(aux.contains("CROSS-GOODNESS-TEST("), "{rule}\n{aux}");
        assert!(
            !aux.contains(" GOODNESS-TEST(") && !aux.contains("VISITED-STATES"),
            "{rule}\n{aux}"
        );
        let cross = function(&program, "CROSS-GOODNESS-TEST");
        assert!(
            !cross.contains("append") && cross.matches(" in [").count() <= 1,
            "{rule}\n{cross}"
        );
    }
}

#[test]
fn the_cross_function_of_h1_reads_two_old_states() {
    let cross = body(&clay(&["replay", "bw-p-h1"]).ok(), "CROSS-GOODNESS-TEST");
    assert_eq!(cross, "size(VS) >= 2 => ~MOVES-TWICE(VS(size(VS) - 1), last(VS), NEW)");
}

#[test]
fn a_written_law_takes_precedence() {
    let rule = "fa (S) (S in VS => S(1) < 9)
        function MINE (S: seq(seq(integer))): boolean = fa (X) (X in S => X(1) < 9)
        law BY-HAND: fa (R, S, INIT, GOAL) (GOODNESS-TEST(concat(R, S), INIT, GOAL) <=> GOODNESS-TEST(R, INIT, GOAL) & MINE(S))";
    assert_contains!(planner(rule).clay(&["replay", "d"]).ok(), "& MINE([NS])");
    let rule = rule.replace("concat(R, S)", "append(R, S)").replace("MINE(S))", "MINE([S]))");
    assert_contains!(
        body(&planner(&rule).clay(&["replay", "d"]).ok(), "PLANNER-AUX"),
        "MINE([NS])"
    );
}

#[test]
fn a_quantifier_written_in_the_specification_is_a_filter_too() {
    let theory = "function F (N: integer) returns {Z: seq(integer) | range(Z) subset {1 .. N}
        & fa (I) (I in [2 .. size(Z)] => Z(I - 1) < Z(I)) & ex (X) (X in Z & X = 2)}";
    let script = "import t\nfocus F\ntactic global-search\nsimplify\nsimplify in-context";
    let sandbox = Sandbox::new(&[("t.refine", theory), ("d.deriv", script), ("in", r#"{"N": 3}"#)]);
    assert_contains!(
        body(&sandbox.clay(&["replay", "d", "--verify"]).ok(), "F-AUX"),
        "CROSS-F-FILTER(V, I)"
    );
    assert_eq!(sandbox.clay(&["run", "d", "in"]).ok(), "[[1,2],[1,2,3],[2],[2,3]]\n");
}

#[test]
fn a_bound_on_a_count_is_a_filter_and_the_count_can_be_carried() {
    let theory = "function ONES (S: seq(integer)): integer = size({I | I in domain(S) & S(I) = 1})
        function F (N: integer) returns {Z: seq(integer) | range(Z) subset {1, 2} & size(Z) = N & ONES(Z) <= 1}";
    let sandbox = Sandbox::new(&[
        ("t.refine", theory),
        (
            "d.deriv",
            "import t\nfocus F\ntactic global-search\nsimplify\nfinite-difference C = ONES(V)",
        ),
    ]);
    let aux = body(&sandbox.clay(&["replay", "d", "--verify"]).ok(), "F-AUX");
    assert_contains!(aux, "C + (if I = 1 then 1 else 0) <= 1");
    assert!(!aux.contains("ONES"), "{aux}");
}

#[test]
fn domains_and_control_state_no_law() {
    let mut pending =
        [entries(&repo("theories/planning/domains")), entries(&repo("theories/planning/control"))]
            .concat();
    while let Some(path) = pending.pop() {
        if path.ends_with(".refine") {
            assert!(!read(&path).contains("\nlaw ") && !read(&path).contains("CROSS-"), "{path}");
        } else {
            pending.extend(entries(&path));
        }
    }
}

#[test]
fn a_false_law_is_refuted_and_never_used() {
    let sandbox =
        planner("true law EMPTY-IS-FALSE: fa (INIT, GOAL) (NO-MOVES-BACK([], INIT, GOAL) = false)");
    assert_contains!(
        sandbox.clay(&["replay", "d"]).fails(1),
        "EMPTY-IS-FALSE is false",
        "INIT = [], GOAL = []",
        "is true"
    );
    sandbox.write("t.refine", "function F (S: seq(integer)): integer = reduce(+, S)\nlaw SMALL: fa (S) (F(S) ~= 1000 + size(S))");
    assert_contains!(sandbox.clay(&["check", "t.refine"]).fails(1), "SMALL is false", "S = [1001]");
}

#[test]
fn a_premise_that_is_never_met_is_reported_and_examples_meet_it() {
    let theory = "function CODE (S: seq(integer)): integer = reduce(lambda (C, X) (C * 7919 + X * X) mod 1000003, S, 1)
        function F (S: seq(integer)): integer where size(S) = 3 & CODE(S) = CODE([35 * 35, 29 * 29, 31 * 31]) = S(3) + DRAINED(3)
        function DRAINED (N: integer): integer = if N = 0 then 0 else DRAINED(N - 1)
        law L: fa (S) (F(S) = last(S))\n";
    let check = |text: &str| Sandbox::new(&[("t.refine", text)]).clay(&["check", "t.refine"]);
    assert_contains!(check(theory).err, "L is not tested: its premise was never met");
    let examples = "examples F: [[1225, 841, 961]]";
    assert_contains!(check(&format!("{theory}{examples}")).err, "L is tested on only");
    check(&format!("{theory}{examples}").replace("last(S)", "first(S)")).fails(1);
}

#[test]
fn every_law_in_a_record_has_its_standing() {
    let record: serde_json::Value =
        serde_json::from_str(&clay(&["replay", "bw-p-h2", "--format", "json"]).ok()).unwrap();
    let laws: Vec<_> = record["steps"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|step| step["laws"].as_array().unwrap())
        .collect();
    let law = |name: &str| *laws.iter().find(|law| law["name"] == name).unwrap();
    assert_eq!(law("LAST-OF-APPEND")["standing"], "built in");
    assert_eq!(law("GOODNESS-TEST-OF-APPEND")["standing"], "derived");
    assert_eq!(law("VISITED-STATES-OF-APPEND")["standing"], "proved");
    assert!(law("VISITED-STATES-OF-APPEND")["cases"].as_u64().unwrap() > 1000);
}

/// Each way of dropping a conjunct, swapping two arguments, or being off by one.
fn mutants(term: &Term) -> Vec<Term> {
    let mut found = Vec::new();
    let args = &term.args;
    for i in 0..args.len() {
        let with = |new: &[Term]| [&args[..i], new, &args[i + 1..]].concat();
        found.extend(mutants(&args[i]).into_iter().map(|arg| term.with_args(with(&[arg]))));
        found.extend(
            matches!(term.op, Op::And | Op::Or)
                .then(|| term.with_args(with(&[Term::bool(term.op == Op::And)]))),
        );
        for j in (0..i)
            .filter(|j| args[*j].ty == args[i].ty && args[*j] != args[i] && term.binder().is_none())
        {
            let mut swapped = args.clone();
            swapped.swap(i, j);
            found.push(term.with_args(swapped));
        }
    }
    found.extend(
        (term.ty == Type::Int).then(|| Term::prim(Prim::Add, [term.clone(), Term::int(1)])),
    );
    found
}

/// A mutant that survives must be true, as far as twenty times as many cases from other seeds show.
#[test]
fn every_false_mutant_of_a_shipped_law_is_caught() {
    let mut caught = 0;
    let mut survivors = Vec::new();
    for path in ["base/laws", "planning/progression", "planning/regression"] {
        let theory = clay_theory::load(&Library, path, &Span::default()).unwrap();
        for law in &theory.laws {
            assert!(
                matches!(testing::test(&theory, law, Effort::Thorough), Ok(Verdict::Tested(_))),
                "{}",
                law.name
            );
            for statement in mutants(&law.statement) {
                let mutant = Law { statement, ..(**law).clone() };
                match testing::test(&theory, &mutant, Effort::Thorough) {
                    Ok(_) => survivors.push((theory.clone(), mutant)),
                    Err(_) => caught += 1,
                }
            }
        }
    }
    assert!(caught > 70, "{caught}");
    for (theory, mutant) in &survivors {
        for clause in clay_rewrite::Clause::of(&testing::with_integers(&mutant.statement)) {
            let (left, right) = clause.sides();
            let terms = [Term::and(clause.premises), left, right];
            let mut evaluator = Evaluator::new(theory, &clause.vars, &terms).unwrap();
            for values in testing::Cases::about(theory, &evaluator.variables, &terms)
                .seeded(99)
                .take(0, 40_000)
            {
                let [premise, left, right] =
                    [0, 1, 2].map(|term| evaluator.value(term, &values, 100_000));
                assert!(
                    premise != Some(Value::Bool(true))
                        || left == right
                        || left.and(right).is_none(),
                    "{mutant}"
                );
            }
        }
    }
}

#[test]
fn verify_passes_the_library_and_names_a_broken_step() {
    let script =
        Script::parse(&Library.find(&Span::default(), "queens", "deriv").unwrap(), &Library)
            .unwrap();
    let steps = clay_derive::replay(&script, Vec::new(), &Library, &testing::test).unwrap();
    assert_eq!(clay_derive::verify(&steps).unwrap().len(), steps.len());
    let broken = |from: usize, old: &str, new: &str| {
        let mut steps = steps[..=5].to_vec();
        for step in &mut steps[from..] {
            let text = step.program().to_string();
            let (before, after) = text.rsplit_once(old).unwrap_or_else(|| panic!("{text}"));
            step.theory =
                Theory::new(parse::file(&Source::new("", [before, new, after].concat())).unwrap())
                    .unwrap();
        }
        clay_derive::verify(&steps).unwrap_err().to_string()
    };
    assert_contains!(
        broken(5, "append(V, I), ROW + 1", "append(V, I), ROW + 2"),
        "step 5 is wrong",
        "although ROW = size(V) is false",
        "K = 1"
    );
    assert_contains!(
        broken(3, "I in {1 .. K}", "I in {2 .. K}"),
        "step 3 is wrong",
        "the step before gives [[1]]"
    );
    assert_contains!(
        broken(1, "I in {1 .. K}", "I in {2 .. K}"),
        "step 1 is wrong: it loses the solution [1]"
    );
    assert_contains!(broken(5, "if ROW = K", "if ROW <= K"), "step 5 is wrong");
}

/// A library derivation up to its first program, with one thing in that program's text changed.
fn verify_broken(name: &str, old: &str, new: &str) -> String {
    let script = Script::parse(&Library.find(&Span::default(), name, "deriv").unwrap(), &Library);
    let mut steps = clay_derive::replay(&script.unwrap(), Vec::new(), &Library, &|_, _, _| {
        Ok(Verdict::Tested(99))
    })
    .unwrap();
    steps.truncate(2);
    steps.push(steps[1].clone());
    let text = steps[1].program().to_string();
    assert_contains!(text, old);
    let broken =
        parse::file(&Source::new("", text.replace(old, new))).and_then(Theory::new).unwrap();
    steps[2].theory = broken.clone();
    let after_sound = clay_derive::verify(&steps).unwrap_err().to_string();
    steps[1].theory = broken;
    after_sound
        + &clay_derive::verify(&steps[..2])
            .map_or_else(|error| error.to_string(), |_| String::new())
}

#[test]
fn verify_sees_that_a_solution_is_not_the_best_and_that_runs_stop_ending() {
    assert_contains!(
        verify_broken("knapsack-table", "min({OUTLAY", "max({OUTLAY"),
        "which is not a best solution"
    );
    assert_contains!(
        verify_broken("tour", "< LENGTH(V, POINTS)", "<= LENGTH(V, POINTS)"),
        "step 2 is wrong: it does not end"
    );
}
