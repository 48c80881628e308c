//! Names for the common ways of getting PDDL wrong, and for the features that Clay lacks.

use crate::sexp::Sexp;
use clay_diagnostics::{Error, Result};

/// The words that join conditions or effects.
const CONNECTIVES: [&str; 7] = ["and", "or", "not", "imply", "exists", "forall", "when"];

/// The `N` parts of a form such as `(when CONDITION EFFECT)`, whose last part is one formula.
pub fn operands<const N: usize>(form: Sexp) -> Result<[Sexp; N]> {
    form.exactly().map_err(|miscount| {
        let head = form.head();
        let mut words = form.arguments().filter(|part| part.word().is_some());
        if let Some(connective) = words.clone().find(|word| is_connective(*word)) {
            return misplaced(connective);
        }
        match (words.next(), form.arguments().nth(N)) {
            (None, Some(extra)) => missing_and(extra, head),
            (Some(word), _) if matches!(head, "exists" | "forall") => word
                .error(&format!("the variables of `{head}` need parentheses"))
                .help(format!("write `({head} (?x - type) ...)`")),
            (Some(word), _) => word
                .error("parentheses are missing around this fact")
                .help("write `(name argument ...)`"),
            (None, None) => miscount,
        }
    })
}

/// `extra` follows the one formula that `owner` takes.
pub fn missing_and(extra: Sexp, owner: &str) -> Error {
    extra.error(&format!("`and` is missing: this is one part too many for `{owner}`")).help(
        "join the parts, as in `(and (p) (q))`, or look for a `)` that ends an `and` too soon",
    )
}

/// The items of a formula, which must be a list.
pub fn parenthesised<'a>(form: Sexp<'a>, what: &str) -> Result<super::sexp::Items<'a>> {
    form.list(what).map_err(|error| if is_connective(form) { misplaced(form) } else { error })
}

pub fn is_connective(word: Sexp) -> bool {
    word.word().is_some_and(|word| CONNECTIVES.contains(&word))
}

/// A connective that does not start a list.
pub fn misplaced(connective: Sexp) -> Error {
    let word = connective.word().unwrap_or_default();
    connective
        .error(&format!("`{word}` is misplaced"))
        .help(format!("it comes first, inside parentheses of its own: `({word} ...)`"))
}

/// Why a form is no fact, if there is more to say than that a name is unknown or a count is wrong.
#[cold]
pub fn instead_of_a_fact(form: Sexp) -> Option<Error> {
    let Some(first) = form.items().next() else {
        return is_connective(form).then(|| misplaced(form));
    };
    if let Some(connective) = form.arguments().find(|part| is_connective(*part)) {
        return Some(misplaced(connective));
    }
    Some(match first.word() {
        None if form.arguments().next().is_none() => {
            form.error("this has one pair of parentheses too many")
        }
        None => {
            form.error("`and` is missing at the start of this list").help("write `(and (p) (q))`")
        }
        Some(head) if is_connective(first) => {
            first.error(&format!("`{head}` is misplaced: only a single fact can stand here"))
        }
        Some(sign) => {
            let word = match sign {
                "&" | "&&" | "^" => "and",
                "|" | "||" => "or",
                "!" | "~" => "not",
                _ => return None,
            };
            first.error(&format!("PDDL has no `{sign}`")).help(format!("write `{word}`"))
        }
    })
}

/// Why a form that is no known predicate's cannot be a condition, if its first word tells.
#[cold]
pub fn in_a_condition(form: Sexp) -> Option<Error> {
    let head = form.head();
    let foreign =
        |advice: &str| form.error(&format!("a condition cannot use `{head}`")).help(advice);
    Some(match head {
        "=" | "<" | "<=" | ">" | ">=" => unsupported(form, "numeric conditions"),
        "preference" => unsupported(form, "preferences"),
        "always" | "sometime" | "within" | "at-most-once" | "sometime-after"
        | "sometime-before" | "always-within" | "hold-during" | "hold-after" => {
            unsupported(form, "trajectory constraints")
        }
        _ if is_timed(form) => unsupported(form, "timed conditions"),
        "when" | "if" | "implies" | "=>" => foreign("write `(imply PREMISE CONCLUSION)`"),
        "!=" | "/=" | "<>" => foreign("write `(not (= ?x ?y))`"),
        _ => return None,
    })
}

/// The same for an effect.
#[cold]
pub fn in_an_effect(form: Sexp) -> Option<Error> {
    let head = form.head();
    let foreign = |advice: &str| form.error(&format!("an effect cannot use `{head}`")).help(advice);
    Some(match head {
        "increase" | "decrease" | "assign" | "scale-up" | "scale-down" => {
            unsupported(form, "numeric effects")
        }
        "probabilistic" | "oneof" => unsupported(form, "nondeterministic effects"),
        "observes" | "observe" => unsupported(form, "sensing actions"),
        _ if is_timed(form) => unsupported(form, "timed effects"),
        "imply" | "if" => foreign("write `(when CONDITION EFFECT)`"),
        "or" | "exists" | "=" => foreign("effects are made of `and`, `not`, `forall` and `when`"),
        _ => return None,
    })
}

/// The same for the initial state.
#[cold]
pub fn in_the_initial_state(form: Sexp) -> Option<Error> {
    let has_a_list = form.arguments().any(|argument| argument.word().is_none());
    Some(match form.head() {
        "at" if has_a_list => unsupported(form, "timed initial literals"),
        "unknown" | "oneof" | "or" | "probabilistic" if has_a_list => {
            unsupported(form, "uncertain initial states")
        }
        "forall" => unsupported(form, "quantifiers in the initial state"),
        _ => return None,
    })
}

/// The feature that a section, or a part of an action, belongs to, if Clay lacks it.
pub fn lacking_feature(keyword: &str) -> Option<&'static str> {
    Some(match keyword {
        ":durative-action" | ":duration" => "durative actions",
        ":process" | ":event" => "processes and events",
        ":constraints" | ":constraint" | ":safety" => "trajectory constraints",
        ":task" | ":tasks" | ":method" | ":htn" | ":expansion" => "hierarchical tasks",
        ":observe" | ":observation" | ":observations" | ":sensor" | ":sense" | ":hidden" => {
            "sensing actions"
        }
        ":agent" | ":agents" | ":private" | ":shared-data" => "several agents",
        ":goal-reward" | ":horizon" | ":utility" | ":bound" => "rewards and utilities",
        ":axiom" | ":vars" | ":timeless" | ":extends" | ":domain-variables" | ":situation" => {
            "the parts of PDDL 1.2 that later versions dropped"
        }
        _ => return None,
    })
}

pub fn unsupported(form: Sexp, feature: &str) -> Error {
    Error::unsupported(&form.span(), feature)
        .help("Clay plans for classical PDDL, with action costs")
}

/// `(at start ...)`, `(at end ...)` or `(over all ...)`.
fn is_timed(form: Sexp) -> bool {
    let Ok([moment, body]) = form.exactly() else { return false };
    body.word().is_none()
        && matches!(
            (form.head(), moment.word()),
            ("at", Some("start" | "end")) | ("over", Some("all"))
        )
}
