//! What ends a search from outside: its time and memory limits, and Ctrl-C. Each ends the process,
//! after any reports that were asked for. Meanwhile, a long search shows its progress on a terminal.

use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicIsize, AtomicU64};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};
use std::{process, thread};

pub const OUT_OF_MEMORY: u8 = 22;
pub const OUT_OF_TIME: u8 = 23;
pub const INTERRUPTED: u8 = 130;

pub const SIGINT: i32 = 2;

const TICK: Duration = Duration::from_millis(100);
/// A limit stays a limit, however slow a report is.
const MAX_TIME_FOR_REPORTS: Duration = Duration::from_secs(10);

/// If this holds a process id, a compiled program ends when that is no longer its parent's.
pub const PARENT: &str = "CLAY_PARENT";

/// How many states the search has been in, roughly.
pub static STATES: AtomicU64 = AtomicU64::new(0);

/// How the message about a limit starts, such as `no result`.
static MESSAGE_PREFIX: OnceLock<&str> = OnceLock::new();
static BYTES_IN_USE: AtomicIsize = AtomicIsize::new(0);
static MEMORY_LIMIT: AtomicIsize = AtomicIsize::new(isize::MAX);
static MEMORY_EXIT: AtomicI32 = AtomicI32::new(1);
/// Set by whichever comes first, the end of the search or a limit, so that only one has its say.
static IS_OVER: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);
static HAS_SHOWN_PROGRESS: AtomicBool = AtomicBool::new(false);
static IS_REPORTING: AtomicBool = AtomicBool::new(false);
static IS_WATCHING: AtomicBool = AtomicBool::new(false);
/// The process that Ctrl-C is passed on to, or 0.
static CHILD: AtomicI32 = AtomicI32::new(0);
static REPORTS: Mutex<Vec<Report>> = Mutex::new(Vec::new());

thread_local! {
    static IS_SEARCHING_THREAD: Cell<bool> = const { Cell::new(false) };
}

type Report = Box<dyn FnOnce(u8) + Send>;

/// Puts limits in force, each with its exit code. A message that one was reached starts with `prefix`.
pub fn impose(time: Option<Duration>, bytes: Option<u64>, prefix: &'static str) {
    MESSAGE_PREFIX.get_or_init(|| prefix);
    MEMORY_EXIT.store(OUT_OF_MEMORY.into(), Relaxed);
    if let Some(bytes) = bytes {
        MEMORY_LIMIT.store(isize::try_from(bytes).unwrap_or(isize::MAX), Relaxed);
    }
    start_watching(time);
}

/// Starts the thread that keeps the time, shows progress and minds the parent, if any of that is needed.
pub fn start_watching(time: Option<Duration>) {
    let parent = std::env::var(PARENT).ok().and_then(|id| id.parse().ok());
    if time.is_some() || parent.is_some() || io::stderr().is_terminal() {
        spawn_watcher(time, parent);
    }
}

/// Has `report` called, with the exit code, if a limit or Ctrl-C ends the search that this thread
/// is about to start. The report that was asked for last comes first.
pub fn on_stop(report: impl FnOnce(u8) + Send + 'static) {
    IS_SEARCHING_THREAD.set(true);
    if let Ok(mut reports) = REPORTS.lock() {
        reports.push(Box::new(report));
    }
    spawn_watcher(None, None);
    catch_interrupt();
}

/// While `wait` runs, Ctrl-C ends another process, and not this one.
pub fn passing_interrupts_to<T>(process: u32, wait: impl FnOnce() -> T) -> T {
    CHILD.store(process as i32, Relaxed);
    spawn_watcher(None, None);
    catch_interrupt();
    let outcome = wait();
    CHILD.store(0, Relaxed);
    outcome
}

/// Ends the limits, so that what is written next is written whole.
pub fn lift() {
    MEMORY_LIMIT.store(isize::MAX, Relaxed);
    while IS_OVER.swap(true, Relaxed) {
        thread::park();
    }
    say("");
}

