//! A `G.carpa` to segments.

use std::f64::consts::LN_10;
use std::io::{self, Cursor, Read, Write};

use super::{BEFORE_RECORDS, BEFORE_UNIGRAMS, END, MAGIC, RECORD_WORDS, negated, write};
use crate::Result;

use crate::graph::{Arc, Graph, WeightKind, ZERO};
use crate::runtime::memory::{self, Memory};
use crate::segment::{ConstArpaHeader, Segment, Segments, chunks, runs};

/// A longer chain of back-off arcs is no language model's, and would be slow to follow.
const MAX_ORDER: usize = 32;
/// Keeps states plus arcs within what a back-off model may have.
const MAX_ARRAY_WORDS: u64 = 3 << 29;
/// About how many bytes of memory reading takes for each byte of the file.
const MEMORY_PER_BYTE: u64 = 5;

/// The segments for what it takes of `input`, which may have more. A model that would not come
/// back exactly, or that `memory` has no room for, is kept as bytes.
pub fn read(input: &mut impl Read, max_items: usize, memory: &Memory) -> Result<Segments<'static>> {
    let mut bytes = Vec::new();
    let Some((header, graph)) = read_model(input, &mut bytes, memory)? else {
        return Ok(Box::new(chunks(Cursor::new(bytes), max_items, Segment::Unmodelled)));
    };
    drop(bytes);
    let model = [Segment::ConstArpa(header)].into_iter().chain(runs::split(graph, max_items));
    Ok(Box::new(model.map(Ok)))
}

/// Leaves all that it has read in `bytes`.
fn read_model(
    input: &mut impl Read,
    bytes: &mut Vec<u8>,
    memory: &Memory,
) -> Result<Option<(ConstArpaHeader, Graph)>> {
    // Appends so many bytes, and gives the last few as a number. One that is cut fails the comparison.
    let mut take = |len: u64, number_len: usize| -> Result<u64> {
        let mut buffer = memory::Buffer(std::mem::take(bytes));
        io::copy(&mut input.by_ref().take(len), &mut buffer)?;
        *bytes = buffer.0;
        Ok(bytes.iter().rev().take(number_len).fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    };
    take(MAGIC.len() as u64, 0)?;
    let mut info = [0; 4];
    for field in &mut info {
        *field = take(5, 4)? as u32;
    }
    let size_len = take(BEFORE_RECORDS.len() as u64 + 1, 1)?.min(8);
    let array_words = take(size_len, size_len as usize)?;
    if array_words > MAX_ARRAY_WORDS || !memory.allows_whole(MEMORY_PER_BYTE * 4 * array_words) {
        return Ok(None);
    }
    let vocabulary = take(4 * array_words + BEFORE_UNIGRAMS.len() as u64 + 4, 4)?;
    // A table of mostly unused words would take more memory than was reckoned with.
    if vocabulary > array_words + (1 << 24) {
        return Ok(None);
    }
    take(8 * vocabulary + END.len() as u64, 0)?;
    let header =
        ConstArpaHeader { info, vocabulary: vocabulary as u32, has_long_size: size_len == 8 };
    let array_at = MAGIC.len() + 20 + BEFORE_RECORDS.len() + 1 + size_len as usize;
    let array =
        bytes.get(array_at..).and_then(|rest| rest.as_chunks().0.get(..array_words as usize));
    let table = bytes.len().checked_sub(8 * vocabulary as usize + END.len());
    let graph = array.zip(table).and_then(|(array, table_at)| {
        graph_of(array, &bytes[table_at..].as_chunks().0[..vocabulary as usize])
    });
    let comes_back = |graph: &Graph| {
        let mut left = Expect(bytes);
        write(header, graph, &mut left).is_ok() && left.0.is_empty()
    };
    Ok(graph.filter(comes_back).map(|graph| (header, graph)))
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

/// Gives links the last bit that their log probabilities had in the ARPA file's decimals. Writing
/// drops it again, but with it the weights lie on a decimal grid, where they cost much less.
#[derive(Default)]
struct LastBits {
    tried: u64,
    failed: u64,
}

impl LastBits {
    fn restored(&mut self, link: u32) -> u32 {
        // The file has more digits than that, and a bit that is always 0 costs least.
        if self.failed > 64 + self.tried / 8 {
            return link;
        }
        let log10 = f64::from(f32::from_bits(link)) / LN_10;
        // Six significant digits, as C prints by default, and then seven.
        let mut scale = 1e3;
        while log10.abs() * scale < 1e5 && scale < 1e15 {
            scale *= 10.0;
        }
        let as_kaldi_reads = |scale: f64| {
            let decimal = ((log10 * scale).round() / scale) as f32;
            ((f64::from(decimal) * LN_10) as f32).to_bits()
        };
        let found =
            [scale, 10.0 * scale].into_iter().map(as_kaldi_reads).find(|bits| bits & !1 == link);
        let found = found.filter(|_| log10.is_finite());
        (self.tried, self.failed) = (self.tried + 1, self.failed + u64::from(found.is_none()));
        found.unwrap_or(link)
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
