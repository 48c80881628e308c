//! Random programs under random steps: every step must give what step 0 gives.
//!
//! The programs come from the grammar in `tests/differential/programs.txt`. `CLAY_SEED` is the first seed,
//! and with `CLAY_SECONDS` the test goes on through further seeds for that long.

use crate::support::{Sandbox, read, repo};
use crate::workshop::{Workshop, runner};
use clay_derive::{Replay, Script, Step};
use clay_ir::Stop;
use clay_laws::testing::{self, Effort, Evaluator, Random, Verdict, show};
use clay_syntax::{Binder, Error, Law, Source, Span, Term, Type};
use clay_theory::Theory;
use clay_values::Value;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

const SEEDS: u64 = 250;
const SCAN_SEEDS: u64 = 40;
const NATIVE_EVERY: u64 = 60;
const LINES_TRIED: usize = 16;
const INPUTS: usize = 75;
/// A run that took no more than `QUICK` calls and turns of loops may not come to take `ENDLESS`.
const QUICK: u64 = 2000;
const ENDLESS: u64 = 3_000_000;

/// The ways to expand each name.
struct Grammar(HashMap<String, Vec<String>>);

impl Grammar {
    fn load() -> Self {
        let text = read(repo("tests/differential/programs.txt"));
        let mut rules = HashMap::new();
        for rule in text.split("\n\n").skip(1) {
            let mut lines = rule.lines().skip_while(|line| line.starts_with('%'));
            let name = lines.next().unwrap().trim_matches(['[', ']']);
            let mut ways = Vec::<String>::new();
            for line in lines {
                match line.strip_prefix("  ") {
                    Some(more) => *ways.last_mut().unwrap() += &format!("\n{more}"),
                    None => ways.push(line.split('%').next().unwrap().into()),
                }
            }
            rules.insert(name.into(), ways);
        }
        Self(rules)
    }

    /// `words` has the ways for the names that depend on the program so far.
    fn expand(&self, text: &str, words: &Self, depth: usize, random: &mut Random) -> String {
        let mut pieces = text.split('$');
        let mut expanded = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let end = piece.find(|c: char| !c.is_ascii_lowercase()).unwrap_or(piece.len());
            let ways = words.0.get(&piece[..end]).unwrap_or_else(|| &self.0[&piece[..end]]);
            let ways = if depth == 0 { &ways[..ways.len().min(3)] } else { ways };
            let way = random.pick(ways).map_or("NOTHING", String::as_str);
            expanded += &self.expand(way, words, depth.saturating_sub(1), random);
            expanded += &piece[end..];
        }
        expanded
    }

    /// A theory, and the steps that suit it, which are still to be expanded.
    fn theory(&self, rule: &str, random: &mut Random) -> (String, Vec<String>) {
        let none = Self(HashMap::new());
        let program = random.pick(&self.0[rule]).unwrap();
        let (steps, code): (Vec<&str>, _) = program.lines().partition(|line| line.starts_with('>'));
        let depth = 2 + random.below(2);
        let helpers = self.expand("$prelude\n$helpers\n", &none, 3, random).replace('@', "0");
        let code = self.expand(&code.join("\n"), &none, depth, random).replace('@', "1");
        (helpers + &code, steps.iter().map(|step| step[2..].to_owned()).collect())
    }

    /// What a step could name in the program as it now is.
    fn words(step: &Step, number: usize) -> Self {
        let program = step.program();
        let derived = || step.derived.iter().map(|name| &step.theory.functions[name]);
        let parts = || derived().flat_map(|function| function.code()).flat_map(Term::subterms);
        let is_expression = |term: &&Term| {
            !term.args.is_empty() && !matches!(term.binder(), Some(Binder::Lambda | Binder::Arm(_)))
        };
        let terms = || parts().filter(is_expression);
        fn texts(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
            items.into_iter().map(|item| item.to_string()).collect()
        }
        let words = [
            ("function", texts(program.functions.keys())),
            ("param", texts(derived().flat_map(|function| &function.params).map(|var| &var.name))),
            ("bound", texts(parts().flat_map(Term::bound).map(|var| &var.name))),
            ("term", texts(terms())),
            ("test", texts(terms().filter(|term| term.ty == Type::Bool))),
            ("law", texts(step.theory.laws.iter().map(|law| &law.name))),
            ("fresh", vec![format!("NEW{number}"), "N".into(), "I".into(), "NEW".into()]),
        ];
        Self(words.into_iter().map(|(name, ways)| (name.into(), ways)).collect())
    }
}

