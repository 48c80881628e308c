//! The store of compiled code, which all of a thread's functions share.

use super::store::{Layout, Store};
use std::cell::RefCell;
use std::mem::ManuallyDrop;

thread_local! {
    /// It is never dropped, which spares each use a test of whether it has been.
    static STORE: ManuallyDrop<RefCell<Store>> =
        const { ManuallyDrop::new(RefCell::new(Store::new())) };
}

macro_rules! forward {
    ($borrow:ident: $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline(always)]
        pub fn $name($($arg: $type),*) $(-> $result)? {
            // SAFETY: the store lives as long as its thread, which this reference does not leave.
            let store = unsafe { &*STORE.with(std::ptr::from_ref) };
            store.$borrow().$name($($arg),*)
        }
    )*};
}

forward! { borrow:
    has(index: usize, prefix: &[i64]) -> bool;
    count(index: usize, prefix: &[i64]) -> i64;
    seek(probes: &[(usize, &[i64])], floor: i64) -> Option<i64>;
    version() -> i64;
    version_of(relation: usize) -> i64;
    begin() -> i64;
    is_stale(view: usize) -> bool;
    taken(column: usize) -> i64;
}

forward! { borrow_mut:
    open(layout: Layout);
    put(relation: usize, tuple: &[i64]) -> bool;
    delete(relation: usize, key: &[i64]) -> bool;
    stage(relation: usize, tuple: &[i64], is_present: bool);
    commit(mark: i64);
    undo();
    visit() -> bool;
    refresh(view: usize) -> bool;
    post(inbox: usize, tuple: &[i64]);
    take(inbox: usize) -> bool;
}
