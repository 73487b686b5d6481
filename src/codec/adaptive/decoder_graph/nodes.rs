//! What is known of the states that arcs have reached.

use super::super::predictor::{BitField, hash};
use super::super::state_table::StateTable;
use super::super::walk::{History, HistoryIndex};
use super::phones::Phones;

/// The words and phones on the first path to a state, the latest first.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct PathLabels {
    pub words: [u32; 2],
    pub phones: [u16; 3],
    /// How many phones have followed the last word's arc.
    pub since_word: u16,
}

impl PathLabels {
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
    /// The first arc to it, and that arc's source plus one.
    pub first_in: HistoryIndex,
    pub parent: u32,
    /// The destination of the arc that was most like that one plus one, and how alike from 1 to 3.
    pub link: u32,
    pub link_trust: u32,
    pub path: PathLabels,
    /// The last two input labels on the first path to it, the latest first.
    pub labels: [u16; 2],
    /// Its place among the states first reached by its phone.
    pub rank: u32,
}

/// What has been coded so far.
pub struct CodedGraph {
    pub phones: Phones,
    pub history: History,
    pub nodes: StateTable<ReachedState>,
    /// For each phone, the states that it was first to reach, in that order.
    pub arrivals: Vec<Vec<u32>>,
    /// A self-loop is nearly always its state's last arc.
    pub loops_are_last: bool,
    pub max_word: u32,
    pub max_next: u32,
}

impl CodedGraph {
    #[inline(always)]
    pub fn discover(&mut self, state: u32, node: ReachedState) {
        let list = &mut self.arrivals[usize::from(node.path.phones[0])];
        self.nodes.set(state, ReachedState { rank: list.len() as u32, ..node });
        list.push(state);
    }
}
