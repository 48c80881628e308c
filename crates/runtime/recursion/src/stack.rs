//! Recursion on the heap, for compiled code.
//!
//! A recursive function is emitted as an `async fn`, which has rustc turn its locals into a frame
//! that can be suspended. [`descend`] suspends the caller and hands the callee's frame to the loop
//! in [`run`], so the machine stack stays one call deep however far a search goes.

use clay_values::fault::{Fault, MAX_DEPTH};
use std::cell::Cell;
use std::mem::{self, ManuallyDrop};
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll, Waker};

/// How deep a small function recurses on the machine's stack, which is faster, before it comes here.
pub const SHALLOW: u32 = 100;

/// Runs a recursive function to its end. `site` is blamed if it never gets there.
pub fn run<F: Future>(site: &str, call: F) -> F::Output {
    // A fault leaks the frames, because dropping a long chain of them would overflow the stack.
    let mut root = ManuallyDrop::new(Call::new(call));
    let mut current = root.erased();
    let mut callers = Vec::new();
    loop {
        // SAFETY: a frame is owned by `root` or by its caller. By the contract of `descend`, a caller
        // that is suspended still holds its callee's frame, and all that the frame borrows. It is not
        // resumed, so cannot free them, until the callee has finished.
        if unsafe { current.as_mut() }.resume() {
            match callers.pop() {
                Some(caller) => current = caller,
                None => return ManuallyDrop::into_inner(root).result().expect("it has finished"),
            }
        } else {
            // It is taken before any fault, so that no later run can find it there.
            let callee = CALLEE.take().expect("only `descend` suspends a frame");
            if callers.len() >= MAX_DEPTH {
                Fault::RunawayRecursion.raise(site);
            }
            callers.push(mem::replace(&mut current, callee));
        }
    }
}

/// A recursive call.
///
/// # Safety
///
/// Polling the result gives [`run`] a pointer to the callee's frame, which may borrow from the caller's.
/// No type can keep those alive until `run` has finished with them, so the caller must:
///
/// - await the result where it is made, as in `descend(call).await`, and
/// - do so in a future that is given to `run` or to `descend`, or that such a future awaits directly.
///
/// The caller is then suspended as soon as the pointer is given, and stays so until the call has ended.
#[inline]
pub unsafe fn descend<F: Future>(call: F) -> Call<F> {
    Call::new(call)
}

/// Owns a frame. The pointer is raw because [`run`] resumes the frame through a copy of it.
pub struct Call<F: Future>(NonNull<Frame<F>>);

impl<F: Future> Call<F> {
    fn new(body: F) -> Self {
        Self(NonNull::from(Box::leak(Box::new(Frame { body, result: None }))))
    }

    fn erased(&mut self) -> NonNull<dyn Resume> {
        let frame: NonNull<dyn Resume + '_> = self.0;
        // SAFETY: only the lifetime changes, and `run` drops the pointer before the frame goes.
        unsafe { mem::transmute(frame) }
    }

    fn result(&mut self) -> Option<F::Output> {
        // SAFETY: the frame is alive, and is not running while its caller is.
        unsafe { self.0.as_mut() }.result.take()
    }
}

impl<F: Future> Future for Call<F> {
    type Output = F::Output;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<F::Output> {
        if let Some(result) = self.result() {
            return Poll::Ready(result);
        }
        CALLEE.set(Some(self.erased()));
        Poll::Pending
    }
}

impl<F: Future> Unpin for Call<F> {}

impl<F: Future> Drop for Call<F> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box in `new`, and this is its one owner.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

thread_local! {
    /// The frame that the function just suspended is waiting for.
    static CALLEE: Cell<Option<NonNull<dyn Resume>>> = const { Cell::new(None) };
}

struct Frame<F: Future> {
    body: F,
    result: Option<F::Output>,
}

trait Resume {
    /// Runs until the next recursive call or the end, and says whether it was the end.
    fn resume(&mut self) -> bool;
}

impl<F: Future> Resume for Frame<F> {
    fn resume(&mut self) -> bool {
        // SAFETY: a frame stays in its box until it is dropped.
        let body = unsafe { Pin::new_unchecked(&mut self.body) };
        if let Poll::Ready(result) = body.poll(&mut Context::from_waker(Waker::noop())) {
            self.result = Some(result);
        }
        self.result.is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each call borrows a local of the one before.
    async fn sum_up_to(n: &u64) -> u64 {
        if *n == 0 {
            return 0;
        }
        // SAFETY: it is awaited here, in a future that only `run` and `descend` are given.
        let below = unsafe { descend(sum_up_to(&(n - 1))).await };
        below + n
    }

    #[test]
    fn a_recursion_goes_deeper_than_the_machines_stack_could() {
        assert_eq!(run("", sum_up_to(&1_000_000)), 500_000_500_000);
    }

    #[test]
    fn one_run_may_start_another() {
        let nested = async {
            // SAFETY: it is awaited here, in a future that is given to `run`.
            unsafe { descend(async { run("", sum_up_to(&3)) + 1 }).await }
        };
        assert_eq!(run("", nested), 7);
    }
}
