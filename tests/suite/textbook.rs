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
    square_root: radicands, are_the_roots;
    least_capacity: cargo, is_the_least_capacity;
    coin_change: coins, are_the_fewest_coins;
    subset_sum: weights_and_target, has_the_target_weight;
    limited_knapsack: knapsack, is_the_best_load;
    common_subsequence: two_sequences, is_a_longest_common_subsequence;
    salesman: distances, is_a_shortest_round_trip;
}

fn check(name: &str, input: fn(&mut Random) -> Value, is_right: fn(&Value, &Value) -> bool) {
    const INPUTS: usize = 12;
    let sandbox = Sandbox::new(&[]);
    sandbox.verify(&[name]).ok();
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

// Bisection.

/// From `fewest` to 7 numbers.
fn some_numbers(random: &mut Random, fewest: i64, low: i64, high: i64) -> Vec<i64> {
    (0..between(random, fewest, 7)).map(|_| between(random, low, high)).collect()
}

fn radicands(random: &mut Random) -> Value {
    json!({"NUMBERS": some_numbers(random, 0, 0, 70)})
}

fn are_the_roots(input: &Value, answer: &Value) -> bool {
    let numbers: Vec<i64> = typed(&input["NUMBERS"]);
    *answer == json!(Vec::from_iter(numbers.iter().map(|n| n.isqrt())))
}

fn cargo(random: &mut Random) -> Value {
    json!({"WEIGHTS": some_numbers(random, 1, 1, 9), "D": between(random, 1, 4)})
}

fn is_the_least_capacity(input: &Value, answer: &Value) -> bool {
    fn least(weights: &[i64], days: i64) -> i64 {
        let by_first_load =
            |n| weights[..n].iter().sum::<i64>().max(least(&weights[n..], days - 1));
        match days {
            1 => weights.iter().sum(),
            _ => (0..=weights.len()).map(by_first_load).min().unwrap(),
        }
    }
    *answer == least(&typed::<Vec<i64>>(&input["WEIGHTS"]), typed(&input["D"]))
}

// Tables.

fn coins(random: &mut Random) -> Value {
    let coins = BTreeSet::from_iter((0..3).map(|_| between(random, 2, 8)));
    json!({"COINS": coins, "AMOUNT": between(random, 0, 13)})
}

fn are_the_fewest_coins(input: &Value, answer: &Value) -> bool {
    fn fewest(coins: &[i64], amount: i64) -> Option<usize> {
        let fitting = coins.iter().filter(|coin| **coin <= amount);
        let counts = fitting.filter_map(|coin| Some(1 + fewest(coins, amount - coin)?));
        counts.chain((amount == 0).then_some(0)).min()
    }
    let coins: Vec<i64> = typed(&input["COINS"]);
    let amount: i64 = typed(&input["AMOUNT"]);
    let paid: Option<Vec<i64>> = typed(answer);
    let pays = |paid: &Vec<i64>| {
        paid.iter().all(|coin| coins.contains(coin)) && paid.iter().sum::<i64>() == amount
    };
    paid.iter().all(pays) && paid.map(|paid| paid.len()) == fewest(&coins, amount)
}

/// The numbers of the items that have these amounts.
fn item_numbers(amounts: &Value) -> Value {
    json!(Vec::from_iter(1..=typed::<Vec<i64>>(amounts).len()))
}

fn total_of(amounts: &Value, items: &[usize]) -> i64 {
    items.iter().map(|item| typed::<i64>(&amounts[item - 1])).sum()
}

fn weights_and_target(random: &mut Random) -> Value {
    json!({"WEIGHTS": some_numbers(random, 0, 1, 9), "TARGET": between(random, 0, 20)})
}

fn has_the_target_weight(input: &Value, answer: &Value) -> bool {
    is_a_best_subset(&item_numbers(&input["WEIGHTS"]), answer, |items: &[usize]| {
        (input["TARGET"] == total_of(&input["WEIGHTS"], items)).then_some(0)
    })
}

fn knapsack(random: &mut Random) -> Value {
    let weights = some_numbers(random, 0, 1, 9);
    let values = Vec::from_iter(weights.iter().map(|_| between(random, 1, 9)));
    json!({"WEIGHTS": weights, "VALUES": values, "CAPACITY": between(random, 0, 20), "K": between(random, 0, 4)})
}

fn is_the_best_load(input: &Value, answer: &Value) -> bool {
    is_a_best_subset(&item_numbers(&input["WEIGHTS"]), answer, |items: &[usize]| {
        let fits = total_of(&input["WEIGHTS"], items) <= typed::<i64>(&input["CAPACITY"]);
        (fits && items.len() <= typed::<usize>(&input["K"]))
            .then(|| -total_of(&input["VALUES"], items))
    })
}

fn two_sequences(random: &mut Random) -> Value {
    json!({"A": some_numbers(random, 0, 1, 3), "B": some_numbers(random, 3, 1, 3)})
}

fn is_a_longest_common_subsequence(input: &Value, answer: &Value) -> bool {
    let [a, b] =
        ["A", "B"].map(|name| BTreeSet::from_iter(subsets(&typed::<Vec<i64>>(&input[name]))));
    let found: Vec<i64> = typed(answer);
    a.contains(&found)
        && b.contains(&found)
        && a.intersection(&b).all(|other| other.len() <= found.len())
}

fn distances(random: &mut Random) -> Value {
    let n = between(random, 1, 5);
    let row = |_| Vec::from_iter((0..n).map(|_| between(random, 0, 9)));
    json!({"D": Vec::from_iter((0..n).map(row))})
}

fn is_a_shortest_round_trip(input: &Value, answer: &Value) -> bool {
    fn trips(so_far: Vec<usize>, n: usize) -> Vec<Vec<usize>> {
        if so_far.len() == n {
            return vec![so_far];
        }
        let unvisited = (1..=n).filter(|city| !so_far.contains(city));
        unvisited.flat_map(|city| trips([&so_far[..], &[city]].concat(), n)).collect()
    }
    let distances: Vec<Vec<i64>> = typed(&input["D"]);
    let length = |trip: &Vec<usize>| -> i64 {
        trip.iter().zip(trip.iter().cycle().skip(1)).map(|(a, b)| distances[a - 1][b - 1]).sum()
    };
    let all = trips(vec![1], distances.len());
    let found: Vec<usize> = typed(answer);
    all.contains(&found) && all.iter().all(|trip| length(&found) <= length(trip))
}
