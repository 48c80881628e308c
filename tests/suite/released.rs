//! What users stored with a release still replays, and gives the same results.

use crate::docs::run_page;
use crate::support::{Sandbox, entries, read, repo};

/// A copy of the release's files.
fn stored(release: &str) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    for file in walkdir::WalkDir::new(release).into_iter().flatten().filter(|e| e.path().is_file())
    {
        sandbox
            .write(file.path().strip_prefix(release).unwrap().to_str().unwrap(), read(file.path()));
    }
    sandbox
}

#[test]
fn every_released_script_gives_its_results() {
    for release in entries(&repo("tests/released")) {
        let page = format!("{release}/results.md");
        for script in entries(&release).iter().filter(|path| path.ends_with(".deriv")) {
            let name = script.rsplit('/').next().unwrap();
            assert!(read(&page).contains(&format!("clay run {name}")), "{name} is never run");
        }
        assert!(run_page(&stored(&release), &page) >= 20);
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs CLAY_CORPUS")]
fn every_released_control_gives_its_plan() {
    for release in entries(&repo("tests/released")) {
        assert!(run_page(&stored(&release), &format!("{release}/competitions.md")) >= 10);
    }
}
