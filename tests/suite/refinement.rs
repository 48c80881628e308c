//! What `in-place` and `maintain` say of their work is true, and every report has it.

use crate::assert_contains;
use crate::support::Sandbox;
use clay_values::Random;
use serde_json::{Value, json};

/// Its views read another view, a boolean, a column that is a sum, and themselves.
const THEORY: &str = "
    type GRAPH = record(NODES: set(integer), EDGES: set(tuple(integer, integer)))
    type WALK = record(HERE: set(integer), SEEN: set(integer), LIT: set(integer), DARK: boolean)
    function FED (G: GRAPH, S: WALK, A: integer): boolean inductive
      = A in S.LIT or ex (B) (<B, A> in G.EDGES & FED(G, S, B))
    function GLOWS (G: GRAPH, S: WALK, A: integer): boolean maintained
      = A in G.NODES & S.DARK & A + 1 in S.LIT
    function GO (G: GRAPH, S: WALK): boolean
      = G.NODES subset S.SEEN or GLOWS(G, S, 2)
        or ex (A, B) (A in S.HERE & <A, B> in G.EDGES & ~(B in S.SEEN) & FED(G, S, B))
           & ex (A, B) (A in S.HERE & <A, B> in G.EDGES & ~(B in S.SEEN)
                        & GO(G, if B > A then S{HERE: S.HERE less A with B, SEEN: S.SEEN with B}
                                else S{SEEN: S.SEEN with B, LIT: S.LIT with A}))
    function MAIN (G: GRAPH): boolean = GO(G, WALK{HERE: {0}, SEEN: {0}, LIT: {0}, DARK: true})";

fn sandbox() -> Sandbox {
    let script = "import t\nfocus MAIN\nin-place in GO S\nmaintain";
    Sandbox::new(&[("t.refine", THEORY), ("d.deriv", script)])
}

fn steps(sandbox: &Sandbox) -> Value {
    let report = sandbox.clay(&["replay", "d.deriv", "--format", "json"]).ok();
    serde_json::from_str::<Value>(&report).unwrap()["steps"].take()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Forty triples of a graph and two states that differ in one field, in the theory language.
fn samples() -> String {
    let mut random = Random::new(1);
    let mut some_of = |members: &[String]| {
        let chosen = members.iter().filter(|_| random.below(2) == 0);
        format!("{{{}}}", Vec::from_iter(chosen.cloned()).join(", "))
    };
    let nodes = Vec::from_iter((0..4).map(|node| node.to_string()));
    let edges = Vec::from_iter((0..16).step_by(3).map(|n| format!("<{}, {}>", n / 4, n % 4)));
    let sample = |round: usize| {
        let [all, seen, lit, other] = [(); 4].map(|()| some_of(&nodes));
        let graph = format!("GRAPH{{NODES: {all}, EDGES: {}}}", some_of(&edges));
        let old = format!("WALK{{HERE: {{0}}, SEEN: {seen}, LIT: {lit}, DARK: true}}");
        let change = [format!("SEEN: {other}"), format!("LIT: {other}"), "DARK: false".into()];
        format!("<{graph}, {old}, {old}{{{}}}>", change[round % 3])
    };
    format!("[{}]", Vec::from_iter((0..40).map(sample)).join(", "))
}

/// Whether some sample has a tuple that enters or leaves a view, and that none of these rules retests.
fn misses_a_tuple(sandbox: &Sandbox, program: &str, view: &str, rules: &[Value]) -> bool {
    let differs = |test: &str| format!("({test}) ~= (let (S = OLD) {test})");
    let for_some = |names: &str, test: String| {
        let ranges = String::from_iter(names.split(", ").map(|n| format!("{n} in {{0 .. 4}} & ")));
        format!("ex ({names}) ({ranges}{test})")
    };
    let columns = view.split_once("S, ").unwrap().1.trim_end_matches(')');
    let key = if columns.contains(',') { format!("<{columns}>") } else { columns.to_owned() };
    let retests = |rule: &Value| {
        let test =
            format!("{} & KEY in ({})", differs(text(&rule["change"])), text(&rule["retest"]));
        // A variable of the rule that the change does not mention is bound by its own former.
        format!(" & ~{}", for_some("A, B, X, CHANGED", test))
    };
    let unexplained = String::from_iter(rules.iter().map(retests));
    let miss =
        for_some(columns, format!("{} & (let (KEY = {key}) true{unexplained})", differs(view)));
    let audit = format!(
        "function AUDIT (G: GRAPH, OLD: WALK, S: WALK): boolean = {miss}
         function MISSES (): boolean = ex (G, OLD, S) (<G, OLD, S> in {} & AUDIT(G, OLD, S))",
        samples()
    );
    sandbox.write("audit.refine", [program, &audit].concat());
    sandbox.clay(&["eval", "audit.refine", "MISSES"]).ok().trim().parse().unwrap()
}

#[test]
fn the_update_rules_retest_every_tuple_that_changes_and_none_is_idle() {
    let sandbox = sandbox();
    let step = &steps(&sandbox)[2];
    let views = step["refinement"]["views"].as_array().unwrap();
    assert!(views.len() == 4 && views.iter().any(|view| view["recursive"] == true), "{views:#?}");
    for view in views {
        let misses = |rules: &[Value]| {
            misses_a_tuple(&sandbox, text(&step["program"]), text(&view["view"]), rules)
        };
        let rules = view["rules"].as_array().unwrap();
        assert!(!misses(rules), "{view:#}");
        for dropped in rules {
            let others = Vec::from_iter(rules.iter().filter(|rule| *rule != dropped).cloned());
            assert!(misses(&others), "{dropped} is not needed in {view:#}");
        }
    }
}

#[test]
fn every_format_has_the_changes_the_rules_and_what_was_left_out() {
    let sandbox = sandbox();
    let steps = steps(&sandbox);
    assert_eq!(steps[0].get("refinement"), None);
    let branch = &steps[1]["refinement"]["changes"][1];
    assert_eq!(branch["where"], "~(B > A)");
    assert_eq!(branch["writes"][1], json!({"target": "S.LIT", "verb": "gains", "value": "A"}));
    let views = steps[2]["refinement"]["views"].as_array().unwrap();
    let mut left_out = views.iter().flat_map(|view| view["left_out"].as_array().unwrap());
    let here = left_out.find(|omission| omission["condition"] == "A in S.HERE").unwrap();
    assert_contains!(text(&here["reason"]), "HERE keeps its size");
    assert_contains!(
        sandbox.clay(&["replay", "d.deriv", "--diff"]).ok(),
        "  in a call where `B > A`\n    `S.HERE` loses `A`\n",
        "when `S.DARK` changes, test again `{A: integer | A in G.NODES}`",
        "left out in GO: `A in S.HERE` since HERE keeps its size",
    );
    assert_contains!(
        sandbox.clay(&["replay", "d.deriv", "--format", "html"]).ok(),
        "in a call where <code>B &gt; A</code>",
        "when <code>S.DARK</code> changes, test again",
        "since HERE keeps its size",
    );
}
