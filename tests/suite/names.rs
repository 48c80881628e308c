//! A domain and its control mean the same whatever their names are.
//!
//! Each `$name` of one task is replaced by names that Clay itself uses. They are gathered from the
//! library, the built-in functions, the program after each step, and the generated Rust.

use crate::support::{Outcome, Sandbox, read, repo};
use clay::Planner;
use clay_syntax::{Prim, Source, parse};
use clay_theory::Theory;
use std::collections::{BTreeMap, BTreeSet};

const DOMAIN: &str = "(define (domain $domain) (:types $spot $crate)
  (:constants $depot $dump $lane - $spot)
  (:predicates ($here ?$a - $spot) ($way ?$a ?$b - $spot) ($lies ?$c - $crate ?$a - $spot)
               ($held ?$c - $crate) ($tired) ($bare ?$a - $spot))
  (:derived ($bare ?$a - $spot) (not (exists (?$c - $crate) ($lies ?$c ?$a))))
  (:action $rest :parameters () :precondition ($tired) :effect (not ($tired)))
  (:action $grab :parameters (?$c - $crate ?$a - $spot)
    :precondition (and ($here ?$a) ($lies ?$c ?$a)) :effect (and ($held ?$c) (not ($lies ?$c ?$a))))
  (:action $go :parameters (?$a ?$b - $spot)
    :precondition (and ($here ?$a) ($way ?$a ?$b) (not ($tired)) (not (= ?$b $dump)))
    :effect (and (not ($here ?$a)) ($here ?$b) (when ($bare ?$b) ($tired))
      (forall (?$c - $crate)
        (when (and ($held ?$c) (= ?$b $depot)) (and (not ($held ?$c)) ($lies ?$c $depot)))))))";

const PROBLEM: &str = "(define (problem $problem) (:domain $domain)
  (:objects $yard - $spot $box - $crate)
  (:init ($here $depot) ($way $depot $dump) ($way $dump $yard) ($way $depot $lane) ($way $lane $yard)
         ($way $yard $depot) ($lies $box $yard))
  (:goal (and ($lies $box $depot) (not ($tired)))))";

const CONTROL: &str = "type $pair = record($left: integer, $right: $spot)
type $mood = variant($calm, $busy(integer))
function $weight ($m: $mood): integer = case $m of ($calm -> 0, $busy($n) -> $n)
function $made ($n: integer): $pair = $pair{$left: $n, $right: $depot}
function $some-of ($n: integer): set(integer) = {$k | $k in {1 .. $n}}
function $one (): integer = 1
law $weightless: $weight($calm) = 0

derived $wanted($x: $crate) = goal $lies($x, $depot) & ~$lies($x, $depot)
derived $stops: set($spot) = {$y | ($x, $y) $lies($x, $y) & $wanted($x)}
derived $leads($y, $z) = $way($y, $z) or ex ($x) ($way($y, $x) & $leads($x, $z))
derived $load: integer = $weight(if $held(_) then $busy($one) else $calm)

allow $grab($x, _) when $wanted($x) & $one in $some-of($made(2).$left)
allow $go(_, $y) when $leads($y, $made($load).$right) & ($spot($y) or $bare($y))
always fa ($y) ($here($y) & $tired => next $here($y))
prefer $grab, $go(_, $y) by distance($y, $stops, $way), $rest
";

const PLAN: &str = "($go $depot $lane)\n($rest)\n($go $lane $yard)\n($grab $box $yard)
($go $yard $depot)\n($rest)\n; cost = 6 (unit cost)\n";

const SEARCHES: [&str; 2] = ["", "search novel-first by <$load, relaxed-cost>"];

/// Three things of each kind that the translation treats in its own way.
const KINDS: [[&str; 3]; 9] = [
    ["$depot", "$dump", "$lane"],
    ["$go", "$grab", "$rest"],
    ["$here", "$way", "$spot"],
    ["$a", "$b", "$c"],
    ["$bare", "$stops", "$wanted"],
    ["$x", "$y", "$z"],
    ["$weight", "$one", "$made"],
    ["$pair", "$mood", "$weightless"],
    ["$calm", "$busy", "$k"],
];