/// The first program that runs, and what it gives.
struct Baseline {
    /// Each input on which it was quick, with its result.
    runs: Vec<(Vec<Value>, Value)>,
}

impl Baseline {
    fn of(step: &Step, evaluator: &mut Evaluator) -> Self {
        let entry = &step.theory.functions[step.entry()];
        let call = [entry.call(entry.formals())];
        let inputs = testing::inputs(&step.theory, &entry.params, &entry.requires, &call, INPUTS);
        let run =
            |input: Vec<Value>| evaluator.value(0, &input, QUICK).map(|result| (input, result));
        Self { runs: inputs.unwrap_or_default().into_iter().filter_map(run).collect() }
    }

    /// Only a new order of search may find another solution, and only `assume` may lose an input.
    fn compare(&mut self, step: &Step, evaluator: &mut Evaluator) {
        let entry = &step.theory.functions[step.entry()];
        let conditions = [Term::and(entry.requires.clone())];
        let Ok(mut admits) = Evaluator::new(&step.theory, &entry.params, &conditions) else {
            return;
        };
        self.runs.retain(|(input, _)| admits.holds(0, input, QUICK));
        let reorders =
            ["best-first", "novelty"].iter().any(|word| step.command().starts_with(word));
        self.runs.retain_mut(|(input, expected)| {
            let result = match evaluator.run(0, input, ENDLESS) {
                Ok(result) => result,
                Err(Stop::OutOfFuel) if !reorders => panic!("no end for {}", evaluator.show(input)),
                // A step may move an overflow.
                Err(_) => return false,
            };
            if reorders && (result == Value::Undefined) == (*expected == Value::Undefined) {
                *expected = result.clone();
            }
            let [now, before] = [&result, expected].map(|value| show(value, &evaluator.results[0]));
            assert_eq!(now, before, "for {}", evaluator.show(input));
            true
        });
    }

    fn compare_natively(&self, theory: &str, script: &str, evaluator: &Evaluator) {
        let sandbox = Sandbox::new(&[("t.refine", theory), ("d.deriv", script)]);
        sandbox.clay(&["compile", "d", "-o", "program"]).ok();
        for (input, expected) in self.runs.iter().step_by(4) {
            let field = |((name, shape), value): (&(String, _), _)| {
                format!("\"{name}\": {}", show(value, shape))
            };
            let fields = Vec::from_iter(evaluator.variables.iter().zip(input).map(field));
            sandbox.write("in.json", format!("{{{}}}", fields.join(", ")));
            let expected = show(expected, &evaluator.results[0]).replace("undefined", "null");
            assert_eq!(sandbox.binary("program", &["in.json"]).ok().trim(), expected, "{fields:?}");
        }
    }
}

struct Harness {
    grammar: Grammar,
    /// The rule that programs come from, and how many lines are tried on each.
    rule: &'static str,
    lines: usize,
    verdicts: RefCell<HashMap<u64, Verdict>>,
    /// How often each kind of step has changed a program that was then compared.
    taken: BTreeMap<String, usize>,
}

