//! Files as people save them, and as nobody would.

#[path = "../../.ci/fuzz/readers.rs"]
mod readers;

use crate::assert_contains;
use crate::support::{BACK_ENDS, Sandbox, check_property, clay, read, repo};
use proptest::prelude::*;
use proptest::sample::Index;

/// A text in each way of saving it. A `§` in a comment is where Windows-1252 differs from Latin-1.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        [mark, text].concat().encode_utf16().flat_map(bytes).collect()
    };
    let in_1252 = |c| match c {
        '§' => 0x93,
        ' ' => 0xA0,
        c => c as u8,
    };
    vec![
        format!("\u{FEFF}{text}").into(),
        utf16("\u{FEFF}", u16::to_le_bytes),
        utf16("\u{FEFF}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        text.chars().map(in_1252).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\u{A0}").into(),
    ]
}

/// The commands give the same when all the files are saved in any one way.
fn check_savings(files: &[(&str, &str)], outputs: impl Fn(&Sandbox) -> Vec<String>) {
    let sandbox = Sandbox::new(files);
    let expected = outputs(&sandbox);
    for way in 0..savings("").len() {
        files.iter().for_each(|(name, text)| sandbox.write(name, &savings(text)[way]));
        assert_eq!(outputs(&sandbox), expected, "saved in way {way}");
    }
}

#[test]
fn theories_scripts_and_json_may_be_saved_in_any_way() {
    let [theory, script] = ["refine", "deriv"]
        .map(|end| format!("%% §\n{}", read(repo(&format!("examples/embed/apart.{end}")))));
    let files =
        [("apart.refine", &theory[..]), ("d.deriv", &script), ("in.json", "{\n \"N\": 3\n}\n")];
    check_savings(&files, |sandbox| {
        let run = |flags: &[&str]| sandbox.clay(&[&["run", "d", "in.json"], flags].concat()).ok();
        [&BACK_ENDS.map(run)[..], &[sandbox.clay(&["replay", "d", "--diff"]).ok()]].concat()
    });
}

#[test]
fn pddl_control_and_plans_may_be_saved_in_any_way() {
    let [domain, problem] =
        ["domain", "spell"].map(|name| repo(&format!("examples/blocks/{name}.pddl")));
    let builder = Sandbox::new(&[]);
    builder.clay(&["compile", &domain, "--control", "blocksworld", "-o", "planner"]).ok();
    let plan = builder.binary("planner", &[&problem]).ok();
    let [domain, problem, plan] =
        [read(domain), read(problem), plan].map(|text| format!("; §\n{text}"));
    let control = format!("%% §\n{}", read(repo("theories/planning/control/blocksworld.refine")));
    let files =
        [("d.pddl", &domain[..]), ("p.pddl", &problem), ("plan", &plan), ("c.refine", &control)];
    check_savings(&files, |sandbox| {
        vec![
            sandbox.clay(&["plan", "d.pddl", "p.pddl", "--control", "c"]).ok(),
            sandbox.clay(&["validate", "d.pddl", "p.pddl", "plan"]).ok(),
            builder.binary("planner", &[sandbox.path("p.pddl").to_str().unwrap()]).ok(),
        ]
    });
}

