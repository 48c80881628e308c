//! Random formulas: their derived laws are true, and simplifying them keeps their meaning.

use crate::laws::Library;
use crate::support::check_property;
use clay_laws::Deriver;
use clay_laws::testing::{self, Effort, Evaluator, Verdict};
use clay_rewrite::{Context, Form, Need};
use clay_syntax::{Source, Span, Term, parse};
use clay_theory::Theory;
use clay_values::Value;
use proptest::prelude::*;

fn theory(text: &str) -> Theory {
    Theory::new(parse::file(&Source::new("", text)).unwrap_or_else(|error| panic!("{error}")))
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Text from a grammar, by a list of choices. With choices of 0, or none left, it takes the first way.
struct Grammar<'a> {
    rules: &'a [(char, &'a [&'a str])],
    choices: std::vec::IntoIter<usize>,
}

impl Grammar<'_> {
    /// Replaces each `$x` by one of the ways of the rule for `x`.
    fn expand(&mut self, text: &str, depth: usize) -> String {
        let mut pieces = text.split('$');
        let mut out = pieces.next().unwrap().to_owned();
        for piece in pieces {
            let (_, ways) = self.rules.iter().find(|(name, _)| piece.starts_with(*name)).unwrap();
            let choice = self.choices.next().unwrap_or(0)
                % if depth == 0 { ways.len().min(3) } else { ways.len() };
            out = out + &self.expand(ways[choice], depth.saturating_sub(1)) + &piece[1..];
        }
        out
    }
}

fn texts(
    rules: &'static [(char, &[&str])],
    start: &'static str,
    depth: usize,
) -> impl Strategy<Value = String> {
    prop::collection::vec(0..1000usize, 60).prop_map(move |choices| {
        Grammar { rules, choices: choices.into_iter() }.expand(start, depth)
    })
}

const FRAGMENT: &[(char, &[&str])] = &[
    (
        'f',
        &[
            "boolean = $q",
            "boolean = fa (I) (I in $r => $p) & ~ex (I, J) (I in $r & J in $r & $b)",
            "boolean = ~($q)",
            "boolean = K > 1 or $q",
            "set(integer) = {$e | (I) I in $r & $p}",
            "seq(integer) = [$e | (I) I in $r & $p]",
            "integer = size({I | I in $r & $p})",
            "integer = reduce(+, [$e | (I) I in $r])",
            "boolean = if size(S) < 2 then true else S(1) $c S(2) & F(rest(S), K)",
            "integer = if empty(S) then K else (if first(S) $c K then 1 + F(rest(S), K) else F(rest(S), K))",
        ],
    ),
    (
        'q',
        &[
            "fa (I) (I in $r => $p)",
            "ex (I) (I in $r & $p)",
            "fa (I, J) (I in $r & J in $r & $o => $b)",
            "ex (I, J) (I in $r & J in $r & $o & $b)",
            "fa (I) (I in $r => fa (J) (J in [1 .. I] => $b))",
            "fa (X, Y) (X in S & Y in range(S) => X $c Y + K)",
            "ex (X) (X in S & X $c K)",
        ],
    ),
    ('r', &["[3 .. size(S) - 2]", "{2 .. size(S) - 1}", "[2 .. size(S) - 2]"]),
    ('o', &["I < J", "I ~= J", "I + 2 <= J", "J <= I + K", "I + 1 = J"]),
    ('p', &["$e $c $e", "($e $c $e or $e $c K)", "~($e $c K)"]),
    ('b', &["S(I) $c S(J)", "S(I) + J $c S(J) + I", "$e $c S(J + 1)"]),
    ('e', &["S(I)", "S(I + 1)", "S(I - 1)", "S(I) + I", "S(I) * K", "first(S)"]),
    ('c', &["<", "=", "~=", ">="]),
];

#[test]
fn the_laws_derived_for_formulas_of_the_fragment_are_true() {
    check_property(
        150,
        texts(FRAGMENT, "function F (S: seq(integer), K: integer): $f", 6),
        |text| {
            let mut theory = theory(&text);
            let mut deriver = Deriver::load(&Library).unwrap();
            for form in Form::OF_SEQUENCES {
                deriver
                    .supply(&mut theory, &Need { function: "F".into(), position: 0, form })
                    .unwrap();
            }
            prop_assert!(deriver.laws().any(|law| &*law.name == "F-OF-APPEND"));
            for law in deriver.laws() {
                let verdict = testing::test(&theory, law, Effort::Quick)
                    .map_err(|error| TestCaseError::fail(format!("{law}\n{error}")))?;
                prop_assert!(matches!(verdict, Verdict::Tested(_)), "{law} {verdict}");
            }
            Ok(())
        },
    );
}

