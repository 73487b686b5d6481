//! Arcs that stay in place while another language reads them, whatever becomes of the cache.

use std::sync;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use super::large::{CachedArcs, SharedArcs};
use crate::graph::Arc;

/// Arcs, and the count of their users. OpenFst's iterators count themselves down there, and say in
/// no other way that they are done.
pub type Pinned = (*const [Arc], *const AtomicI32);

#[inline(always)]
pub fn is_free(users: &AtomicI32) -> bool {
    users.load(Acquire) <= 0
}

/// Gives `arcs` their first user.
#[inline(always)]
pub fn take(arcs: &[Arc], users: &AtomicI32) -> Pinned {
    users.store(1, Relaxed);
    (arcs, users)
}

/// All that its user points to is on the heap, so a pin may be moved.
#[derive(Default)]
struct Pin {
    users: sync::Arc<AtomicI32>,
    copy: Vec<Arc>,
    large: Option<SharedArcs>,
}

/// For the arcs that the ring can't pin where they are.
#[derive(Default)]
pub struct Pins {
    all: Vec<Pin>,
    /// Those from here on are free.
    used: usize,
}

impl Pins {
    /// Iterators mostly end in reverse order, so this mostly takes the pin that it took last.
    #[inline(never)]
    pub fn pin(&mut self, arcs: CachedArcs) -> Pinned {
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
        let arcs: &[Arc] = match arcs {
            CachedArcs::Large(arcs) => pin.large.insert(arcs.clone()),
            CachedArcs::Small(arcs) => {
                pin.copy.clear();
                pin.copy.extend_from_slice(arcs);
                &pin.copy
            }
        };
        take(arcs, &pin.users)
    }

    /// Leaves at least half of all free, so that it is seldom needed.
    #[cold]
    fn make_room(&mut self) {
        self.all.retain(|pin| !is_free(&pin.users));
        self.used = self.all.len();
        self.all.resize_with(2 * self.used + 1, Pin::default);
    }
}

/// An iterator over a const FST may be destroyed after the FST, so what is in use is never freed.
impl Drop for Pins {
    fn drop(&mut self) {
        self.all.drain(..).filter(|pin| !is_free(&pin.users)).for_each(std::mem::forget);
    }
}
