//! Keeps a call within the memory that its caller allows, and that the system has.

use std::cell::{Cell, OnceCell};
use std::io;

use super::free_memory::free_memory;
use crate::{Error, Result};

/// What a process takes before it has any frame: code, stacks and small buffers.
const BASE: u64 = 12 << 20;

/// Asking the system for less than this would cost more time than it is worth.
const LARGE: u64 = 32 << 20;

/// The account of one call.
#[derive(Debug, Default)]
pub struct Memory {
    limit: Option<u64>,
    /// What stays in memory from frame to frame.
    held: Cell<u64>,
    /// What the machine had free for the call, which stands in where there is no limit.
    free: OnceCell<Option<u64>>,
    /// Without a limit, the most that decompressing the output should take.
    bound: u64,
    /// The most that frames take of a limit, which they fill up to [`for_frames`].
    most_for_frames: u64,
    /// Read, and not yet in a frame.
    waiting: Cell<u64>,
    /// The limit under which all would have been coded whole, if something was not.
    wanted: Cell<u64>,
}

/// The part of a limit that one frame may take.
pub fn for_frames(limit: u64) -> u64 {
    limit.saturating_sub(BASE) / 3 * 2
}

impl Memory {
    pub fn new(limit: Option<u64>) -> Self {
        Self { limit, bound: u64::MAX, ..Self::default() }
    }

    pub fn for_compression(limit: Option<u64>, bound: u64, most_for_frames: u64) -> Self {
        Self { bound, most_for_frames, ..Self::new(limit) }
    }

    /// What the limit leaves, if there is one.
    pub fn room(&self) -> Option<u64> {
        self.limit.map(|limit| limit.saturating_sub(BASE + self.held.get()))
    }

    pub fn held(&self) -> u64 {
        self.held.get()
    }

    pub fn fits(&self, bytes: u64) -> bool {
        self.room().is_none_or(|room| bytes <= room)
    }

    /// What the machine has free, if that is less than so much more would take.
    fn shortage(&self, bytes: u64) -> Option<u64> {
        let held = self.held.get();
        if self.limit.is_some() || held + bytes < LARGE {
            return None;
        }
        let free = self.free.get_or_init(|| free_memory().map(|free| free + held));
        free.filter(|&free| BASE + held + bytes > free)
    }

    /// Whether frames that take so much may be in flight at once. Of the machine's free memory they
    /// get half, since the runs of a model that proved too large may be waiting beside them.
    pub fn allows_in_flight(&self, bytes: u64) -> bool {
        self.fits(bytes + self.waiting.get()) && self.shortage(2 * bytes).is_none()
    }

    pub fn set_waiting(&self, bytes: u64) {
        self.waiting.set(bytes);
    }

    /// Whether a model can be coded whole that takes so much to compress, and to decompress. If
    /// not, [`Memory::remark`] says so.
    pub fn allows_whole(&self, [to_compress, to_decompress]: [u64; 2]) -> bool {
        let allows = self.fits(to_compress.max(to_decompress))
            && !self.passes_bound(self.held.get() + to_decompress)
            && self.shortage(to_compress).is_none()
            && probe(to_compress).is_ok();
        if !allows {
            self.note_wanted(to_compress.max(to_decompress));
        }
        allows
    }

    pub fn note_wanted(&self, bytes: u64) {
        self.wanted.set(self.wanted.get().max(self.sufficient(bytes)));
    }

    pub fn passes_bound(&self, to_decompress: u64) -> bool {
        self.limit.is_none() && BASE + to_decompress > self.bound
    }

    pub fn remark(&self) -> Option<String> {
        let wanted = Some(self.wanted.get()).filter(|&wanted| wanted > 0)?;
        Some(format!(
            "it was coded in parts to save memory; with --memory {} it would be coded whole, \
             and be a tenth to a third smaller",
            size(wanted)
        ))
    }

    /// A limit under which there is room for so much more. A higher limit makes frames larger.
    pub fn sufficient(&self, bytes: u64) -> u64 {
        let needed = bytes.saturating_add(BASE + self.held.get());
        needed.saturating_add(needed.saturating_mul(2).min(self.most_for_frames))
    }

