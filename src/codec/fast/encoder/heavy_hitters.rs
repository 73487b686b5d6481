//! Finds the common keys among many, in one memory access for each and without room for all.

use super::super::values::{BUCKETS, base};

#[derive(Clone, Copy, Default)]
pub struct KeyCount<Key, Value> {
    pub key: Key,
    pub count: u32,
    pub value: Value,
}

/// A key that finds its slot taken decrements the count there, and replaces the key at 0.
pub struct HeavyHitters<Key, Value = ()> {
    slots: Vec<KeyCount<Key, Value>>,
    shift: u32,
}

impl<Key: Copy + Default + Eq + Into<u64>, Value: Copy + Default> HeavyHitters<Key, Value> {
    /// For about `count` keys, in at most 2 to the `max_bits` slots.
    pub fn new(count: usize, max_bits: u32) -> Self {
        let bits = ((count | 8).ilog2() + 2).min(max_bits);
        Self { slots: vec![KeyCount::default(); 1 << bits], shift: 64 - bits }
    }

    #[inline(always)]
    fn index(&self, key: Key) -> usize {
        (key.into().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    /// The key's slot, if it now has one. A count of 1 means that its value is another's.
    #[inline(always)]
    pub fn add(&mut self, key: Key) -> Option<&mut KeyCount<Key, Value>> {
        let index = self.index(key);
        let slot = &mut self.slots[index];
        let is_own = (slot.key == key) | (slot.count <= 1);
        let count = if slot.key == key { slot.count + 1 } else { slot.count.max(2) - 1 };
        (slot.key, slot.count) = (if is_own { key } else { slot.key }, count);
        is_own.then_some(slot)
    }

    #[inline(always)]
    pub fn get(&mut self, key: Key) -> Option<&mut KeyCount<Key, Value>> {
        let index = self.index(key);
        Some(&mut self.slots[index]).filter(|slot| slot.key == key && slot.count > 0)
    }

    pub fn slots(&self) -> impl Iterator<Item = &KeyCount<Key, Value>> {
        self.slots.iter()
    }

    /// The slots with a count of `least` or more, by [`rank`].
    pub fn ranked(&self, least: u32, most: usize) -> Vec<(u32, Key, Value)> {
        let common = self.slots().filter(|slot| slot.count >= least);
        rank(common.map(|slot| (slot.count, slot.key, slot.value)).collect(), most)
    }
}

/// At most `most` of these counts, keys and values, the commonest first. Ranks in one bucket cost
/// the same, so there they are in order of key, which is cheaper to store.
pub fn rank<Key: Copy + Into<u64>, Value>(
    mut entries: Vec<(u32, Key, Value)>,
    most: usize,
) -> Vec<(u32, Key, Value)> {
    entries.sort_unstable_by_key(|&(count, key, _)| (std::cmp::Reverse(count), key.into()));
    entries.truncate(most);
    let len = entries.len();
    for bucket in (0..BUCKETS as u32 - 1).take_while(|&bucket| (base(bucket) as usize) < len) {
        entries[base(bucket) as usize..len.min(base(bucket + 1) as usize)]
            .sort_unstable_by_key(|entry| entry.1.into());
    }
    entries
}

/// The value that is in the majority, if one is.
#[derive(Clone, Copy, Default)]
pub struct MajorityVote<T = u32> {
    pub value: T,
    pub lead: u32,
}

impl<T: Copy + Eq> MajorityVote<T> {
    #[inline(always)]
    pub fn cast(&mut self, value: T) {
        let is_same = self.value == value || self.lead == 0;
        self.value = if is_same { value } else { self.value };
        self.lead = if is_same { self.lead + 1 } else { self.lead - 1 };
    }
}
