//! The store, for the interpreter.

use crate::{Probe, Schema, StoreOp};
use clay_store::Freshness;
use clay_store::History;
use clay_store::Inbox;
use clay_store::trie::{Trie, leapfrog};
use clay_values::Value;

pub(super) struct Store {
    indexes: Vec<Trie>,
    /// With the length of their tuples.
    inboxes: Vec<(Inbox, usize)>,
    history: History,
    freshness: Freshness,
    /// The operands of the operation at hand. A boolean is 0 or 1.
    numbers: Vec<i64>,
}

impl Store {
    pub fn new(schema: &Schema) -> Self {
        Self {
            indexes: schema.indexes.iter().map(|_| Trie::new()).collect(),
            inboxes: schema.inboxes.iter().map(|(_, width)| (Inbox::new(), *width)).collect(),
            history: History::new(),
            freshness: Freshness::new(),
            numbers: Vec::new(),
        }
    }

    #[inline]
    pub fn apply<'a>(&mut self, op: &StoreOp, operands: impl Iterator<Item = &'a Value>) -> Value {
        let Self { indexes, inboxes, history, freshness, numbers } = self;
        numbers.clear();
        numbers.extend(operands.map(|operand| match operand {
            Value::Int(number) => *number,
            flag => i64::from(matches!(flag, Value::Bool(true))),
        }));
        let (&last, others) = numbers.split_last().unwrap_or((&0, &[]));
        match op {
            StoreOp::Has(probe) => return indexes[probe.index].has(numbers).into(),
            StoreOp::Count(probe) => return indexes[probe.index].count(numbers).into(),
            StoreOp::Seek(probes) => return seek(indexes, probes, others, last).into(),
            StoreOp::Changes(probe) => return indexes[probe.index].changes().into(),
            StoreOp::Set(index) => return indexes[*index].set(others, last == 1).into(),
            StoreOp::Take(inbox) => {
                let (inbox, width) = &mut inboxes[*inbox];
                return inbox.take(*width).into();
            }
            StoreOp::Taken(inbox) => return inboxes[*inbox].0.taken(last as usize).into(),
            StoreOp::Retreat => return history.retreat().into(),
            StoreOp::Undone => return history.undone(last as usize).into(),
            StoreOp::Visit => return history.visit().into(),
            StoreOp::Version => return freshness.version().into(),
            StoreOp::IsStale(view) => return freshness.is_stale(*view).into(),
            StoreOp::Refresh(view) => return freshness.refresh(*view).into(),
            StoreOp::Subscribe(inbox) => inboxes[*inbox].0.subscribe(),
            StoreOp::Notify(inbox) => inboxes[*inbox].0.notify(numbers),
            StoreOp::Post(inbox) => inboxes[*inbox].0.post(numbers),
            StoreOp::Advance => history.advance(),
            StoreOp::Record => history.record(others, last as usize),
            StoreOp::Touch(readers) => freshness.touch(*readers),
            StoreOp::Open => {
                indexes.iter_mut().for_each(Trie::clear);
                inboxes.iter_mut().for_each(|(inbox, _)| inbox.clear());
                history.clear();
                freshness.clear();
            }
        }
        Value::Bool(true)
    }
}

fn seek(indexes: &[Trie], probes: &[Probe], prefixes: &[i64], floor: i64) -> Option<i64> {
    leapfrog(probes.len(), floor, &|i, floor| {
        let start = probes[..i].iter().map(|probe| probe.given.len()).sum();
        indexes[probes[i].index].seek(&prefixes[start..][..probes[i].given.len()], floor)
    })
}
