//! What ends a search from outside: its time and memory limits, and Ctrl-C. Each ends the process.
//! Meanwhile, a long search shows its progress on a terminal.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicIsize, AtomicU64};
use std::time::{Duration, Instant};
use std::{process, thread};

const OUT_OF_MEMORY: i32 = 22;
const OUT_OF_TIME: i32 = 23;
const INTERRUPTED: i32 = 130;

/// If this holds a process id, a compiled program ends when that is no longer its parent's.
pub const PARENT: &str = "CLAY_PARENT";

/// How many states the search has been in, roughly.
pub static STATES: AtomicU64 = AtomicU64::new(0);

static IN_USE: AtomicIsize = AtomicIsize::new(0);
static ALLOWANCE: AtomicIsize = AtomicIsize::new(isize::MAX);
static MEMORY_EXIT: AtomicI32 = AtomicI32::new(1);
/// Set by whichever comes first, the end of the search or a limit, so that only one has its say.
static IS_OVER: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static HAS_SHOWN_PROGRESS: AtomicBool = AtomicBool::new(false);

/// Puts a planner's limits in force, with a planner's exit codes.
pub fn impose(time: Option<Duration>, megabytes: Option<u64>) {
    MEMORY_EXIT.store(OUT_OF_MEMORY, Relaxed);
    if let Some(megabytes) = megabytes {
        ALLOWANCE.store(
            isize::try_from(megabytes.saturating_mul(1 << 20)).unwrap_or(isize::MAX),
            Relaxed,
        );
    }
    start_watching(time);
}

/// Starts the thread that keeps the time, shows progress and minds the parent, if any of that is needed.
pub fn start_watching(time: Option<Duration>) {
    let parent = std::env::var(PARENT).ok().and_then(|id| id.parse().ok());
    if time.is_some() || parent.is_some() || io::stderr().is_terminal() {
        let start = Instant::now();
        thread::spawn(move || watch(start, time.unwrap_or(Duration::MAX), parent));
    }
}

/// Ends the limits, so that what is written next is written whole.
pub fn lift() {
    ALLOWANCE.store(isize::MAX, Relaxed);
    while IS_OVER.swap(true, Relaxed) {
        thread::park();
    }
    say("");
}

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
        say("error: out of memory\n");
        process::exit(MEMORY_EXIT.load(Relaxed));
    }
    block
}

fn watch(start: Instant, limit: Duration, parent: Option<u32>) {
    const TICK: Duration = Duration::from_millis(100);
    loop {
        thread::sleep(TICK.min(limit.saturating_sub(start.elapsed())).max(TICK / 100));
        let (states, seconds) = (STATES.load(Relaxed), start.elapsed().as_secs());
        if IS_INTERRUPTED.load(Relaxed) || parent.is_some_and(is_orphan) {
            say("interrupted\n");
            process::exit(INTERRUPTED);
        } else if start.elapsed() >= limit {
            stop("no plan: the time limit was reached\n", OUT_OF_TIME);
        } else if seconds > 0 && states > 0 && io::stderr().is_terminal() {
            let mut terminal = io::stderr().lock();
            if !IS_OVER.load(Relaxed) {
                catch_interrupt();
                HAS_SHOWN_PROGRESS.store(true, Relaxed);
                let _ = write!(
                    terminal,
                    "\r\x1b[Ksearching: {seconds} s, {states} states, {} MB",
                    IN_USE.load(Relaxed) >> 20
                );
            }
        }
    }
}

#[cold]
fn stop(message: &str, code: i32) {
    if !IS_OVER.swap(true, Relaxed) {
        say(message);
        process::exit(code);
    }
}

/// Writes in place of the progress line, without allocating.
fn say(message: &str) {
    let mut terminal = io::stderr().lock();
    let erase = if HAS_SHOWN_PROGRESS.swap(false, Relaxed) { "\r\x1b[K" } else { "" };
    let _ =
        terminal.write_all(erase.as_bytes()).and_then(|()| terminal.write_all(message.as_bytes()));
}

/// So that Ctrl-C leaves no progress line behind.
fn catch_interrupt() {
    const SIGINT: i32 = 2;
    unsafe extern "C" {
        fn signal(number: i32, handler: extern "C" fn(i32)) -> usize;
    }
    extern "C" fn note(_: i32) {
        IS_INTERRUPTED.store(true, Relaxed);
    }
    // SAFETY: this is C's `signal`, and the handler only stores to an atomic.
    unsafe { signal(SIGINT, note) };
}

#[cfg(unix)]
fn is_orphan(parent: u32) -> bool {
    std::os::unix::process::parent_id() != parent
}

#[cfg(not(unix))]
fn is_orphan(_: u32) -> bool {
    false
}
