//! The LZ78 dictionary: the paper's D.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{Error, Result};

/// The dictionary's element for the empty sequence.
pub const EMPTY: u32 = 0;

/// The longest match in the dictionary, and the symbol that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phrase<S> {
    pub element: u32,
    /// `None` when the match ends with the input. Such a phrase adds no element.
    pub symbol: Option<S>,
}

#[derive(Clone, Copy, Default)]
struct DictionaryEntry<S> {
    parent: u32,
    len: u32,
    last: S,
}

/// The sequences that numbers stand for: all that a plain LZ78 decoder needs.
#[derive(Clone)]
pub struct Elements<S>(Vec<DictionaryEntry<S>>);

impl<S: Copy + Default> Default for Elements<S> {
    fn default() -> Self {
        Self(vec![DictionaryEntry::default()])
    }
}

impl<S: Copy> Elements<S> {
    /// The last symbol of a known element.
    pub fn last(&self, element: u32) -> S {
        self.0[element as usize].last
    }

    /// Appends an element's symbols to `out`, which may grow to `limit` of them.
    #[inline]
    pub fn expand(&self, element: u32, out: &mut Vec<S>, limit: usize) -> Result<()> {
        let Some(mut node) = self.0.get(element as usize) else {
            return Err(Error::corrupt("a phrase is not in the dictionary"));
        };
        let start = out.len();
        if start + node.len as usize > limit {
            return Err(Error::corrupt("phrases hold more arcs than there is room for"));
        }
        while node.len > 0 {
            out.push(node.last);
            node = &self.0[node.parent as usize];
        }
        out[start..].reverse();
        Ok(())
    }

    /// Adds a known element followed by one more symbol.
    #[inline]
    pub fn add(&mut self, parent: u32, last: S) -> u32 {
        self.0.push(DictionaryEntry { parent, len: self.0[parent as usize].len + 1, last });
        self.0.len() as u32 - 1
    }

    /// The dictionary as it was before `phrases`, the latest ones, joined it.
    pub fn before(&self, phrases: &[Phrase<S>]) -> Self {
        let added = phrases.iter().filter(|phrase| phrase.symbol.is_some()).count();
        Self(self.0[..self.0.len() - added].to_vec())
    }
}

/// The elements, and the way from a sequence to its number.
#[derive(Default)]
pub struct Dictionary<S: Copy + Default> {
    pub elements: Elements<S>,
    children: FxHashMap<(u32, S), u32>,
    /// How many elements are in `children`. A decoder seldom parses, so it may fall behind.
    indexed: usize,
}

impl<S: Copy + Default + Eq + Hash> Dictionary<S> {
    /// Plain LZ78: cuts `symbols` into `phrases`, adding each to the dictionary.
    #[inline]
    pub fn parse(&mut self, symbols: impl IntoIterator<Item = S>, phrases: &mut Vec<Phrase<S>>) {
        self.parse_below(u32::MAX, symbols, phrases);
    }

    /// Step 2(c), where a match must be older than this call: a decoder expands all of a state's
    /// matches before it knows the state's own phrases. Returns whether that is what plain LZ78
    /// gives, as it always is when no symbol repeats.
    #[inline]
    pub fn parse_state(
        &mut self,
        symbols: impl IntoIterator<Item = S>,
        phrases: &mut Vec<Phrase<S>>,
    ) -> bool {
        self.parse_below(self.elements.0.len() as u32, symbols, phrases)
    }

    #[inline(always)]
    fn parse_below(
        &mut self,
        limit: u32,
        symbols: impl IntoIterator<Item = S>,
        phrases: &mut Vec<Phrase<S>>,
    ) -> bool {
        for (number, element) in self.elements.0.iter().enumerate().skip(self.indexed.max(1)) {
            self.children.insert((element.parent, element.last), number as u32);
        }
        phrases.clear();
        let (mut element, mut plain) = (EMPTY, true);
        for symbol in symbols {
            match self.children.entry((element, symbol)) {
                Entry::Occupied(longer) if *longer.get() < limit => {
                    element = *longer.get();
                    continue;
                }
                Entry::Occupied(_) => plain = false,
                Entry::Vacant(slot) => _ = slot.insert(self.elements.add(element, symbol)),
            }
            phrases.push(Phrase { element, symbol: Some(symbol) });
            element = EMPTY;
        }
        if element != EMPTY {
            phrases.push(Phrase { element, symbol: None });
        }
        self.indexed = self.elements.0.len();
        plain
    }
}