impl Harness {
    /// `log` gets the theory and the script as they grow, so that a failure can be shown.
    fn run(&mut self, seed: u64, log: &mut String) {
        let mut random = Random::new(seed);
        let (theory, mut suggested) = self.grammar.theory(self.rule, &mut random);
        let files = Workshop(theory);
        let mut script = "import t\nfocus F\n".to_owned();
        *log = format!("{}\n{script}", files.0);
        let test = |theory: &Theory, law: &Law, _| test_once(&self.verdicts, theory, law);
        let start = Script::parse(&Source::new("d.deriv", &script), &files).unwrap();
        let mut replay = match Replay::new(&start, Vec::new(), &files, &test) {
            Ok(replay) => replay,
            // A law may be true of most of a rule's programs, and not of all.
            Err(error) if error.message().ends_with("is false") => return,
            Err(error) => panic!("{error}"),
        };
        let mut evaluator = runner(&replay.steps[0]).ok();
        let mut baseline = evaluator.as_mut().map(|first| Baseline::of(&replay.steps[0], first));
        for number in 0..self.lines {
            let must_follow = baseline.is_none() || suggested.len() >= self.lines - number;
            let follows = !suggested.is_empty() && (must_follow || random.below(2) == 0);
            let way = if follows { suggested.remove(0) } else { "$step".into() };
            let before = replay.steps.last().unwrap().clone();
            let line = self.grammar.expand(&way, &Grammar::words(&before, number), 3, &mut random);
            *log = format!("{}\n{script}{line}", files.0);
            if let Err(error) = replay.take(&Span::whole(&Source::new("d.deriv", &line))) {
                let error = error.to_string();
                assert!(
                    !error.contains("fault in Clay") && !error.contains("do not fit"),
                    "{error}"
                );
                continue;
            }
            script += &format!("{line}\n");
            let step = replay.steps.last().unwrap();
            match (&mut baseline, runner(step)) {
                (Some(_), Err(error)) => panic!("{error}"),
                (None, Err(_)) => continue,
                (Some(baseline), Ok(new)) => baseline.compare(step, evaluator.insert(new)),
                (None, Ok(new)) => {
                    baseline = Some(Baseline::of(step, evaluator.insert(new)));
                    if let Err(error) = clay_derive::verify(&replay.steps) {
                        assert!(!error.message().contains("is wrong"), "{error}");
                    }
                }
            }
            let kind = line.split(' ').nth(usize::from(line.starts_with("tactic"))).unwrap();
            let has_changed = step.program().to_string() != before.program().to_string();
            *self.taken.entry(kind.into()).or_default() += usize::from(has_changed);
        }
        if let (0, Some(baseline), Some(evaluator)) = (seed % NATIVE_EVERY, baseline, evaluator) {
            baseline.compare_natively(&files.0, &script, &evaluator);
        }
    }
}

fn test_once(
    verdicts: &RefCell<HashMap<u64, Verdict>>,
    theory: &Theory,
    law: &Law,
) -> Result<Verdict, Error> {
    let mut hasher = DefaultHasher::new();
    testing::fingerprint(theory, law, &mut hasher);
    if let Some(known) = verdicts.borrow().get(&hasher.finish()) {
        return Ok(known.clone());
    }
    let verdict = testing::test(theory, law, Effort::Quick)?;
    verdicts.borrow_mut().insert(hasher.finish(), verdict.clone());
    Ok(verdict)
}

/// How many programs were tried, and how often each kind of step changed one.
fn compare_all(rule: &'static str, seeds: u64, lines: usize) -> (u64, BTreeMap<String, usize>) {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = number("CLAY_SEED").unwrap_or(0);
    let deadline =
        number("CLAY_SECONDS").map(|seconds| Instant::now() + Duration::from_secs(seconds));
    let goes_on = |seed: &u64| match deadline {
        Some(deadline) => *seed == first || Instant::now() < deadline,
        None => *seed < first + seeds,
    };
    let grammar = Grammar::load();
    let mut harness =
        Harness { grammar, rule, lines, verdicts: RefCell::default(), taken: BTreeMap::new() };
    let mut programs = 0;
    let mut failed = Vec::new();
    for seed in (first..).take_while(goes_on) {
        let mut log = String::new();
        if catch_unwind(AssertUnwindSafe(|| harness.run(seed, &mut log))).is_err() {
            eprintln!("seed {seed} fails:\n{}\n", &log[log.find("function G1").unwrap_or(0)..]);
            failed.push(seed);
        }
        programs += 1;
    }
    eprintln!("{programs} programs, and these steps: {:?}", harness.taken);
    assert_eq!(failed, [0_u64; 0]);
    (programs, harness.taken)
}

#[test]
fn no_scan_or_difference_changes_what_a_program_gives() {
    let (programs, taken) = compare_all("scans", SCAN_SEEDS, 2);
    let is_enough = || taken["scan"] > 10 && taken["finite-difference"] > 2;
    assert!(programs < SCAN_SEEDS || is_enough(), "{taken:?}");
}

#[test]
fn no_sequence_of_steps_changes_what_a_program_gives() {
    let (programs, taken) = compare_all("program", SEEDS, LINES_TRIED);
    // The steps of a search in place need a relational state, and are tested in `views`.
    let untaken = |name: &&str| taken.get(*name).is_none_or(|count| *count == 0);
    let untaken = Vec::from_iter(clay_derive::names().filter(untaken));
    let expected = ["focus", "tactic", "in-place", "maintain"];
    assert!(programs < SEEDS || untaken.iter().all(|name| expected.contains(name)), "{untaken:?}");
}
