//! Step 2 of the paper's algorithm: the transitions of one state, to bits and back.

use super::automaton::{Transition, Weighted};
use super::dictionary::{Dictionary, EMPTY, Elements, Phrase};
use crate::coding::difference::{self, Differences};
use crate::coding::elias::{BitReader, BitWriter};
use crate::{Error, Result};

/// LZA's coder of sorted transitions.
#[derive(Default)]
pub struct SortedTransitions {
    dictionary: Dictionary<Transition>,
    /// The last state's phrases, in order.
    pub phrases: Vec<Phrase<Transition>>,
    /// The paper's T_d, sorted.
    pub matches: Vec<u32>,
    /// When decoding: each match so far of this state, after the key of its last transition.
    ends: Vec<(u64, u32)>,
}

impl SortedTransitions {
    /// Step 2(c). Returns whether the parse is plain LZ78's, which OpenFst's format asks for.
    #[inline]
    pub fn parse(&mut self, sorted: &[Weighted]) -> bool {
        let transitions = sorted.iter().map(|&(transition, _)| transition);
        let plain = self.dictionary.parse_state(transitions, &mut self.phrases);
        self.matches.clear();
        self.matches.extend(self.phrases.iter().map(|phrase| phrase.element));
        self.matches.sort_unstable();
        plain
    }

    pub fn elements(&self) -> &Elements<Transition> {
        &self.dictionary.elements
    }

    /// The paper's T_δ and T_Σ.
    pub fn literals(&self) -> impl Iterator<Item = Transition> {
        self.phrases.iter().filter_map(|phrase| phrase.symbol)
    }

    /// Appends the transitions of a state's next match to `out`, which may grow to `limit`.
    #[inline]
    pub fn expand(&mut self, element: u32, out: &mut Vec<Transition>, limit: usize) -> Result<()> {
        if element != EMPTY {
            self.elements().expand(element, out, limit)?;
            self.ends.extend(out.last().map(|last| (last.key(), element)));
        }
        Ok(())
    }

    /// Takes a state's expanded matches and, from `literals` on, its T_δ. Sorts them, and adds to
    /// the dictionary what the encoder added.
    #[inline]
    pub fn retrace(
        &mut self,
        transitions: &mut [Transition],
        literals: usize,
        phrases: usize,
    ) -> Result<()> {
        // T_d and T_δ don't tell which match goes with which transition, but their order does.
        self.ends.sort_unstable();
        let mut ends = self.ends.drain(..).peekable();
        self.phrases.clear();
        self.phrases.extend(transitions[literals..].iter().map(|&literal| {
            let element = ends.next_if(|&(end, _)| end < literal.key()).map_or(EMPTY, |end| end.1);
            Phrase { element, symbol: Some(literal) }
        }));
        transitions.sort_unstable_by_key(|transition| transition.key());
        if transitions.is_sorted_by(|a, b| a != b) {
            for Phrase { element, symbol } in &self.phrases {
                self.dictionary.elements.add(*element, symbol.unwrap_or_default());
            }
            return Ok(());
        }
        // Where a transition repeats, only parsing again does.
        self.dictionary.parse_state(transitions.iter().copied(), &mut self.phrases);
        if self.phrases.len() != phrases {
            return Err(Error::corrupt("a state's phrases are not those that its arcs give"));
        }
        Ok(())
    }

    pub fn write(&mut self, bits: &mut BitWriter, sorted: &[Weighted], label_bits: u32) {
        bits.delta(sorted.len() as u32);
        self.parse(sorted);
        difference::encode(bits, &self.matches);
        let mut destinations = Differences::default();
        for transition in self.literals() {
            destinations.write(bits, transition.next);
            bits.fixed(label_bits, transition.label);
        }
    }

    /// Reads up to `limit` transitions into `out`.
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        out: &mut Vec<Transition>,
        label_bits: u32,
        limit: usize,
    ) -> Result<()> {
        out.clear();
        let degree = read_degree(bits, limit)?;
        // Each match is followed by a transition, but for one that ends with the state's last.
        let (mut matches, mut phrases) = (Differences::default(), 0);
        while out.len() + phrases < degree {
            self.expand(matches.read(bits)?, out, degree - phrases)?;
            phrases += 1;
        }
        let (mut destinations, literals) = (Differences::default(), out.len());
        while out.len() < degree {
            let next = destinations.read(bits)?;
            out.push(Transition { next, label: bits.fixed(label_bits)? });
        }
        self.retrace(out, literals, phrases)
    }
}

/// LZA_S's coder of the transitions to new states: plain LZ78 over their labels.
#[derive(Default)]
pub struct NewLabels {
    dictionary: Dictionary<u32>,
    phrases: Vec<Phrase<u32>>,
}

impl NewLabels {
    #[inline]
    pub fn parse(&mut self, new: &[Weighted]) -> &[Phrase<u32>] {
        let labels = new.iter().map(|(transition, _)| transition.label);
        self.dictionary.parse(labels, &mut self.phrases);
        &self.phrases
    }

    pub fn write(&mut self, bits: &mut BitWriter, new: &[Weighted], label_bits: u32) {
        bits.delta(new.len() as u32);
        for phrase in self.parse(new) {
            bits.delta(phrase.element);
            phrase.symbol.into_iter().for_each(|label| bits.fixed(label_bits, label));
        }
    }

    /// Reads up to `limit` labels into `out`.
    pub fn read(
        &mut self,
        bits: &mut BitReader,
        out: &mut Vec<u32>,
        label_bits: u32,
        limit: usize,
    ) -> Result<()> {
        out.clear();
        let degree = read_degree(bits, limit)?;
        let elements = &mut self.dictionary.elements;
        while out.len() < degree {
            let element = bits.delta()?;
            elements.expand(element, out, degree)?;
            if out.len() < degree {
                let label = bits.fixed(label_bits)?;
                out.push(label);
                elements.add(element, label);
            }
        }
        Ok(())
    }
}

fn read_degree(bits: &mut BitReader, limit: usize) -> Result<usize> {
    let degree = bits.delta()? as usize;
    if degree > limit {
        return Err(Error::corrupt("a state has more arcs than there is room for"));
    }
    Ok(degree)
}
