//! `tactic scan`, on the specifications in `tests/scans`, which the library does not have.

use crate::assert_contains;
use crate::steps::refuses;
use crate::support::{Sandbox, read, repo};

/// The account of the steps, once they have been verified.
#[track_caller]
fn scanned(file: &str, function: &str) -> String {
    let theory = read(repo(&format!("tests/scans/{file}.refine")));
    let script = format!("import t\nfocus {function}\ntactic scan");
    Sandbox::new(&[("t.refine", &theory), ("d.deriv", &script)]).verify(&["d", "--diff"]).ok()
}

/// Those that have a comment of their own. The others are their helpers.
fn problems(file: &str) -> Vec<String> {
    let text = read(repo(&format!("tests/scans/{file}.refine")));
    let commented = text.split("\n\n").filter(|item| item.starts_with("%%"));
    let names =
        commented.filter_map(|item| item.split_once("\nfunction ")?.1.split_whitespace().next());
    names.map(String::from).collect()
}

#[test]
fn each_of_these_comes_out_with_no_loop_inside_another() {
    let problems = problems("linear");
    assert!(problems.len() > 20, "{problems:?}");
    for function in problems {
        assert_contains!(scanned("linear", &function), "and now are 1 deep");
    }
}

#[test]
fn a_loop_that_is_left_is_named() {
    for function in problems("quadratic") {
        let account = scanned("quadratic", &function);
        assert_contains!(account, "and now are 2 deep", "no law says how this changes");
    }
}

#[test]
fn a_scan_that_gains_nothing_is_refused() {
    let peaks = "function F (S: seq(integer), K: integer | K >= 1): seq(integer)
      = [max(subseq(S, I, I + K - 1)) | I in [1 .. size(S) - K + 1]]";
    refuses(peaks, "tactic scan", "would leave the loops of F nested 2 deep");
    refuses(peaks, "tactic scan", "from one index to the next: max([S(I)");
}

#[test]
fn what_is_no_loop_over_indices_is_refused() {
    let subsets = "function F (A: set(integer)): integer = max({sum(Z) | (Z) Z subset A})";
    refuses(subsets, "tactic scan", "this is in the way");
    let endless = "function F (N: integer): integer = min({I * I | (I) I > N})";
    refuses(endless, "tactic scan", "no scan was found for F");
    let any_order = "function F (S: seq(integer)) returns (Z: seq(integer) | range(Z) = range(S))";
    refuses(any_order, "tactic scan", "does not say what its result is equal to");
    refuses("function F (N: integer): integer = F(N - 1)", "tactic scan", "F is recursive already");
}
