//! The bit that Kaldi drops from the log probability of an n-gram without a record.

use std::f64::consts::LN_10;

/// Gives links the last bit that their log probabilities had in the ARPA file's decimals. Writing
/// drops it again, but with it the weights lie on a decimal grid, where they cost much less.
#[derive(Default)]
pub struct LastBits {
    tried: u64,
    failed: u64,
}

impl LastBits {
    pub fn restored(&mut self, link: u32) -> u32 {
        // The file has more digits than that, and a bit that is always 0 costs least.
        if self.failed > 64 + self.tried / 8 {
            return link;
        }
        let log10 = f64::from(f32::from_bits(link)) / LN_10;
        // Six significant digits, as C prints by default, and then seven.
        let mut scale = 1e3;
        while log10.abs() * scale < 1e5 && scale < 1e15 {
            scale *= 10.0;
        }
        let as_kaldi_reads = |scale: f64| {
            let decimal = ((log10 * scale).round() / scale) as f32;
            ((f64::from(decimal) * LN_10) as f32).to_bits()
        };
        let found =
            [scale, 10.0 * scale].into_iter().map(as_kaldi_reads).find(|bits| bits & !1 == link);
        let found = found.filter(|_| log10.is_finite());
        (self.tried, self.failed) = (self.tried + 1, self.failed + u64::from(found.is_none()));
        found.unwrap_or(link)
    }
}
