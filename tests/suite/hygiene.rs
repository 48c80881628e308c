//! No name of a user's meets one that the library, a step or the generated Rust uses.

use crate::assert_contains;
use crate::support::{Outcome, Sandbox, clay, read, repo};
use crate::workshop::{Workshop, runner};
use clay_derive::Script;
use clay_laws::testing::{Verdict, show};
use clay_syntax::{Prim, Source, parse};
use std::collections::BTreeSet;

/// The words of a text that could be names, in upper case.
fn names(text: &str) -> BTreeSet<String> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !"-_?".contains(c));
    let mut names = BTreeSet::from_iter(words.map(str::to_ascii_uppercase));
    names.retain(|word| word != "_" && parse::is_name(word));
    names
}

fn text_of(folders: &[&str], extensions: &[&str]) -> String {
    let files = folders.iter().flat_map(|folder| walkdir::WalkDir::new(repo(folder))).flatten();
    let is_wanted = |path: &std::path::Path| {
        path.extension().is_some_and(|e| extensions.contains(&e.to_str().unwrap()))
    };
    files.filter(|file| is_wanted(file.path())).map(|file| read(file.path()) + "\n").collect()
}

/// Every name in the code of some of the library, and those that the engine's source writes in capitals.
fn names_in_use(library: &[&str]) -> BTreeSet<String> {
    let library = text_of(library, &["refine", "deriv"]);
    let code = Vec::from_iter(library.lines().filter_map(|line| line.split('%').next())).join("\n");
    let engine = text_of(
        &[
            "crates/engine/derive",
            "crates/engine/laws",
            "crates/engine/ir/src/lower",
            "crates/engine/rewrite",
        ],
        &["rs"],
    );
    let strings =
        engine.split('"').skip(1).step_by(2).filter(|text| *text == text.to_ascii_uppercase());
    let built_in =
        Prim::all().flat_map(Prim::spellings).chain(["DEFINED?", "image", "filter", "reduce"]);
    names(
        &[code, Vec::from_iter(strings).join("\n"), Vec::from_iter(built_in).join("\n")].join("\n"),
    )
}

/// A word that the grammar reads in its own way, wherever it stands.
fn is_keyword(name: &str) -> bool {
    let grammar = read(repo("crates/engine/syntax/src/parse/grammar.pest")).to_ascii_uppercase();
    grammar.contains(&format!("^\"{name}\""))
        || clay_planner::CONTROL.is_keyword(name)
        || ["INTEGER", "BOOLEAN", "REAL", "SEQ", "SET", "MAP", "TUPLE"].contains(&name)
}

/// `$1`, `$2` and so on stand for the user's names. `MAIN` takes one integer, and is run on 4.
struct Sample {
    theory: &'static str,
    steps: &'static str,
    library: &'static [&'static str],
    result: &'static str,
}

impl Sample {
    /// Gives each of the user's names each name in use, but for those that the sample itself spells out.
    fn survives_renaming(&self) {
        let own = names(&[self.theory, self.steps].concat());
        let mut taken = names_in_use(self.library);
        taken.retain(|name| !own.contains(name) && !is_keyword(name));
        let taken = Vec::from_iter(taken);
        assert!(taken.len() > 100, "{taken:?}");
        for round in 0..taken.len() {
            let renamed = |text: &str| {
                let name = |role: usize| &taken[(round + role * (taken.len() / 10)) % taken.len()];
                (1..10).fold(text.to_owned(), |text, role| {
                    text.replace(&format!("${role}"), name(role))
                })
            };
            let files = Workshop(renamed(self.theory));
            let script = format!("import t\n{}", renamed(self.steps));
            let result = Script::parse(&Source::new("d.deriv", &script), &files)
                .and_then(|script| {
                    clay_derive::replay(&script, Vec::new(), &files, &|_, _, _| {
                        Ok(Verdict::Tested(99))
                    })
                })
                .and_then(|steps| runner(steps.last().unwrap()))
                .map(|mut program| {
                    let input = match program.variables[0].1 {
                        clay_values::Shape::Int => 4.into(),
                        _ => clay_values::Value::Tuple(vec![4.into()].into()),
                    };
                    show(&program.value(0, &[input], 1_000_000).unwrap(), &program.results[0])
                });
            let result = result.unwrap_or_else(|error| error.to_string());
            assert_eq!(result, self.result, "\n{}\n{script}", files.0);
        }
    }
}

