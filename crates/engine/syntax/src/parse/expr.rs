//! Builds terms from the parse tree.

use super::errors::{MAX_NESTING, too_deep};
use super::grammar::Rule;
use super::tree::Tree;
use super::types::{ty, var, vars};
use crate::{Binder, Error, Name, Op, Result, Span, Term, Var};
use clay_values::Real;
use std::iter::{Copied, Peekable};
use std::slice;

/// The name under which `X in S` is parsed, apart from `in(X, S)`, which a user may define.
pub const MEMBERSHIP: &str = "∈";

/// How tightly a form binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// A form that runs as far to the right as it can, such as `if`.
    Open,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Compare,
    Union,
    Sum,
    Product,
    Minus,
    Power,
    Atom,
}

impl Level {
    pub(crate) fn tighter(self) -> Self {
        match self {
            Self::Open => Self::Iff,
            Self::Iff => Self::Implies,
            Self::Implies => Self::Or,
            Self::Or => Self::And,
            Self::And => Self::Not,
            Self::Not => Self::Compare,
            Self::Compare => Self::Union,
            Self::Union => Self::Sum,
            Self::Sum => Self::Product,
            Self::Product => Self::Minus,
            Self::Minus | Self::Power | Self::Atom => Self::Atom,
        }
    }
}

/// The level of a binary operator, given in lower case.
pub(crate) fn infix_level(operator: &str) -> Option<Level> {
    Some(match operator {
        "<=>" => Level::Iff,
        "=>" => Level::Implies,
        "or" => Level::Or,
        "&" | "and" => Level::And,
        "=" | "~=" | "<" | "<=" | ">" | ">=" | "in" | "subset" => Level::Compare,
        "union" | "intersect" | "with" | "less" => Level::Union,
        "+" | "-" => Level::Sum,
        "*" | "/" | "div" | "mod" => Level::Product,
        "^" => Level::Power,
        _ => return None,
    })
}

pub(super) fn expr(tree: &Tree) -> Result<Term> {
    chain(&tree.children)
}

/// Operands with operators between them.
pub(super) fn chain(parts: &[Tree]) -> Result<Term> {
    let mut tokens = Vec::new();
    for part in parts {
        if part.rule == Rule::infix {
            tokens.push(Token::Infix(part));
            continue;
        }
        let is_prefix =
            |tree: &&Tree| matches!(tree.rule, Rule::not | Rule::minus | Rule::added_prefix);
        let prefixes = part.children.iter().take_while(is_prefix).count();
        tokens.extend(part.children[..prefixes].iter().map(Token::Prefix));
        tokens.push(Token::Operand(&part.children[prefixes..]));
    }
    climb(&mut tokens.iter().copied().peekable(), Level::Open, 0)
}

