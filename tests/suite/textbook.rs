//! The derivations from `theories/textbook`: each passes `--verify`, and agrees with brute force on small random
//! inputs in both back ends. A new one is a row of the table, and the two functions that it names.

use crate::support::Sandbox;
use clay_laws::testing::Random;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Each row has a derivation's name, what makes an input, and what says whether an answer to that is right.
macro_rules! problems {
    ($($name:ident: $input:expr, $is_right:expr;)*) => {$(
        #[test]
        fn $name() {
            check(&stringify!($name).replace('_', "-"), $input, $is_right);
        }
    )*};
}

problems! {
    max_segment_sum: sequence, is_greatest_sum;
    longest_ascent: inhabited_sequence, is_longest_ascent;
    window_sums: sequence_and_width, are_window_sums;
    reachable: graph, is_what_is_reached;
    shortest_paths: graph_with_lengths, are_the_distances;
    topological_order: sparse_graph, is_an_order;
    interval_schedule: jobs, are_the_most_jobs;
    spanning_tree: undirected_graph, is_a_lightest_tree;
}

fn check(name: &str, input: fn(&mut Random) -> Value, is_right: fn(&Value, &Value) -> bool) {
    const INPUTS: usize = 12;
    let sandbox = Sandbox::new(&[]);
    sandbox.clay(&["replay", name, "--verify"]).ok();
    sandbox.clay(&["compile", name, "-o", "program"]).ok();
    let mut random = Random::new(1);
    for _ in 0..INPUTS {
        let given = input(&mut random);
        sandbox.write("in.json", given.to_string());
        let interpreted = sandbox.clay(&["run", name, "in.json"]).ok();
        assert_eq!(sandbox.binary("program", &["in.json"]).ok(), interpreted, "for {given}");
        let answer = serde_json::from_str(&interpreted).unwrap();
        assert!(is_right(&given, &answer), "{answer} is wrong for {given}");
    }
}

fn typed<T: DeserializeOwned>(value: &Value) -> T {
    serde_json::from_value(value.clone()).unwrap()
}

fn between(random: &mut Random, low: i64, high: i64) -> i64 {
    low + random.below((high - low + 1) as usize) as i64
}

fn subsets<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    let has = |bits: usize| move |(i, _): &(usize, &T)| bits >> i & 1 == 1;
    (0..1 << items.len()).map(move |bits| {
        items.iter().enumerate().filter(has(bits)).map(|it| it.1.clone()).collect()
    })
}

// Scans.

/// At least `shortest` integers from -4 to 4.
fn numbers(shortest: usize, random: &mut Random) -> Vec<i64> {
    let length = shortest + random.below(9);
    (0..length).map(|_| random.below(9) as i64 - 4).collect()
}

fn integers(array: &Value) -> Vec<i64> {
    typed(array)
}

/// All those that are not empty.
fn segments(sequence: &[i64]) -> impl Iterator<Item = &[i64]> {
    (1..=sequence.len()).flat_map(|length| sequence.windows(length))
}

fn sequence(random: &mut Random) -> Value {
    json!({"S": numbers(0, random)})
}

fn inhabited_sequence(random: &mut Random) -> Value {
    json!({"S": numbers(1, random)})
}

fn sequence_and_width(random: &mut Random) -> Value {
    json!({"S": numbers(0, random), "K": 1 + random.below(4)})
}

fn is_greatest_sum(given: &Value, answer: &Value) -> bool {
    let sequence = integers(&given["S"]);
    *answer == segments(&sequence).map(|segment| segment.iter().sum()).fold(0, i64::max)
}

fn is_longest_ascent(given: &Value, answer: &Value) -> bool {
    let sequence = integers(&given["S"]);
    let ascents = segments(&sequence).filter(|segment| segment.is_sorted_by(|a, b| a < b));
    *answer == ascents.map(<[i64]>::len).max().unwrap()
}

fn are_window_sums(given: &Value, answer: &Value) -> bool {
    let sequence = integers(&given["S"]);
    let windows = sequence.windows(given["K"].as_u64().unwrap() as usize);
    integers(answer) == Vec::<i64>::from_iter(windows.map(|window| window.iter().sum()))
}

// Closures.

type Edge = (i64, i64);
type Link = (i64, i64, i64);

/// A number of nodes, and up to this many edges for each.
fn links(random: &mut Random, density: i64) -> (i64, BTreeSet<Link>) {
    let n = between(random, 1, 5);
    let link = |_| (between(random, 1, n), between(random, 1, n), between(random, 1, 6));
    (n, (0..density * n).map(link).collect())
}

fn graph(random: &mut Random) -> Value {
    let (n, links) = links(random, 1);
    let edges = BTreeSet::from_iter(links.iter().map(|&(u, v, _)| (u, v)));
    json!({"N": n, "EDGES": edges, "START": between(random, 1, n)})
}

