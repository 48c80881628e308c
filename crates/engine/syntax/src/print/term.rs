//! The layout of expressions.

use super::{Doc, aligned, applied, enclosed, filled, text, var};
use crate::parse::{Level, MEMBERSHIP, infix_level};
use crate::{Binder, Op, Prim, Term, Type, Var};

/// A term, in parentheses if it binds more loosely than its place needs.
pub(super) fn term(t: &Term, needed: Level) -> Doc {
    let (doc, level) = form(t);
    if level < needed { enclosed("(", doc, ")") } else { doc }
}

fn open(t: &Term) -> Doc {
    term(t, Level::Open)
}

fn form(t: &Term) -> (Doc, Level) {
    let args = || t.args.iter().map(open);
    let selected = |suffix: String| term(&t.args[0], Level::Atom).append(suffix);
    let atom = match &t.op {
        Op::Var(name) => text(name),
        Op::Bool(value) => text(value),
        Op::Int(n) if *n < 0 => return (text(n), Level::Minus),
        Op::Int(n) => text(n),
        Op::Real(x) if x.get().fract() == 0.0 => {
            return (text(format!("{:.1}", x.get())), Level::Minus);
        }
        Op::Real(x) => return (text(x.get()), Level::Minus),
        Op::Undefined => text("undefined"),
        Op::Hole => text("##"),
        Op::Call(name) if t.ty != Type::Unknown => applied(name, args()),
        Op::Call(name) if &**name == MEMBERSHIP => return spelt(t, "in", "in"),
        Op::Call(name) => return spelt(t, &name.to_ascii_lowercase(), name),
        Op::Prim(Prim::Equal) if t.args[0].ty == Type::Bool => return spelt(t, "<=>", "<=>"),
        Op::Prim(prim) => return spelt(t, prim.spelling(), prim.spelling()),
        Op::Defined => applied("DEFINED?", args()),
        Op::Not => return (text("~").append(term(&t.args[0], Level::Minus)), Level::Not),
        Op::And => return infix("&", Level::And, t.args.iter().map(|a| term(a, Level::Not))),
        Op::Or => return infix("or", Level::Or, t.args.iter().map(|a| term(a, Level::And))),
        Op::Implies => {
            return infix("=>", Level::Implies, t.args.iter().map(|a| term(a, Level::Or)));
        }
        Op::If => return (aligned(conditional(t)).group(), Level::Open),
        Op::Tuple => enclosed("<", filled(t.args.iter().map(|a| term(a, Level::Union))), ">"),
        Op::Project(index) => selected(format!(".{index}")),
        Op::Field(name) => selected(format!(".{name}")),
        Op::Record(names) => text(&t.ty).append(fields(names, &t.args)),
        Op::Update(names) => term(&t.args[0], Level::Atom).append(fields(names, &t.args[1..])),
        Op::Construct(name) if t.args.is_empty() => text(name),
        Op::Construct(name) => applied(name, args()),
        Op::Case => {
            let head = text("case ").append(open(&t.args[0])).append(" of").append(Doc::line());
            aligned(head.append(enclosed("(", listed(t.args[1..].iter().map(arm)), ")")).nest(2))
                .group()
        }
        Op::Seq => enclosed("[", filled(args()), "]"),
        Op::Set => enclosed("{", filled(args()), "}"),
        Op::Map if t.args.is_empty() => text("{||}"),
        Op::Map => enclosed("{| ", filled(t.args.iter().map(entry)), " |}"),
        Op::Let => {
            let value = Doc::line().append("= ").append(aligned(open(&t.args[0])));
            let binding = var(&t.args[1].bound()[0]).append(value.nest(2));
            let head = text("let ").append(enclosed("(", binding, ")")).append(Doc::line());
            return (aligned(head.append(open(&t.args[1].args[0]))).group(), Level::Open);
        }
        Op::Image => applied("image", args()),
        Op::Filter => applied("filter", args()),
        Op::Reduce => applied("reduce", args()),
        Op::Bind(binder, vars) => return binding(t, binder, vars),
    };
    (atom, Level::Atom)
}

/// A built-in, or a call that has not been checked, by how it is spelt.
fn spelt(t: &Term, spelling: &str, name: &str) -> (Doc, Level) {
    let atom = match (spelling, &t.args[..], infix_level(spelling)) {
        ("()", [base, index], _) => term(base, Level::Atom).append(enclosed("(", open(index), ")")),
        ("[..]" | "{..}", [low, high], _) => {
            enclosed(&spelling[..1], open(low).append(" .. ").append(open(high)), &spelling[3..])
        }
        ("-", [operand], _) => return (text("-").append(term(operand, Level::Atom)), Level::Minus),
        (_, [left, right], Some(level @ (Level::Iff | Level::Compare))) => {
            return infix(spelling, level, [left, right].map(|side| term(side, level.tighter())));
        }
        (_, [_, _], Some(level)) => {
            return (aligned(left_chain(t, spelling, level)).group(), level);
        }
        _ => applied(name, t.args.iter().map(open)),
    };
    (atom, Level::Atom)
}