pub(super) fn operator_level(operator: &Tree) -> Level {
    infix_level(&operator.span.text().to_ascii_lowercase()).expect("the grammar's operators")
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Prefix(&'a Tree),
    Infix(&'a Tree),
    /// A primary and its postfixes.
    Operand(&'a [Tree]),
}

type Tokens<'a> = Peekable<Copied<slice::Iter<'a, Token<'a>>>>;

/// Reads as much as binds at least as tightly as `floor`.
fn climb(tokens: &mut Tokens, floor: Level, nesting: usize) -> Result<Term> {
    let mut left = match tokens.next() {
        Some(Token::Prefix(prefix)) if nesting > MAX_NESTING => return Err(too_deep(&prefix.span)),
        Some(Token::Prefix(prefix)) => prefixed(prefix, tokens, nesting)?,
        Some(Token::Operand(parts)) => operand(parts)?,
        _ => unreachable!("the grammar puts an operand here"),
    };
    while let Some(&Token::Infix(operator)) = tokens.peek() {
        let level = operator_level(operator);
        if level < floor {
            break;
        } else if nesting > MAX_NESTING || left.depth() > 10 * MAX_NESTING {
            return Err(too_deep(&operator.span));
        }
        tokens.next();
        let groups_right = matches!(level, Level::Implies | Level::Power);
        let right_floor = if groups_right { level } else { level.tighter() };
        let start = left.span.clone();
        let mut args = vec![left, climb(tokens, right_floor, nesting + 1)?];
        while matches!(level, Level::And | Level::Or) && at_level(tokens, level).is_some() {
            args.push(climb(tokens, right_floor, nesting + 1)?);
        }
        if matches!(level, Level::Compare | Level::Iff)
            && let Some(Token::Infix(second)) = at_level(tokens, level)
        {
            return Err(Error::at(&second.span, "comparisons do not chain")
                .help("join two comparisons with `&`, or put one in parentheses"));
        }
        let span = start.to(&args.last().expect("it has operands").span);
        left = match level {
            Level::And => flat(Op::And, args, &span),
            Level::Or => flat(Op::Or, args, &span),
            Level::Implies => Term::untyped(Op::Implies, args, &span),
            _ if &*operator.name() == "IN" => {
                Term::untyped(Op::Call(MEMBERSHIP.into()), args, &span)
            }
            _ => Term::untyped(Op::Call(operator.name()), args, &span),
        };
    }
    Ok(left)
}

fn at_level<'a>(tokens: &mut Tokens<'a>, level: Level) -> Option<Token<'a>> {
    tokens.next_if(|token| matches!(token, Token::Infix(op) if operator_level(op) == level))
}

fn flat(op: Op, args: Vec<Term>, span: &Span) -> Term {
    let parts = args.into_iter().flat_map(|a| if a.op == op { a.args.clone() } else { vec![a] });
    Term::untyped(op.clone(), parts, span)
}

fn prefixed(prefix: &Tree, tokens: &mut Tokens, nesting: usize) -> Result<Term> {
    if prefix.rule == Rule::minus
        && let Some(&Token::Operand([digits])) = tokens.peek()
        && digits.rule == Rule::number
        && !matches!(tokens.clone().nth(1), Some(Token::Infix(next)) if operator_level(next) == Level::Power)
    {
        tokens.next();
        return number(&format!("-{}", digits.span.text()), &prefix.span.to(&digits.span));
    }
    let (op, floor) = match prefix.rule {
        Rule::not => (Op::Not, Level::Not),
        _ => (Op::Call(prefix.name()), Level::Minus),
    };
    let operand = climb(tokens, floor, nesting + 1)?;
    let span = prefix.span.to(&operand.span);
    Ok(Term::untyped(op, [operand], &span))
}

fn operand(parts: &[Tree]) -> Result<Term> {
    let (first, postfixes) = parts.split_first().expect("an operand has a primary");
    let mut term = primary(first)?;
    for (i, postfix) in postfixes.iter().enumerate() {
        let span = first.span.to(&postfix.span);
        let mut args = vec![term.clone()];
        for arg in postfix.children.iter().filter(|child| child.rule == Rule::expr) {
            args.push(expr(arg)?);
        }
        let op = match postfix.rule {
            _ if i > MAX_NESTING => return Err(too_deep(&postfix.span)),
            Rule::arguments if i == 0 && first.rule == Rule::name => {
                args.remove(0);
                Op::Call(first.name())
            }
            Rule::arguments => Op::Call("()".into()),
            Rule::component => Op::Project(postfix.span.text()[1..].parse().unwrap_or(0)),
            Rule::field => Op::Field(postfix.only_child().name()),
            _ => Op::Update(postfix.children.iter().step_by(2).map(Tree::name).collect()),
        };
        term = Term::untyped(op, args, &span);
    }
    Ok(term)
}

fn primary(tree: &Tree) -> Result<Term> {
    let node = |op, args: Vec<Term>| Ok(Term::untyped(op, args, &tree.span));
    let all = || tree.children().map(expr).collect::<Result<Vec<_>>>();
    let mut parts = tree.children();
    match tree.rule {
        Rule::name | Rule::operator => node(Op::Var(tree.name()), vec![]),
        Rule::number => number(tree.span.text(), &tree.span),
        Rule::string => node(Op::Seq, characters(&tree.span)),
        Rule::character => Ok(characters(&tree.span).remove(0)),
        Rule::hole => node(Op::Hole, vec![]),
        Rule::constant if &*tree.name() == "UNDEFINED" => node(Op::Undefined, vec![]),
        Rule::constant => node(Op::Bool(&*tree.name() == "TRUE"), vec![]),
        Rule::group => Ok(expr(parts.take_one())?.with_span(&tree.span)),
        Rule::tuple => node(Op::Tuple, all()?),
        Rule::conditional => {
            let mut args = all()?;
            args.resize(3, Term::untyped(Op::Undefined, [], &tree.span));
            node(Op::If, args)
        }
        Rule::quantified => {
            let binder = match &*parts.take_one().name() {
                "FA" | "FORALL" => Binder::Forall,
                "SOME" => Binder::Some,
                "EX" | "EXISTS" => Binder::Exists,
                _ => Binder::First,
            };
            let vars = vars(parts.take_one())?;
            let body = parts.take_one();
            let body = expr(if body.rule == Rule::group { body.only_child() } else { body })?;
            node(Op::Bind(binder, vars.into()), vec![body])
        }
        Rule::lambda => {
            let vars = vars(parts.take_one())?;
            node(Op::Bind(Binder::Lambda, vars.into()), vec![expr(parts.take_one())?])
        }
        Rule::let_form => let_form(tree),
        Rule::case => {
            let subject = expr(parts.take_one());
            node(Op::Case, [subject].into_iter().chain(parts.map(arm)).collect::<Result<_>>()?)
        }
        _ => collection(tree),
    }
}

fn number(text: &str, span: &Span) -> Result<Term> {
    let op = if text.contains('.') {
        text.parse().ok().and_then(Real::new).map(Op::Real)
    } else {
        text.parse().ok().map(Op::Int)
    };
    let op = op.ok_or_else(|| Error::at(span, "this number does not fit in 64 bits"))?;
    Ok(Term::untyped(op, [], span))
}

/// The codes of the characters between two quotes.
fn characters(quoted: &Span) -> Vec<Term> {
    let text = quoted.text();
    let mut rest = text[1..text.len() - 1].chars();
    let mut codes = Vec::new();
    while let Some(written) = rest.next() {
        let meant = match (written == '\\').then(|| rest.next()).flatten() {
            Some('n' | 'N') => '\n',
            Some('t' | 'T') => '\t',
            escaped => escaped.unwrap_or(written),
        };
        codes.push(Term::untyped(Op::Int(u32::from(meant).into()), [], quoted));
    }
    codes
}

fn let_form(tree: &Tree) -> Result<Term> {
    let (body, bindings) = tree.children.split_last().expect("a `let` has a body");
    if bindings.len() > 2 * MAX_NESTING {
        return Err(too_deep(&tree.span));
    }
    let (bindings, _) = bindings.as_chunks();
    bindings.iter().try_rfold(expr(body)?, |body, [name, value]| {
        let bound = Op::Bind(Binder::Lambda, [var(name)?].into());
        let scope = Term::untyped(bound, [body], &tree.span);
        Ok(Term::untyped(Op::Let, [expr(value)?, scope], &tree.span))
    })
}

fn arm(tree: &Tree) -> Result<Term> {
    let mut parts = tree.children();
    let Some(constructor) = parts.take_if(Rule::name) else { return expr(parts.take_one()) };
    let vars = parts.take_if(Rule::vars).map(vars).transpose()?.unwrap_or_default();
    let op = Op::Bind(Binder::Arm(constructor.name()), vars.into());
    Ok(Term::untyped(op, [expr(parts.take_one())?], &tree.span))
}

/// A literal, an interval or a former, of a set, a sequence or a map.
fn collection(tree: &Tree) -> Result<Term> {
    let (literal, binder, interval) = match tree.rule {
        Rule::set => (Op::Set, Binder::SetOf, "{..}"),
        Rule::seq => (Op::Seq, Binder::SeqOf, "[..]"),
        _ => (Op::Map, Binder::MapOf, ""),
    };
    let mut op = literal;
    let mut args = Vec::new();
    let mut declared = Vec::new();
    for part in tree.children() {
        match part.rule {
            Rule::expr => args.push(expr(part)?),
            Rule::entry => {
                let [key, value] = part.parts();
                let pair = [expr(key)?, expr(value)?];
                args.push(Term::untyped(Op::Tuple, pair, &part.span));
            }
            Rule::interval => {
                op = Op::Call(Name::new(interval));
                args.push(expr(part.only_child())?);
            }
            Rule::result => {
                let element = args.last().expect("the type follows an element");
                let name = element.as_var().cloned();
                let name =
                    name.ok_or_else(|| Error::at(&part.span, "only a variable takes a type"))?;
                let span = element.span.clone();
                declared.push(Var { span, ..Var::new(name, ty(part.only_child())?) });
            }
            _ => {
                let mut parts = part.children();
                declared
                    .extend(parts.take_if(Rule::vars).map(vars).transpose()?.unwrap_or_default());
                op = Op::Bind(binder.clone(), declared.as_slice().into());
                args.push(expr(parts.take_one())?);
            }
        }
    }
    Ok(Term::untyped(op, args, &tree.span))
}
