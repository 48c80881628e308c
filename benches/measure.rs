//! Running programs under a limit, and timing them. Limits and times are of the processor.

use crate::Result;
use indicatif::{ProgressBar, ProgressStyle};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};
use tempfile::TempDir;

pub const CLAY: &str = env!("CARGO_BIN_EXE_clay");
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A folder to work in, which has a cache of its own, and a folder for results.
pub struct Bench {
    scratch: TempDir,
    out: PathBuf,
}

pub struct Run {
    pub succeeded: bool,
    pub seconds: f64,
    /// By the clock.
    pub waited: f64,
    pub out: String,
    pub err: String,
}

impl Bench {
    pub fn new(out: &Path) -> Result<Self> {
        fs::create_dir_all(out)?;
        Ok(Self { scratch: tempfile::tempdir()?, out: out.into() })
    }

    pub fn path(&self, name: &str) -> String {
        self.scratch.path().join(name).display().to_string()
    }

    /// Runs a command, and stops it after about `limit` seconds.
    pub fn run(&self, limit: u64, command: &[&str]) -> Result<Run> {
        let before = seconds_of_children()?;
        let start = Instant::now();
        let output = Command::new("sh")
            .args(["-c", &format!("ulimit -c 0; ulimit -t {limit}; exec \"$@\""), "sh"])
            .args(command)
            .current_dir(self.scratch.path())
            .env("CLAY_CACHE", self.path("cache"))
            .output()?;
        let seconds = seconds_of_children()? - before;
        let waited = start.elapsed().as_secs_f64();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into());
        Ok(Run {
            succeeded: output.status.success() && seconds <= limit as f64,
            seconds,
            waited,
            out,
            err,
        })
    }

    /// Runs a compiled program with `--stats`. Of a quick one, gives the quickest of three runs.
    pub fn search(&self, limit: u64, binary: &str, input: &str) -> Result<Run> {
        let mut best = self.run(limit, &[binary, input, "--stats"])?;
        for _ in 0..if best.seconds < 0.2 { 2 } else { 0 } {
            let run = self.require(&[binary, input, "--stats"])?;
            if run.statistic("seconds") < best.statistic("seconds") {
                best = run;
            }
        }
        Ok(best)
    }

    /// The median run of each of some commands, which run in turns.
    pub fn race(&self, commands: &[Vec<&str>]) -> Result<Vec<Run>> {
        const ROUNDS: usize = 11;
        let mut runs = Vec::from_iter(commands.iter().map(|_| Vec::new()));
        for (i, command) in commands.iter().enumerate().cycle().take(commands.len() * ROUNDS) {
            runs[i].push(self.require(command)?);
        }
        let median = |mut runs: Vec<Run>| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs.swap_remove(ROUNDS / 2)
        };
        Ok(runs.into_iter().map(median).collect())
    }

    /// The most memory that a command has resident. It needs GNU time.
    pub fn megabytes(&self, command: &[&str]) -> Result<f64> {
        Ok(self.require(&[&["env", "time", "-f", "peak %M"], command].concat())?.statistic("peak")
            / 1024.0)
    }

    /// Checks a plan, and gives its length.
    pub fn validate(&self, domain: &str, problem: &str, plan: &str) -> Result<usize> {
        fs::write(self.path("checked"), plan)?;
        self.require(&[CLAY, "validate", domain, problem, "checked"])?;
        Ok(plan.lines().filter(|line| line.starts_with('(')).count())
    }

    pub fn empty_cache(&self) -> Result {
        Ok(fs::remove_dir_all(self.path("cache"))?)
    }

    /// Runs a command that has to succeed.
    pub fn require(&self, command: &[&str]) -> Result<Run> {
        let run = self.run(600, command)?;
        if !run.succeeded {
            return Err(format!("`{}` failed:\n{}", command.join(" "), run.err).into());
        }
        Ok(run)
    }

    /// Runs `clay compile`, and gives the binary's path.
    pub fn compile(&self, name: &str, args: &[&str]) -> Result<String> {
        let binary = self.path(name);
        self.require(&[&[CLAY, "compile", "-o", &binary], args].concat())?;
        Ok(binary)
    }

    /// The path of one of the paper's problems.
    pub fn generate(&self, kind: &str, size: usize, seed: usize) -> Result<String> {
        let path = self.path(&format!("{kind}-{size}-{seed}.json"));
        if !fs::exists(&path)? {
            let command = [CLAY, "generate", kind, &size.to_string(), "--seed", &seed.to_string()];
            fs::write(&path, self.require(&command)?.out)?;
        }
        Ok(path)
    }

    /// The rows of a CSV file that has been saved, without its header.
    pub fn load(&self, name: &str) -> Option<Vec<Vec<String>>> {
        let row = |line: &str| {
            let mut is_quoted = false;
            let is_separator = |c| {
                is_quoted ^= c == '"';
                c == ',' && !is_quoted
            };
            line.split(is_separator).map(|cell| cell.trim_matches('"').to_owned()).collect()
        };
        Some(fs::read_to_string(self.out.join(name)).ok()?.lines().skip(1).map(row).collect())
    }

    pub fn save(&self, name: &str, contents: &str) -> Result {
        let path = self.out.join(name);
        fs::write(&path, contents)?;
        println!("wrote {}", path.display());
        Ok(())
    }
}

impl Run {
    /// The sum of the lines of `--stats` that start with this.
    pub fn statistic(&self, start: &str) -> f64 {
        let lines = self.err.lines().filter(|line| line.starts_with(start));
        lines.filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok()).sum()
    }
}

#[cfg(not(unix))]
fn seconds_of_children() -> Result<f64> {
    Err("the benchmarks need Unix, to limit and to measure processor time".into())
}

#[cfg(unix)]
fn seconds_of_children() -> Result<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

/// The file or folder that an environment variable names. Says what is skipped if there is none.
pub fn optional(variable: &str, skipped: &str) -> Result<Option<String>> {
    let Some(path) = env::var_os(variable) else {
        println!("{variable} is not set: skipping {skipped}");
        return Ok(None);
    };
    let path = fs::canonicalize(path).map_err(|error| format!("{variable}: {error}"))?;
    Ok(Some(path.display().to_string()))
}

/// The paths in a folder, in order.
pub fn entries(folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        paths.push(entry?.path());
    }
    paths.sort();
    Ok(paths)
}

pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

pub fn progress(length: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {elapsed} {msg}")?;
    Ok(ProgressBar::new(length as u64).with_style(style))
}
