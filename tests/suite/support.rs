//! Running `clay`, in a folder of a test's own.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The flags that choose each back end.
pub const BACK_ENDS: [&[&str]; 2] = [&[], &["--native"]];

pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(self.0.path())
            .env("CLAY_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    pub fn clay(&self, args: &[&str]) -> Outcome {
        Outcome::of(self.command(env!("CARGO_BIN_EXE_clay")).args(args))
    }

    /// Runs `replay --verify`, without waiting for proofs, on which that does not rely.
    pub fn verify(&self, args: &[&str]) -> Outcome {
        let mut command = self.command(env!("CARGO_BIN_EXE_clay"));
        Outcome::of(command.env("CLAY_PROOFS", "off").args(["replay", "--verify"]).args(args))
    }

    /// Runs a binary that has been compiled here.
    pub fn binary(&self, name: &str, args: &[&str]) -> Outcome {
        Outcome::of(self.command(self.path(name)).args(args))
    }

    /// Checks a plan with `clay validate`, and gives its length.
    #[track_caller]
    pub fn validate(&self, domain: &str, problem: &str, plan: &str) -> usize {
        self.write("plan.txt", plan);
        self.clay(&["validate", domain, problem, "plan.txt"]).ok();
        plan.lines().filter(|line| line.starts_with('(')).count()
    }
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command) -> Self {
        let output =
            command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!err.contains("panicked"), "{command:?}\n{err}");
        Self {
            code: output.status.code().unwrap_or_else(|| panic!("{command:?} was killed\n{err}")),
            out,
            err,
        }
    }

    /// Its standard output, given that it succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.code, 0, "{}", self.err);
        self.out
    }

    /// Its standard error, given that it ended with this code and no result.
    #[track_caller]
    pub fn fails(self, code: i32) -> String {
        assert_eq!((self.code, self.out.as_str()), (code, ""), "{}", self.err);
        self.err
    }
}

/// Runs `clay` where no file of the test's own is needed.
pub fn clay(args: &[&str]) -> Outcome {
    Sandbox::new(&[]).clay(args)
}

/// The path of a file of the repository.
pub fn repo(path: &str) -> String {
    format!("{ROOT}/{path}")
}

pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.as_ref().display()))
}

/// The path of a file or folder of the competitions' problems.
pub fn corpus(path: &str) -> String {
    let folder = fs::canonicalize(env::var("CLAY_CORPUS").expect("CLAY_CORPUS is set")).unwrap();
    format!("{}/{path}", folder.display())
}

/// The paths in a folder, in order. There must be some.
pub fn entries(folder: &str) -> Vec<String> {
    let found =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    let mut paths: Vec<String> = found.collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} is empty");
    paths
}

/// The rows of a table with a header.
pub fn table(path: &str) -> Vec<Vec<String>> {
    read(path).lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

/// A function of a printed program, from its name to its end.
#[track_caller]
pub fn function<'a>(program: &'a str, name: &str) -> &'a str {
    let is_it = |item: &&str| item.split_whitespace().take(2).eq(["function", name]);
    program.split("\n\n").find(is_it).unwrap_or_else(|| panic!("no {name} in\n{program}"))
}

/// A function's body, on one line.
#[track_caller]
pub fn body(program: &str, name: &str) -> String {
    let (_, body) = function(program, name).split_once("\n  = ").expect("it has a body");
    let body = body.split_whitespace().collect::<Vec<_>>().join(" ");
    // A long call breaks between its name and its arguments.
    let is_name = |word: &str| word.ends_with(|c: char| c.is_ascii_uppercase() || c == '?');
    body.split(" (")
        .map(String::from)
        .reduce(|a, b| format!("{a}{}({b}", if is_name(&a) { "" } else { " " }))
        .unwrap()
}

/// Tests a property on the same random cases every time.
#[track_caller]
pub fn check_property<S: Strategy>(
    cases: u32,
    strategy: S,
    property: impl Fn(S::Value) -> TestCaseResult,
) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    };
    TestRunner::new(config).run(&strategy, property).unwrap_or_else(|error| panic!("{error}"));
}

#[macro_export]
macro_rules! assert_contains {
    ($text:expr, $($part:expr),+ $(,)?) => {{
        let text = &$text;
        $(assert!(text.contains($part), "expected `{}` in:\n{text}", $part);)+
    }};
}
