//! Numbers words by falling frequency, so that the words after a history are few gaps apart.

use crate::graph::inverse;

/// Larger words keep their numbers.
const MAX_RANKED_WORDS: usize = 1 << 22;

pub struct WordRanks {
    words: Vec<u32>,
    ranks: Vec<u32>,
}

impl WordRanks {
    /// A class for each word, which rises by 1 as its count doubles. Finer ones gain nothing.
    pub fn classes_of(sample: impl Iterator<Item = u32>) -> Vec<u8> {
        let (mut counts, mut total) = (Vec::<u32>::new(), 0);
        for word in sample.map(|word| word as usize).filter(|&word| word < MAX_RANKED_WORDS) {
            counts.resize(counts.len().max(word + 1), 0);
            (counts[word], total) = (counts[word] + 1, total + 1);
        }
        // Words that are seen so seldom would not pay for their classes.
        counts.truncate(if total < 4 * counts.len() { 0 } else { counts.len() });
        counts.into_iter().map(|count| crate::coding::bit_length(count) as u8).collect()
    }

    pub fn new(classes: &[u8]) -> Self {
        let mut words: Vec<u32> = (0..classes.len().min(MAX_RANKED_WORDS) as u32).collect();
        words.sort_by_key(|&word| !classes[word as usize]);
        Self { ranks: inverse(&words), words }
    }

    #[inline]
    pub fn rank(&self, word: u32) -> u32 {
        self.ranks.get(word as usize).copied().unwrap_or(word)
    }

    #[inline]
    pub fn word(&self, rank: u32) -> u32 {
        self.words.get(rank as usize).copied().unwrap_or(rank)
    }
}
