//! The derivations from `theories/textbook`: each passes `--verify`, and agrees with brute force on small random
//! inputs in both back ends. A new one is a row of the table, and the two functions that it names.

use crate::support::Sandbox;
use clay_laws::testing::Random;
use serde_json::{Value, json};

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

/// At least `shortest` integers from -4 to 4.
fn numbers(shortest: usize, random: &mut Random) -> Vec<i64> {
    let length = shortest + random.below(9);
    (0..length).map(|_| random.below(9) as i64 - 4).collect()
}

fn integers(array: &Value) -> Vec<i64> {
    serde_json::from_value(array.clone()).unwrap()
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
