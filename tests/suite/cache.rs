//! The cache of native builds, when things go wrong around it.

use crate::support::{Outcome, Sandbox};
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};

fn sandbox() -> Sandbox {
    Sandbox::new(&[("in.json", r#"{"S": [2, 3, 1]}"#)])
}

fn sort(sandbox: &Sandbox) -> Command {
    let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
    command.args(["run", "quicksort", "in.json", "--native"]).env("CLAY_CACHE", "cache");
    command
}

fn files(folder: PathBuf) -> Vec<PathBuf> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
        .collect()
}

#[test]
fn a_killed_build_two_at_once_and_damage_all_come_out_right() {
    let sandbox = sandbox();
    // A compiler that writes half its output, and then kills Clay.
    let script = "#!/bin/sh\n[ \"$1\" = -vV ] && exec rustc -vV\nfor last; do :; done\necho half > \"$last\"\nkill -9 $PPID";
    sandbox.write("killer", script);
    fs::set_permissions(sandbox.path("killer"), Permissions::from_mode(0o755)).unwrap();
    let status = sort(&sandbox).env("RUSTC", sandbox.path("killer")).status().unwrap();
    assert_eq!(status.code(), None);

    let racers = [(); 2].map(|()| sort(&sandbox).stdout(Stdio::piped()).spawn().unwrap());
    for racer in racers {
        assert_eq!(racer.wait_with_output().unwrap().stdout, b"[1,2,3]\n");
    }
    let is_pointer = |path: &PathBuf| path.extension().is_some_and(|end| end == "pointer");
    for pointers in [false, true] {
        let damaged = Vec::from_iter(
            files(sandbox.path("cache")).into_iter().filter(|path| is_pointer(path) == pointers),
        );
        assert!(damaged.len() >= 2);
        damaged.iter().for_each(|path| fs::write(path, "0").unwrap());
        assert_eq!(Outcome::of(&mut sort(&sandbox)).ok(), "[1,2,3]\n");
    }
}

#[test]
fn the_cache_is_private_even_in_a_folder_that_is_not() {
    let sandbox = sandbox();
    let check = || {
        let mut command = sandbox.command(env!("CARGO_BIN_EXE_clay"));
        Outcome::of(command.args(["check", "puzzles/sorting"]).env("CLAY_CACHE", "cache")).ok()
    };
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    check();
    assert_eq!(mode(sandbox.path("cache")), 0o700);
    files(sandbox.path("cache")).iter().for_each(|path| fs::remove_file(path).unwrap());
    fs::set_permissions(sandbox.path("cache"), Permissions::from_mode(0o777)).unwrap();
    check();
    let inside = Vec::from_iter(
        fs::read_dir(sandbox.path("cache")).unwrap().map(|entry| mode(entry.unwrap().path())),
    );
    assert_eq!((mode(sandbox.path("cache")), inside), (0o777, vec![0o700]));
}

#[test]
fn an_output_is_replaced_whole_and_through_a_link() {
    let sandbox = Sandbox::new(&[("old.rs", "old")]);
    fs::hard_link(sandbox.path("old.rs"), sandbox.path("real.rs")).unwrap();
    std::os::unix::fs::symlink("real.rs", sandbox.path("link.rs")).unwrap();
    sandbox.clay(&["compile", "quicksort", "--emit", "rust", "-o", "link.rs"]).ok();
    let [old, real] = ["old.rs", "real.rs"].map(|name| crate::support::read(sandbox.path(name)));
    assert!(old == "old" && real.contains("fn main()") && sandbox.path("link.rs").is_symlink());
    assert_eq!(files(sandbox.path("")).len(), 3);
}
