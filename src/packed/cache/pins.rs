//! Arcs that stay in place while another language reads them, whatever becomes of the cache.

use std::sync;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::large::SharedArcs;
use crate::graph::Arc;

/// Arcs, and the count of their users. OpenFst's iterators count themselves down there, and say in
/// no other way that they are done.
pub type Pinned = (*const [Arc], *const AtomicI32);

#[inline(always)]
fn is_free(users: &AtomicI32) -> bool {
    users.load(Acquire) <= 0
}

/// All that its user points to is on the heap, so a pin may be moved.
#[derive(Default)]
struct Pin {
    users: sync::Arc<AtomicI32>,
    copy: Vec<Arc>,
    large: Option<SharedArcs>,
}

/// One thread's. No other ever looks at its counts, which OpenFst lowers as plain `int`s.
#[derive(Default)]
pub struct Pins {
    all: Vec<Pin>,
    /// Those from here on are free.
    used: usize,
}

impl Pins {
    /// Iterators mostly end in reverse order, so this mostly takes the pin that it took last. It pins
    /// the `large` arcs, or else takes the `small` ones.
    #[inline(always)]
    pub fn pin(&mut self, small: &mut Vec<Arc>, large: Option<SharedArcs>) -> Pinned {
        while let Some(last) = self.all[..self.used].last_mut().filter(|last| is_free(&last.users))
        {
            last.large = None;
            self.used -= 1;
        }
        if self.used == self.all.len() {
            self.make_room();
        }
        let pin = &mut self.all[self.used];
        self.used += 1;
        std::mem::swap(&mut pin.copy, small);
        pin.large = large;
        pin.users.store(1, Relaxed);
        (pin.large.as_deref().unwrap_or(&pin.copy), &*pin.users)
    }

    /// Leaves at least half of all free, so that it is seldom needed.
    #[cold]
    fn make_room(&mut self) {
        self.all.retain(|pin| !is_free(&pin.users));
        self.used = self.all.len();
        self.all.resize_with(2 * self.used + 1, Pin::default);
    }
}

/// An iterator may be destroyed after its thread has ended, and no other thread may watch for that.
/// So its pin stays for good, in a list by which a leak checker can tell it from a mistake.
impl Drop for Pins {
    fn drop(&mut self) {
        static OUTLIVING: sync::Mutex<Vec<Pin>> = sync::Mutex::new(Vec::new());
        for pin in self.all.drain(..).filter(|pin| !is_free(&pin.users)) {
            OUTLIVING.lock().unwrap_or_else(sync::PoisonError::into_inner).push(pin);
        }
    }
}
