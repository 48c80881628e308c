//! The parts of a store as compiled code has them: each is a thread-local, which every function uses.

use crate::freshness::{Freshness, Views};
use crate::{History, Inbox, Trie};
use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;
use std::thread::LocalKey;

/// It is never dropped, which spares each use a test of whether it has been.
pub struct Shared<T>(ManuallyDrop<UnsafeCell<T>>);

impl<T> Shared<T> {
    pub const fn new(part: T) -> Self {
        Self(ManuallyDrop::new(UnsafeCell::new(part)))
    }

    #[inline(always)]
    fn get(&self) -> *mut T {
        self.0.get()
    }
}

/// Gives a thread-local the methods of the part that it holds. A tuple is an array, so that each length
/// gets code of its own.
macro_rules! forward {
    ($trait:ident for $part:ty {
        $($(#[$inline:meta])? $name:ident $(<$n:ident>)? ($([$tuple:ident])? $($arg:ident: $type:ty),*) $(-> $result:ty)?;)*
    }) => {
        pub trait $trait {$(
            fn $name $(<const $n: usize>)? (&'static self, $($tuple: [i64; N],)? $($arg: $type),*) $(-> $result)?;
        )*}

        impl $trait for LocalKey<Shared<$part>> {$(
            #[inline(always)]
            fn $name $(<const $n: usize>)? (&'static self, $($tuple: [i64; N],)? $($arg: $type),*) $(-> $result)? {
                $(#[$inline])?
                fn call $(<const $n: usize>)? (part: &mut $part, $($tuple: [i64; N],)? $($arg: $type),*) $(-> $result)? {
                    part.$name($(&$tuple,)? $($arg),*)
                }
                // SAFETY: the part lives as long as this thread, and no other reference to it can be
                // in use, since these methods call nothing outside it and return no reference.
                call(unsafe { &mut *self.with(Shared::get) }, $($tuple,)? $($arg),*)
            }
        )*}
    };
}

/// Forwards every part's methods. `$costly` says whether to inline those that take much code.
macro_rules! parts {
    ($costly:meta) => {
        use super::*;

        forward!(SharedTrie for Trie {
            clear();
            #[inline] has<N>([prefix]) -> bool;
            #[$costly] count<N>([prefix]) -> i64;
            #[$costly] seek<N>([prefix] floor: i64) -> Option<i64>;
            #[$costly] set<N>([tuple] is_present: bool) -> bool;
            #[inline] changes() -> i64;
        });

        forward!(SharedInbox for Inbox {
            clear();
            subscribe();
            #[$costly] notify<N>([tuple]);
            #[inline] post<N>([tuple]);
            #[inline] take(width: usize) -> bool;
            #[inline] taken(column: usize) -> i64;
        });

        forward!(SharedHistory for History {
            clear();
            #[inline] advance();
            #[$costly] record<N>([tuple] relation: usize);
            retreat() -> bool;
            #[inline] undone(position: usize) -> i64;
            visit() -> bool;
        });

        forward!(SharedFreshness for Freshness {
            clear();
            #[inline] touch(readers: Views);
            #[inline] version() -> i64;
            #[inline] is_stale(view: usize) -> bool;
            #[inline] refresh(view: usize) -> bool;
        });
    };
}

/// For a small program, which runs faster so.
pub mod inlined {
    parts!(inline);
}

/// For a large program, which builds in half the time so.
pub mod called {
    parts!(inline(never));
}
