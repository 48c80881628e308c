//! The allocator of derived programs, which make and drop small collections at a great rate.
//!
//! A block of up to 512 bytes is rounded up to a whole number of 16-byte grains, and each such size
//! class has a list of free blocks. To allocate 40 bytes is to pop the list for 48, or else to cut 48
//! bytes off a large chunk. Larger blocks go to [`Pages`].
//!
//! `cargo bench -- allocator` measures what this and `Pages` are worth, beside the system's allocator.

use crate::limits;
use crate::pages::{HUGE_PAGE, Pages, relocate};
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr;

/// Keeps small blocks in a free list for each size, and counts what it takes from the system against
/// the memory limit. A program installs it with `#[global_allocator]`.
pub struct Heap;

const GRAIN: usize = 16;
const CLASSES: usize = 32;

/// Blocks are never given back to the system, so any thread may free any block into its own lists.
struct Pool {
    /// Each free block starts with a pointer to the next.
    free: [Cell<*mut u8>; CLASSES],
    /// The start and the length of the unused part of the newest chunk.
    fresh: Cell<(*mut u8, usize)>,
    /// The size of the next chunk. It doubles until that is a huge page.
    chunk: Cell<usize>,
}

thread_local! {
    static POOL: Pool = const {
        Pool {
            free: [const { Cell::new(ptr::null_mut()) }; CLASSES],
            fresh: Cell::new((ptr::null_mut(), 0)),
            chunk: Cell::new(1 << 16),
        }
    };
}

// SAFETY: a layout is either always pooled or never. A pooled block is a whole number of grains,
// aligned to one, inside a chunk that is never freed, and is in a free list only while not in use.
unsafe impl GlobalAlloc for Heap {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(class) = size_class(layout) else { return from_system(layout) };
        POOL.with(|pool| {
            let block = pool.free[class].get();
            if block.is_null() {
                return pool.carve((class + 1) * GRAIN);
            }
            pool.free[class].set(unsafe { block.cast::<*mut u8>().read() });
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match size_class(layout) {
            Some(class) => POOL.with(|pool| unsafe {
                block.cast::<*mut u8>().write(pool.free[class].replace(block))
            }),
            None => {
                limits::charge(-(layout.size() as isize));
                unsafe { Pages.dealloc(block, layout) }
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        if size_class(old).is_none() && size_class(new).is_none() {
            limits::charge(size as isize - old.size() as isize);
            return limits::granted(unsafe { Pages.realloc(block, old, size) });
        }
        unsafe { relocate(self, block, old, new) }
    }
}

impl Pool {
    #[inline(never)]
    fn carve(&self, bytes: usize) -> *mut u8 {
        let (mut block, mut left) = self.fresh.get();
        if left < bytes {
            left = self.chunk.replace((2 * self.chunk.get()).min(HUGE_PAGE));
            block = from_system(Layout::from_size_align(left, GRAIN).expect("it is valid"));
        }
        self.fresh.set((block.wrapping_add(bytes), left - bytes));
        block
    }
}

/// Which free list serves a layout, if any does.
#[inline(always)]
fn size_class(layout: Layout) -> Option<usize> {
    Some(layout.size().wrapping_sub(1) / GRAIN)
        .filter(|class| *class < CLASSES && layout.align() <= GRAIN)
}

#[inline(never)]
fn from_system(layout: Layout) -> *mut u8 {
    limits::charge(layout.size() as isize);
    // SAFETY: no caller passes a layout of size zero.
    limits::granted(unsafe { Pages.alloc(layout) })
}
