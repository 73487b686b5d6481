//! What is known of the states that arcs have reached.

use super::super::predictor::{BitField, hash};
use super::super::walk::HistoryIndex;

/// The words and phones on the first path to a state, the latest first.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Utterance {
    pub words: [u32; 2],
    pub phones: [u16; 3],
    /// How many phones have followed the last word's arc.
    pub since_word: u16,
}

impl Utterance {
    #[inline(always)]
    pub fn then(self, phone: u16, word: u32) -> Self {
        let ([last_word, _], [first, second, _]) = (self.words, self.phones);
        Self {
            words: if word == 0 { self.words } else { [word, last_word] },
            phones: [phone, first, second],
            since_word: if word == 0 { self.since_word.saturating_add(1) } else { 0 },
        }
    }

    /// A number for the last `count` phones, 1 to 3.
    #[inline(always)]
    pub fn last(self, count: usize) -> u32 {
        let [first, second, third] = self.phones.map(u32::from);
        match count {
            1 => first,
            2 => first | second << 16,
            _ => hash([first | second << 16, third]),
        }
    }

    /// A hash of `phones` and both words.
    #[inline(always)]
    pub fn with_words(self, phones: u32) -> u32 {
        hash([self.words[0], self.words[1], phones])
    }

    #[inline(always)]
    pub fn stage(self) -> BitField<3> {
        BitField::capped(self.since_word.into())
    }
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct ReachedState {
    /// The state's number plus one.
    pub tag: u32,
    /// The first arc to it, and that arc's source plus one.
    pub first_in: HistoryIndex,
    pub parent: u32,
    /// The destination of the arc that was most like that one plus one, and how alike from 1 to 3.
    pub link: u32,
    pub link_trust: u32,
    pub said: Utterance,
    /// The last two input labels on the first path to it, the latest first.
    pub labels: [u16; 2],
    /// Its place among the states first reached by its phone.
    pub rank: u32,
}

/// Nodes by state number. The frame's own states and those soon after have a place each, and the
/// rest share theirs.
pub struct Nodes {
    nodes: Vec<ReachedState>,
    first_state: u32,
    reserved: usize,
    shared_mask: usize,
    /// For each phone, the states that it was first to reach, in that order.
    arrivals: Vec<Vec<u32>>,
}

impl Nodes {
    pub fn new(first_state: u32, count: usize, overhang: usize, max_phone: u32) -> Self {
        let reserved = count + overhang.min(count / 2);
        let shared = overhang.saturating_sub(count / 2).min(count / 2).next_power_of_two();
        Self {
            nodes: bytemuck::zeroed_vec(reserved + shared),
            first_state,
            reserved,
            shared_mask: shared - 1,
            arrivals: vec![Vec::new(); max_phone as usize + 1],
        }
    }

    #[inline(always)]
    fn index(&self, state: u32) -> usize {
        let own = state.wrapping_sub(self.first_state) as usize;
        if own < self.reserved { own } else { self.reserved + (state as usize & self.shared_mask) }
    }

    #[inline(always)]
    pub fn get(&self, state: u32) -> Option<&ReachedState> {
        Some(&self.nodes[self.index(state)]).filter(|node| node.tag == state.wrapping_add(1))
    }

    #[inline(always)]
    pub fn discover(&mut self, state: u32, node: ReachedState) {
        let (index, list) = (self.index(state), usize::from(node.said.phones[0]));
        let rank = self.arrivals[list].len() as u32;
        self.arrivals[list].push(state);
        self.nodes[index] = ReachedState { tag: state.wrapping_add(1), rank, ..node };
    }

    #[inline(always)]
    pub fn reached_by(&self, phone: u16) -> &[u32] {
        &self.arrivals[usize::from(phone)]
    }
}