/// `A + B - C`, as one group, so that it breaks before every operator or none.
fn left_chain(t: &Term, spelling: &str, level: Level) -> Doc {
    let operand = |i: usize| match &t.args[i] {
        arg if spelling == "/" && arg.is_prim(Prim::ToReal) => &arg.args[0],
        arg => arg,
    };
    let left = match operand(0).op {
        Op::Prim(prim)
            if prim.params().len() == 2 && infix_level(prim.spelling()) == Some(level) =>
        {
            left_chain(operand(0), prim.spelling(), level)
        }
        _ => term(operand(0), level),
    };
    let right = aligned(term(operand(1), level.tighter()));
    left.append(Doc::line()).append(format!("{spelling} ")).append(right)
}

fn infix(operator: &str, level: Level, operands: impl IntoIterator<Item = Doc>) -> (Doc, Level) {
    let separator = Doc::line().append(format!("{operator} "));
    (aligned(Doc::intersperse(operands.into_iter().map(aligned), separator)).group(), level)
}

/// A chain of `else if` stays in one column.
fn conditional(t: &Term) -> Doc {
    let head = text("if ").append(aligned(term(&t.args[0], Level::Iff))).append(Doc::line());
    let test = head.append("then ").append(aligned(term(&t.args[1], Level::Iff))).group();
    match t.args[2].op {
        Op::If => test.append(Doc::line()).append("else ").append(conditional(&t.args[2])),
        _ => test.append(Doc::line()).append("else ").append(aligned(open(&t.args[2]))),
    }
}

fn binding(t: &Term, binder: &Binder, vars: &[Var]) -> (Doc, Level) {
    let declared = enclosed("(", filled(vars.iter().map(var)), ")");
    let headed = |word: &str, body: Doc| {
        aligned(text(word).append(declared.clone()).append(Doc::line().append(body).nest(2)))
            .group()
    };
    let former = |open_mark: &str, element: Doc, close_mark: &str| {
        let condition = open(&t.args[1]);
        let (element, scope) = match vars {
            [] => (element, condition),
            [only] if t.args[0].as_var() == Some(&only.name) && *binder != Binder::MapOf => {
                (var(only), condition)
            }
            _ => {
                let scope = declared.clone().append(Doc::line());
                (element, scope.append(former_condition(&t.args[1])).group())
            }
        };
        let inside = element.append(Doc::line()).append("| ").append(aligned(scope));
        (enclosed(open_mark, inside, close_mark), Level::Atom)
    };
    let body = || enclosed("(", open(&t.args[0]), ")");
    match binder {
        Binder::Forall => (headed("fa ", body()), Level::Minus),
        Binder::Exists => (headed("ex ", body()), Level::Minus),
        Binder::Some | Binder::First => {
            let word = if *binder == Binder::First { "some first " } else { "some " };
            match t.args[0].binder() {
                Some(Binder::Exists) => (headed(word, open(&t.args[0])), Level::Open),
                _ => (headed(word, body()), Level::Minus),
            }
        }
        Binder::Lambda => (headed("lambda ", open(&t.args[0])), Level::Open),
        Binder::Arm(_) => (arm(t), Level::Open),
        Binder::SetOf => former("{", open(&t.args[0]), "}"),
        Binder::SeqOf => former("[", open(&t.args[0]), "]"),
        Binder::MapOf => former("{| ", entry(&t.args[0]), " |}"),
    }
}

/// After a former's variables, a leading minus would read as a subtraction.
fn former_condition(condition: &Term) -> Doc {
    let leftmost = std::iter::successors(Some(condition), |term| term.args.first());
    let negative = leftmost.into_iter().any(|term| match term.op {
        Op::Int(n) => n < 0,
        Op::Real(x) => x.get() < 0.0,
        _ => term.is_prim(Prim::Negate) || term.is_prim(Prim::NegateReal),
    });
    if negative { enclosed("(", open(condition), ")") } else { open(condition) }
}

fn arm(t: &Term) -> Doc {
    let (pattern, body) = match &t.op {
        Op::Bind(Binder::Arm(name), vars) if vars.is_empty() => (text(name), &t.args[0]),
        Op::Bind(Binder::Arm(name), vars) => {
            let names: Vec<&str> = vars.iter().map(|var| &*var.name).collect();
            (text(format!("{name}({})", names.join(", "))), &t.args[0])
        }
        _ => (text("else"), t),
    };
    aligned(pattern.append(" ->").append(Doc::line().append(open(body)).nest(2))).group()
}

fn entry(pair: &Term) -> Doc {
    let part = |i: usize| match pair.op {
        Op::Tuple => term(&pair.args[i], Level::Iff),
        _ => term(pair, Level::Atom).append(format!(".{}", i + 1)),
    };
    part(0).append(" -> ").append(part(1))
}

fn fields(names: &[crate::Name], values: &[Term]) -> Doc {
    let field = |(name, value)| text(format!("{name}: ")).append(aligned(open(value)));
    enclosed("{", listed(names.iter().zip(values).map(field)), "}")
}

/// With commas between, all on one line or one on each.
fn listed(parts: impl IntoIterator<Item = Doc>) -> Doc {
    Doc::intersperse(parts, text(",").append(Doc::line()))
}