#[test]
fn no_reader_panics_on_a_damaged_file() {
    let files = [
        "tests/language/values.refine",
        "tests/language/binders.refine",
        "theories/planning/control/blocksworld.refine",
        "examples/blocks/domain.pddl",
        "examples/blocks/spell.pddl",
    ];
    let mut samples = Vec::from_iter(files.map(|file| read(repo(file))));
    samples.push(clay(&["plan", &repo(files[3]), &repo(files[4])]).ok());
    samples.push(r#"{"S": [{"GO": [1, {"X": 1.5, "Y": [true]}]}]}"#.into());
    for sample in &samples {
        assert!(readers::read_every_way(sample.as_bytes()) > 0, "no reader takes\n{sample}");
    }
    let edits = prop::collection::vec(
        (any::<[Index; 2]>(), 0..12usize, 0..12usize, any::<Option<u8>>()),
        1..4,
    );
    check_property(3000, (prop::sample::select(samples), edits), |(sample, edits)| {
        let mut bytes = sample.clone().into_bytes();
        for ([to, from], removed, copied, noise) in edits {
            let to = to.index(bytes.len() + 1);
            let copy = sample.bytes().skip(from.index(sample.len()));
            bytes.splice(
                to..bytes.len().min(to + removed),
                copy.take(copied).chain(noise.filter(|_| copied < 3)),
            );
        }
        readers::read_every_way(&bytes);
        Ok(())
    });
}

#[test]
fn what_is_too_large_or_too_deep_is_refused() {
    let sandbox = Sandbox::new(&[
        ("long.refine", &" ".repeat(10_000_001)),
        ("deep.pddl", &"(and ".repeat(100_000)),
        ("deep.json", &format!("{{\"S\": {}", "[".repeat(100_000))),
    ]);
    std::fs::File::create(sandbox.path("huge.json")).unwrap().set_len(1 << 31).unwrap();
    assert_contains!(sandbox.clay(&["check", "long.refine"]).fails(1), "limit of 10 MB");
    assert_contains!(sandbox.clay(&["check", "deep.pddl"]).fails(1), "deep");
    assert_contains!(sandbox.clay(&["run", "quicksort", "deep.json"]).fails(1), "deep.json:1:8");
    assert_contains!(sandbox.clay(&["run", "quicksort", "huge.json"]).fails(1), "limit of 1000 MB");
}

#[test]
fn a_runaway_recursion_or_law_stops() {
    let theory = "function F (N: integer): integer = 1 + F(N)
    function G (N: integer): integer  function H (N: integer): integer = G(N)
    law GROWS: fa (N) (G(N) = G(N + 1) + G(N + 2))";
    let sandbox = Sandbox::new(&[
        ("t.refine", theory),
        ("f.deriv", "import t\nfocus F"),
        ("h.deriv", "import t\nfocus H\nsimplify"),
        ("in.json", r#"{"N": 1}"#),
    ]);
    for flags in BACK_ENDS {
        let error = sandbox.clay(&[&["run", "f", "in.json"], flags].concat()).fails(1);
        assert_contains!(error, "calls deep", "t.refine:1:");
    }
    assert_contains!(sandbox.clay(&["replay", "h", "--diff"]).ok(), "stopped at its limit");
}

#[test]
fn no_name_or_comment_becomes_code() {
    let attack = r##""#; */ }); compile_error!("\"); /* {} \u{202E}"##;
    let theory = format!(
        "type SELF = record(TYPE: integer, FN: integer) type VEC = variant(NONE, OK(SELF))
        function MAIN (STD: integer, UNSAFE: integer | STD > 0) %% {attack}
          : VEC = OK(SELF{{TYPE: STD * UNSAFE, FN: TICK(1)}}) %% {attack}
        function TICK (RT: integer): integer = RT"
    );
    let domain = format!(
        "(define (domain d) ; {attack}\n(:predicates (fn) (self ?crate))
        (:action unsafe :parameters (?mod) :precondition (self ?mod) :effect (fn)))"
    );
    let sandbox = Sandbox::new(&[
        ("\"};.refine", &theory),
        ("d.deriv", "import \"};\nfocus MAIN"),
        ("in.json", r#"{"STD": 2, "UNSAFE": 3}"#),
        ("\"};.pddl", &domain),
        ("p.pddl", "(define (problem p) (:domain d) (:objects x) (:init (self x)) (:goal (fn)))"),
    ]);
    assert_eq!(
        sandbox.clay(&["run", "d", "in.json", "--native"]).ok(),
        "{\"OK\":[{\"TYPE\":6,\"FN\":1}]}\n"
    );
    assert_contains!(sandbox.clay(&["plan", "\"};.pddl", "p.pddl", "--native"]).ok(), "(unsafe x)");
}
