//! The paper's Difference-Encode: ascending numbers as the Elias codes of their gaps.

use super::elias::{BitReader, BitWriter};
use crate::{Error, Result};

/// One ascending sequence, a number at a time, so that other codes may stand between them.
#[derive(Default)]
pub struct Differences {
    previous: u32,
}

impl Differences {
    #[inline]
    pub fn write(&mut self, bits: &mut BitWriter, value: u32) {
        bits.delta(value - self.previous);
        self.previous = value;
    }

    #[inline]
    pub fn read(&mut self, bits: &mut BitReader) -> Result<u32> {
        let value = self.previous.checked_add(bits.delta()?);
        self.previous = value.ok_or_else(|| Error::corrupt("a sum of differences overflows"))?;
        Ok(self.previous)
    }
}

/// Writes ascending numbers, but not how many they are.
pub fn encode(bits: &mut BitWriter, values: &[u32]) {
    let mut differences = Differences::default();
    values.iter().for_each(|&value| differences.write(bits, value));
}

pub fn decode(bits: &mut BitReader, count: usize) -> Result<Vec<u32>> {
    let mut differences = Differences::default();
    (0..count).map(|_| differences.read(bits)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_within_lemma_1() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..2000 {
            let (d, n) = (rng.u32(1..200), rng.u32(..) >> rng.u32(..32));
            // Even gaps are the worst case of the lemma's proof.
            let even = |index: u32| (u64::from(n) * u64::from(index) / u64::from(d)) as u32;
            let mut values: Vec<u32> =
                (1..=d).map(|i| if case % 2 == 0 { even(i) } else { rng.u32(..=n) }).collect();
            values.sort_unstable();
            let mut writer = BitWriter::default();
            encode(&mut writer, &values);
            let bytes = writer.finish();
            let mut reader = BitReader::new(&bytes);
            assert_eq!(decode(&mut reader, values.len()).unwrap(), values);

            let used = (8 * bytes.len() as u64 - reader.remaining()) as f64;
            let (d, n) = (f64::from(d), f64::from(n));
            let log = ((n + d) / d).log2();
            assert!(used <= d * log + 2.0 * d * (log + 1.0).log2() + d + 1e-6, "case {case}");
        }
    }
}
