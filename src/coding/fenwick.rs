//! Counts that only fall, with their running sums (a Fenwick tree).

use std::hint::select_unpredictable;

#[derive(Default)]
pub struct Fenwick {
    /// Entry `i`, from 1, sums the `lowest_bit(i)` counts below `i`.
    sums: Vec<u32>,
}

#[inline(always)]
fn lowest_bit(index: usize) -> usize {
    index & index.wrapping_neg()
}

impl Fenwick {
    /// Starts afresh from `counts`, in the same memory.
    pub fn refill(&mut self, counts: impl Iterator<Item = u32>) {
        self.sums.clear();
        self.sums.extend([0].into_iter().chain(counts));
        for node in 1..self.sums.len() {
            let sum = self.sums[node];
            if let Some(parent) = self.sums.get_mut(node + lowest_bit(node)) {
                *parent += sum;
            }
        }
    }

    #[inline(always)]
    pub fn decrement(&mut self, index: usize) {
        let mut node = index + 1;
        while let Some(sum) = self.sums.get_mut(node) {
            *sum -= 1;
            node += lowest_bit(node);
        }
    }

    #[inline(always)]
    pub fn sum_before(&self, mut index: usize) -> u32 {
        let mut sum = 0;
        while index > 0 {
            sum += self.sums[index];
            index -= lowest_bit(index);
        }
        sum
    }

    /// The last index whose sum before it is at most `target`, and that sum.
    #[inline(always)]
    pub fn find(&self, target: u32) -> (usize, u32) {
        let (mut index, mut before) = (0, 0);
        let mut step = 1 << self.sums.len().ilog2();
        while step > 0 {
            if let Some(sum) = self.sums.get(index + step) {
                let further = (index + step, before + sum);
                (index, before) =
                    select_unpredictable(further.1 <= target, further, (index, before));
            }
            step /= 2;
        }
        (index, before)
    }
}
