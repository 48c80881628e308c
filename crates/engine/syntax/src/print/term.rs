//! The layout of expressions.

use super::layout::{Doc, aligned, applied, enclosed, filled, text, var};
use crate::parse::{Level, MEMBERSHIP, infix_level};
use crate::{Binder, If, Let, Name, Op, Prim, Term, Type, Var};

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
    let selected = |suffix: String| term(t.operand(), Level::Atom).append(suffix);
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
        Op::Prim(Prim::Equal) if t.args.first().is_some_and(|left| left.ty == Type::Bool) => {
            return spelt(t, "<=>", "<=>");
        }
        Op::Prim(prim) => return spelt(t, prim.spelling(), prim.spelling()),
        Op::Defined => applied("DEFINED?", args()),
        Op::Not => return (text("~").append(term(t.operand(), Level::Minus)), Level::Not),
        Op::And => return infix("&", Level::And, t.args.iter().map(|a| term(a, Level::Not))),
        Op::Or => return infix("or", Level::Or, t.args.iter().map(|a| term(a, Level::And))),
        Op::Implies => {
            return infix("=>", Level::Implies, t.args.iter().map(|a| term(a, Level::Or)));
        }
        Op::If => {
            return (aligned(conditional(t.as_if().expect("it is one"))).group(), Level::Open);
        }
        Op::Tuple => enclosed("<", filled(t.args.iter().map(|a| term(a, Level::Union))), ">"),
        Op::Project(index) => selected(format!(".{index}")),
        Op::Field(name) => selected(format!(".{name}")),
        Op::Record(names) => text(&t.ty).append(fields(names, &t.args)),
        Op::Update(names) => {
            let (record, values) = t.args.split_first().expect("it has a record");
            term(record, Level::Atom).append(fields(names, values))
        }
        Op::Construct(name) if t.args.is_empty() => text(name),
        Op::Construct(name) => applied(name, args()),
        Op::Case => {
            let (subject, arms) = t.args.split_first().expect("it has a subject");
            let head = text("case ").append(open(subject)).append(" of").append(Doc::line());
            aligned(head.append(enclosed("(", listed(arms.iter().map(arm)), ")")).nest(2)).group()
        }
        Op::Seq => enclosed("[", filled(args()), "]"),
        Op::Set => enclosed("{", filled(args()), "}"),
        Op::Map if t.args.is_empty() => text("{||}"),
        Op::Map => enclosed("{| ", filled(t.args.iter().map(entry)), " |}"),
        Op::Let => return (let_form(t.as_let().expect("it is one")), Level::Open),
        Op::Image => applied("image", args()),
        Op::Filter => applied("filter", args()),
        Op::Reduce => applied("reduce", args()),
        Op::Bind(binder, vars) => return binding(t, binder, vars),
    };
    (atom, Level::Atom)
}

fn let_form(Let { var: bound, value, body }: Let) -> Doc {
    let value = Doc::line().append("= ").append(aligned(open(value)));
    let binding = var(bound).append(value.nest(2));
    let head = text("let ").append(enclosed("(", binding, ")")).append(Doc::line());
    aligned(head.append(open(body))).group()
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
    // `/` converts integers by itself.
    let [left, right] = t.parts().each_ref().map(|operand| match operand.as_prim(Prim::ToReal) {
        Some([integer]) if spelling == "/" => integer,
        _ => operand,
    });
    let left = match left.op {
        Op::Prim(prim)
            if prim.params().len() == 2 && infix_level(prim.spelling()) == Some(level) =>
        {
            left_chain(left, prim.spelling(), level)
        }
        _ => term(left, level),
    };
    let right = aligned(term(right, level.tighter()));
    left.append(Doc::line()).append(format!("{spelling} ")).append(right)
}

fn infix(operator: &str, level: Level, operands: impl IntoIterator<Item = Doc>) -> (Doc, Level) {
    let separator = Doc::line().append(format!("{operator} "));
    (aligned(Doc::intersperse(operands.into_iter().map(aligned), separator)).group(), level)
}

/// A chain of `else if` stays in one column.
fn conditional(If { test, yes, no }: If) -> Doc {
    let head = text("if ").append(aligned(term(test, Level::Iff))).append(Doc::line());
    let first_case = head.append("then ").append(aligned(term(yes, Level::Iff))).group();
    let otherwise = no.as_if().map_or_else(|| aligned(open(no)), conditional);
    first_case.append(Doc::line()).append("else ").append(otherwise)
}

fn binding(t: &Term, binder: &Binder, vars: &[Var]) -> (Doc, Level) {
    let declared = enclosed("(", filled(vars.iter().map(var)), ")");
    let headed = |word: &str, body: Doc| {
        aligned(text(word).append(declared.clone()).append(Doc::line().append(body).nest(2)))
            .group()
    };
    let former = |open_mark: &str, element: Doc, close_mark: &str| {
        let condition = open(t.condition());
        let (element, scope) = match vars {
            [] => (element, condition),
            [only] if t.element().as_var() == Some(&only.name) && *binder != Binder::MapOf => {
                (var(only), condition)
            }
            _ => {
                let scope = declared.clone().append(Doc::line());
                (element, scope.append(former_condition(t.condition())).group())
            }
        };
        let inside = element.append(Doc::line()).append("| ").append(aligned(scope));
        (enclosed(open_mark, inside, close_mark), Level::Atom)
    };
    let body = || enclosed("(", open(t.body()), ")");
    match binder {
        Binder::Forall => (headed("fa ", body()), Level::Minus),
        Binder::Exists => (headed("ex ", body()), Level::Minus),
        Binder::Some | Binder::First => {
            let word = if *binder == Binder::First { "some first " } else { "some " };
            match t.body().binder() {
                Some(Binder::Exists) => (headed(word, open(t.body())), Level::Open),
                _ => (headed(word, body()), Level::Minus),
            }
        }
        Binder::Lambda => (headed("lambda ", open(t.body())), Level::Open),
        Binder::Arm(_) => (arm(t), Level::Open),
        Binder::SetOf => former("{", open(t.element()), "}"),
        Binder::SeqOf => former("[", open(t.element()), "]"),
        Binder::MapOf => former("{| ", entry(t.element()), " |}"),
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
        Op::Bind(Binder::Arm(name), vars) if vars.is_empty() => (text(name), t.body()),
        Op::Bind(Binder::Arm(name), vars) => {
            let names: Vec<&str> = vars.iter().map(|var| &*var.name).collect();
            (text(format!("{name}({})", names.join(", "))), t.body())
        }
        _ => (text("else"), t),
    };
    aligned(pattern.append(" ->").append(Doc::line().append(open(body)).nest(2))).group()
}

fn entry(pair: &Term) -> Doc {
    let [key, value] = match (&pair.op, &pair.args[..]) {
        (Op::Tuple, [key, value, ..]) => [key, value].map(|part| term(part, Level::Iff)),
        _ => [".1", ".2"].map(|component| term(pair, Level::Atom).append(component)),
    };
    key.append(" -> ").append(value)
}

fn fields(names: &[Name], values: &[Term]) -> Doc {
    let field = |(name, value)| text(format!("{name}: ")).append(aligned(open(value)));
    enclosed("{", listed(names.iter().zip(values).map(field)), "}")
}

/// With commas between, all on one line or one on each.
fn listed(parts: impl IntoIterator<Item = Doc>) -> Doc {
    Doc::intersperse(parts, text(",").append(Doc::line()))
}