/// Counts memory that is taken from the system, or given back.
pub fn charge(bytes: isize) {
    // A search that has been stopped gives way to the reports, the next time that it grows.
    while IS_REPORTING.load(Relaxed) && IS_SEARCHING_THREAD.get() {
        thread::sleep(TICK);
    }
    if BYTES_IN_USE.fetch_add(bytes, Relaxed).saturating_add(bytes) > MEMORY_LIMIT.load(Relaxed) {
        MEMORY_LIMIT.store(isize::MAX, Relaxed);
        if !IS_OVER.swap(true, Relaxed) {
            announce(OUT_OF_MEMORY);
            report_and_exit(OUT_OF_MEMORY);
        }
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

fn spawn_watcher(time: Option<Duration>, parent: Option<u32>) {
    if !IS_WATCHING.swap(true, Relaxed) {
        let start = Instant::now();
        thread::spawn(move || watch(start, time.unwrap_or(Duration::MAX), parent));
    }
}

fn watch(start: Instant, mut limit: Duration, parent: Option<u32>) {
    loop {
        thread::sleep(TICK.min(limit.saturating_sub(start.elapsed())).max(TICK / 100));
        let states = STATES.load(Relaxed);
        let seconds = start.elapsed().as_secs();
        if IS_INTERRUPTED.swap(false, Relaxed) || parent.is_some_and(is_orphan) {
            stop(INTERRUPTED);
            say("interrupted\n");
            process::exit(INTERRUPTED.into());
        } else if start.elapsed() >= limit {
            stop(OUT_OF_TIME);
            limit = Duration::MAX;
        } else if seconds > 0 && states > 0 && io::stderr().is_terminal() {
            let mut terminal = io::stderr().lock();
            if !IS_OVER.load(Relaxed) {
                catch_interrupt();
                HAS_SHOWN_PROGRESS.store(true, Relaxed);
                let _ = write!(
                    terminal,
                    "\r\x1b[Ksearching: {seconds} s, {states} states, {} MB",
                    BYTES_IN_USE.load(Relaxed) >> 20
                );
            }
        }
    }
}

/// Ends the process, unless the search is over already. Another Ctrl-C cuts the reports short.
fn stop(code: u8) {
    if IS_OVER.swap(true, Relaxed) {
        return;
    }
    announce(code);
    let start = Instant::now();
    IS_REPORTING.store(true, Relaxed);
    thread::spawn(move || report_and_exit(code));
    loop {
        thread::sleep(TICK);
        if IS_INTERRUPTED.load(Relaxed) || start.elapsed() > MAX_TIME_FOR_REPORTS {
            say("note: the report on the search was cut short\n");
            process::exit(code.into());
        }
    }
}

#[cold]
fn report_and_exit(code: u8) -> ! {
    // The lock is taken already if memory ran out while a report was being asked for.
    let reports = REPORTS.try_lock().map(|mut reports| std::mem::take(&mut *reports));
    reports.unwrap_or_default().into_iter().rev().for_each(|report| report(code));
    process::exit(code.into())
}

/// Says why the process is about to end with this code.
fn announce(code: u8) {
    if code == INTERRUPTED {
        return say("interrupted\n");
    }
    let limit = if code == OUT_OF_TIME { "time" } else { "memory" };
    let words = [MESSAGE_PREFIX.get().unwrap_or(&"error"), ": the ", limit, " limit was reached\n"];
    words.into_iter().for_each(say);
}

/// Writes in place of the progress line, without allocating.
fn say(message: &str) {
    let mut terminal = io::stderr().lock();
    let erase = if HAS_SHOWN_PROGRESS.swap(false, Relaxed) { "\r\x1b[K" } else { "" };
    let _ =
        terminal.write_all(erase.as_bytes()).and_then(|()| terminal.write_all(message.as_bytes()));
}

/// Leaves Ctrl-C to the watching thread. If it is being ignored, as in a background job, it still is.
fn catch_interrupt() {
    const IGNORE: usize = 1;
    unsafe extern "C" {
        fn signal(number: i32, handler: usize) -> usize;
    }
    extern "C" fn note(_: i32) {
        match CHILD.load(Relaxed) {
            0 => IS_INTERRUPTED.store(true, Relaxed),
            child => interrupt(child),
        }
    }
    // SAFETY: this is C's `signal`, and the handler only uses atomics and `kill`.
    unsafe {
        if signal(SIGINT, note as extern "C" fn(i32) as usize) == IGNORE {
            signal(SIGINT, IGNORE);
        }
    }
}

#[cfg(unix)]
fn interrupt(process: i32) {
    unsafe extern "C" {
        safe fn kill(process: i32, signal: i32) -> i32;
    }
    kill(process, SIGINT);
}

/// The console sends Ctrl-C to every process that is attached to it.
#[cfg(not(unix))]
fn interrupt(_: i32) {}

#[cfg(unix)]
fn is_orphan(parent: u32) -> bool {
    std::os::unix::process::parent_id() != parent
}

#[cfg(not(unix))]
fn is_orphan(_: u32) -> bool {
    false
}
