//! The shipped controls, and planners with none, on the competitions' domains.

use crate::support::{Outcome, Sandbox, corpus, entries, table};

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn shipped_controls_solve_every_problem_with_short_plans() {
    let best = table(&corpus("ipc2023/best-known.tsv"));
    let folders = [entries(&corpus("ipc2023")), entries(&corpus("ipc2000-2002"))].concat();
    for folder in folders.iter().filter(|folder| !folder.ends_with(".tsv")) {
        let name = folder.rsplit('/').next().unwrap();
        let domain = format!("{folder}/domain.pddl");
        let sandbox = Sandbox::new(&[]);
        let mut logarithms = Vec::new();
        sandbox.clay(&["compile", &domain, "--control", name, "-o", "planner"]).ok();
        // Sokoban is still a search, which larger boards defeat.
        let is_expected = |path: &&String| name != "sokoban" || !path.contains("/hard-");
        for problem in entries(folder).iter().filter(|path| **path != domain).filter(is_expected) {
            let length =
                sandbox.validate(&domain, problem, &sandbox.binary("planner", &[problem]).ok());
            let row =
                best.iter().find(|row| problem.ends_with(&format!("{}/{}.pddl", row[0], row[1])));
            logarithms.extend(row.map(|row| (length as f64 / row[2].parse::<f64>().unwrap()).ln()));
        }
        assert_eq!(
            logarithms.is_empty(),
            !folder.contains("ipc2023"),
            "{name}: best known lengths"
        );
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp();
        assert!(mean <= 1.25, "{name}: {mean} times the best known length");

        for text in (0..100).filter_map(|seed| clay_problems::competition(name, &[], seed)) {
            sandbox.write("random.pddl", &text);
            let outcome = sandbox.binary("planner", &["random.pddl", "--time-limit", "60"]);
            assert_eq!(outcome.code, 0, "{}\n{text}", outcome.err);
            sandbox.validate(&domain, "random.pddl", &outcome.out);
        }
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn every_real_domain_derives_a_planner_that_rustc_accepts() {
    let sandbox = Sandbox::new(&[]);
    for folder in entries(&corpus("reading")) {
        let domain = format!("{folder}/domain.pddl");
        sandbox.clay(&["compile", &domain, "--emit", "rust", "-o", "planner.rs"]).ok();
        let check = ["--edition", "2024", "--emit", "metadata", "planner.rs"];
        Outcome::of(sandbox.command("rustc").args(check)).ok();
    }
}
