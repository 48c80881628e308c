//! The charts, drawn from the CSV files that the suites have written.

use crate::Result;
use crate::measure::Bench;
use crate::plot::{Panel, draw};
use crate::{competition, paper, steps};

type Row = Vec<String>;

pub fn run(bench: &Bench) -> Result {
    if let Some(rows) = bench.load("paper.csv") {
        for (number, panels) in paper::FIGURES {
            let panel = |(suite, planners): paper::Comparison| {
                let kind = suite.0;
                let rows = Vec::from_iter(rows.iter().filter(|row| row[1] == kind).cloned());
                Panel {
                    title: format!("Figure {number}: {kind}"),
                    x_label: if kind == "logistics" { "planes" } else { "blocks" },
                    y_label: "mean seconds of search",
                    curves: planners.iter().map(|planner| curve(&rows, planner, [2, 3])).collect(),
                }
            };
            bench.save(&format!("figure-{number}.svg"), &draw(&panels.map(panel))?)?;
        }
    }
    if let Some(rows) = bench.load("steps.csv") {
        let panel = |title: &str, y_label, column| {
            let curves =
                steps::CASES.map(|(planner, ..)| curve(&rows, planner, [2, column])).into();
            Panel { title: title.into(), x_label: "step", y_label, curves }
        };
        let time = panel("Time after each step", "seconds of search", 4);
        let work = panel("Work after each step", "calls of functions", 5);
        bench.save("steps.svg", &draw(&[time, work])?)?;
    }
    if let Some(rows) = bench.load("competition.csv") {
        let all = coverage("All problems", &rows, "", &competition::PLANNERS[..2]);
        let easy = coverage("Easy problems of 2023", &rows, "easy", &competition::PLANNERS);
        bench.save("competition.svg", &draw(&[all, easy])?)?;
    }
    Ok(())
}

/// Two columns of the rows that start with a planner's name.
fn curve(rows: &[Row], planner: &str, [x, y]: [usize; 2]) -> (String, Vec<(usize, f64)>) {
    let point = |row: &Row| row[x].parse().ok().zip(row[y].parse().ok());
    (planner.into(), rows.iter().filter(|row| row[0] == planner).filter_map(point).collect())
}

fn coverage(title: &str, rows: &[Row], prefix: &str, planners: &[&str]) -> Panel {
    let curve = |planner: &&str| {
        let is_solved =
            |row: &&Row| row[1].starts_with(prefix) && row[2] == *planner && !row[4].is_empty();
        let mut times =
            Vec::from_iter(rows.iter().filter(is_solved).flat_map(|row| row[3].parse()));
        times.sort_by(f64::total_cmp);
        (planner.to_string(), (1..).zip(times).collect())
    };
    let curves = planners.iter().map(curve).collect();
    Panel { title: title.into(), x_label: "problems solved", y_label: "seconds for each", curves }
}