/// A name for each `$name`.
struct Naming(BTreeMap<String, String>);

impl Naming {
    /// Those that are given none keep their own.
    fn fill(&self, text: &str) -> String {
        let mut pieces = text.split('$');
        let start = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(start, |filled, piece| {
            let own = words(piece).next().unwrap();
            let name = self.0.get(&format!("${own}")).cloned().unwrap_or(format!("my-{own}"));
            filled + &name + &piece[own.len()..]
        })
    }

    fn sandbox(&self, search: &str) -> Sandbox {
        let [domain, control] = [DOMAIN, &format!("{CONTROL}{search}")].map(|text| self.fill(text));
        Sandbox::new(&[("d.pddl", &domain), ("c.refine", &control)])
    }

    #[track_caller]
    fn planner(&self, search: &str) -> Planner {
        let sandbox = self.sandbox(search);
        let planner = Planner::derive(sandbox.path("d.pddl"), Some(&sandbox.path("c.refine")));
        planner.unwrap_or_else(|error| panic!("{error}\n{:?}", self.0))
    }

    /// The planner finds the one plan, and its program can be read back.
    fn check(&self, search: &str) {
        let planner = self.planner(search);
        let plan = planner.plan(&self.fill(PROBLEM)).map_err(|error| error.to_string());
        assert_eq!(plan, Ok(Some(self.fill(PLAN))), "{:?}", self.0);
        reread(&planner).unwrap_or_else(|error| panic!("{error}\n{:?}", self.0));
    }

    fn rust(&self, search: &str) -> String {
        let command = ["compile", "d.pddl", "--control", "c.refine", "--emit", "rust"];
        self.sandbox(search).clay(&command).ok()
    }
}

fn reread(planner: &Planner) -> clay_syntax::Result<Theory> {
    Theory::new(parse::file(&Source::new("printed", planner.derivation().last().program()))?)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_separator = |c: char| !c.is_ascii_alphanumeric() && !"-_?$".contains(c);
    text.split(is_separator).filter(|word| !word.is_empty())
}

fn without_comments(text: &str, mark: &str) -> String {
    Vec::from_iter(text.lines().filter_map(|line| line.split(mark).next())).join("\n")
}

/// The names in some texts, other than the task's own words and the keywords of its two languages.
fn candidates(texts: impl IntoIterator<Item = String>) -> BTreeSet<String> {
    let keywords = "object either number imply boolean real seq map tuple";
    let task = [DOMAIN, PROBLEM, CONTROL, SEARCHES[1], keywords].join(" ");
    let is_keyword =
        |word: &str| clay_planner::CONTROL.is_keyword(word) || words(&task).any(|own| own == word);
    let mut names = BTreeSet::new();
    for text in texts {
        names.extend(words(&text.to_lowercase()).map(String::from));
    }
    // In PDDL a question mark starts a variable.
    names.retain(|name| parse::is_name(name) && !name.contains('?'));
    names.retain(|name| !is_keyword(name) && !name.contains("my"));
    names
}

/// Namings in which each of the names is, at some time, given to a place of each kind. The kinds
/// are of one size.
fn rotations(names: &BTreeSet<String>, kinds: &[&[&str]]) -> Vec<Naming> {
    let names = Vec::from_iter(names);
    let naming = |first: usize| {
        let name =
            |(i, place): (usize, &str)| (place.into(), names[(first + i) % names.len()].clone());
        Naming(kinds.concat().into_iter().enumerate().map(name).collect())
    };
    (0..names.len()).step_by(kinds[0].len()).map(naming).collect()
}

fn library(is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let files =
        ["theories", "derivations"].into_iter().flat_map(|f| walkdir::WalkDir::new(repo(f)));
    let paths = files.map(|file| file.unwrap().path().display().to_string());
    let is_text = |path: &String| path.ends_with(".refine") || path.ends_with(".deriv");
    let paths = paths.filter(is_text).filter(|path| is_wanted(&path[repo("").len()..]));
    paths.map(|path| without_comments(&read(path), "%")).collect()
}

fn check_all(namings: &[Naming]) {
    for (i, naming) in namings.iter().enumerate() {
        naming.check(SEARCHES[i % SEARCHES.len()]);
    }
}

