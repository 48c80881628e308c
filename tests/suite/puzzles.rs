//! The derivations that are not planners, against brute force, in both back ends.

use crate::support::{Sandbox, check_property, clay};
use clay::Derivation;
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

/// A derivation that has passed `--verify`, and its compiled program.
struct Solver(Derivation, Sandbox);

impl Solver {
    fn new(name: &str) -> Self {
        let sandbox = Sandbox::new(&[]);
        sandbox.verify(&[name]).ok();
        sandbox.clay(&["compile", name, "-o", "solver"]).ok();
        Self(Derivation::replay(name).unwrap(), sandbox)
    }

    fn native(&self, input: &Value) -> String {
        self.1.write("in.json", input.to_string());
        self.1.binary("solver", &["in.json"]).ok()
    }

    /// The answer that both back ends give.
    fn solve<T: DeserializeOwned>(&self, input: Value) -> T {
        let native = self.native(&input);
        assert_eq!(self.0.last().run(&input.to_string()).unwrap(), native.trim_end());
        serde_json::from_str(&native).unwrap()
    }
}

/// Every sequence of this length over some values, in order.
fn sequences(length: usize, values: &[i64]) -> Vec<Vec<i64>> {
    (0..length).fold(vec![Vec::new()], |shorter, _| {
        shorter.iter().flat_map(|s| values.iter().map(move |v| [&s[..], &[*v]].concat())).collect()
    })
}

fn pairs(length: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..length).flat_map(|j| (0..j).map(move |i| (i, j)))
}

fn are_distinct<T: Ord>(items: impl Iterator<Item = T>) -> bool {
    let mut seen = BTreeSet::new();
    items.into_iter().all(|item| seen.insert(item))
}

fn check_permutations(
    name: &str,
    input: &str,
    counts: [(i64, usize); 2],
    test: fn(&[i64]) -> bool,
) {
    let solver = Solver::new(name);
    for size in 0..=6 {
        let mut expected = sequences(size, &Vec::from_iter(1..=size as i64));
        expected.retain(|s| are_distinct(s.iter()) && test(s));
        assert_eq!(solver.solve::<Vec<Vec<i64>>>(json!({input: size})), expected);
    }
    for (size, count) in counts {
        assert_eq!(solver.solve::<Vec<Value>>(json!({input: size})).len(), count);
    }
}

#[test]
fn queens() {
    check_permutations("queens", "K", [(8, 92), (12, 14_200)], |s| {
        pairs(s.len()).all(|(i, j)| s[i].abs_diff(s[j]) as usize != j - i)
    });
}

#[test]
fn costas() {
    check_permutations("costas", "N", [(8, 444), (10, 2160)], |s| {
        are_distinct(pairs(s.len()).map(|(i, j)| (j - i, s[j] - s[i])))
    });
}

#[test]
fn both_sorts() {
    for solver in ["mergesort", "quicksort"].map(Solver::new) {
        check_property(60, vec(-9..9i64, 0..40), |mut items| {
            let sorted: Vec<i64> = solver.solve(json!({"S": items}));
            items.sort();
            prop_assert_eq!(sorted, items);
            Ok(())
        });
    }
}

#[test]
fn both_knapsacks() {
    for solver in ["knapsack-bound", "knapsack-table"].map(Solver::new) {
        check_property(100, (vec((0..9i64, -2..12i64), 0..9), -1..25i64), |(items, capacity)| {
            let (weights, values): (Vec<i64>, Vec<i64>) = items.into_iter().unzip();
            let worth = |taken: &Vec<i64>| {
                let total = |of: &[i64]| of.iter().zip(taken).map(|(a, b)| a * b).sum::<i64>();
                (total(&weights) <= capacity).then(|| total(&values))
            };
            let best = sequences(weights.len(), &[0, 1]).iter().filter_map(worth).max();
            let chosen: Option<Vec<usize>> =
                solver.solve(json!({"WEIGHTS": weights, "VALUES": values, "CAPACITY": capacity}));
            let taken =
                |set: Vec<_>| (1..=weights.len()).map(|i| set.contains(&i).into()).collect();
            prop_assert_eq!(chosen.map(|set| worth(&taken(set))), best.map(Some));
            Ok(())
        });
    }
}

#[test]
fn colouring() {
    let solver = Solver::new("colouring");
    let graphs = (0..7usize, btree_set((0..7usize, 0..7usize), 0..14), 0..4i64);
    check_property(150, graphs, |(size, mut edges, colours)| {
        edges.retain(|(a, b)| a != b || *a == 6);
        let is_proper =
            |of: &Vec<i64>| edges.iter().all(|(a, b)| *a.max(b) >= size || of[*a] != of[*b]);
        let mut proper = sequences(size, &Vec::from_iter(1..=colours));
        proper.retain(is_proper);
        let input = json!({"NODES": Vec::from_iter(0..size), "EDGES": edges, "COLOURS": colours});
        match solver.solve::<Option<Vec<(usize, i64)>>>(input) {
            Some(found) => prop_assert!(proper.contains(&found.iter().map(|e| e.1).collect())),
            None => prop_assert!(proper.is_empty()),
        }
        Ok(())
    });
}

