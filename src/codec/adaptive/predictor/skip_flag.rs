//! Skip flags: one decision that stands for several, made only where it has tended to succeed.

use super::{BitPredictor, CounterSlot, Element, Mode};

/// A skip flag is coded when it is this likely, out of 65536.
const LIKELY: u16 = 36000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SkipFlag {
    Set,
    Clear,
    /// Not coded, so [`BitPredictor::learn_skip`] must learn how it would have done.
    Uncoded(CounterSlot),
    Absent,
}

impl<M: Mode> BitPredictor<M> {
    /// Whether this frame gives up bits for speed.
    #[inline(always)]
    pub fn is_low_complexity(&self) -> bool {
        !M::BEST && self.nibbles.is_some()
    }

    /// Codes whether a prediction `holds`, if in this context it usually does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skip_flag(&mut self, kind: Element, context: u32, holds: bool) -> SkipFlag {
        let slot = self.slot::<1>(kind, 0, context);
        if self.dense.get(slot).probability() < LIKELY {
            SkipFlag::Uncoded(slot)
        } else if self.single(slot, holds) {
            SkipFlag::Set
        } else {
            SkipFlag::Clear
        }
    }

    #[inline(always)]
    pub fn learn_skip(&mut self, skip: SkipFlag, held: bool) {
        if let SkipFlag::Uncoded(slot) = skip {
            self.dense.learn(slot, self.dense.get(slot), held);
        }
    }
}