/// The first three ways of each rule end at once. Binders reuse the parameters' names on purpose.
const TERMS: &[(char, &[&str])] = &[
    (
        'b',
        &[
            "P",
            "X < Y",
            "HALF(X) = Y",
            "($b & $b)",
            "($b & $b & $b)",
            "($b or $b)",
            "~($b)",
            "($b => $b)",
            "(if $b then $b else $b)",
            "$i = $i",
            "$i ~= $i",
            "$i <= $i",
            "$i > $i",
            "DEFINED?($i)",
            "DEFINED?($s)",
            "$i in $s",
            "$i in {$i .. $i}",
            "$s = $s",
            "empty($s)",
            "$z subset $z",
            "$i in $z",
            "SMALL($i)",
            "RISING($s)",
            "(P <=> $b)",
            "<$i, $i> = <$i, $i>",
            "ex (X) (X in $S & $b)",
            "fa (Y) (Y in {0 .. 2} => $b)",
            "ex (N) (N = $i & (let (X = N) $b))",
            "ex (X) ($b & X = HALF(Y))",
            "fa (Y) (Y = X + 1 => $b)",
            "(let (Y = $i) $b)",
            "[$b]($i)",
        ],
    ),
    (
        'i',
        &[
            "X",
            "Y",
            "1",
            "0",
            "2",
            "(if false then 0 else undefined)",
            "($i + $i)",
            "($i - $i)",
            "(2 * $i)",
            "($i div $i)",
            "HALF($i)",
            "size($s)",
            "first($s)",
            "last($s)",
            "$s($i)",
            "(if $b then $i else $i)",
            "(if $b then $i)",
            "(let (X = $i) $i)",
            "(some (X) (X in $S & $b))",
            "(some (Y) (Y = X & $b))",
            "reduce(+, $s)",
            "size($z)",
            "<$i, $i>.1",
            "max($s)",
        ],
    ),
    (
        's',
        &[
            "S",
            "[X]",
            "subseq(S, 1, 0)",
            "[$i]",
            "append($s, $i)",
            "prepend($s, $i)",
            "concat($s, $s)",
            "rest($s)",
            "append([], $i)",
            "[$i | (X) X in $S & $b]",
            "image(lambda (Y) $i, $s)",
            "filter(lambda (X) $b, $s)",
        ],
    ),
    ('S', &["S", "[1, 2]", "rest(S)"]),
    (
        'z',
        &[
            "{X}",
            "range(S)",
            "{1 .. 2}",
            "range($s)",
            "($z with $i)",
            "($z union $z)",
            "{$i | (Y) Y in $S & $b}",
            "{X | (X) X = Y & $b}",
        ],
    ),
];

const FUNCTIONS: &str = "
    function HALF (N: integer): integer = if N mod 2 = 0 then N div 2
    function SMALL (N: integer): boolean = N < 2
    function RISING (S: seq(integer)): boolean = fa (I) (I in [2 .. size(S)] => S(I - 1) < S(I))
    law HALF-OF-DOUBLE: fa (N) (HALF(2 * N) = N)
    law HALF-OF-SMALL: fa (N) (N >= 0 & SMALL(N) & DEFINED?(HALF(N)) => HALF(N) = 0)
    law SMALLER: fa (N) (SMALL(N + 1) => SMALL(N))
    function F (X: integer, Y: integer, S: seq(integer), P: boolean | $b): tuple(boolean, seq(integer)) = <$b, [N | (N) N = $i]>";

#[test]
fn both_simplifiers_keep_meaning() {
    check_property(120, texts(TERMS, FUNCTIONS, 4), |text| {
        let mut theory = theory(&text);
        let mut deriver = Deriver::load(&Library).unwrap();
        let function = theory.functions[&"F".into() as &clay_syntax::Name].clone();
        let body = function.body.clone().unwrap();
        let [formula, sequence] = body.parts();
        let [_, number] = sequence.condition().parts();
        for original in [formula, number] {
            let mut terms = vec![Term::and(function.requires.clone()), original.clone()];
            for in_context in [false, true] {
                let simplify = deriver.reason(&mut theory, &[], None, |simplifier| {
                    simplifier.in_context = in_context;
                    simplifier.simplify(original, &Context::of(&function))
                });
                let printed = Span::whole(&Source::new("", format!("{:#}", simplify.unwrap().0)));
                let read_back =
                    parse::term(&printed).and_then(|term| theory.check(&term, &function.params));
                terms.push(read_back.map_err(|error| TestCaseError::fail(error.to_string()))?);
            }
            let mut evaluator = Evaluator::new(&theory, &function.params, &terms)
                .map_err(|error| TestCaseError::fail(error.to_string()))?;
            for values in
                testing::Cases::about(&theory, &evaluator.variables, &terms).take(150, 100)
            {
                let [is_assumed, before, alone, in_context] =
                    [0, 1, 2, 3].map(|term| evaluator.value(term, &values, 100_000));
                let shown = evaluator.show(&values);
                prop_assert!(
                    before.is_none() || before == alone,
                    "{original} is not {} for {shown}",
                    terms[2]
                );
                prop_assert!(
                    before.is_none()
                        || before == in_context
                        || is_assumed != Some(Value::Bool(true)),
                    "{original} is not {} for {shown}",
                    terms[3]
                );
            }
        }
        Ok(())
    });
}
