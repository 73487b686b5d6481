//! Counts the bits that a decoder spends on each stream, for `info`.

use super::{BitPredictor, Coder, CostKind, Mode};

#[derive(Default)]
pub struct Meter {
    bits: [f64; CostKind::NAMES.len()],
    current: usize,
    mark: f64,
}

impl<M: Mode> BitPredictor<M> {
    /// Starts to count the bits of each stream.
    pub fn start_meter(&mut self) {
        self.meter = Some(Box::default());
    }

    /// Names the stream that the next bits belong to.
    #[inline(always)]
    pub fn charge(&mut self, stream: CostKind) {
        if M::DECODING && self.meter.is_some() {
            self.settle(stream);
        }
    }

    #[cold]
    fn settle(&mut self, next: CostKind) {
        if let Some(meter) = &mut self.meter {
            let used = self.coder.bits_used();
            meter.bits[meter.current] += used - meter.mark;
            (meter.current, meter.mark) = (next as usize, used);
        }
    }

    /// The bits of each stream so far, in the order of [`CostKind::NAMES`].
    pub fn costs(&mut self) -> [f64; CostKind::NAMES.len()] {
        self.settle(CostKind::Shape);
        self.meter.as_ref().map(|meter| meter.bits).unwrap_or_default()
    }
}
