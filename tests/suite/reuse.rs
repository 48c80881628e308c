//! Changing a collection in place must never show. Random loops are run twice over: as they are, and with
//! their state kept in a sequence of one element, from which nothing is taken.

use crate::support::{BACK_ENDS, Sandbox};
use clay_values::Random;

const PRELUDE: &str = "
type STATE = record(A: set(integer), M: map(integer, integer), P: tuple(seq(integer), set(integer)))
function GROWN (T: set(integer), N: integer): set(integer) = if N mod 3 = 0 then T else T with N
function BOTH (T: set(integer), U: set(integer)): set(integer) = (T less size(U)) with min(U with 5)
function SWAPPED (R: STATE): STATE = R{A: R.P.2 with 1, P: <R.P.1, R.A less 2>}
function INITIAL (N: integer): STATE
  = STATE{A: {1 .. N}, M: {| I -> I | I in {1 .. N} |}, P: <[1, 2, 3], {2 * I | I in {1 .. N}}>}
";

/// Ways to write a value of each type. `#` is the state, and `X` the turn's number. `$` and a letter stand
/// for a smaller value, so the first two ways have none.
const WAYS: [(char, &[&str]); 5] = [
    (
        'i',
        &[
            "X",
            "size(#.A)",
            "$i + 1",
            "X * 7 mod 400",
            "size($a)",
            "size($m)",
            "last($q)",
            "min($a with X)",
        ],
    ),
    (
        'q',
        &[
            "#.P.1",
            "#.P.1",
            "append($q, $i)",
            "put($q, 2, $i)",
            "concat($q, [$i])",
            "(if X mod 2 = 0 then $q else $q)",
        ],
    ),
    (
        'm',
        &[
            "#.M",
            "#.M",
            "put($m, $i, $i)",
            "($m less $i)",
            "(let (OLD = $m) put(OLD, X, size(OLD)))",
        ],
    ),
    (
        'a',
        &[
            "#.A",
            "#.P.2",
            "($a with $i)",
            "($a less $i)",
            "($a union {$i, 0})",
            "setdiff($a, {$i})",
            "GROWN($a, $i)",
            "BOTH($a, $a)",
            "(if $i in $a then $a else $a)",
            "(let (K = $a) K with size(K union $a) mod 9)",
            "reduce(lambda (T, Y) T with Y + $i, [1, 2], $a)",
            "(if DEFINED?($q(9)) then $a else #.A)",
        ],
    ),
    (
        's',
        &[
            "#",
            "SWAPPED(#)",
            "#{A: $a}",
            "#{M: $m, P: <$q, $a>}",
            "STATE{A: $a, M: $m, P: <$q, $a>}",
            "STATE{A: $a, M: $m, P: #.P}",
            "SWAPPED($s)",
            "(if $i mod 2 = 0 then $s else $s)",
            "(let (K = $a, R = $s) R{P: <R.P.1, K>})",
            "(let (R = $s) R{A: R.A with size(#.A)})",
        ],
    ),
];

fn expand(text: &str, depth: usize, random: &mut Random) -> String {
    let mut pieces = text.split('$');
    let mut expanded = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (_, ways) = WAYS.iter().find(|(letter, _)| piece.starts_with(*letter)).unwrap();
        let way = random.pick(if depth == 0 { &ways[..2] } else { ways }).unwrap();
        expanded = expanded + &expand(way, depth.saturating_sub(1), random) + &piece[1..];
    }
    expanded
}

/// One loop as a `reduce`, as a recursion, and in the form that copies.
fn loops(number: usize, step: &str) -> String {
    let copying = step.replace('#', "first(W)");
    let step = step.replace('#', "S");
    format!(
        "function ON{number} (S: STATE, X: integer): STATE = if X > 12 then S else ON{number}({step}, X + 1)
         function AGREES{number} (START: STATE): boolean
           = let (PLAIN = [first(V) | V = reduce(lambda (W: seq(STATE), X: integer) [{copying}], [1 .. 12], [START])])
             [V | V = reduce(lambda (S: STATE, X: integer) {step}, [1 .. 12], START)] = PLAIN
             & [V | V = ON{number}(START, 1)] = PLAIN\n"
    )
}

#[test]
fn a_loop_that_changes_its_state_in_place_gives_what_one_that_copies_does() {
    const LOOPS: usize = 16;
    let seed = std::env::var("CLAY_SEED").map_or(0, |seed| seed.parse().unwrap());
    let mut random = Random::new(seed);
    let steps =
        Vec::from_iter((0..LOOPS).map(|_| expand("(if X = 7 then # else $s)", 4, &mut random)));
    let functions = String::from_iter(steps.iter().enumerate().map(|(i, step)| loops(i, step)));
    let calls = Vec::from_iter((0..LOOPS).map(|i| format!("AGREES{i}(START)"))).join(", ");
    // The start is shared by all the loops, and must come out of them as it went in.
    let theory = format!(
        "{PRELUDE}{functions}function F (N: integer): seq(boolean)
           = let (START = INITIAL(N), ALL = [{calls}]) append(ALL, START = INITIAL(N))"
    );
    let sandbox = Sandbox::new(&[("t.refine", &theory), ("d.deriv", "import t\nfocus F")]);
    let expected = format!("[{}]", ["true"; LOOPS + 1].join(","));
    // The larger sets are cut into chunks.
    for input in [r#"{"N": 4}"#, r#"{"N": 700}"#] {
        sandbox.write("in.json", input);
        for flags in BACK_ENDS {
            let answer = sandbox.clay(&[&["run", "d", "in.json"], flags].concat()).ok();
            assert_eq!(answer.trim(), expected, "{flags:?} {input} {steps:#?}");
        }
    }
    assert!(sandbox.clay(&["compile", "d", "--emit", "ir"]).ok().contains("put!(take("));
}
