//! A `G.carpa` to the back-off FST that it describes.

use std::io::{self, Write};

use super::super::last_bits::LastBits;
use super::super::layout::{BEFORE_UNIGRAMS, END, MAX_ORDER};
use super::super::{ModelHeader, RECORD_WORDS, negated};
use super::write;
use crate::graph::{Arc, Graph, WeightKind, ZERO};
use crate::segment::ConstArpaHeader;

/// The model that `file` begins with and its length, unless it would not come back exactly.
pub fn read(file: &[u8]) -> Option<(ConstArpaHeader, Graph, usize)> {
    let mut rest = file;
    let ModelHeader { start_word, end_word, unknown_word, order, array_words, .. } =
        ModelHeader::read(&mut rest)?;
    let has_long_size = file[file.len() - rest.len() - 9] == 8;
    let array = rest.split_off(..4 * array_words as usize)?.as_chunks().0;
    let (vocabulary, rest) = rest.get(BEFORE_UNIGRAMS.len()..)?.split_first_chunk()?;
    let (vocabulary, info) = (
        u32::from_le_bytes(*vocabulary),
        [start_word, end_word, unknown_word.unwrap_or(u32::MAX), order],
    );
    let table = rest.as_chunks().0.get(..vocabulary as usize)?;
    let (header, graph) =
        (ConstArpaHeader { info, vocabulary, has_long_size }, graph_of(array, table)?);
    write(header, &graph, Expect(file)).ok()?;
    Some((header, graph, file.len() - rest.len() + 8 * table.len() + END.len()))
}

/// `unigrams` has the address of each word's record plus 1, or 0.
fn graph_of(array: &[[u8; 4]], unigrams: &[[u8; 8]]) -> Option<Graph> {
    let word = |address: usize| array.get(address).map(|&word| u32::from_le_bytes(word));
    let mut graph = Graph::new(WeightKind::Float);
    graph.start = Some(0);
    // The address and the back-off state of each state of the next order.
    let mut next_order = Vec::new();
    for (label, &address) in (1..).zip(unigrams) {
        if let Some(address) = u64::from_le_bytes(address).checked_sub(1) {
            next_order.push((u32::try_from(address).ok()?, 0));
            let (weight, next) = (negated(word(address as usize)?), next_order.len() as u32);
            graph.arcs.push(Arc { ilabel: label, olabel: label, weight, next });
        }
    }
    graph.end_state(ZERO);
    let (mut unread, mut last_bits) = (array.len(), LastBits::default());
    for _ in 0..MAX_ORDER {
        let records = std::mem::take(&mut next_order);
        let first_new = graph.num_states() + records.len();
        for (address, backoff) in records {
            let (address, weight) = (address as usize, negated(word(address as usize + 1)?));
            let pairs = array.get(address + RECORD_WORDS..)?.as_chunks::<2>().0;
            let pairs = pairs.get(..word(address + 2)? as usize)?;
            // Records that are linked to twice could otherwise make a graph of any size.
            unread = unread.checked_sub(RECORD_WORDS + 2 * pairs.len())?;
            graph.arcs.push(Arc { weight, next: backoff, ..Arc::default() });
            for pair in pairs {
                let [label, link] = pair.map(u32::from_le_bytes);
                let label = label.checked_add(1)?;
                let mut next = longest_suffix(&graph, backoff, label);
                let log_probability = if link & 1 == 0 {
                    last_bits.restored(link)
                } else {
                    let address = address + link as usize / 2;
                    let state = first_new + next_order.len();
                    next_order.push((address as u32, std::mem::replace(&mut next, state as u32)));
                    word(address)?
                };
                let weight = negated(log_probability);
                graph.arcs.push(Arc { ilabel: label, olabel: label, weight, next });
            }
            graph.end_state(ZERO);
        }
    }
    next_order.is_empty().then_some(graph)
}

/// Where `label` leads from `state`, after backing off as far as need be.
fn longest_suffix(graph: &Graph, mut state: u32, label: u32) -> u32 {
    loop {
        let arcs = graph.arcs_of(state as usize);
        match arcs.binary_search_by_key(&label, |arc| arc.ilabel) {
            Ok(index) => return arcs[index].next,
            Err(_) if state == 0 => return 0,
            Err(_) => state = arcs[0].next,
        }
    }
}

/// A writer that takes only these bytes.
struct Expect<'a>(&'a [u8]);

impl Write for Expect<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 = self.0.strip_prefix(bytes).ok_or(io::ErrorKind::InvalidData)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
