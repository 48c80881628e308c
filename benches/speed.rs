//! Derived code beside code written by hand, and the time that Clay itself takes.

use crate::Result;
use crate::measure::{Bench, CLAY, ROOT, entries, optional, stem};
use std::fmt::Write;
use std::fs;
use std::path::Path;

const ROUNDS: usize = 7;

pub fn run(bench: &Bench) -> Result {
    let mut csv = String::from("what,seconds,times_the_peer\n");
    let mut report = |what: &str, seconds: f64, peer: Option<f64>| {
        let ratio = peer.map(|peer| format!("{:.2}", seconds / peer)).unwrap_or_default();
        println!("{what:44} {seconds:8.3} s  {ratio}");
        writeln!(csv, "{what},{seconds:.4},{ratio}")
    };

    // This comes first, while no verdict on a law is in the cache.
    let theories = theories(&Path::new(ROOT).join("theories"))?;
    let scripts = entries(format!("{ROOT}/derivations"))?;
    let scripts = Vec::from_iter(scripts.iter().filter(|path| path.is_file()));
    let mut check = vec![CLAY, "check"];
    check.extend(theories.iter().map(String::as_str));
    check.extend(scripts.iter().filter_map(|path| path.to_str()));
    report("check the library", bench.require(&check)?.seconds, None)?;
    for name in scripts.iter().map(|path| stem(path)) {
        let [seconds] = race(bench, [&[CLAY, "replay", &name]])?;
        report(&format!("replay {name}"), seconds, None)?;
    }

    let corpus = optional("CLAY_CORPUS", "the planners' speed")?;
    let peers = optional("CLAY_YARDSTICKS", "the planners' speed")?;
    if let Some((corpus, peers)) = corpus.zip(peers) {
        let (source, peer) = (format!("{peers}/figure11.cpp"), bench.path("figure11"));
        bench.require(&["c++", "-O3", "-o", &peer, &source])?;
        let problem = format!("{corpus}/state-variable/building-10.json");
        let ours = bench.compile("bw-p-h2", &["bw-p-h2"])?;
        let [peer, native, interpreted] = race(
            bench,
            [&[&peer, "h2", &problem], &[&ours, &problem], &[CLAY, "run", "bw-p-h2", &problem]],
        )?;
        report("building-10: figure11.cpp", peer, None)?;
        report("building-10: bw-p-h2 native", native, Some(peer))?;
        report("building-10: bw-p-h2 interpreted", interpreted, Some(peer))?;

        let domain = format!("{corpus}/ipc2023/blocksworld/domain.pddl");
        let problem = domain.replace("domain.pddl", "hard-29.pddl");
        let ours = bench.compile("blocksworld", &[&domain, "--control", "blocksworld"])?;
        let replay = [CLAY, "replay", &domain, "--control", "blocksworld"];
        report("replay blocksworld", race(bench, [&replay])?[0], None)?;
        report("blocksworld hard-29: native", race(bench, [&[&ours, &problem]])?[0], None)?;
    }
    bench.save("speed.csv", &csv)
}

/// The best time of each of some commands, run in turns. They must all print the same.
fn race<const N: usize>(bench: &Bench, commands: [&[&str]; N]) -> Result<[f64; N]> {
    let (mut best, mut expected) = ([f64::MAX; N], None);
    for (i, command) in commands.iter().enumerate().cycle().take(N * ROUNDS) {
        let run = bench.require(command)?;
        if *expected.get_or_insert_with(|| run.out.clone()) != run.out {
            return Err(format!("`{}` gave a different result", command.join(" ")).into());
        }
        best[i] = best[i].min(run.seconds);
    }
    Ok(best)
}

/// The theories in a folder and below it. Control is left out, since it needs a domain.
fn theories(folder: &Path) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for path in entries(folder)?.iter().filter(|path| stem(path) != "control") {
        if fs::metadata(path)?.is_dir() {
            found.extend(theories(path)?);
        } else {
            found.push(path.display().to_string());
        }
    }
    Ok(found)
}