    /// Fails where the machine would grant so much, and then kill the process for using it.
    pub fn require_free(&self, bytes: u64) -> Result<()> {
        let Some(free) = self.shortage(bytes) else { return Ok(()) };
        let (needed, free) = (size(BASE + self.held.get() + bytes), size(free));
        Err(Error::OutOfMemory(format!(
            "out of memory: it needs about {needed}, and the machine has {free} free; with \
             --memory {needed} it is tried all the same"
        )))
    }

    /// Fails, and says what is needed, unless there is room for so much more.
    pub fn require(&self, bytes: u64) -> Result<()> {
        match self.limit.filter(|_| !self.fits(bytes)) {
            Some(limit) => Err(Error::OverLimit(format!(
                "it needs at least {} of memory, even on one thread, and the limit is {}",
                size(self.sufficient(bytes)),
                size(limit)
            ))),
            None => probe(bytes),
        }
    }

    /// Like [`Memory::require`], for what is in memory already, and stays to the end.
    pub fn hold(&self, bytes: u64) -> Result<()> {
        if !self.fits(bytes) {
            return self.require(bytes);
        }
        self.held.set(self.held.get() + bytes);
        Ok(())
    }
}

/// Fails if the system would refuse so much, which the allocations that follow could only answer
/// with an abort.
pub fn probe(bytes: u64) -> Result<()> {
    let mut block = Vec::<u8>::new();
    if bytes >= LARGE {
        reserve(&mut block, usize::try_from(bytes).unwrap_or(usize::MAX))?;
    }
    std::hint::black_box(block);
    Ok(())
}

thread_local! {
    static IS_FALLIBLE: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is asking for memory that it can do without. For the command's allocator:
/// no stable part of the API.
pub fn is_allocation_fallible() -> bool {
    IS_FALLIBLE.get()
}

/// `Vec::reserve`, with an error in place of an abort.
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    IS_FALLIBLE.set(true);
    let reserved = items.try_reserve(more);
    IS_FALLIBLE.set(false);
    reserved.map_err(|_| {
        let bytes = (items.len().saturating_add(more) as u64).saturating_mul(size_of::<T>() as u64);
        Error::OutOfMemory(format!("out of memory: there is no room for {}", size(bytes)))
    })
}

/// Zeros that will be read at random. On Linux they get huge pages, which spare such reads a walk of
/// the page tables.
pub fn zeroed_table<T: bytemuck::Zeroable>(len: usize) -> Box<[T]> {
    let table = bytemuck::zeroed_slice_box::<T>(len);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let skipped = table.as_ptr().addr().wrapping_neg() % HUGE_PAGE;
        let len = size_of_val(&*table).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if len > 0 {
            let start = table.as_ptr().wrapping_byte_add(skipped).cast_mut();
            // SAFETY: these pages lie within the table, and the advice changes no content.
            unsafe { libc::madvise(start.cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
    table
}

/// A writer into memory, which fails where a `Vec` would abort.
#[derive(Default)]
pub struct Buffer(pub Vec<u8>);

impl io::Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        reserve(&mut self.0, bytes.len()).map_err(io::Error::other)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A number of bytes as the command's flags take it, rounded up: `300M`.
pub fn size(bytes: u64) -> String {
    let unit = [(30, 'G'), (20, 'M'), (10, 'K')]
        .into_iter()
        .find(|&(bits, _)| bytes >> bits >= 10 || bytes > 0 && bytes.trailing_zeros() >= bits);
    match unit {
        Some((bits, letter)) => format!("{}{letter}", bytes.div_ceil(1 << bits)),
        None => format!("{bytes} bytes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_a_limit_the_free_memory_decides() {
        let small = |limit| Memory { free: Some(100 << 20).into(), ..Memory::new(limit) };
        let memory = small(None);
        assert!(memory.allows_whole([80 << 20; 2]) && memory.remark().is_none());
        assert!(!memory.allows_whole([90 << 20; 2]) && memory.remark().is_some());
        assert!(memory.allows_in_flight(40 << 20) && !memory.allows_in_flight(50 << 20));
        let error = memory.require_free(90 << 20).unwrap_err().to_string();
        assert!(error.contains("needs about 102M, and the machine has 100M free"), "{error}");
        assert!(small(Some(102 << 20)).require_free(90 << 20).is_ok());
    }
}
