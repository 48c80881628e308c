//! The manual's examples.
//!
//! In a `console` block, each `$` line is run, and must print the lines after it, where `...` stands
//! for any text. It must fail if those show a failure, and else succeed. A block whose first line is the comment `%% NAME.EXTENSION` is saved as that file.

use crate::support::{Outcome, ROOT, Sandbox, entries, read, repo};
use std::env;
use std::path::Path;

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("...") else { return pattern == text };
    let rest = rest
        .strip_prefix('\n')
        .filter(|_| start.is_empty() || start.ends_with('\n'))
        .unwrap_or(rest);
    text.strip_prefix(start).is_some_and(|text| {
        (0..=text.len()).filter_map(|i| text.get(i..)).any(|tail| matches(rest, tail))
    })
}

/// Gives the number of commands.
pub fn run_page(sandbox: &Sandbox, path: &str) -> usize {
    let page = read(path);
    let mut count = 0;
    for file in walkdir::WalkDir::new(repo("examples")).into_iter().flatten() {
        if file.path().extension().is_some_and(|extension| extension == "pddl") {
            let name = file.path().strip_prefix(ROOT).unwrap();
            sandbox.write(name.to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
    }
    let folder = Path::new(env!("CARGO_BIN_EXE_clay")).parent().unwrap();
    let inherited = env::var_os("PATH").unwrap();
    let search_path =
        env::join_paths([folder.into()].into_iter().chain(env::split_paths(&inherited))).unwrap();
    for block in page.split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        let comment = text.lines().next().and_then(|line| line.strip_prefix("%% "));
        if let Some(name) = comment.filter(|name| !name.contains(' ')) {
            sandbox.write(name, text);
        }
        for example in format!("\n{text}").split("\n$ ").skip(1).filter(|_| language == "console") {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let mut shell = sandbox.command("bash");
            let script = format!("set -o pipefail; exec 2>&1; {command}");
            let Outcome { code, out: printed, .. } =
                Outcome::of(shell.env("PATH", &search_path).args(["-c", &script]));
            assert!(
                matches(expected.trim_end(), printed.trim_end()),
                "{path}: `{command}` printed\n{printed}"
            );
            let is_failure = |line: &str| {
                line.starts_with("error")
                    || line.starts_with("no plan")
                    || line.contains(": FAILED")
            };
            let shows_error = expected.lines().any(is_failure);
            assert_eq!(code != 0, shows_error, "{path}: `{command}` ended with {code}\n{printed}");
            count += 1;
        }
    }
    count
}

#[test]
fn every_command_prints_what_the_manual_shows() {
    let pages = entries(&repo("docs")).into_iter().chain([repo("README.md")]);
    let run = |path: String| run_page(&Sandbox::new(&[]), &path);
    let count: usize = pages.filter(|path| path.ends_with(".md")).map(run).sum();
    assert!(count >= 12, "only {count} commands were found");
}
