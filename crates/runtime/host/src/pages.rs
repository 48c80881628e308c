//! Large blocks of memory. On Linux they are whole huge pages, which spares a large search most of its
//! page faults, and they grow without being copied.

use std::alloc::{GlobalAlloc, Layout};

pub const HUGE_PAGE: usize = 1 << 21;

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
pub use linux::Pages;
#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
pub use std::alloc::System as Pages;

#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod linux {
    use super::HUGE_PAGE;
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::ptr;

    /// Leaves to the system's allocator what is too small for pages of its own.
    pub struct Pages;

    const READ_WRITE: i32 = 3;
    const PRIVATE_ANONYMOUS: i32 = 0x22;
    const MAY_MOVE: i32 = 1;
    const PREFER_HUGE_PAGES: i32 = 14;

    unsafe extern "C" {
        fn mmap(at: *mut u8, size: usize, access: i32, flags: i32, file: i32, from: i64)
        -> *mut u8;
        fn mremap(block: *mut u8, old: usize, new: usize, flags: i32, ...) -> *mut u8;
        fn munmap(block: *mut u8, size: usize) -> i32;
        fn madvise(block: *mut u8, size: usize, advice: i32) -> i32;
    }

    // SAFETY: a layout is either always mapped or never, and a mapping is at least as large and as
    // aligned as its layout. These are C's functions, with Linux's numbers for their flags.
    unsafe impl GlobalAlloc for Pages {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            let Some(size) = mapped(layout) else { return unsafe { System.alloc(layout) } };
            let block =
                unsafe { mmap(ptr::null_mut(), size, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0) };
            unsafe { madvise(block, size, PREFER_HUGE_PAGES) };
            unless_failed(block)
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            match mapped(layout) {
                Some(size) => _ = unsafe { munmap(block, size) },
                None => unsafe { System.dealloc(block, layout) },
            }
        }

        unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
            let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
            match (mapped(old), mapped(new)) {
                (None, None) => unsafe { System.realloc(block, old, size) },
                (Some(old), Some(new)) => {
                    unless_failed(unsafe { mremap(block, old, new, MAY_MOVE) })
                }
                _ => unsafe { super::relocate(self, block, old, new) },
            }
        }
    }

    fn mapped(layout: Layout) -> Option<usize> {
        let is_large = layout.size() >= HUGE_PAGE / 2 && layout.align() <= 4096;
        is_large.then(|| layout.size().next_multiple_of(HUGE_PAGE))
    }

    fn unless_failed(block: *mut u8) -> *mut u8 {
        if block.addr() == usize::MAX { ptr::null_mut() } else { block }
    }
}

/// Moves a block into a new one of another size.
///
/// # Safety
/// That of [`GlobalAlloc::realloc`].
pub unsafe fn relocate(
    heap: &impl GlobalAlloc,
    block: *mut u8,
    old: Layout,
    new: Layout,
) -> *mut u8 {
    let moved = unsafe { heap.alloc(new) };
    if !moved.is_null() {
        unsafe { moved.copy_from_nonoverlapping(block, new.size().min(old.size())) };
        unsafe { heap.dealloc(block, old) };
    }
    moved
}