#[test]
fn no_reversal_shortens_the_tour() {
    let solver = Solver::new("tour");
    check_property(60, vec((0..50i64, 0..50i64), 0..12), |points| {
        let length = |order: &[usize]| -> i64 {
            let stops = || order.iter().map(|i| points[i - 1]);
            let legs = stops().zip(stops().cycle().skip(1));
            legs.map(|(a, b)| ((a.0 - b.0) as f64).hypot((a.1 - b.1) as f64).round() as i64).sum()
        };
        let order: Vec<usize> = solver.solve(json!({"POINTS": points}));
        prop_assert!(order.len() == points.len() && are_distinct(order.iter()));
        for (i, j) in pairs(order.len()) {
            let mut other = order.clone();
            other[i..=j].reverse();
            prop_assert!(length(&order) <= length(&other));
        }
        Ok(())
    });
}

#[test]
fn missionaries_cross_in_the_fewest_trips() {
    let solver = Solver::new("missionaries");
    for (people, seats) in (1..=6).flat_map(|people| (1..=4).map(move |seats| (people, seats))) {
        let is_safe = |m: i64, c: i64| c >= 0 && (m == 0 || m >= c);
        let cross = |(m, c, sign): (i64, i64, i64), boat: &[i64]| {
            let m = m + sign * boat[0];
            let c = c + sign * boat[1];
            let fits = (1..=seats).contains(&(boat[0] + boat[1])) && is_safe(boat[0], boat[1]);
            (fits && is_safe(m, c) && is_safe(people - m, people - c)).then_some((m, c, -sign))
        };
        let start = (people, people, -1);
        let goal = (0, 0, 1);
        let mut reached = BTreeSet::from([start]);
        let boats = sequences(2, &[0, 1, 2, 3, 4]);
        let fewest = (1..100).find(|_| {
            let next = |state| boats.iter().filter_map(move |boat| cross(state, boat));
            reached = reached.iter().copied().flat_map(next).collect();
            reached.contains(&goal)
        });
        let plan: Option<Vec<Vec<i64>>> =
            solver.solve(json!({"TASK": {"PEOPLE": people, "SEATS": seats}}));
        assert_eq!(plan.as_ref().map(Vec::len), fewest);
        let end =
            |plan: Vec<Vec<i64>>| plan.iter().try_fold(start, |state, boat| cross(state, boat));
        assert_eq!(plan.and_then(end), fewest.map(|_| goal));
    }
}

/// Whether each item's vehicle and departure make a schedule.
fn is_schedule(input: &Value, trips: &[(usize, i64)]) -> bool {
    let field = |list: &str, i: usize, name: &str| input[list][i][name].as_i64().unwrap();
    let mut loads = BTreeMap::new();
    for (i, trip) in trips.iter().enumerate() {
        *loads.entry(*trip).or_insert(0) += field("CARGO", i, "LOAD");
    }
    let is_on_time = |(i, &(vehicle, time)): (usize, &(usize, i64))| {
        let latest = field("CARGO", i, "DUE") - field("FLEET", vehicle - 1, "ONE-WAY");
        (field("CARGO", i, "RELEASE")..=latest).contains(&time)
    };
    let mut successive = loads.keys().zip(loads.keys().skip(1));
    trips.len() == input["CARGO"].as_array().unwrap().len()
        && trips.iter().enumerate().all(is_on_time)
        && loads.iter().all(|(trip, load)| *load <= field("FLEET", trip.0 - 1, "CAPACITY"))
        && successive.all(|(a, b)| a.0 != b.0 || a.1 + field("FLEET", a.0 - 1, "ROUND-TRIP") <= b.1)
}

#[test]
fn the_scheduler_finds_a_schedule_if_there_is_one() {
    let solver = Solver::new("scheduler");
    let item = (1..4, 0..4, 2..5)
        .prop_map(|(load, at, time)| json!({"LOAD": load, "RELEASE": at, "DUE": at + time}));
    let vehicle = (2..5, 1..3, 2..5).prop_map(|(capacity, one_way, round_trip)| {
        json!({"CAPACITY": capacity, "ONE-WAY": one_way, "ROUND-TRIP": round_trip})
    });
    check_property(100, (vec(item, 0..5), vec(vehicle, 1..3)), |(cargo, fleet)| {
        const TIMES: i64 = 7;
        let input = json!({"CARGO": cargo, "FLEET": fleet});
        let trip = |code: &i64| ((code / TIMES) as usize + 1, code % TIMES);
        let all = sequences(cargo.len(), &Vec::from_iter(0..fleet.len() as i64 * TIMES));
        match solver.solve::<Option<Vec<_>>>(input.clone()) {
            Some(trips) => prop_assert!(is_schedule(&input, &trips)),
            None => {
                let works =
                    |codes: &Vec<_>| is_schedule(&input, &Vec::from_iter(codes.iter().map(trip)));
                prop_assert!(!all.iter().any(works));
            }
        }
        Ok(())
    });
    let large: Value = serde_json::from_str(&clay(&["generate", "cargo", "3000"]).ok()).unwrap();
    assert!(is_schedule(&large, &solver.solve::<Vec<_>>(large.clone())));
}
