//! Arcs that stay in place while another language reads them, whatever becomes of the cache.

use std::sync;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::{CachedArcs, SharedArcs};
use crate::graph::Arc;

/// All that its user points to is on the heap, so a pin may be moved.
#[derive(Default)]
struct Pin {
    /// OpenFst's iterators count themselves down here, and say in no other way that they are done.
    users: sync::Arc<AtomicI32>,
    copy: Vec<Arc>,
    large: Option<SharedArcs>,
}

impl Pin {
    #[inline(always)]
    fn is_free(&self) -> bool {
        self.users.load(Acquire) <= 0
    }
}

#[derive(Default)]
pub struct Pins {
    all: Vec<Pin>,
    /// Those from here on are free.
    used: usize,
}

impl Pins {
    /// Iterators mostly end in reverse order, so this mostly takes the pin that it took last.
    #[inline(always)]
    pub fn pin(&mut self, arcs: CachedArcs) -> (*const [Arc], *const AtomicI32) {
        while let Some(last) = self.all[..self.used].last_mut().filter(|last| last.is_free()) {
            last.large = None;
            self.used -= 1;
        }
        if self.used == self.all.len() {
            self.make_room();
        }
        let pin = &mut self.all[self.used];
        self.used += 1;
        pin.users.store(1, Relaxed);
        let arcs: &[Arc] = match arcs {
            CachedArcs::Large(arcs) => pin.large.insert(arcs.clone()),
            CachedArcs::Small(arcs) => {
                pin.copy.clear();
                pin.copy.extend_from_slice(arcs);
                &pin.copy
            }
        };
        (arcs, sync::Arc::as_ptr(&pin.users))
    }

    /// Leaves at least half of all free, so that it is seldom needed.
    #[cold]
    fn make_room(&mut self) {
        self.all.retain(|pin| !pin.is_free());
        self.used = self.all.len();
        self.all.resize_with(2 * self.used + 1, Pin::default);
    }
}

/// An iterator over a const FST may be destroyed after the FST, so what is in use is never freed.
impl Drop for Pins {
    fn drop(&mut self) {
        self.all.drain(..).filter(|pin| !pin.is_free()).for_each(std::mem::forget);
    }
}
