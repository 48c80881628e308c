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
        // SAFETY: a frame is owned by `root` or by its caller, and a caller is not resumed, so
        // cannot free it, until it has finished.
        if unsafe { current.as_mut() }.resume() {
            match callers.pop() {
                Some(caller) => current = caller,
                None => return ManuallyDrop::into_inner(root).result().expect("it has finished"),
            }
        } else if callers.len() < MAX_DEPTH {
            let callee = CALLEE.take().expect("only `descend` suspends a frame");
            callers.push(mem::replace(&mut current, callee));
        } else {
            Fault::RunawayRecursion.raise(site);
        }
    }
}

/// A recursive call. It must be awaited directly, by code that [`run`] is running.
#[inline]
pub fn descend<F: Future>(call: F) -> Call<F> {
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
