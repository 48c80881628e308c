//! Room for deep recursion.

/// Runs on a stack that is deep enough for the most deeply nested input that the parsers accept.
/// Only the pages that are used take memory.
pub(crate) fn with_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    const BYTES: usize = 256 << 20;
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(BYTES).spawn_scoped(scope, work);
        thread.expect("the system can start a thread").join()
    });
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
