//! Every search of the planner agrees with a breadth-first oracle, on random ADL tasks.
//!
//! `CLAY_SEED` gives the first seed. With `CLAY_SECONDS` the test goes on for that long, and lists
//! every seed that fails:
//! ```text
//! CLAY_SEED=1000 CLAY_SECONDS=3600 cargo test --test suite adl -- --nocapture
//! ```

mod oracle;
mod random;
mod task;
mod text;

use crate::support::Sandbox;
use clay::Planner;
use oracle::{Oracle, Verdict};
use random::Generator;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};
use task::{Problem, Rule};

/// The number of domains in a run with no `CLAY_SECONDS`.
const DOMAINS: u64 = 6;
const PROBLEMS_PER_DOMAIN: usize = 30;
/// Of this many domains, one has a planner compiled.
const NATIVE_SAMPLE: u64 = 13;

const BREADTH_FIRST: &str = "search breadth-first";

/// `None` is no control at all. Those with no `search` go depth first.
const SEARCHES: [Option<&str>; 7] = [
    None,
    Some("prefer act0"),
    Some("prefer act2, act1(X0, _) by size({Y | pair(X0, Y)})"),
    Some("prefer act1(X0, X0), act2 or act3 by next open-goals"),
    Some(BREADTH_FIRST),
    Some("search best-first by open-goals"),
    Some("search novel-first by <open-goals, relaxed-cost>"),
];

/// What has been compared.
#[derive(Debug, Default)]
struct Tally {
    domains: u64,
    plans: u64,
    /// Those where no plan has under three steps.
    long_plans: u64,
    unsolvable: u64,
    under_rules: u64,
    native: u64,
    /// Problems with more states than the oracle visits.
    too_large: u64,
}

#[test]
fn every_search_agrees_with_the_oracle() {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().expect(name));
    let first = number("CLAY_SEED").unwrap_or(0);
    let end = number("CLAY_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let goes_on = |seed: &u64| end.map_or(*seed < first + DOMAINS, |end| Instant::now() < end);
    let mut tally = Tally::default();
    let fails = |seed: &u64| catch_unwind(AssertUnwindSafe(|| compare(*seed, &mut tally))).is_err();
    let failed = Vec::from_iter((first..).take_while(goes_on).filter(fails));
    println!("{tally:?}");
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    let Tally { long_plans, unsolvable, under_rules, native, .. } = tally;
    assert!(long_plans >= 20 && unsolvable >= 50 && under_rules >= 50 && native > 0, "{tally:?}");
}

fn compare(seed: u64, tally: &mut Tally) {
    let mut generator = Generator::new(seed);
    let domain = generator.domain();
    let problems = Vec::from_iter((0..PROBLEMS_PER_DOMAIN).map(|_| generator.problem(&domain)));
    let rules = generator.rules(&domain);
    let sandbox = Sandbox::new(&[("d.pddl", &text::domain(&domain))]);
    tally.domains += 1;
    for (i, search) in SEARCHES.into_iter().enumerate() {
        let turn = seed as usize + i;
        let rules: &[Rule] = if search.is_some() && turn.is_multiple_of(2) { &rules } else { &[] };
        let control = search.map(|search| text::rules(&domain, rules) + search);
        let case =
            format!("seed {seed}\n{}\n{}", text::domain(&domain), control.as_deref().unwrap_or(""));
        let path = control.as_ref().map(|control| {
            sandbox.write("c.refine", control);
            sandbox.path("c.refine")
        });
        let planner = Planner::derive(sandbox.path("d.pddl"), path.as_deref());
        let planner = planner.unwrap_or_else(|error| panic!("{error}\n{case}"));
        let is_native =
            seed % NATIVE_SAMPLE == 1 && i == (seed / NATIVE_SAMPLE) as usize % SEARCHES.len();
        if is_native {
            let flags: &[&str] = if path.is_some() { &["--control", "c.refine"] } else { &[] };
            sandbox.clay(&[&["compile", "d.pddl", "-o", "planner"], flags].concat()).ok();
        }
        for problem in &problems {
            let oracle = Oracle { domain: &domain, problem, rules };
            let shortest = match oracle.search() {
                Verdict::Shortest(length) => Some(length),
                Verdict::Unsolvable => None,
                Verdict::TooLarge => {
                    tally.too_large += 1;
                    continue;
                }
            };
            let case = format!("{case}\n{}", text::problem(problem));
            let plan = planner.plan(&text::problem(problem));
            let plan = plan.unwrap_or_else(|error| panic!("{error}\n{case}"));
            assert_eq!(plan.is_some(), shortest.is_some(), "{plan:?}\n{case}");
            if let Some(plan) = &plan {
                let steps = text::steps(plan);
                assert!(oracle.accepts(&steps), "{plan}\n{case}");
                let is_shortest = Some(steps.len()) == shortest;
                assert!(is_shortest || search != Some(BREADTH_FIRST), "{plan}\n{case}");
            }
            if is_native {
                assert_eq!(natively(&sandbox, problem), plan, "{case}");
            }
            tally.plans += u64::from(plan.is_some());
            tally.long_plans += u64::from(shortest >= Some(3));
            tally.unsolvable += u64::from(plan.is_none());
            tally.under_rules += u64::from(!rules.is_empty());
            tally.native += u64::from(is_native);
        }
    }
}

fn natively(sandbox: &Sandbox, problem: &Problem) -> Option<String> {
    sandbox.write("p.pddl", text::problem(problem));
    let outcome = sandbox.binary("planner", &["p.pddl"]);
    (![11, 12].contains(&outcome.code)).then(|| outcome.ok())
}
