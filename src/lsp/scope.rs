//! Finds the variable or the field that a word names, in the declaration that holds the word.
//!
//! It works on checked terms where there are some, since only those have every type, and list the
//! variables that a former leaves implicit. Otherwise it makes do with the parsed ones.

use super::outline::is_in;
use clay_planner::{Entry, Head, Rule, RuleKind};
use clay_syntax::{Function, Item, Name, Op, Span, Term, Type, TypeBody, Var};
use clay_theory::Theory;

/// What the terms of a file say about one word.
#[derive(Default)]
pub(super) struct Usage {
    /// The declaration of the variable or the field that it names.
    pub variable: Option<Var>,
    /// Whether it stands where a value does, and so is not the name of a type or a law.
    pub is_value: bool,
}

pub(super) fn usage(word: &Span, items: &[Item], theory: Option<&Theory>) -> Usage {
    let mut search = Search {
        word,
        name: Name::new(word.text()),
        theory,
        scope: Vec::new(),
        usage: Usage::default(),
    };
    items.iter().for_each(|item| search.item(item));
    search.usage
}

struct Search<'a> {
    word: &'a Span,
    name: Name,
    theory: Option<&'a Theory>,
    /// The innermost variable is the last.
    scope: Vec<Var>,
    usage: Usage,
}

impl Search<'_> {
    fn item(&mut self, item: &Item) {
        match item {
            Item::Function(parsed) => {
                let mut checked = self.theory.into_iter().flat_map(|own| own.functions.values());
                let checked = checked.find(|checked| is_same_place(&checked.span, &parsed.span));
                let function: &Function = checked.map_or(parsed, |checked| checked);
                self.within(&function.params, function.terms());
            }
            Item::Law(parsed) => {
                let mut checked = self.theory.into_iter().flat_map(|own| &own.laws);
                let checked = checked.find(|checked| is_same_place(&checked.span, &parsed.span));
                self.term(checked.map_or(&parsed.statement, |checked| &checked.statement));
            }
            Item::Type(definition) => {
                if let TypeBody::Record(fields) = &definition.body {
                    self.within(fields, []);
                }
            }
            Item::Examples(examples) => self.term(&examples.values),
            _ if let Some(Rule { kind, .. }) = item.as_extension() => self.rule(kind),
            Item::Import(_) | Item::Extension(_) => {}
        }
    }

    fn rule(&mut self, rule: &RuleKind) {
        let parameters = |heads: &[Head]| -> Vec<Var> {
            heads.iter().flat_map(|head| head.params.iter().flatten()).cloned().collect()
        };
        match rule {
            RuleKind::Derived { head, body, .. } => {
                self.within(head.params.as_deref().unwrap_or_default(), [body]);
            }
            RuleKind::Allow { actions, condition } => {
                self.within(&parameters(actions), [condition]);
            }
            RuleKind::Prefer(preferences) => {
                for Entry { actions, key } in preferences {
                    self.within(&parameters(actions), key);
                }
            }
            RuleKind::Always(term) | RuleKind::Search { rank: term, .. } => self.term(term),
        }
    }

    fn within<'t>(&mut self, variables: &[Var], terms: impl IntoIterator<Item = &'t Term>) {
        let is_the_word =
            |variable: &&Var| variable.name == self.name && self.starts(&variable.span);
        if let Some(declared) = variables.iter().find(is_the_word) {
            self.usage.variable = Some(declared.clone());
        }
        self.scope.extend_from_slice(variables);
        terms.into_iter().for_each(|term| self.term(term));
        self.scope.truncate(self.scope.len() - variables.len());
    }

    fn term(&mut self, term: &Term) {
        match &term.op {
            Op::Var(name) | Op::Call(name) | Op::Construct(name) if self.starts(&term.span) => {
                // Until it is checked, the index `S(I)` looks like a call.
                let may_be_variable = term.as_var().is_some() || term.ty == Type::Unknown;
                if *name == self.name && may_be_variable {
                    self.usage.variable = self.scope.iter().rfind(|own| own.name == *name).cloned();
                }
                self.usage.is_value = true;
            }
            Op::Prim(_) if self.starts(&term.span) => self.usage.is_value = true,
            Op::Field(name) if *name == self.name && self.is_inside(term) && self.follows('.') => {
                term.args.iter().for_each(|record| self.field_of(&record.ty));
            }
            Op::Record(_) | Op::Update(_) if self.is_label_in(term) => self.field_of(&term.ty),
            _ => {}
        }
        self.within(term.bound(), &term.args);
    }

    fn field_of(&mut self, record: &Type) {
        let fields = self.theory.map_or(&[][..], |theory| theory.fields(record));
        self.usage.variable = fields.iter().find(|field| field.name == self.name).cloned();
    }

    /// Whether the word is the `X` of `POINT{X: 1}`.
    fn is_label_in(&self, record: &Term) -> bool {
        let is_in_a_value = record.args.iter().any(|value| self.is_inside(value));
        self.is_inside(record) && !is_in_a_value && (self.follows('{') || self.follows(','))
    }

    /// Whether a span starts with the word, apart from parentheses.
    fn starts(&self, span: &Span) -> bool {
        let text = span.text().trim_start_matches(|c: char| c == '(' || c.is_whitespace());
        span.source.is_some() && span.end - text.len() == self.word.start
    }

    fn is_inside(&self, term: &Term) -> bool {
        term.span.start <= self.word.start && self.word.end <= term.span.end
    }

    fn follows(&self, mark: char) -> bool {
        let before = Span { start: 0, end: self.word.start, ..self.word.clone() };
        before.text().trim_end().ends_with(mark)
    }
}

fn is_same_place(a: &Span, b: &Span) -> bool {
    a.start == b.start && b.source.as_ref().is_some_and(|source| is_in(a, source))
}
