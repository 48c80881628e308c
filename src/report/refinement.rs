//! What `in-place` and `maintain` have arranged, as an outline that text and HTML both show.

use clay_syntax::Term;
use clay_views::{Account, Branch, Omission, UpdateRule, ViewAccount, Write};

/// A heading, and the lines under it.
pub(super) struct Topic {
    pub heading: Line,
    pub lines: Vec<Line>,
}

pub(super) type Line = Vec<Phrase>;

pub(super) enum Phrase {
    Words(String),
    /// In the theory language.
    Code(String),
}

pub(super) fn outline(account: &Account) -> Vec<Topic> {
    let without_view = (!account.without_view.is_empty()).then(|| Topic {
        heading: vec![words("in no view")],
        lines: account.without_view.iter().map(|omission| left_out(omission, None)).collect(),
    });
    let branches = account.branches.iter().map(branch);
    branches.chain(account.views.iter().map(view)).chain(without_view).collect()
}

fn branch(Branch { condition, writes }: &Branch) -> Topic {
    let heading = match condition.as_bool() {
        Some(true) => vec![words("in each call")],
        _ => vec![words("in a call where"), code(condition)],
    };
    let line = |Write { target, verb, value }: &Write| vec![code(target), words(verb), code(value)];
    Topic { heading, lines: writes.iter().map(line).collect() }
}

fn view(view: &ViewAccount) -> Topic {
    let rule = |UpdateRule { change, retest }: &UpdateRule| {
        vec![words("when"), code(change), words("changes, test again"), code(retest)]
    };
    let mut lines = Vec::from_iter(view.rules.iter().map(rule));
    if view.rules.is_empty() {
        lines.push(vec![words("no change touches it")]);
    }
    if view.is_recursive {
        lines.push(vec![words("those tuples, and all that rest on them, are first taken out")]);
    }
    lines.extend(view.left_out.iter().map(|omission| left_out(omission, Some(&view.head))));
    Topic { heading: vec![words("view"), code(&view.head)], lines }
}

/// The use of the view is shown only if its variables are not those of the `head`.
fn left_out(omission: &Omission, head: Option<&Term>) -> Line {
    let Omission { function, beside, condition, obstacle } = omission;
    let mut line = vec![words(format!("left out in {function}:")), code(condition)];
    if let Some(view) = beside.as_ref().filter(|view| Some(*view) != head) {
        line.extend([words("beside"), code(view)]);
    }
    line.push(words(format!("since {obstacle}")));
    line
}

fn words(text: impl ToString) -> Phrase {
    Phrase::Words(text.to_string())
}

fn code(term: &Term) -> Phrase {
    Phrase::Code(term.to_string())
}
