//! The results of recent searches, which threads share without a lock.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// Each slot has a value, and the hash of that value and its key. A slot that two threads have
/// written at once fails that check, as does another key's.
pub struct SearchCache(Box<[[AtomicU64; 2]]>);

/// One to one.
#[inline]
fn scramble(number: u64) -> u64 {
    let product = (number ^ number >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ product >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl SearchCache {
    pub fn new(bytes: u64) -> Self {
        let slots = (bytes / 16).clamp(1, 1 << 26);
        Self((0..slots).map(|_| Default::default()).collect())
    }

    /// No key is 0, which an empty slot would match.
    #[inline]
    pub fn get_or<E>(&self, key: u64, search: impl FnOnce() -> Result<u64, E>) -> Result<u64, E> {
        let place = ((scramble(key) >> 32) * self.0.len() as u64) >> 32;
        let [value, check] = &self.0[place as usize];
        let known = value.load(Relaxed);
        if check.load(Relaxed) == key ^ scramble(known) {
            return Ok(known);
        }
        let found = search()?;
        value.store(found, Relaxed);
        check.store(key ^ scramble(found), Relaxed);
        Ok(found)
    }
}
