//! Planning is an application of the engine. The engine and the run-time library know nothing of it.

use crate::support::{read, repo};
use std::path::Path;
use walkdir::WalkDir;

/// "Goal" is not among them, since a prover and a join each have goals of their own.
const WORDS_OF_PLANNING: [&str; 13] = [
    "pddl", "hddl", "strips", "plan", "plans", "planner", "planners", "planning", "action",
    "actions", "control", "fluent", "fluents",
];

/// The words of a line, in lower case. `clay_pddl` and `PddlDomain` are two each.
fn words(line: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in line.replace("is_control()", "").chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphabetic() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Each line of a folder's code and manifests that has a word of planning.
fn mentions(folder: &str) -> Vec<String> {
    let is_code = |path: &Path| {
        path.extension().is_some_and(|own| ["rs", "pest", "toml"].iter().any(|known| own == *known))
    };
    let files = WalkDir::new(repo(folder)).into_iter().map(|entry| entry.unwrap().into_path());
    let mut found = Vec::new();
    for path in files.filter(|path| is_code(path)) {
        for (line, number) in read(&path).lines().zip(1..) {
            if words(line).iter().any(|word| WORDS_OF_PLANNING.contains(&word.as_str())) {
                found.push(format!("{}:{number}: {}", path.display(), line.trim()));
            }
        }
    }
    found
}

#[test]
fn the_engine_and_the_run_time_library_have_no_word_of_planning() {
    assert!(mentions("crates/planning").len() > 100, "the search would find nothing anywhere");
    let found = [mentions("crates/engine"), mentions("crates/runtime")].concat();
    assert!(found.is_empty(), "{}", found.join("\n"));
}
