//! Adaptive probabilities, found by the hash of a context.

use std::hint::select_unpredictable;

/// A probability (top 16 bits, less a half), a check of its context (8) and a count (8).
/// All zeros is a counter that has seen nothing.
#[derive(Clone, Copy, Default)]
pub struct Counter(u32);

/// By count: the share of the error that an update removes, out of 32768, and the count's step.
type Rates = [(i32, u32); 256];

/// Rates that slow down until the count reaches `limit`.
const fn rates(limit: usize) -> Rates {
    let mut rates = [(0, 0); 256];
    let mut count = 0;
    while count < 256 {
        rates[count] = (65536 / (2 * count as i32 + 3), (count < limit) as u32);
        count += 1;
    }
    rates
}

/// What follows a broad context is steady; what follows a narrow one drifts along the file.
static STEADY: Rates = rates(255);
static DRIFTING: Rates = rates(40);

impl Counter {
    /// The chance of a set bit out of 65536, from 1 to 65535.
    #[inline(always)]
    pub fn probability(self) -> u16 {
        (self.0 >> 16) as u16 ^ 0x8000
    }

    #[inline(always)]
    pub fn count(self) -> u8 {
        self.0 as u8
    }

    /// Whether one bit is so likely that other contexts could add little.
    #[inline(always)]
    pub fn is_sure(self, margin: u16) -> bool {
        self.probability().wrapping_add(margin) < 2 * margin
    }

    #[inline(always)]
    fn updated(self, rates: &Rates, bit: bool) -> Self {
        let (rate, count_step) = rates[usize::from(self.count())];
        let centred = self.0 as i32 >> 16;
        // Rounding toward the target lets a slow counter get all the way there.
        let (target, rounding) = (i32::from(bit) * 65534 - 32767, i32::from(bit) * 32767);
        let step = ((target - centred) * rate + rounding) >> 15;
        Self(self.0.wrapping_add((step << 16) as u32) + count_step)
    }
}

/// Where a context's counter is.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CounterSlot {
    index: u32,
    check: u32,
}

impl CounterSlot {
    /// Another of the 16 slots around this one, so that related decisions share a cache line.
    #[inline(always)]
    pub fn beside(self, offset: u32) -> Self {
        Self { index: self.index ^ offset & 15, check: self.check }
    }

    /// The slot of the same context for another `purpose`; purpose 0 is the slot itself.
    #[inline(always)]
    pub fn derive(self, purpose: u32) -> Self {
        let scramble = purpose.wrapping_mul(0x9e37_79b1);
        Self {
            index: self.index ^ scramble >> (32 - MIN_BITS),
            check: self.check ^ scramble & 0xff00,
        }
    }
}

const MIN_BITS: u32 = 12;

/// A table of counters. A `CHECKED` one starts a counter afresh when another context takes it.
/// One that is not is faster, and suits contexts that have few values.
pub struct Counters<const CHECKED: bool> {
    counters: Box<[u32]>,
    mask: u32,
}

impl<const CHECKED: bool> Counters<CHECKED> {
    const RATES: &Rates = if CHECKED { &DRIFTING } else { &STEADY };

    pub fn new(bits: u32) -> Self {
        let size = 1 << bits.max(MIN_BITS);
        Self { counters: vec![0; size].into(), mask: size as u32 - 1 }
    }

    pub fn len(&self) -> usize {
        self.counters.len()
    }

    #[inline(always)]
    pub fn slot(&self, salt: u32, context: u32) -> CounterSlot {
        let salted = context.wrapping_add(salt.wrapping_mul(0x632b_e5ab));
        let hash = u64::from(salted).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let check = if CHECKED { (hash >> 24) as u32 & 0xff00 } else { 0 };
        CounterSlot { index: (hash >> 40) as u32 & self.mask, check }
    }

    #[inline(always)]
    pub fn get(&self, slot: CounterSlot) -> Counter {
        let stored = self.counters[slot.index as usize];
        Counter(select_unpredictable(!CHECKED || stored & 0xff00 == slot.check, stored, slot.check))
    }

    #[inline(always)]
    pub fn learn(&mut self, slot: CounterSlot, counter: Counter, bit: bool) {
        self.counters[slot.index as usize] = counter.updated(Self::RATES, bit).0;
    }

    /// Gives `code` the slot's probability and learns the bit that it returns, on two paths that
    /// the caller's own branch can join.
    #[inline(always)]
    pub fn fork(&mut self, slot: CounterSlot, code: impl FnOnce(u16) -> bool) -> bool {
        let stored = &mut self.counters[slot.index as usize];
        let counter = Counter(*stored);
        if code(counter.probability()) {
            *stored = counter.updated(Self::RATES, true).0;
            true
        } else {
            *stored = counter.updated(Self::RATES, false).0;
            false
        }
    }
}