#[test]
fn a_search_for_the_best_derives_whatever_its_names() {
    Sample {
        theory: "import puzzles/knapsack
            type $1 = variant($2, $3(integer))
            function $4 (): integer = 2
            function $5 ($6: set(integer)): integer
              = TOTAL([3, 1, 4, 1], $6) + (case $3($4) of ($2 -> 0, $3($9) -> $9))
            function MAIN ($7: integer) returns ($8: set(integer) | $8 subset {1 .. $7} & $5($8) <= 7
              & fa ($9: set(integer)) ($9 subset {1 .. $7} & $5($9) <= 7 => $5($8) >= $5($9)))
            law $5: $4 > 0",
        steps: "focus MAIN\ntactic global-search\nunfold $5 TOTAL\nsimplify in-context",
        library: &["theories/tactics/global-search", "theories/tactics/global-search.refine", "theories/puzzles/knapsack.refine"],
        result: "[1,2,4]",
    }
    .survives_renaming();
}

#[test]
fn the_librarys_own_script_derives_a_planner_whatever_its_names() {
    Sample {
        theory: "import planning/relational
            type TASK = record($1: integer)
            type STATE = integer
            type ACTION = integer
            type $2 = variant($3, $4)
            function $5 (): integer = 1
            function $6 ($7: integer): $2 = if $7 = 1 then $3 else $4
            function START ($8: TASK): STATE = 0
            function APPLICABLE ($8: TASK, $9: STATE): set(ACTION) = {3 - $7 | $7 in {$5 .. 2} & $9 < $8.$1}
            function RESULT ($8: TASK, $9: STATE, $7: ACTION): STATE = $9 + $7
            function ALLOWED ($8: TASK, $9: STATE, $7: ACTION): boolean = $9 = 2 or $6($7) = $4
            function VIABLE ($8: TASK, $9: STATE): boolean = $9 >= 0
            function IS-GOAL ($8: TASK, $9: STATE): boolean = $9 = $8.$1 % PLANNER",
        steps: "include steps/pddl",
        library: &["theories/planning/relational.refine", "theories/tactics/global-search/find/one.refine", "derivations/steps"],
        result: "[2,2]",
    }
    .survives_renaming();
}

#[test]
fn a_local_search_derives_whatever_its_names() {
    Sample {
        theory: "type $1 = record($2: integer)
            type $3 = integer
            function $4 (): $3 = 1
            function $5 ($6: $1, $7: $3): $3 = ($6.$2 - $7) * ($6.$2 - $7)
            function MAIN ($7: $3) returns ($8: $1
              | fa ($9) ($9 in {-1, $4} => $5($8, $7) <= $5($1{$2: $8.$2 + $9}, $7)))
            function $9 ($7: $3): $3 = MAIN($7).$2",
        steps: "focus $9\ntactic local-search in MAIN from `$1{$2: 0}`\nunfold $5\nsimplify",
        library: &["theories/tactics/local-search.refine"],
        result: "4",
    }
    .survives_renaming();
}

