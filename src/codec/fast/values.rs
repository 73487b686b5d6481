//! Static codes for 32-bit numbers: a Huffman code for the number's *bucket*, then its place in that.

use super::bits::{BitPacker, BitUnpacker};
use crate::coding::bit_length;
use crate::{Error, Result};

/// The numbers below 4 have one each, and each larger power of two has two.
pub const BUCKETS: usize = 64;
const MAX_LEN: u32 = 8;

pub type Histogram = [u32; BUCKETS];

#[inline(always)]
pub fn bucket(value: u32) -> usize {
    let extra = bit_length(value | 2) - 2;
    (2 * extra + (value >> extra)) as usize
}

/// How many bits tell the numbers of a bucket apart.
#[inline(always)]
const fn extra_bits(bucket: u32) -> u32 {
    (bucket / 2).saturating_sub(1)
}

/// The least number in a bucket.
#[inline(always)]
pub const fn base(bucket: u32) -> u32 {
    (bucket - 2 * extra_bits(bucket)) << extra_bits(bucket)
}

/// Each bucket's length, and its bits in the order that they are written.
#[derive(Clone)]
pub struct Code {
    /// The first and the last bucket that occur. If they are one, it takes no bits.
    range: [usize; 2],
    lens: [u8; BUCKETS],
    words: [u8; BUCKETS],
}

impl Code {
    /// The best code within the limit on length, by the package-merge algorithm.
    pub fn new(histogram: &Histogram) -> Self {
        let mut leaves: Vec<usize> = (0..BUCKETS).filter(|&bucket| histogram[bucket] > 0).collect();
        let range = [leaves.first(), leaves.last()].map(|bucket| bucket.copied().unwrap_or(0));
        leaves.sort_by_key(|&bucket| histogram[bucket]);
        // Each level's items by weight, and whether each is a package.
        let mut levels: Vec<Vec<(u64, bool)>> = Vec::new();
        for _ in 0..MAX_LEN {
            let pairs = levels.last().into_iter().flat_map(|level| level.chunks_exact(2));
            let packages = pairs.map(|pair| (pair[0].0 + pair[1].0, true));
            let mut level: Vec<_> = leaves
                .iter()
                .map(|&leaf| (histogram[leaf].into(), false))
                .chain(packages)
                .collect();
            level.sort_unstable();
            levels.push(level);
        }
        let (mut lens, mut taken) = ([0; BUCKETS], 2 * leaves.len().saturating_sub(1));
        for level in levels.iter().rev() {
            let packages = level[..taken].iter().filter(|item| item.1).count();
            leaves[..taken - packages].iter().for_each(|&leaf| lens[leaf] += 1);
            taken = 2 * packages;
        }
        Self::canonical(range, lens)
    }

    fn canonical(range: [usize; 2], lens: [u8; BUCKETS]) -> Self {
        let (mut words, mut next) = ([0; BUCKETS], 0_u8);
        for len in 1..=MAX_LEN as u8 {
            for bucket in (range[0]..=range[1]).filter(|&bucket| lens[bucket] == len) {
                words[bucket] = next.reverse_bits();
                next = next.wrapping_add(1 << (MAX_LEN as u8 - len));
            }
        }
        Self { range, lens, words }
    }

    pub fn write(&self, out: &mut BitPacker) {
        let [first, last] = self.range;
        out.put((first | last << 6) as u32, 12);
        self.lens[first..=last]
            .iter()
            .filter(|_| first < last)
            .for_each(|&len| out.put(len.into(), 4));
    }

    pub fn read(input: &mut BitUnpacker) -> Result<Self> {
        let (range, mut lens) = ([input.get(6) as usize, input.get(6) as usize], [0; BUCKETS]);
        if range[0] != range[1] {
            (range[0]..=range[1]).for_each(|bucket| lens[bucket] = input.get(4) as u8);
            let share = |&len: &u8| if len == 0 { 0 } else { 1_u32 << 15 >> len };
            if lens.iter().any(|&len| u32::from(len) > MAX_LEN)
                || lens.iter().map(share).sum::<u32>() != 1 << 15
            {
                return Err(Error::corrupt("a code for numbers is not complete"));
            }
        }
        Ok(Self::canonical(range, lens))
    }

