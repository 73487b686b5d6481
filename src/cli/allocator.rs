//! The system's allocator, asking Linux for huge pages under large blocks.
//!
//! Graphs and model tables are tens of megabytes that are touched once or at random, so with small
//! pages much of the run goes to page faults and TLB misses. Many systems give huge pages only to
//! programs that ask. Where memory runs out, it ends the command with an error, not an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};

/// Two huge pages, so that a block holds at least one wherever it begins.
const LARGE: usize = 4 << 20;

/// Once a text this long has been read and dropped, glibc keeps its reader's heap, which the
/// threads that code it never use: a quarter of the peak for an ARPA model.
#[cfg(target_env = "gnu")]
const LARGE_TEXT: usize = 16 << 20;

/// For the binary to install: a library leaves the choice to its caller.
pub struct Allocator;

// SAFETY: every call is passed to `System` as it came, and `advise` changes no memory.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) };
        #[cfg(target_env = "gnu")]
        if layout.size() >= LARGE_TEXT && layout.align() == 1 {
            // SAFETY: it only gives back pages that are free.
            unsafe { libc::malloc_trim(0) };
        }
    }
}

#[inline]
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() && !crate::is_allocation_fallible() {
        give_up(size);
    }
    if size >= LARGE && !block.is_null() {
        // From the start of the page: advice for a part of a mapping would split it, and `realloc`
        // could then no longer move it without copying.
        // SAFETY: this advice is only a hint about how pages are backed, and may fail freely.
        unsafe {
            let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            libc::madvise(block.wrapping_sub(before).cast(), before + size, libc::MADV_HUGEPAGE);
        }
    }
    block
}

/// Nothing here allocates.
#[cold]
fn give_up(size: usize) -> ! {
    let _ = writeln!(io::stderr(), "fstlza: out of memory: there is no room for {size} more bytes");
    super::files::remove_hidden_files();
    // SAFETY: it ends the process at once, which is always sound.
    unsafe { libc::_exit(1) }
}

/// glibc otherwise keeps freed blocks of up to 32 MiB for each thread, which saves page faults but
/// would pass a limit on memory.
pub fn return_freed_blocks() {
    #[cfg(target_env = "gnu")]
    // SAFETY: it only sets from which size a block is a mapping of its own.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 18);
    }
}
