//! The parts of a tree of n-grams to the `G.carpa` that they were read from.

use std::io::{BufWriter, Write};

use super::{ModelHeader, PartHeader, RECORD_WORDS, WordRanks, negated, no_tree, read_head};
use crate::Result;
use crate::graph::{Graph, WeightKind};

pub struct ModelWriter {
    header: ModelHeader,
    ranks: WordRanks,
    /// That of the part that comes next.
    pub part: PartHeader,
    /// The words of the array so far.
    words: u64,
    /// The address of each unigram so far.
    unigrams: Vec<u64>,
}

impl ModelWriter {
    /// Writes the file's header, from the content of an `NgramTree`.
    pub fn begin(head: &[u8], mut output: impl Write) -> Result<Self> {
        let (mut bytes, ranks) = read_head(head)?;
        output.write_all(bytes)?;
        let header = ModelHeader::read(&mut bytes).unwrap_or_default();
        Ok(Self { header, ranks, part: PartHeader::default(), words: 0, unigrams: Vec::new() })
    }

    pub fn write_part(&mut self, graph: &Graph, output: impl Write) -> Result<()> {
        let sizes = subtree_sizes(graph).filter(|sizes| u64::from(sizes[0]) == self.part.words);
        let array = self.array_of(graph, &sizes.ok_or_else(no_tree)?);
        let mut output = BufWriter::with_capacity(1 << 16, output);
        if self.header.has_widths {
            array.iter().try_for_each(|&[a, b, c, d]| output.write_all(&[4, a, b, c, d]))?;
        } else {
            output.write_all(array.as_flattened())?;
        }
        self.words += self.part.words;
        if !self.part.vocabulary.is_empty() {
            self.header.write_table(&self.part.vocabulary, &self.unigrams, &mut output)?;
        }
        Ok(output.flush()?)
    }

    fn array_of(&mut self, graph: &Graph, sizes: &[u32]) -> Vec<[u8; 4]> {
        let (mut array, mut places) = (vec![[0; 4]; sizes[0] as usize], vec![0; sizes.len()]);
        let log_probability = |weight| negated(self.part.cost(weight));
        let mut end = 0;
        for (root, arc) in (1..).zip(graph.arcs_of(0)) {
            self.unigrams.extend((arc.olabel == 0).then_some(self.words + u64::from(end)));
            (places[root], array[end as usize]) = (end, log_probability(arc.weight).to_le_bytes());
            end += sizes[root];
        }
        let mut order = Vec::new();
        for (index, (state, arcs)) in graph.states().enumerate().skip(1) {
            let word_and_place = |(arc, place): (&crate::graph::Arc, u64)| {
                u64::from(self.ranks.word(arc.ilabel)) << 32 | place
            };
            order.extend(arcs.iter().zip(0..).map(word_and_place));
            order.sort_unstable();
            let (own, mut at) = (places[index], places[index] as usize + RECORD_WORDS);
            array[at - 2] = log_probability(graph.finals[index]).to_le_bytes();
            array[at - 1] = (arcs.len() as u32).to_le_bytes();
            let mut end = (at + 2 * arcs.len()) as u32;
            for key in order.drain(..) {
                let arc = &arcs[key as u32 as usize];
                let link = if arc.next > state {
                    let child = (arc.next - graph.first_state) as usize;
                    array[end as usize] = log_probability(arc.weight).to_le_bytes();
                    places[child] = end;
                    end += sizes[child];
                    (places[child] - own) << 1 | 1
                } else if arc.olabel != 0 {
                    arc.olabel.wrapping_sub(own) << 1 | 1
                } else {
                    log_probability(arc.weight) & !1
                };
                (array[at], array[at + 1]) =
                    (((key >> 32) as u32).to_le_bytes(), link.to_le_bytes());
                at += 2;
            }
        }
        array
    }
}

/// The words of each state's record and of all below it; `None` unless the arcs that lead forward
/// make a tree that is numbered breadth first.
fn subtree_sizes(graph: &Graph) -> Option<Vec<u32>> {
    let (states, is_float) = (graph.num_states(), graph.weights.kind() == WeightKind::Float);
    (states > 0 && is_float && graph.items() < 1 << 29).then_some(())?;
    let (mut sizes, mut unreached) = (vec![0; states], states - 1);
    for index in (0..states).rev() {
        let (arcs, state) = (graph.arcs_of(index), graph.first_state + index as u32);
        let mut size = if index == 0 { 0 } else { (RECORD_WORDS + 2 * arcs.len()) as u32 };
        for arc in arcs.iter().rev().filter(|arc| arc.next > state || index == 0) {
            let child = arc.next.wrapping_sub(graph.first_state) as usize;
            (child == unreached && child > index).then_some(())?;
            (size, unreached) = (size + sizes[child], child - 1);
        }
        sizes[index] = size;
    }
    (unreached == 0).then_some(sizes)
}
