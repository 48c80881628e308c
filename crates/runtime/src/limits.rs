//! Time and memory limits. Reaching one ends the process.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicIsize};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

const OUT_OF_MEMORY: i32 = 22;
const OUT_OF_TIME: i32 = 23;

/// Puts a planner's limits in force, with a planner's exit codes.
pub fn impose(time: Option<Duration>, megabytes: Option<u64>) {
    MEMORY_EXIT.store(OUT_OF_MEMORY, Relaxed);
    if let Some(megabytes) = megabytes {
        let bytes = megabytes.saturating_mul(1 << 20);
        ALLOWANCE.store(isize::try_from(bytes).unwrap_or(isize::MAX), Relaxed);
    }
    if let Some(time) = time {
        thread::spawn(move || {
            thread::sleep(time);
            let _hold = hold();
            stop("no plan: the time limit was reached\n", OUT_OF_TIME);
        });
    }
}

/// Keeps the time limit from striking until the guard is dropped, so that output is whole.
pub fn hold() -> MutexGuard<'static, ()> {
    static HOLD: Mutex<()> = Mutex::new(());
    HOLD.lock().unwrap_or_else(PoisonError::into_inner)
}

static IN_USE: AtomicIsize = AtomicIsize::new(0);
static ALLOWANCE: AtomicIsize = AtomicIsize::new(isize::MAX);
static MEMORY_EXIT: AtomicI32 = AtomicI32::new(1);

/// Counts memory that is taken from the system, or given back.
pub fn charge(bytes: isize) {
    if IN_USE.fetch_add(bytes, Relaxed).saturating_add(bytes) > ALLOWANCE.load(Relaxed) {
        ALLOWANCE.store(isize::MAX, Relaxed);
        stop("no plan: the memory limit was reached\n", OUT_OF_MEMORY);
    }
}

/// The block, unless the system refused it.
pub fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        stop("error: out of memory\n", MEMORY_EXIT.load(Relaxed));
    }
    block
}

#[cold]
fn stop(message: &str, code: i32) -> ! {
    let _ = std::io::stderr().write_all(message.as_bytes());
    process::exit(code)
}
