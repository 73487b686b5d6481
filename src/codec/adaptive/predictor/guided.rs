//! Literals whose guides say how far they are to be trusted.

use super::mixtures::Mixtures;
use super::values::place_of;
use super::{BitPredictor, CounterSlot, Element, Mode, bit_length, context, hash};

/// A value that another may be, or be close to, and a small number that tells how far to trust it.
#[derive(Clone, Copy)]
pub struct Guide(pub u32, pub u32);

impl<M: Mode> BitPredictor<M> {
    /// Codes a value up to `max`. `ALL` is the number of guides and contexts together. The default
    /// level takes the first of each, and four bits at a step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn guided<const ALL: usize, const GUIDES: usize, const CONTEXTS: usize>(
        &mut self,
        kind: Element,
        max: u32,
        guides: [Guide; GUIDES],
        contexts: [u32; CONTEXTS],
        value: u32,
    ) -> u32 {
        if M::BEST {
            return self.halve_guided::<ALL, _, _>(kind, max, guides, contexts, value);
        }
        let mixtures = self.mixtures.get_or_insert_with(Mixtures::new);
        mixtures.code(&mut self.coder, kind, max, guides[0], contexts[0], value)
    }

    #[inline(never)]
    fn halve_guided<const ALL: usize, const GUIDES: usize, const CONTEXTS: usize>(
        &mut self,
        kind: Element,
        max: u32,
        guides: [Guide; GUIDES],
        contexts: [u32; CONTEXTS],
        value: u32,
    ) -> u32 {
        const { assert!(GUIDES + CONTEXTS == ALL) };
        let (mut low, mut node) = (0, 0);
        let (mut lines, mut slots) =
            ([CounterSlot::default(); CONTEXTS], [CounterSlot::default(); ALL]);
        for position in (0..bit_length(max)).rev() {
            // The 15 decisions about each four bits share a cache line.
            if node == 0 || position % 4 == 3 {
                lines = std::array::from_fn(|input| {
                    let context = hash([contexts[input], low | (position / 4)]);
                    self.slot::<GUIDES>(kind, GUIDES + input, context)
                });
                node = 1;
            }
            let middle = low | 1 << position;
            let bit = middle <= max && {
                for (input, &Guide(guide, trust)) in guides.iter().enumerate() {
                    let context =
                        context![trust << 5 | position, place_of(guide, middle, position)];
                    slots[input] = self.slot::<GUIDES>(kind, input, context);
                }
                for (slot, line) in slots[GUIDES..].iter_mut().zip(lines) {
                    *slot = line.beside(node);
                }
                self.mix::<GUIDES, ALL>(kind, position, &slots, value >= middle)
            };
            low |= u32::from(bit) << position;
            node = 2 * node + u32::from(bit);
        }
        low
    }
}