#[test]
fn each_name_in_a_planners_derivation_can_be_given_to_each_kind_of_thing() {
    let mut texts = library(|path| path.starts_with("derivations/steps/pddl"));
    for search in SEARCHES {
        let planner = Naming(BTreeMap::new()).planner(search);
        texts.extend(planner.derivation().steps().iter().map(clay::Step::program));
    }
    let names = candidates(texts);
    assert!(["n", "v", "i", "seen", "planner-aux", "size"].iter().all(|n| names.contains(*n)));
    check_all(&rotations(&names, &KINDS.each_ref().map(|kind| &kind[..])));
}

#[test]
fn every_name_in_the_library_and_every_built_in_can_be_used() {
    let built_in = Prim::all().flat_map(Prim::spellings).map(String::from);
    let names = candidates(library(|_| true).into_iter().chain(built_in));
    assert!(names.len() > 500 && names.contains("empty-plan"), "{}", names.len());
    let task = [DOMAIN, PROBLEM, CONTROL].join(" ").replace("?$", "$");
    let places: BTreeSet<&str> = words(&task).filter(|word| word.starts_with('$')).collect();
    check_all(&rotations(&names, &[&Vec::from_iter(places)]));
}

#[test]
fn no_name_meets_one_of_the_generated_rust() {
    let plain = Naming(BTreeMap::new());
    let code = SEARCHES.map(|search| {
        let rust = plain.rust(search);
        let derived = without_comments(rust.split_once("pub mod rt {").unwrap().0, "//");
        String::from_iter(derived.split('"').step_by(2)).replace(['-', '?'], " ")
    });
    let names = candidates(code);
    assert!(["fn", "native", "tick", "self"].iter().all(|name| names.contains(*name)));
    // Each name becomes a function, a variable, a field, a type and a constructor, all in use.
    let each = |form: &dyn Fn(&str) -> String, separator| {
        Vec::from_iter(names.iter().map(|name| form(name))).join(separator)
    };
    let functions = each(&|name| format!("function {name} (MY-N: integer): integer = MY-N"), "\n");
    let types = each(&|name| format!("type {name} = record({name}: integer)"), "\n");
    let constructors = format!("type MY-ALL = variant({})", each(&|name| name.into(), ", "));
    let variables = each(&|name| format!("{name}: integer"), ", ");
    let total = each(&|name| name.into(), " + ");
    let controls = [
        format!(
            "{functions}\nallow my-rest when {} >= 0",
            each(&|name| format!("{name}(my-load)"), " + ")
        ),
        format!(
            "{types}\nfunction MY-SUM ({variables}): integer = {total}\n\
             allow my-rest when MY-SUM({}) >= 0",
            each(&|_| "my-load".into(), ", ")
        ),
        constructors,
    ];
    for (i, more) in controls.iter().enumerate() {
        let sandbox = Sandbox::new(&[]);
        sandbox.write("main.rs", plain.rust(&format!("{more}\n{}", SEARCHES[i % SEARCHES.len()])));
        let check = ["--edition", "2024", "--emit", "metadata", "main.rs"];
        Outcome::of(sandbox.command("rustc").args(check)).ok();
    }
}

#[test]
fn a_domain_may_use_the_words_of_control() {
    let domain = "(define (domain d) (:constants $name) (:predicates ($name ?x) (done))
        (:action $name :parameters (?$name) :precondition ($name ?$name)
          :effect (and (not ($name $name)) (done))))";
    let problem = "(define (problem p) (:domain d) (:init ($name $name)) (:goal (done)))";
    for name in ["next", "goal", "distance", "relaxed-cost", "case", "false", "type", "in"] {
        let naming = Naming([("$name".into(), name.into())].into());
        let sandbox = Sandbox::new(&[("d.pddl", &naming.fill(domain))]);
        let planner = Planner::derive(sandbox.path("d.pddl"), None).unwrap();
        let plan = planner.plan(&naming.fill(problem)).unwrap().unwrap();
        assert!(plan.starts_with(&format!("({name} {name})\n")), "{plan}");
        reread(&planner).unwrap();
    }
}
