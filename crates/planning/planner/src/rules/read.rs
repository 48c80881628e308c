//! The grammar of control. The engine reads each EXPRESSION and TYPE.
//!
//! ```text
//! derived HEAD [: TYPE] = EXPRESSION
//! allow HEADS when EXPRESSION
//! forbid HEADS [when EXPRESSION]
//! prefer HEAD or ... [by EXPRESSION], ...
//! always EXPRESSION
//! search breadth-first
//! search best-first by EXPRESSION          or novel-first
//!
//! HEAD  is  NAME [(NAME [: TYPE], ...)], whose first name may hold `*` except after `derived`
//! HEADS is  one or more of those, with `,` or `or` between them
//! ```

use super::rule::{Entry, Head, Rule, RuleKind};
use clay_syntax::parse::{Dialect, Reader, Token, Words};
use clay_syntax::{Extension, Op, Result, Term, Type, Var, Word};
use std::sync::Arc;

/// The theory language, with control rules.
pub static CONTROL: Dialect = Dialect {
    words: Words {
        declarations: &["derived", "allow", "forbid", "prefer", "always", "search"],
        prefixes: &["goal", "initially", "next", "always"],
        slips: &[("?", "a variable is written `X`, and a fact `on(X, Y)`")],
    },
    read: rule,
};

const OPEN: Token = Token::new("(").attached();
const CLOSE: Token = Token::new(")");
const COMMA: Token = Token::new(",");
const COLON: Token = Token::new(":");
const EQUALS: Token = Token::new("=").breaking();
const OR: Token = Token::new("or");
const WHEN: Token = Token::new("when").breaking();
const BY: Token = Token::new("by");

fn rule(reader: &mut Reader) -> Result<Arc<dyn Extension>> {
    let kind = match &*reader.word()?.name {
        "DERIVED" => derived(reader)?,
        "ALLOW" => {
            let actions = heads(reader, &[OR, COMMA])?;
            reader.expect(WHEN)?;
            RuleKind::Allow { actions, condition: reader.expr()? }
        }
        "FORBID" => {
            let actions = heads(reader, &[OR, COMMA])?;
            let condition =
                if reader.eat(WHEN) { reader.expr()? } else { constant(Op::Bool(true), reader) };
            RuleKind::Allow { actions, condition: condition.negated() }
        }
        "PREFER" => RuleKind::Prefer(list(reader, &[COMMA], entry)?),
        "ALWAYS" => RuleKind::Always(reader.expr()?),
        _ => search(reader)?,
    };
    Ok(Arc::new(Rule { kind, span: reader.span() }))
}

fn derived(reader: &mut Reader) -> Result<RuleKind> {
    let head = reader.group(|reader| Ok(Head { word: reader.word()?, params: params(reader)? }))?;
    let result = if reader.eat(COLON) { reader.ty()? } else { Type::Bool };
    reader.expect(EQUALS)?;
    Ok(RuleKind::Derived { head, result, body: reader.expr()? })
}

fn entry(reader: &mut Reader) -> Result<Entry> {
    let actions = heads(reader, &[OR])?;
    let key = reader.eat(BY).then(|| reader.expr()).transpose()?;
    Ok(Entry { actions, key })
}

fn search(reader: &mut Reader) -> Result<RuleKind> {
    if reader.eat(Token::new("breadth-first")) {
        return Ok(RuleKind::Search { rank: constant(Op::Int(0), reader), by_novelty: false });
    }
    let by_novelty = reader.eat(Token::new("novel-first"));
    if !by_novelty {
        reader.expect(Token::new("best-first"))?;
    }
    reader.expect(BY.breaking())?;
    Ok(RuleKind::Search { rank: reader.expr()?, by_novelty })
}

fn heads(reader: &mut Reader, separators: &[Token]) -> Result<Vec<Head>> {
    list(reader, separators, |reader| {
        let word = reader.custom_word(family_length).map_or_else(|| reader.word(), Ok)?;
        Ok(Head { word, params: params(reader)? })
    })
}

fn params(reader: &mut Reader) -> Result<Option<Vec<Var>>> {
    if !reader.eat(OPEN) {
        return Ok(None);
    }
    let params = if reader.is_at(CLOSE) { Vec::new() } else { list(reader, &[COMMA], param)? };
    reader.expect(CLOSE)?;
    Ok(Some(params))
}

fn param(reader: &mut Reader) -> Result<Var> {
    let Word { name, span } = reader.word()?;
    let ty = if reader.eat(COLON) { reader.ty()? } else { Type::Unknown };
    Ok(Var { span, ..Var::new(name, ty) })
}

/// One or more parts, with any of the separators between them.
fn list<T>(
    reader: &mut Reader,
    separators: &[Token],
    part: fn(&mut Reader) -> Result<T>,
) -> Result<Vec<T>> {
    let mut parts = vec![reader.group(part)?];
    while separators.iter().any(|separator| reader.eat(*separator)) {
        parts.push(reader.group(part)?);
    }
    Ok(parts)
}

/// That of a name with a `*` in it, such as `load-*`, at the start of a text.
fn family_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let is_in_name = |at: &usize| match bytes[*at..] {
        [b'-', next, ..] => next.is_ascii_alphanumeric() || next == b'*',
        [byte, ..] => byte.is_ascii_alphanumeric() || b"_?*".contains(&byte),
        [] => false,
    };
    let name = &text[..(0..).take_while(is_in_name).count()];
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '*');
    (starts_well && name.contains('*')).then_some(name.len())
}

/// A term that a rule implies without writing it.
fn constant(op: Op, reader: &Reader) -> Term {
    Term::untyped(op, [], &reader.span())
}

#[cfg(test)]
mod tests {
    use super::*;
    use clay_syntax::Source;

    #[test]
    fn an_action_may_be_named_like_a_rule() {
        let items =
            CONTROL.parse(&Source::new("", "prefer search, *-truck or allow() forbid derived"));
        let items = items.unwrap();
        let rules = Vec::from_iter(items.iter().filter_map(|item| item.as_extension::<Rule>()));
        let texts = Vec::from_iter(rules.iter().map(|rule| rule.span.text()));
        assert_eq!(texts, ["prefer search, *-truck or allow()", "forbid derived"]);
    }

    #[test]
    fn a_family_ends_where_a_name_would() {
        assert_eq!(family_length("load-*(P)"), Some(6));
        assert_eq!(family_length("*-truck- 1"), Some(7));
        assert_eq!(family_length("load *"), None);
    }
}
