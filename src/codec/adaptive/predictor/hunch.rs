//! Shortcuts: one decision that stands for several, made only where it has tended to succeed.

use super::{Mode, Predictor, Site, Slot};

/// A hunch is put to the test when it is this likely, out of 65536.
const LIKELY: u16 = 36000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hunch {
    Held,
    Failed,
    /// Not tested, so [`Predictor::review`] must learn how it would have done.
    Untried(Slot),
    Absent,
}

impl<M: Mode> Predictor<M> {
    /// Whether this frame gives up bits for speed.
    #[inline(always)]
    pub fn is_hurried(&self) -> bool {
        !M::BEST && self.nibbles.is_some()
    }

    /// Codes whether a hunch `holds`, if in this context it usually does.
    #[inline(always)]
    pub fn hunch(&mut self, site: Site, context: u32, holds: bool) -> Hunch {
        let slot = self.slot::<1>(site, 0, context);
        if self.dense.get(slot).probability() < LIKELY {
            Hunch::Untried(slot)
        } else if self.single(slot, holds) {
            Hunch::Held
        } else {
            Hunch::Failed
        }
    }

    #[inline(always)]
    pub fn review(&mut self, hunch: Hunch, held: bool) {
        if let Hunch::Untried(slot) = hunch {
            self.dense.learn(slot, self.dense.get(slot), held);
        }
    }
}