fn graph_with_lengths(random: &mut Random) -> Value {
    let (n, links) = links(random, 2);
    json!({"N": n, "EDGES": links, "START": between(random, 1, n), "FAR": between(random, 0, 12)})
}

fn sparse_graph(random: &mut Random) -> Value {
    let (n, links) = links(random, 1);
    let edges = links.iter().filter(|(u, v, w)| u != v || *w == 1).map(|&(u, v, _)| (u, v));
    json!({"N": n, "EDGES": BTreeSet::from_iter(edges)})
}

/// The least of the sets of nodes that hold the start and that no edge leaves.
fn reached(n: i64, edges: &[Edge], start: i64) -> Vec<i64> {
    let is_closed = |set: &Vec<i64>| {
        set.contains(&start) && edges.iter().all(|(u, v)| !set.contains(u) || set.contains(v))
    };
    subsets(&Vec::from_iter(1..=n)).filter(is_closed).min_by_key(Vec::len).unwrap()
}

fn is_what_is_reached(input: &Value, answer: &Value) -> bool {
    let edges: Vec<Edge> = typed(&input["EDGES"]);
    *answer == json!(reached(typed(&input["N"]), &edges, typed(&input["START"])))
}

fn are_the_distances(input: &Value, answer: &Value) -> bool {
    fn walks(links: &[Link], from: i64, to: i64, steps: i64) -> Option<i64> {
        let onward = links.iter().filter(|link| link.0 == from && steps > 0);
        let lengths = onward.filter_map(|&(_, v, w)| Some(w + walks(links, v, to, steps - 1)?));
        lengths.chain((from == to).then_some(0)).min()
    }
    let [n, start, far]: [i64; 3] = ["N", "START", "FAR"].map(|name| typed(&input[name]));
    let links: Vec<Link> = typed(&input["EDGES"]);
    let distance = |v| (v, walks(&links, start, v, n).map_or(far, |length| length.min(far)));
    *answer == json!(Vec::from_iter((1..=n).map(distance)))
}

fn is_an_order(input: &Value, answer: &Value) -> bool {
    let n: i64 = typed(&input["N"]);
    let edges: Vec<Edge> = typed(&input["EDGES"]);
    let Some(order): Option<Vec<i64>> = typed(answer) else {
        return edges.iter().any(|&(u, v)| reached(n, &edges, v).contains(&u));
    };
    let place = |node: i64| order.iter().position(|other| *other == node);
    order.len() == n as usize
        && (1..=n).all(|node| place(node).is_some())
        && edges.iter().all(|&(u, v)| place(u) < place(v))
}

// Greedy choices.

fn jobs(random: &mut Random) -> Value {
    let job = |_| {
        let start = between(random, 0, 12);
        (start, start + between(random, 1, 6))
    };
    json!({"JOBS": BTreeSet::from_iter((0..8).map(job))})
}

fn undirected_graph(random: &mut Random) -> Value {
    let (n, links) = links(random, 2);
    let links = links.iter().filter(|(u, v, _)| u != v).map(|&(u, v, w)| (u.min(v), u.max(v), w));
    json!({"N": n, "EDGES": BTreeSet::from_iter(links)})
}

/// Whether the answer is a subset of the items that has the least cost, or is null if none has a cost.
fn is_a_best_subset<T: Clone + PartialEq + DeserializeOwned>(
    items: &Value,
    answer: &Value,
    cost: impl Fn(&[T]) -> Option<i64>,
) -> bool {
    let items: Vec<T> = typed(items);
    let least = subsets(&items).filter_map(|subset| cost(&subset)).min();
    let Some(chosen): Option<Vec<T>> = typed(answer) else { return least.is_none() };
    chosen.iter().all(|item| items.contains(item)) && least.is_some() && cost(&chosen) == least
}

fn are_the_most_jobs(input: &Value, answer: &Value) -> bool {
    is_a_best_subset(&input["JOBS"], answer, |jobs: &[Edge]| {
        jobs.is_sorted_by(|a, b| a.1 <= b.0).then_some(-(jobs.len() as i64))
    })
}

fn is_a_lightest_tree(input: &Value, answer: &Value) -> bool {
    let n: i64 = typed(&input["N"]);
    is_a_best_subset(&input["EDGES"], answer, |links: &[Link]| {
        let edges = Vec::from_iter(links.iter().flat_map(|&(u, v, _)| [(u, v), (v, u)]));
        let is_tree = links.len() as i64 == n - 1 && reached(n, &edges, 1).len() as i64 == n;
        is_tree.then(|| links.iter().map(|link| link.2).sum())
    })
}
