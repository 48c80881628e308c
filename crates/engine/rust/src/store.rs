//! The store of a search `in-place`: a thread-local for each part, and the operations on those.

use crate::function::Emitter;
use crate::names::{Names, StoreNames};
use clay_ir::{Expr, Probe, StoreOp};

/// A program with more indexes than this would take long to build with their operations inlined.
const MAX_INLINED: usize = 30;

pub(crate) fn definitions(names: &Names) -> String {
    let StoreNames { indexes, inboxes, views } = &names.store;
    if indexes.is_empty() {
        return String::new();
    }
    let parts = [("HISTORY", "History"), ("FRESHNESS", "Freshness")].into_iter();
    let parts = parts.chain(indexes.iter().map(|name| (&name[..], "Trie")));
    let parts = Vec::from_iter(parts.chain(inboxes.iter().map(|name| (&name[..], "Inbox"))));
    let define = |(name, ty): &(&str, &str)| {
        format!(
            "thread_local!(static {name}: Shared<{ty}> = const {{ Shared::new({ty}::new()) }});\n"
        )
    };
    let operations = if indexes.len() > MAX_INLINED { "called" } else { "inlined" };
    let number = |(i, view): (usize, &String)| format!("const {view}: usize = {i};\n");
    format!(
        "use rt::store::shared::{{Shared, {operations}::*}};\n\
         use rt::store::{{Freshness, History, Inbox, Trie, trie::leapfrog}};\n\n\
         // The store. An index is named for the order of its columns.\n{}\n\
         // Its views.\n{}\nfn open() {{\n{}}}\n\n",
        String::from_iter(parts.iter().map(define)),
        String::from_iter(views.iter().enumerate().map(number)),
        String::from_iter(parts.iter().map(|(name, _)| format!("{name}.clear();\n"))),
    )
}

impl Emitter<'_> {
    pub fn store(&mut self, op: &StoreOp, operands: &[Expr]) -> String {
        let StoreNames { indexes, inboxes, views } = &self.names.store;
        let schema = &self.names.program.store;
        let all = Vec::from_iter(operands.iter().map(|operand| self.owned(operand)));
        let (last, mut others) = all.split_last().map_or(("", &all[..]), |(a, b)| (a, b));
        let slice = |values: &[String]| format!("[{}]", values.join(", "));
        let (part, arguments): (&str, String) = match op {
            StoreOp::Open => return "open()".into(),
            StoreOp::Seek(probes) if probes.len() > 1 => {
                let arm = |(i, probe): (usize, &Probe)| {
                    let prefix = others.split_off(..probe.given.len()).expect("each has a value");
                    let pattern = if i + 1 < probes.len() { i.to_string() } else { "_".into() };
                    format!(
                        "{pattern} => {}.seek({}, from),\n",
                        indexes[probe.index],
                        slice(prefix)
                    )
                };
                let arms = String::from_iter(probes.iter().enumerate().map(arm));
                return format!(
                    "leapfrog({}, {last}, &|turn, from| match turn {{\n{arms}}})",
                    probes.len()
                );
            }
            StoreOp::Has(probe) | StoreOp::Count(probe) => (&indexes[probe.index], slice(&all)),
            StoreOp::Seek(probes) => {
                (&indexes[probes[0].index], format!("{}, {last}", slice(others)))
            }
            StoreOp::Changes(probe) => (&indexes[probe.index], String::new()),
            StoreOp::Set(index) => (&indexes[*index], format!("{}, {last}", slice(others))),
            StoreOp::Notify(inbox) | StoreOp::Post(inbox) => (&inboxes[*inbox], slice(&all)),
            StoreOp::Take(inbox) => (&inboxes[*inbox], schema.inboxes[*inbox].1.to_string()),
            StoreOp::Subscribe(inbox) | StoreOp::Taken(inbox) => (&inboxes[*inbox], last.into()),
            StoreOp::Record => ("HISTORY", format!("{}, {last}", slice(others))),
            StoreOp::Advance | StoreOp::Retreat | StoreOp::Undone | StoreOp::Visit => {
                ("HISTORY", last.into())
            }
            StoreOp::Touch(readers) => ("FRESHNESS", format!("{readers:#b}")),
            StoreOp::Version => ("FRESHNESS", String::new()),
            StoreOp::IsStale(view) | StoreOp::Refresh(view) => ("FRESHNESS", views[*view].clone()),
        };
        format!("{part}.{}({arguments})", op.method())
    }
}
