//! The operations on the store, for the interpreter.

use crate::StoreOp;
use clay_runtime::store::{Layout, Store};
use clay_runtime::value::Value;

/// Most operations have no more operands than this, and then nothing is allocated.
const FEW: usize = 8;

#[inline]
pub(super) fn apply<'a>(
    store: &mut Store,
    layout: &Layout,
    op: &StoreOp,
    operands: impl ExactSizeIterator<Item = &'a Value>,
) -> Value {
    let numbers = operands.map(|operand| match operand {
        Value::Int(number) => *number,
        flag => i64::from(*flag == Value::Bool(true)),
    });
    match numbers.len() {
        count @ ..=FEW => {
            let mut buffer = [0; FEW];
            buffer.iter_mut().zip(numbers).for_each(|(place, number)| *place = number);
            with_numbers(store, layout, op, &buffer[..count])
        }
        _ => with_numbers(store, layout, op, &Vec::from_iter(numbers)),
    }
}

fn with_numbers(store: &mut Store, layout: &Layout, op: &StoreOp, all: &[i64]) -> Value {
    let (&last, mut others) = all.split_last().unwrap_or((&0, all));
    match op {
        StoreOp::Has(probe) => return store.has(probe.index, all).into(),
        StoreOp::Count(probe) => return store.count(probe.index, all).into(),
        StoreOp::Seek(probes) => {
            let mut prefix = |length| others.split_off(..length).expect("each has its values");
            let mut probes = probes.iter().map(|probe| (probe.index, prefix(probe.given.len())));
            return Value::from(match probes.len() {
                1 => store.seek(probes.next().as_slice(), last),
                _ => store.seek(&Vec::from_iter(probes), last),
            });
        }
        StoreOp::Version => return store.version().into(),
        StoreOp::VersionOf(relation) => return store.version_of(*relation).into(),
        StoreOp::Put(relation) => return store.put(*relation, all).into(),
        StoreOp::Delete(relation) => return store.delete(*relation, all).into(),
        StoreOp::Begin => return store.begin().into(),
        StoreOp::Visit => return store.visit().into(),
        StoreOp::IsStale(view) => return store.is_stale(*view).into(),
        StoreOp::Refresh(view) => return store.refresh(*view).into(),
        StoreOp::Take(inbox) => return store.take(*inbox).into(),
        StoreOp::Taken(column) => return store.taken(*column).into(),
        StoreOp::Open => store.open(layout.clone()),
        StoreOp::Stage(relation) => store.stage(*relation, others, last == 1),
        StoreOp::Commit => store.commit(last),
        StoreOp::Undo => store.undo(),
        StoreOp::Post(inbox) => store.post(*inbox, all),
    }
    Value::Bool(true)
}
