//! Steps as JSON. Fields may be added, but none changes within a version.

use super::{Entry, Work, text};
use clay_derive::Origin;
use clay_laws::testing::Verdict;
use clay_views::{Account, Branch, Omission, UpdateRule, ViewAccount, Write};
use serde_json::{Value, json};

pub(crate) fn document(entries: &[(Entry, Option<Work>)], with_chain: bool) -> String {
    let steps = entries.iter().map(|(entry, work)| step(*entry, *work, with_chain));
    format!("{:#}\n", json!({"version": 1, "steps": Vec::from_iter(steps)}))
}

fn step(entry: Entry, work: Option<Work>, with_chain: bool) -> Value {
    let step = entry.step();
    let [before, after] = entry.programs();
    let laws = step.grounds.iter().map(|ground| {
        let law = &ground.law;
        let proof = entry.standings.and_then(|all| all.proof(ground));
        let cases = ground.origin.verdict().and_then(Verdict::cases);
        let standing = match ground.origin {
            Origin::BuiltIn => "built in",
            Origin::Derived => "derived",
            _ if proof.is_some() => "proved",
            _ if cases.is_some() => "tested",
            _ => "not tested",
        };
        json!({
            "name": &*law.name,
            "statement": law.statement.to_string(),
            "location": law.span.location(),
            "standing": standing,
            "cases": cases,
            "proof": proof.map(|how| format!("proved {how}")),
        })
    });
    let mut object = json!({
        "number": entry.number,
        "command": step.command(),
        "notes": step.notes,
        "laws": Vec::from_iter(laws),
        "rules": step.rules,
        "assumptions": Vec::from_iter(step.assumptions.iter().map(ToString::to_string)),
        "diff": anstream::adapter::strip_str(&text::diff(&before, &after)).to_string(),
        "program": after,
    });
    if step.refinement.is_some() {
        object["refinement"] = account(&entry.account());
    }
    if with_chain {
        let links = step
            .chain
            .iter()
            .map(|link| [link.from.to_string(), link.to.to_string(), link.by.to_string()]);
        object["chain"] =
            links.map(|[from, to, by]| json!({"from": from, "to": to, "by": by})).collect();
    }
    if let Some(work) = work {
        object["work"] = if let Work::Done(amount) = work { amount.into() } else { Value::Null };
    }
    object
}

fn account(account: &Account) -> Value {
    let write = |Write { target, verb, value }: &Write| json!({"target": target.to_string(), "verb": verb, "value": value.to_string()});
    let branch = |Branch { condition, writes }: &Branch| json!({"where": condition.to_string(), "writes": Vec::from_iter(writes.iter().map(write))});
    json!({
        "changes": Vec::from_iter(account.branches.iter().map(branch)),
        "views": Vec::from_iter(account.views.iter().map(view)),
        "left_out": Vec::from_iter(account.without_view.iter().map(omission)),
    })
}

fn view(view: &ViewAccount) -> Value {
    let rule = |UpdateRule { change, retest }: &UpdateRule| json!({"change": change.to_string(), "retest": retest.to_string()});
    json!({
        "view": view.head.to_string(),
        "recursive": view.is_recursive,
        "rules": Vec::from_iter(view.rules.iter().map(rule)),
        "left_out": Vec::from_iter(view.left_out.iter().map(omission)),
    })
}

fn omission(omission: &Omission) -> Value {
    json!({
        "function": &*omission.function,
        "beside": omission.beside.as_ref().map(ToString::to_string),
        "condition": omission.condition.to_string(),
        "reason": omission.obstacle.to_string(),
    })
}
