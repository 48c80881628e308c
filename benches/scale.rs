//! How the time of derived planners grows with their problems, and how long they take to start.

use crate::Result;
use crate::baselines;
use crate::measure::{Bench, CLAY, ROOT, entries, optional, stem};
use crate::report::Report;
use std::fs;

/// For each type, its objects in a domain's largest problem, and in one ten times as large.
type Sizes = &'static [(&'static str, usize, usize)];

/// There is a fact for each pair of floors, so ten times the size is about three times the floors.
const SIZES: [(&str, Sizes); 4] = [
    ("childsnack", &[("child", 284, 2840), ("tray", 10, 100), ("sandwich", 424, 4240)]),
    ("ferry", &[("car", 947, 9470), ("location", 474, 4740)]),
    ("miconic", &[("passenger", 470, 4700), ("floor", 192, 607)]),
    ("spanner", &[("spanner", 474, 4740), ("nut", 237, 2370), ("location", 97, 970)]),
];

pub fn run(bench: &Bench) -> Result {
    let mut report = Report::default();
    blocks(bench, &mut report)?;
    if let Some(corpus) = optional("CLAY_CORPUS", "the other domains")? {
        for (name, sizes) in SIZES {
            steps(
                bench,
                &mut report,
                &format!("{corpus}/ipc2023/{name}/domain.pddl"),
                name,
                sizes,
            )?;
        }
        for folder in entries(format!("{corpus}/ipc2023"))?.iter().filter(|path| path.is_dir()) {
            waits(bench, &mut report, &folder.display().to_string(), &stem(folder))?;
        }
    }
    report.save(bench, "scale.csv")
}

fn blocks(bench: &Bench, report: &mut Report) -> Result {
    let domain = format!("{ROOT}/examples/blocks/domain.pddl");
    let mut planners =
        Vec::from_iter(baselines::yardstick(bench, "blocks")?.map(|path| ("blocks.cpp", path)));
    planners.push(("by hand", baselines::build(bench, "blocks")?));
    planners.push(("derived", bench.compile("blocks", &[&domain, "--control", "blocksworld"])?));
    let mut times = Vec::new();
    for size in ["10000", "100000"] {
        let problem = bench.path("blocks.pddl");
        fs::write(
            &problem,
            bench.require(&[CLAY, "generate", "random-complete", size, "--format", "pddl"])?.out,
        )?;
        let runs = bench
            .race(&Vec::from_iter(planners.iter().map(|(_, path)| vec![&path[..], &problem])))?;
        for ((name, _), run) in planners.iter().zip(&runs) {
            bench.validate(&domain, &problem, &run.out)?;
            report.add(&format!("{size} blocks: {name}"), run.seconds, "s", Some(runs[0].seconds));
        }
        times.push(runs);
    }
    for (i, (name, path)) in planners.iter().enumerate() {
        let [small, large] = [0, 1].map(|size| times[size][i].seconds);
        report.add(&format!("100000 blocks against 10000: {name}"), large, "s", Some(small));
        let peak = bench.megabytes(&[path, &bench.path("blocks.pddl")])?;
        report.add(&format!("100000 blocks: memory {name}"), peak, "MB", None);
    }
    Ok(())
}

/// The time for each step of a plan, at two sizes: of the search alone, and of the whole process.
fn steps(bench: &Bench, report: &mut Report, domain: &str, name: &str, sizes: Sizes) -> Result {
    let planner = bench.compile(name, &[domain, "--control", name])?;
    let problems = ["small", "large"].map(|size| bench.path(&format!("{size}.pddl")));
    for (i, path) in problems.iter().enumerate() {
        let counts =
            Vec::from_iter(sizes.iter().map(|(ty, small, large)| (*ty, *[small, large][i])));
        fs::write(path, clay_problems::competition(name, &counts, 1).ok_or("no generator")?)?;
    }
    let runs =
        bench.race(&problems.each_ref().map(|problem| vec![&planner[..], problem, "--stats"]))?;
    let lengths = [0, 1].map(|i| bench.validate(domain, &problems[i], &runs[i].out));
    let lengths = lengths.into_iter().collect::<Result<Vec<_>>>()?;
    let search = [0, 1].map(|i| runs[i].statistic("seconds"));
    for (part, times) in [("search", search), ("process", [0, 1].map(|i| runs[i].seconds))] {
        let [small, large] = [0, 1].map(|i| 1e6 * times[i] / lengths[i] as f64);
        report.add(&format!("{name}: {part} for each step"), small, "µs", None);
        report.add(
            &format!("{name} ten times as large: {part} for each step"),
            large,
            "µs",
            Some(small),
        );
    }
    Ok(())
}

/// What a user waits for, by the clock.
fn waits(bench: &Bench, report: &mut Report, folder: &str, name: &str) -> Result {
    let domain = format!("{folder}/domain.pddl");
    let plan = |problem: &str, flags: &[&str]| {
        bench
            .require(&[&[CLAY, "plan", &domain, problem, "--control", name], flags].concat())
            .map(|run| run.waited)
    };
    let easy = format!("{folder}/easy-01.pddl");
    bench.empty_cache()?;
    report.add(&format!("{name}: first native build"), plan(&easy, &["--native"])?, "s", None);
    let starts = (0..7).map(|_| plan(&easy, &["--native"])).collect::<Result<Vec<_>>>()?;
    report.add(
        &format!("{name}: cached start"),
        starts.into_iter().fold(f64::MAX, f64::min),
        "s",
        None,
    );
    let hard =
        Vec::from_iter(entries(folder)?.into_iter().filter(|path| stem(path).starts_with("hard")));
    for (how, flags) in [("native", &["--native"][..]), ("interpreted", &[])] {
        // Some are beyond sokoban's control, and `competition` has the rest.
        if name != "sokoban" {
            let times = hard.iter().map(|path| plan(&path.display().to_string(), flags));
            let slowest = times.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, f64::max);
            report.add(&format!("{name}: slowest hard problem {how}"), slowest, "s", None);
        }
    }
    Ok(())
}
