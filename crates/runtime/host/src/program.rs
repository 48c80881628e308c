//! A derived program as its callers see it, and the counts of its work.

use crate::remark;
use clay_diagnostics::Result;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// A derived program, in either back end. Values pass as flat lists of integers.
pub trait Program {
    /// Runs the entry function, whose input conditions must hold.
    fn call(&mut self, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    /// Tests input condition `index` of its interface. It gives `None` if that holds,
    /// else the values of its variables for which it fails.
    fn refute(&mut self, index: usize, arguments: &[i64]) -> Result<Option<Vec<i64>>>;

    fn meter(&self) -> Meter;

    /// How often each function was entered during the last `call`.
    fn calls(&self) -> Vec<(String, u64)> {
        self.meter()()
    }
}

/// Tells how often each function has been entered during the latest `call`. If the program keeps
/// [`Counters`], another thread can read it meanwhile.
pub type Meter = Box<dyn Fn() -> Vec<(String, u64)> + Send>;

/// A count that one thread keeps, and any may read.
#[derive(Default)]
pub struct Counter(AtomicU64);

impl Counter {
    pub const fn new(count: u64) -> Self {
        Self(AtomicU64::new(count))
    }

    #[inline(always)]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub fn set(&self, count: u64) {
        self.0.store(count, Ordering::Relaxed);
    }

    #[inline(always)]
    pub fn update(&self, change: impl FnOnce(u64) -> u64) {
        self.set(change(self.get()));
    }
}

/// A compiled program's counters, with the interface of a thread-local.
pub struct Counters<const N: usize>(pub [Counter; N]);

impl<const N: usize> Counters<N> {
    #[inline(always)]
    pub fn with<T>(&self, read: impl FnOnce(&[Counter; N]) -> T) -> T {
        read(&self.0)
    }
}

/// Calls the program, and reports the work done if `stats` is set.
pub fn timed(
    program: &mut dyn Program,
    arguments: &[i64],
    stats: bool,
) -> Result<Option<Vec<i64>>> {
    let start = Instant::now();
    let result = program.call(arguments)?;
    if stats {
        report_work(&program.meter(), start);
    }
    Ok(result)
}

/// What `--stats` prints.
pub fn report_work(meter: &Meter, start: Instant) {
    let seconds = start.elapsed().as_secs_f64();
    for (name, calls) in meter().iter().filter(|(_, calls)| *calls > 0) {
        remark(&format!("calls {name}: {calls}"));
    }
    remark(&format!("seconds: {seconds:.6}"));
}
