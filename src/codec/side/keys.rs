//! The keys of a symbol table, which count up or else mostly permute the numbers from 0.

use super::Budget;
use super::numbers::{Flag, Number};
use crate::Result;
use crate::coding::fenwick::Fenwick;
use crate::coding::range::Coder;

/// A key is near the last if at most this many unused ones lie between them.
const NEAR: i64 = 32;

#[derive(Default)]
pub(super) struct KeyModel {
    all_count_up: Flag,
    /// Each by the way that the last key was coded.
    counts_up: [Flag; 4],
    is_unused: [Flag; 4],
    is_near: [Flag; 4],
    steps: [Number; 4],
    other: Number,
}

impl KeyModel {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        len: usize,
        given: &[i64],
    ) -> Result<Vec<i64>> {
        budget.spend(coder, len.saturating_mul(8))?;
        if self.all_count_up.code(coder, given.iter().copied().eq(0..len as i64)) {
            return Ok((0..len as i64).collect());
        }
        let (mut keys, mut unused) = (Vec::with_capacity(len), Unused::new(len));
        let (mut key, mut way) = (-1_i64, 0);
        for index in 0..len {
            let given = given.get(index).copied().unwrap_or(0);
            let next = key.wrapping_add(1);
            (key, way) = if self.counts_up[way].code(coder, given == next) {
                (next, 0)
            } else if self.is_unused[way].code(coder, unused.contains(given)) {
                // One key is taken for each symbol at most, so some are always left.
                let (from, to) = (unused.rank(next), unused.rank(given));
                if self.is_near[way].code(coder, (to - from).abs() <= NEAR) {
                    (unused.select(self.steps[way].near(coder, from, to)), 1)
                } else {
                    let count = unused.rank(i64::MAX) as u32;
                    (unused.select(coder.uniform(count, to as u32).into()), 2)
                }
            } else {
                (self.other.near(coder, next, given), 3)
            };
            unused.remove(key);
            keys.push(key);
        }
        Ok(keys)
    }
}

/// The numbers below a table's length that no key has taken yet.
struct Unused {
    is_unused: Vec<bool>,
    sums: Fenwick,
}

impl Unused {
    fn new(len: usize) -> Self {
        let mut sums = Fenwick::default();
        sums.refill(std::iter::repeat_n(1, len));
        Self { is_unused: vec![true; len], sums }
    }

    fn contains(&self, key: i64) -> bool {
        usize::try_from(key).is_ok_and(|key| self.is_unused.get(key) == Some(&true))
    }

    fn remove(&mut self, key: i64) {
        if self.contains(key) {
            self.is_unused[key as usize] = false;
            self.sums.decrement(key as usize);
        }
    }

    /// How many unused numbers are below `key`.
    fn rank(&self, key: i64) -> i64 {
        self.sums.sum_before(key.clamp(0, self.is_unused.len() as i64) as usize).into()
    }

    /// The unused number that has `rank` others below it.
    fn select(&self, rank: i64) -> i64 {
        if rank < 0 { 0 } else { self.sums.find(u32::try_from(rank).unwrap_or(u32::MAX)).0 as i64 }
    }
}
