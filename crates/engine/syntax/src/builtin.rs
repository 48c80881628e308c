//! The built-in functions and operators. One row of the table says all there is to say about one.

use crate::{Type, TypeSubst, parse};
use clay_values::Fault;
use clay_values::Value::{self, Int, Map, Seq, Set};
use clay_values::number::{self, Real};
use clay_values::{bits, seq};
use std::sync::LazyLock;

/// The work of one application, apart from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cost {
    /// Constant or logarithmic.
    Small,
    /// It grows with a collection.
    Linear,
}

/// Each row has a name, spellings, a signature, a cost, a template for Rust, and the meaning.
///
/// The first spelling is the one printed; rows that share a spelling are overloads. `?` after a
/// signature means that the result can be undefined, and the Rust is then an `Option`. In a
/// template, `@0` is argument 0 as a receiver, `#0` as an operand, `&0` borrowed and `$0` owned. A
/// leading `&` says that the result is borrowed from argument 0, and a trailing `!` that it can fault.
macro_rules! builtins {
    ($($name:ident $spellings:literal $signature:literal $cost:ident $rust:literal
        $pattern:pat => $meaning:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Prim {
            $($name),*
        }

        const ROWS: &[Row] = &[$(Row {
            prim: Prim::$name,
            spellings: $spellings,
            signature: $signature,
            cost: Cost::$cost,
            rust: $rust,
        }),*];

        impl Prim {
            /// Applies it to defined arguments of the right types.
            pub fn apply(self, args: &[&Value]) -> Result<Value, Fault> {
                match (self, args) {
                    $((Self::$name, $pattern) => Ok(Value::from($meaning)),)*
                    _ => unreachable!("{self:?} was type-checked"),
                }
            }
        }
    };
}

builtins! {
    Equal "= seqequal" "'A, 'A -> boolean" Small "#0 == #1" [a, b] => a == b;
    Unequal "~=" "'A, 'A -> boolean" Small "#0 != #1" [a, b] => a != b;
    Below "<" "'A, 'A -> boolean" Small "#0 < #1" [a, b] => a < b;
    AtMost "<=" "'A, 'A -> boolean" Small "#0 <= #1" [a, b] => a <= b;
    Above ">" "'A, 'A -> boolean" Small "#0 > #1" [a, b] => a > b;
    AtLeast ">=" "'A, 'A -> boolean" Small "#0 >= #1" [a, b] => a >= b;
    Min "min" "'A, 'A -> 'A" Small "Ord::min($0, $1)" [a, b] => Value::clone(a.min(b));
    Max "max" "'A, 'A -> 'A" Small "Ord::max($0, $1)" [a, b] => Value::clone(a.max(b));

    Add "+" "integer, integer -> integer" Small "add($0, $1)!"
        [Int(a), Int(b)] => number::add(*a, *b)?;
    Subtract "-" "integer, integer -> integer" Small "subtract($0, $1)!"
        [Int(a), Int(b)] => number::subtract(*a, *b)?;
    Multiply "*" "integer, integer -> integer" Small "multiply($0, $1)!"
        [Int(a), Int(b)] => number::multiply(*a, *b)?;
    Quotient "div" "integer, integer -> integer?" Small "quotient($0, $1)!"
        [Int(a), Int(b)] => number::quotient(*a, *b)?;
    Modulo "mod" "integer, integer -> integer?" Small "modulo($0, $1)"
        [Int(a), Int(b)] => number::modulo(*a, *b);
    Negate "-" "integer -> integer" Small "subtract(0, $0)!" [Int(a)] => number::subtract(0, *a)?;
    Abs "abs" "integer -> integer" Small "magnitude($0)!" [Int(a)] => number::magnitude(*a)?;

    AddReal "+" "real, real -> real?" Small "Real::new(@0.get() + @1.get())"
        [Value::Real(a), Value::Real(b)] => Real::new(a.get() + b.get());
    SubtractReal "-" "real, real -> real?" Small "Real::new(@0.get() - @1.get())"
        [Value::Real(a), Value::Real(b)] => Real::new(a.get() - b.get());
    MultiplyReal "*" "real, real -> real?" Small "Real::new(@0.get() * @1.get())"
        [Value::Real(a), Value::Real(b)] => Real::new(a.get() * b.get());
    Divide "/" "real, real -> real?" Small "Real::new(@0.get() / @1.get())"
        [Value::Real(a), Value::Real(b)] => Real::new(a.get() / b.get());
    NegateReal "-" "real -> real?" Small "Real::new(-@0.get())"
        [Value::Real(a)] => Real::new(-a.get());
    AbsReal "abs" "real -> real?" Small "Real::new(@0.get().abs())"
        [Value::Real(a)] => Real::new(a.get().abs());
    Sqrt "sqrt" "real -> real?" Small "Real::new(@0.get().sqrt())"
        [Value::Real(a)] => Real::new(a.get().sqrt());
    ToReal "integer-to-real" "integer -> real" Small "Real::from_integer($0)"
        [Int(a)] => Real::from_integer(*a);
    Nearest "real-to-nearest-integer" "real -> integer" Small "@0.nearest()!"
        [Value::Real(a)] => a.nearest()?;

    SeqInterval "[..]" "integer, integer -> seq(integer)" Linear "Seq::<i64>::between($0, $1)!"
        [Int(low), Int(high)] => seq::Seq::<Value>::between(*low, *high)?;
    At "()" "seq('A), integer -> 'A?" Small "&@0.at($1)" [Seq(s), Int(i)] => s.at(*i).cloned();
    Length "size" "seq('A) -> integer" Small "@0.size()" [Seq(s)] => s.size();
    EmptySeq "empty" "seq('A) -> boolean" Small "@0.is_empty()" [Seq(s)] => s.is_empty();
    InSeq "in ∈" "'A, seq('A) -> boolean" Linear "@1.contains(&0)" [x, Seq(s)] => s.contains(x);
    First "first" "seq('A) -> 'A?" Small "&@0.first()" [Seq(s)] => s.first().cloned();
    Last "last" "seq('A) -> 'A?" Small "&@0.last()" [Seq(s)] => s.last().cloned();
    Rest "rest" "seq('A) -> seq('A)?" Linear "@0.rest()" [Seq(s)] => s.rest();
    Append "append" "seq('A), 'A -> seq('A)" Linear "@0.append($1)"
        [Seq(s), x] => s.append(Value::clone(x));
    Prepend "prepend" "seq('A), 'A -> seq('A)" Linear "@0.prepend($1)"
        [Seq(s), x] => s.prepend(Value::clone(x));
    Concat "concat" "seq('A), seq('A) -> seq('A)" Linear "@0.concat(&1)"
        [Seq(a), Seq(b)] => a.concat(b);
    Reverse "reverse" "seq('A) -> seq('A)" Linear "@0.reverse()" [Seq(s)] => s.reverse();
    Sort "sort" "seq('A) -> seq('A)" Linear "@0.sorted()" [Seq(s)] => s.sorted();
    Subseq "subseq" "seq('A), integer, integer -> seq('A)" Linear "@0.subseq($1, $2)"
        [Seq(s), Int(first), Int(last)] => s.subseq(*first, *last);
    PutSeq "put" "seq('A), integer, 'A -> seq('A)?" Linear "@0.put($1, $2)"
        [Seq(s), Int(i), x] => s.put(*i, Value::clone(x));
    Elements "range seq-to-set" "seq('A) -> set('A)" Linear "@0.to_set()"
        [Seq(s)] => s.to_set();
    Indices "domain" "seq('A) -> set(integer)" Linear "Set::from_iter(1..=@0.size())"
        [Seq(s)] => Set((1..=s.size()).map(Int).collect());
    LeastElement "min" "seq('A) -> 'A?" Linear "&@0.iter().min()" [Seq(s)] => s.iter().min().cloned();
    GreatestElement "max" "seq('A) -> 'A?" Linear "&@0.iter().max()"
        [Seq(s)] => s.iter().max().cloned();

    SetInterval "{..}" "integer, integer -> set(integer)" Linear
        "Seq::<i64>::between($0, $1).map(Set::from)!"
        [Int(low), Int(high)] => Set(seq::Seq::between(*low, *high)?.into());
    Count "size" "set('A) -> integer" Small "@0.size()" [Set(s)] => s.size();
    EmptySet "empty" "set('A) -> boolean" Small "@0.is_empty()" [Set(s)] => s.is_empty();
    InSet "in ∈" "'A, set('A) -> boolean" Small "@1.has(&0)" [x, Set(s)] => s.has(x);
    Subset "subset" "set('A), set('A) -> boolean" Linear "@0.is_subset(&1)"
        [Set(a), Set(b)] => a.is_subset(b);
    With "with insert" "set('A), 'A -> set('A)" Linear "@0.with($1)"
        [Set(s), x] => s.with(Value::clone(x));
    Less "less" "set('A), 'A -> set('A)" Linear "@0.less(&1)" [Set(s), x] => s.less(x);
    Union "union" "set('A), set('A) -> set('A)" Linear "@0.union(&1)" [Set(a), Set(b)] => a.union(b);
    Intersect "intersect" "set('A), set('A) -> set('A)" Linear "@0.intersect(&1)"
        [Set(a), Set(b)] => a.intersect(b);
    Difference "setdiff" "set('A), set('A) -> set('A)" Linear "@0.difference(&1)"
        [Set(a), Set(b)] => a.difference(b);
    Least "min" "set('A) -> 'A?" Small "&@0.first()" [Set(s)] => s.first().cloned();
    Greatest "max" "set('A) -> 'A?" Small "&@0.last()" [Set(s)] => s.last().cloned();
    Ascending "set-to-seq" "set('A) -> seq('A)" Linear "@0.to_seq()" [Set(s)] => s.to_seq();

    Mask "mask" "set(integer) -> integer" Linear "bits::mask(@0.iter().copied())"
        [Set(s)] => bits::mask(s.iter().map(Value::integer));
    Members "members" "integer -> set(integer)" Small "Set::from_iter(bits::members($0))"
        [Int(word)] => Set(bits::members(*word).map(Int).collect());
    Bit "bit" "integer -> integer" Small "bits::shift(1, $0)" [Int(n)] => bits::shift(1, *n);
    Shift "shift" "integer, integer -> integer" Small "bits::shift($0, $1)" [Int(a), Int(n)] => bits::shift(*a, *n);
    BitAnd "bit-and" "integer, integer -> integer" Small "(#0 & #1)" [Int(a), Int(b)] => a & b;
    BitOr "bit-or" "integer, integer -> integer" Small "(#0 | #1)" [Int(a), Int(b)] => a | b;
    BitClear "bit-clear" "integer, integer -> integer" Small "(#0 & !#1)" [Int(a), Int(b)] => a & !b;

    Lookup "()" "map('K, 'V), 'K -> 'V?" Small "&@0.at(&1)" [Map(m), k] => m.at(k).cloned();
    Entries "size" "map('K, 'V) -> integer" Small "@0.size()" [Map(m)] => m.size();
    EmptyMap "empty" "map('K, 'V) -> boolean" Small "@0.is_empty()" [Map(m)] => m.is_empty();
    Put "put" "map('K, 'V), 'K, 'V -> map('K, 'V)" Linear "@0.put($1, $2)"
        [Map(m), k, v] => m.put(Value::clone(k), Value::clone(v));
    LessKey "less" "map('K, 'V), 'K -> map('K, 'V)" Linear "@0.less(&1)" [Map(m), k] => m.less(k);
    Keys "domain" "map('K, 'V) -> set('K)" Linear "@0.domain()" [Map(m)] => m.domain();
    Values "range" "map('K, 'V) -> set('V)" Linear "@0.range()" [Map(m)] => m.range();
}

/// The built-ins that can change their first argument in place, if they are given it to keep. In Rust,
/// each one's method has `into_` before its name.
macro_rules! edits {
    ($($name:ident $collection:pat, $rest:pat => $meaning:expr;)*) => {
        impl Prim {
            pub fn can_edit(self) -> bool {
                matches!(self, $(Self::$name)|*)
            }

            /// Gives what [`Self::apply`] does.
            pub fn edit(self, collection: Value, rest: &[&Value]) -> Value {
                match (self, collection, rest) {
                    $((Self::$name, $collection, $rest) => Value::from($meaning),)*
                    _ => unreachable!("{self:?} was type-checked"),
                }
            }
        }
    };
}

edits! {
    Append Seq(s), [x] => s.into_append(Value::clone(x));
    Concat Seq(a), [Seq(b)] => a.into_concat(b);
    PutSeq Seq(s), [Int(i), x] => s.into_put(*i, Value::clone(x));
    With Set(s), [x] => s.into_with(Value::clone(x));
    Less Set(s), [x] => s.into_less(x);
    Union Set(a), [Set(b)] => a.into_union(b);
    Difference Set(a), [Set(b)] => a.into_difference(b);
    Put Map(m), [k, v] => m.into_put(Value::clone(k), Value::clone(v));
    LessKey Map(m), [k] => m.into_less(k);
}

impl Prim {
    pub fn all() -> impl Iterator<Item = Self> {
        ROWS.iter().map(|row| row.prim)
    }

    /// The overloads of a name or an operator.
    pub fn spelt(spelling: &str) -> Vec<Self> {
        static SPELLINGS: LazyLock<Vec<(&str, Prim)>> = LazyLock::new(|| {
            Prim::all().flat_map(|prim| prim.spellings().map(move |word| (word, prim))).collect()
        });
        let rows = SPELLINGS.iter().filter(|(word, _)| word.eq_ignore_ascii_case(spelling));
        rows.map(|(_, prim)| *prim).collect()
    }

    pub fn spellings(self) -> impl Iterator<Item = &'static str> {
        self.row().spellings.split(' ')
    }

    pub fn spelling(self) -> &'static str {
        self.spellings().next().unwrap_or_default()
    }

    pub fn params(self) -> &'static [Type] {
        &self.signature().0
    }

    pub fn result(self) -> &'static Type {
        &self.signature().1
    }

    /// The type of the result, for arguments of these types.
    pub fn result_for<'a>(self, args: impl IntoIterator<Item = &'a Type>) -> Type {
        let mut types = TypeSubst::new();
        for (param, arg) in self.params().iter().zip(args) {
            param.matches(arg, &mut types);
        }
        self.result().subst(&types)
    }

    /// Whether defined arguments can give an undefined result.
    pub fn is_partial(self) -> bool {
        self.row().signature.ends_with('?')
    }

    pub fn can_fault(self) -> bool {
        self.row().rust.ends_with('!')
    }

    /// Whether the result is a part of the first argument.
    pub fn selects(self) -> bool {
        self.row().rust.starts_with("&@")
    }

    pub fn cost(self) -> Cost {
        self.row().cost
    }

    /// The template for Rust, without the marks that [`Self::selects`] and [`Self::can_fault`] read.
    pub fn rust(self) -> &'static str {
        self.row().rust[usize::from(self.selects())..].trim_end_matches('!')
    }

    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    fn signature(self) -> &'static (Vec<Type>, Type) {
        static SIGNATURES: LazyLock<Vec<(Vec<Type>, Type)>> = LazyLock::new(|| {
            ROWS.iter().map(|row| parse::signature(row.signature.trim_end_matches('?'))).collect()
        });
        &SIGNATURES[self as usize]
    }
}

struct Row {
    prim: Prim,
    spellings: &'static str,
    signature: &'static str,
    cost: Cost,
    rust: &'static str,
}