#[test]
fn generated_rust_compiles_whatever_its_names() {
    let emitted =
        |subject: &[&str]| clay(&[&["compile"], subject, &["--emit", "rust"]].concat()).ok();
    let blocks = [&repo("examples/blocks/domain.pddl"), "--control", "blocksworld"];
    let code = [emitted(&["missionaries"]), emitted(&["knapsack-table"]), emitted(&blocks)];
    // The runtime follows, in a module of its own.
    let mut taken =
        names(&String::from_iter(code.iter().map(|code| code.split_once("mod rt {").unwrap().0)));
    taken.extend(Vec::from_iter(taken.iter().map(|name| name.replace('_', "-"))));
    taken.retain(|name| parse::is_name(name) && !is_keyword(name) && !name.starts_with("OWN-"));
    let taken = Vec::from_iter(taken);
    let each = |item: &dyn Fn(&String) -> String, separator| {
        Vec::from_iter(taken.iter().map(item)).join(separator)
    };
    let theory = [
        each(&|name| format!("type {name} = record({name}: integer)"), "\n"),
        each(&|name| format!("function {name} ({name}: integer): {name} = let (OWN-X = {name} + 1) OWN-{name}(OWN-X)"), "\n"),
        each(&|name| format!("function OWN-{name} (OWN-X: integer): {name} = {name}{{{name}: OWN-X}}"), "\n"),
        "function OWN-OWN-LOOP (OWN-X: integer): integer memoized = if OWN-X <= 0 then 0 else OWN-OWN-LOOP(OWN-X - 1) + 1".into(),
        format!("function OWN-OWN-ALL (OWN-X: integer): seq(integer) = [OWN-OWN-LOOP(OWN-X), {}]", each(&|name| format!("{name}(OWN-X).{name}"), ", ")),
    ];
    let script = "import t\nfocus OWN-OWN-ALL";
    let sandbox = Sandbox::new(&[
        ("t.refine", &theory.join("\n")),
        ("d.deriv", script),
        ("in", r#"{"OWN-X": 1}"#),
    ]);
    sandbox.clay(&["compile", "d", "--emit", "rust", "-o", "program.rs"]).ok();
    Outcome::of(sandbox.command("rustc").args(["--edition", "2024", "program.rs"])).ok();
    assert_eq!(
        sandbox.binary("program", &["in"]).ok(),
        format!("[1{}]\n", ",2".repeat(taken.len()))
    );
}

fn eval(files: &[(&str, &str)], expression: &str) -> String {
    Sandbox::new(files).clay(&["eval", "t.refine", expression]).ok().trim().to_owned()
}

#[test]
fn a_theory_means_the_same_whoever_imports_it() {
    let shelf = "function WIDEST (S: seq(integer)): integer = reduce(max, [abs(X) + K | K in {0, 1} & X in S])";
    for importer in [
        "function X (): integer = 1",
        "type T = variant(K, X)",
        "function MAX (A: integer, B: integer): integer = 0",
    ] {
        let files = [("shelf.refine", shelf), ("t.refine", &format!("import shelf\n{importer}"))];
        assert_eq!(eval(&files, "WIDEST([1, -7])"), "8", "{importer}");
    }
}

#[test]
fn a_file_still_sees_what_it_borrows_from_beside_it() {
    let half = "function ABOVE (S: set(integer)): set(integer) = {X + LIMIT | X in S & X > LIMIT} with LIMIT";
    let files = [
        ("a.refine", half),
        ("b.refine", "function LIMIT (): integer = 2"),
        ("t.refine", "import a\nimport b"),
    ];
    assert_eq!(eval(&files, "ABOVE({1, 3})"), "[2,5]");
}

#[test]
fn a_user_may_define_what_the_library_does_but_not_what_they_did() {
    let own =
        "import puzzles/knapsack\nfunction AMOUNT (S: seq(integer), I: integer): integer = 100";
    assert_eq!(eval(&[("t.refine", own)], "<AMOUNT([5], 1), TOTAL([5], {1})>"), "[100,5]");
    let twice = Sandbox::new(&[
        ("a.refine", "function G (): integer = 1"),
        ("t.refine", "import a\nfunction G (): integer = 2"),
    ]);
    assert_contains!(twice.clay(&["check", "t.refine"]).fails(1), "`G` is defined twice");
}
