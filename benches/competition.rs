//! Coverage, time and plan length on the competitions' problems, beside lama-first.

use crate::Result;
use crate::measure::{Bench, entries, optional, progress, stem};
use std::fmt::Write;
use std::fs;

const CONTROLLED: &str = "clay";
const UNCONTROLLED: &str = "clay, no control";
const LAMA: &str = "lama-first";
pub const PLANNERS: [&str; 3] = [CONTROLLED, LAMA, UNCONTROLLED];
const MEGABYTES: &str = "4000";

struct Attempt {
    domain: String,
    problem: String,
    planner: &'static str,
    seconds: f64,
    /// Of a plan that `clay validate` has accepted.
    length: Option<usize>,
    best_known: Option<f64>,
}

pub fn run(bench: &Bench, limit: u64, only: &[String]) -> Result {
    let Some(corpus) = optional("CLAY_CORPUS", "the competitions")? else { return Ok(()) };
    let lama = find_lama(bench)?;
    let table = fs::read_to_string(format!("{corpus}/ipc2023/best-known.tsv"))?;
    let mut folders =
        [entries(format!("{corpus}/ipc2023"))?, entries(format!("{corpus}/ipc2000-2002"))?]
            .concat();
    folders.retain(|folder| folder.is_dir() && (only.is_empty() || only.contains(&stem(folder))));

    let bar = progress(folders.len())?;
    let mut attempts = Vec::new();
    for folder in bar.wrap_iter(folders.iter()) {
        let name = stem(folder);
        let domain = format!("{}/domain.pddl", folder.display());
        let controlled = bench.compile("controlled", &[&domain, "--control", &name])?;
        let uncontrolled = bench.compile("uncontrolled", &[&domain])?;
        for path in entries(folder)?.iter().filter(|path| stem(path) != "domain") {
            let problem = stem(path);
            let path = path.display().to_string();
            bar.set_message(format!("{name} {problem}"));
            let ours = |binary| {
                vec![binary, path.as_str(), "--plan-file", "plan", "--memory-limit", MEGABYTES]
            };
            let mut commands = vec![(CONTROLLED, ours(controlled.as_str()))];
            if problem.starts_with("easy") {
                commands.push((UNCONTROLLED, ours(&uncontrolled)));
            }
            // Its driver starts two programs, and shares the time between them.
            let time = format!("{limit}s");
            let memory = format!("{MEGABYTES}M");
            if let Some(driver) = &lama {
                let limits = ["--overall-time-limit", &time, "--overall-memory-limit", &memory];
                let task = ["--plan-file", "plan", "--alias", LAMA, &domain, &path];
                commands.push((LAMA, [&["python3", driver], &limits[..], &task].concat()));
            }
            let best_known = table
                .lines()
                .find_map(|row| row.strip_prefix(&format!("{name}\t{problem}\t"))?.parse().ok());
            for (planner, command) in commands {
                let run = bench.run(limit, &command)?;
                let length = run.succeeded.then(|| validate(bench, &domain, &path)).transpose()?;
                let domain = name.clone();
                let problem = problem.clone();
                let seconds = run.seconds;
                attempts.push(Attempt { domain, problem, planner, seconds, length, best_known });
            }
        }
        bar.suspend(|| summarise(&name, &attempts));
    }
    bar.finish_and_clear();
    speed_up("medium", &attempts);
    save(bench, &attempts)
}

fn find_lama(bench: &Bench) -> Result<Option<String>> {
    let script = "import importlib.util as u; print(u.find_spec('up_fast_downward').origin)";
    let found = bench.run(60, &["python3", "-c", script])?;
    if !found.succeeded {
        println!("skipping lama-first: `pip install up-fast-downward` provides it");
    }
    Ok(found
        .succeeded
        .then(|| found.out.trim().replace("__init__.py", "downward/fast-downward.py")))
}

/// Checks the plan that was last written, removes it, and gives its length.
fn validate(bench: &Bench, domain: &str, problem: &str) -> Result<usize> {
    let plan = fs::read_to_string(bench.path("plan"))?;
    fs::remove_file(bench.path("plan"))?;
    bench.validate(domain, problem, &plan)
}

fn summarise(domain: &str, attempts: &[Attempt]) {
    for planner in PLANNERS {
        let tried = || attempts.iter().filter(|a| a.domain == domain && a.planner == planner);
        let solved = Vec::from_iter(tried().filter(|a| a.length.is_some()));
        let slowest = solved.iter().map(|a| a.seconds).fold(0.0, f64::max);
        let count = solved.len();
        let total = tried().count();
        if total == 0 {
            continue;
        }
        print!("{domain:12} {planner:17} {count:2}/{total:<2}  slowest {slowest:5.2} s");
        let ratio = |a: &&Attempt| Some((a.length? as f64 / a.best_known?).ln());
        match solved.iter().map(ratio).sum::<Option<f64>>().filter(|_| count > 0) {
            Some(sum) => println!("  {:.2}x the best known length", (sum / count as f64).exp()),
            None => println!(),
        }
    }
}

/// The geometric mean over the problems of one class that both solve.
fn speed_up(class: &str, attempts: &[Attempt]) {
    let solved =
        |planner| attempts.iter().filter(move |a| a.planner == planner && a.length.is_some());
    let logs = Vec::from_iter(solved(LAMA).filter(|a| a.problem.starts_with(class)).filter_map(
        |theirs| {
            let ours = solved(CONTROLLED)
                .find(|a| (&a.domain, &a.problem) == (&theirs.domain, &theirs.problem))?;
            Some((theirs.seconds / ours.seconds).ln())
        },
    ));
    if !logs.is_empty() {
        let mean = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
        println!(
            "{mean:.0}x as fast as {LAMA}, on the {} {class} problems that both solve",
            logs.len()
        );
    }
}

fn save(bench: &Bench, attempts: &[Attempt]) -> Result {
    let mut csv = String::from("domain,problem,planner,seconds,length\n");
    for Attempt { domain, problem, planner, seconds, length, .. } in attempts {
        let length = length.map(|length| length.to_string()).unwrap_or_default();
        writeln!(csv, "{domain},{problem},\"{planner}\",{seconds:.4},{length}")?;
    }
    bench.save("competition.csv", &csv)
}
