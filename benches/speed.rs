//! Derived code beside code written by hand, and the time that Clay itself takes.

use crate::measure::{Bench, CLAY, ROOT, entries, stem};
use crate::report::Report;
use crate::{Result, baselines};
use std::fs;
use std::path::Path;

pub fn run(bench: &Bench) -> Result {
    let mut report = Report::default();
    // This comes first, while no verdict on a law is in the cache.
    library(bench, &mut report)?;
    state_variables(bench, &mut report)?;
    report.save(bench, "speed.csv")
}

fn library(bench: &Bench, report: &mut Report) -> Result {
    let theories = theories(&Path::new(ROOT).join("theories"))?;
    let scripts = entries(format!("{ROOT}/derivations"))?;
    let scripts =
        Vec::from_iter(scripts.iter().filter(|path| path.extension() == Some("deriv".as_ref())));
    let mut check = vec![CLAY, "check"];
    check.extend(theories.iter().map(String::as_str));
    check.extend(scripts.iter().filter_map(|path| path.to_str()));
    report.add("check the library", bench.require(&check)?.seconds, "s", None);
    for name in scripts.iter().map(|path| stem(path)) {
        let runs = bench.race(&[vec![CLAY, "replay", &name]])?;
        report.add(&format!("replay {name}"), runs[0].seconds, "s", None);
    }
    Ok(())
}

fn state_variables(bench: &Bench, report: &mut Report) -> Result {
    let problem = format!("{ROOT}/tests/data/state-variable/building-10.json");
    let yardstick = baselines::yardstick(bench, "figure11")?;
    let by_hand = baselines::build(bench, "figure11")?;
    let [plain, fast] = ["bw-p-h2", "bw-p-h2-fast"].map(|name| bench.compile(name, &[name]));
    let plain = plain?;
    let fast = fast?;
    let mut entrants =
        Vec::from_iter(yardstick.iter().map(|path| ("figure11.cpp", vec![path, "h2", &problem])));
    entrants.extend([
        ("by hand", vec![&by_hand[..], &problem]),
        ("bw-p-h2 native", vec![&plain, &problem]),
        ("bw-p-h2-fast native", vec![&fast, &problem]),
        ("bw-p-h2 interpreted", vec![CLAY, "run", "bw-p-h2", &problem]),
        ("bw-p-h2-fast interpreted", vec![CLAY, "run", "bw-p-h2-fast", &problem]),
    ]);
    report.race(bench, "building-10", &entrants)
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
