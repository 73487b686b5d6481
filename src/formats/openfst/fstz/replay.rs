//! What OpenFst's decoder will make of a state's old arcs.
//!
//! The file has a state's matches and its literals as two sorted lists. That decoder pairs a
//! literal with the next match if the match ends below it, which is right unless a state has the
//! same arc twice. Then it may build a different dictionary, and later a different FST.

use super::introsort;
use crate::codec::lza::automaton::{Transition, Weighted};
use crate::codec::lza::dictionary::{EMPTY, Elements};
use crate::codec::lza::transitions::SortedTransitions;

#[derive(Default)]
pub struct Replay {
    /// The decoder's dictionary, from the first state at which it may differ from ours.
    elements: Option<Elements<Transition>>,
    matches: Vec<(Transition, u32)>,
    decoded: Vec<Transition>,
}

impl Replay {
    /// Whether it gets `sorted` back from what `parsed` has just made of them.
    pub fn restores(&mut self, sorted: &[Weighted], parsed: &SortedTransitions) -> bool {
        if self.elements.is_none() && sorted.is_sorted_by(|a, b| a.0 < b.0) {
            return true;
        }
        let elements =
            self.elements.get_or_insert_with(|| parsed.elements().before(&parsed.phrases));

        // The empty matches take part in the sort, and so in the order of its ties.
        let last = |element| (element != EMPTY).then(|| elements.last(element));
        self.matches.clear();
        self.matches.extend(parsed.matches.iter().map(|&m| (last(m).unwrap_or_default(), m)));
        introsort::sort_by_key(&mut self.matches, |&(last, element)| (element != EMPTY, last));
        let mut matches = self.matches.iter().filter(|&&(_, m)| m != EMPTY).peekable();

        self.decoded.clear();
        for phrase in &parsed.phrases {
            let paired = matches.next_if(|(last, _)| phrase.symbol.is_none_or(|next| *last < next));
            let element = paired.map_or(EMPTY, |&(_, element)| element);
            if elements.expand(element, &mut self.decoded, sorted.len()).is_err() {
                return false;
            }
            if let Some(literal) = phrase.symbol {
                self.decoded.push(literal);
                elements.add(element, literal);
            }
        }
        self.decoded.iter().eq(sorted.iter().map(|(transition, _)| transition))
    }
}