    #[inline(always)]
    pub fn put(&self, value: u32, out: &mut BitPacker) {
        let bucket = bucket(value) % BUCKETS;
        out.put(self.words[bucket].into(), self.lens[bucket].into());
        out.put(value - base(bucket as u32), extra_bits(bucket as u32));
    }

    pub fn table(&self) -> CodeTable {
        let mut entries = [0; 1 << MAX_LEN];
        for bucket in self.range[0]..=self.range[1] {
            let len = u32::from(self.lens[bucket]);
            if len > 0 || self.range[0] == self.range[1] {
                let entry = (len + extra_bits(bucket as u32)) | len << 6 | (bucket as u32) << 10;
                entries[self.words[bucket].into()..]
                    .iter_mut()
                    .step_by(1 << len)
                    .for_each(|e| *e = entry as u16);
            }
        }
        CodeTable(entries)
    }
}

/// By the next 8 bits: the number's whole length, its bucket's length, and its bucket.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct CodeTable([u16; 1 << MAX_LEN]);

/// Words of up to so many bits are found in the table's first 64 bytes. Reading the rest only for
/// longer ones leaves the processor's cache much less to hold.
const SHORT_LEN: u16 = 5;

static BASES: [u32; BUCKETS] = {
    let (mut bases, mut bucket) = ([0; BUCKETS], 0);
    while bucket < BUCKETS {
        bases[bucket] = base(bucket as u32);
        bucket += 1;
    }
    bases
};

impl CodeTable {
    #[inline(always)]
    pub fn get(&self, input: &mut BitUnpacker) -> u32 {
        let bits = input.peek();
        let short = bits as u8 % (1 << SHORT_LEN);
        let is_short = self.0[usize::from(short)] >> 6 & 15 <= SHORT_LEN;
        let entry =
            self.0[usize::from(std::hint::select_unpredictable(is_short, short, bits as u8))];
        input.position += u64::from(entry & 63);
        BASES[usize::from(entry >> 10)]
            + ((bits & ((1 << (entry & 63)) - 1)) >> (entry >> 6 & 15)) as u32
    }
}

/// Writes a list of numbers whose length the reader knows, with a code of its own.
pub fn write_column(out: &mut BitPacker, values: impl Iterator<Item = u32> + Clone) {
    let mut histogram = [0; BUCKETS];
    values.clone().for_each(|value| histogram[bucket(value)] += 1);
    if histogram != [0; BUCKETS] {
        let code = Code::new(&histogram);
        code.write(out);
        values.for_each(|value| code.put(value, out));
    }
}

pub fn read_column(input: &mut BitUnpacker, len: usize) -> Result<Vec<u32>> {
    if len == 0 {
        return Ok(Vec::new());
    }
    let table = Code::read(input)?.table();
    let values = (0..len).map(|_| table.get(input)).collect();
    input.check().map(|()| values)
}

/// Writes one number: its bucket in 6 bits, then its place in that.
pub fn write_number(out: &mut BitPacker, value: usize) {
    let bucket = bucket(value as u32) as u32;
    out.put(bucket, 6);
    out.put(value as u32 - base(bucket), extra_bits(bucket));
}

/// It is corrupt if above `most`.
pub fn read_number(input: &mut BitUnpacker, most: usize) -> Result<usize> {
    let bucket = input.get(6);
    let value = (base(bucket) + input.get(extra_bits(bucket))) as usize;
    if value > most {
        Err(Error::corrupt("one of a frame's tables is too long"))
    } else {
        Ok(value)
    }
}

/// About how many bits the buckets of a histogram take, with their code. It uses no platform's
/// logarithm, so that every platform makes the same choices.
pub fn cost(histogram: &Histogram) -> f64 {
    let used = || histogram.iter().filter(|&&count| count > 0).map(|&count| f64::from(count));
    let total: f64 = used().sum();
    used().map(|count| count * log2(total / count) + 6.0).sum::<f64>()
        + if total > 0.0 { 24.0 } else { 0.0 }
}

pub fn log2(value: f64) -> f64 {
    crate::coding::math::ln(value) * std::f64::consts::LOG2_E
}
