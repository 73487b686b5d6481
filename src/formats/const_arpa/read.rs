//! A `G.carpa` to segments, in one pass. From a record that is not as Kaldi writes it, the rest of
//! the file is kept as bytes.

use std::collections::VecDeque;
use std::io::Read;

use super::last_bits::LastBits;
use super::layout::{BEFORE_UNIGRAMS, END, MAX_ORDER, ModelHeader};
use super::{PartHeader, RECORD_WORDS, WordRanks, backoff_fst, negated};
use crate::Result;
use crate::codec::Level;
use crate::coding::varint;
use crate::graph::{Arc, Graph, MAX_STATES, ONE, WeightKind};
use crate::runtime::memory::Memory;
use crate::segment::{Segment, runs};

/// Bounds the memory that one record, or the table of unigrams, can claim.
const MAX_VOCABULARY: usize = 1 << 24;
/// The least that is read at a time.
const STEP: usize = 1 << 16;
/// Words are ranked on about so many parts.
const SAMPLED_PARTS: usize = 4;

/// The most bytes of memory that a back-off FST takes for each word of the array, either way.
const WHOLE_MEMORY: u64 = 52;

/// It is given the input at each call, so that a tar's reader can keep that.
pub struct ModelReader {
    array: Array,
    level: Level,
    /// A part ends once it has so many of the array's words.
    part_words: usize,
    /// `None` before the first part.
    ranks: Option<WordRanks>,
    /// The addresses and orders of the records that open records have linked to, the next one last.
    expected: Vec<(u64, u32)>,
    unigrams: Vec<u64>,
    states: u32,
    pub is_done: bool,
}

/// A record that begins a subtree. An open one's subtree is too large, so the records that it
/// links to are roots too.
#[derive(Clone, Copy)]
struct Root {
    at: usize,
    is_unigram: bool,
    is_open: bool,
}

impl ModelReader {
    /// `prefix` is what has been read of the file.
    pub fn new(prefix: Vec<u8>, max_items: usize, level: Level) -> Self {
        let array = Array { bytes: prefix, ..Array::default() };
        let (ranks, expected, unigrams, states, is_done) = Default::default();
        Self {
            array,
            level,
            part_words: max_items.max(1),
            ranks,
            expected,
            unigrams,
            states,
            is_done,
        }
    }

    /// The next part's segments. After the last come the bytes that were read past it.
    pub fn next_part(&mut self, input: &mut impl Read, memory: &Memory) -> Result<Vec<Segment>> {
        let mut segments = Vec::new();
        if self.ranks.is_none() {
            if let Some(whole) = self.read_whole(input, memory)? {
                return Ok(whole.into_iter().chain(self.finish()).collect());
            }
            segments.push(self.read_head(input)?);
        }
        let (mut roots, mut words) = (Vec::new(), 0);
        while words < self.part_words && !self.is_done {
            match self.next_root(input, words)? {
                Some((root, end)) => (_, words) = (roots.push(root), end),
                None => self.is_done = true,
            }
        }
        let graph = self.graph_of(&roots);
        self.states += graph.num_states() as u32;
        self.array.pass(words);
        self.is_done |= self.array.left() == 0 || self.states as usize > MAX_STATES / 2;
        let header = PartHeader {
            grid: None,
            words: words as u64,
            unigrams: roots.iter().filter(|root| root.is_unigram).count() as u32,
            vocabulary: if self.is_done { self.read_table(input)? } else { None }
                .unwrap_or_default(),
        };
        segments.push(Segment::Residue(header.to_bytes()));
        segments.push(Segment::States { graph, last: self.is_done });
        if self.is_done {
            segments.extend(self.finish());
        }
        Ok(segments)
    }

    /// The bytes that were read past the model.
    fn finish(&mut self) -> impl Iterator<Item = Segment> {
        self.is_done = true;
        self.array
            .bytes
            .chunks(8 * self.part_words)
            .map(|bytes| Segment::Unmodelled(bytes.to_vec()))
    }

    /// As one back-off FST, if the level and the memory allow that.
    fn read_whole(
        &mut self,
        input: &mut impl Read,
        memory: &Memory,
    ) -> Result<Option<Vec<Segment>>> {
        let array = &mut self.array;
        array.fill(input, STEP)?;
        let mut rest = &array.bytes[..];
        let Some(header) = ModelHeader::read(&mut rest).filter(|it| !it.has_widths) else {
            return Ok(None);
        };
        let words = header.array_words;
        if words > self.level.max_whole_array_words()
            || !memory.allows_whole([WHOLE_MEMORY * words; 2])
        {
            return Ok(None);
        }
        let table_at = array.bytes.len() - rest.len() + 4 * words as usize + BEFORE_UNIGRAMS.len();
        if array.fill(input, table_at + 4)? {
            let size = u32::from_le_bytes(std::array::from_fn(|at| array.bytes[table_at + at]));
            array.fill(input, table_at + 4 + 8 * MAX_VOCABULARY.min(size as usize) + END.len())?;
        }
        Ok(backoff_fst::read(&array.bytes).map(|(header, graph, len)| {
            array.bytes = array.bytes[len..].to_vec();
            [Segment::ConstArpa(header)]
                .into_iter()
                .chain(runs::split(graph, self.part_words))
                .collect()
        }))
    }

    fn read_head(&mut self, input: &mut impl Read) -> Result<Segment> {
        let (array, mut head) = (&mut self.array, Vec::new());
        let mut rest = &array.bytes[..];
        let header = ModelHeader::read(&mut rest);
        let len = header.map_or(0, |_| array.bytes.len() - rest.len());
        varint::write_bytes(&mut head, array.bytes.drain(..len).as_slice());
        array.header = header.unwrap_or_default();
        let (mut records, mut at) = (Vec::new(), 0);
        while at < SAMPLED_PARTS * self.part_words
            && let Some(len) = array.check_record(input, at)?
        {
            records.push(at as u32);
            at += len;
        }
        let pairs = records.into_iter().flat_map(|at| array.pairs(at as usize));
        let classes = WordRanks::classes_of(pairs.map(|(word, _)| word));
        self.ranks = Some(WordRanks::new(&classes));
        Ok(Segment::NgramTree([head, classes].concat()))
    }

    /// The root at `at` and the end of its subtree, unless it is out of place.
    fn next_root(&mut self, input: &mut impl Read, at: usize) -> Result<Option<(Root, usize)>> {
        let address = self.array.start + at as u64;
        let (expected, order) = self.expected.last().copied().unwrap_or((address, 1));
        let len = self.array.check_record(input, at)?;
        let Some(len) = len.filter(|_| expected == address && order <= MAX_ORDER) else {
            return Ok(None);
        };
        let is_unigram = self.expected.pop().is_none();
        self.unigrams.extend(is_unigram.then_some(address));
        let end = self.end_of_subtree(input, at)?;
        if end.is_none() {
            let children = self.array.children(at).map(|child| self.array.start + child as u64);
            self.expected.extend(children.rev().map(|child| (child, order + 1)));
        }
        Ok(Some((Root { at, is_unigram, is_open: end.is_none() }, end.unwrap_or(at + len))))
    }

    /// `None` if it is too large for a part, or has a fault, which then shows at a later root.
    fn end_of_subtree(&mut self, input: &mut impl Read, root: usize) -> Result<Option<usize>> {
        let (mut expected, mut end) = (vec![root], root);
        while let Some(at) = expected.pop() {
            let fits = at == end && end - root <= self.part_words / 2;
            let Some(len) = (if fits { self.array.check_record(input, at)? } else { None }) else {
                return Ok(None);
            };
            expected.extend(self.array.children(at).rev());
            end += len;
        }
        Ok(Some(end))
    }

    fn graph_of(&self, roots: &[Root]) -> Graph {
        let (array, first_state) = (&self.array, self.states);
        let mut graph = Graph { first_state, start: Some(0), ..Graph::new(WeightKind::Float) };
        for (root, next) in roots.iter().zip(first_state + 1..) {
            let olabel = if root.is_unigram { 0 } else { root.at as u32 + 1 };
            graph.arcs.push(Arc { ilabel: 0, olabel, weight: negated(array.word(root.at)), next });
        }
        graph.end_state(ONE);
        let mut queue: VecDeque<_> = roots.iter().map(|root| (root.at, root.is_open)).collect();
        let (mut last_bits, mut pairs) = (LastBits::default(), Vec::new());
        let rank = |word| self.ranks.as_ref().map_or(word, |ranks| ranks.rank(word));
        while let Some((at, is_open)) = queue.pop_front() {
            let state = first_state + graph.num_states() as u32;
            pairs.extend(array.pairs(at).map(|(word, link)| (rank(word), link)));
            pairs.sort_unstable_by_key(|&(rank, _)| rank);
            for (ilabel, link) in pairs.drain(..) {
                let (leaf, child) =
                    (Arc { ilabel, next: state, ..Arc::default() }, at + link as usize / 2);
                graph.arcs.push(if link & 1 == 0 {
                    Arc { weight: negated(last_bits.restored(link)), ..leaf }
                } else if is_open {
                    Arc { olabel: child as u32, ..leaf }
                } else {
                    queue.push_back((child, false));
                    let (weight, next) = (negated(array.word(child)), state + queue.len() as u32);
                    Arc { weight, next, ..leaf }
                });
            }
            graph.end_state(negated(array.word(at + 1)));
        }
        graph
    }

    /// The runs of the vocabulary, if all after the array follows from them.
    fn read_table(&mut self, input: &mut impl Read) -> Result<Option<Vec<u32>>> {
        let (header, array) = (self.array.header, &mut self.array);
        let ([before, after], stride) = (header.around_table(), header.stride(8));
        let first = before.len() + 4;
        if array.left() > 0 || !self.expected.is_empty() || !array.fill(input, first)? {
            return Ok(None);
        }
        let size = u32::from_le_bytes(std::array::from_fn(|at| array.bytes[before.len() + at]));
        let end = first + stride * MAX_VOCABULARY.min(size as usize);
        if !array.fill(input, end + after.len())? {
            return Ok(None);
        }
        let (mut runs, mut written) = (vec![0], Vec::new());
        for entry in array.bytes[first..end].chunks(stride) {
            let has_unigram = !entry.ends_with(&[0; 8]);
            runs.extend((has_unigram != runs.len().is_multiple_of(2)).then_some(0));
            runs.last_mut().into_iter().for_each(|len| *len += 1);
        }
        header.write_table(&runs, &self.unigrams, &mut written)?;
        let unigrams = runs.iter().skip(1).step_by(2).sum::<u32>() as usize;
        let is_sound = unigrams == self.unigrams.len() && array.bytes.starts_with(&written);
        array.bytes.drain(..if is_sound { written.len() } else { 0 });
        Ok(is_sound.then_some(runs))
    }
}

/// The file from the beginning of the current part, as far as it has been read.
#[derive(Default)]
struct Array {
    header: ModelHeader,
    /// The address of the first word.
    start: u64,
    bytes: Vec<u8>,
}

impl Array {
    /// Whether the file has so many bytes.
    fn fill(&mut self, input: &mut impl Read, len: usize) -> Result<bool> {
        if let Some(missing @ 1..) = len.checked_sub(self.bytes.len()) {
            input.take(missing.max(STEP) as u64).read_to_end(&mut self.bytes)?;
        }
        Ok(len <= self.bytes.len())
    }

    fn left(&self) -> u64 {
        self.header.array_words - self.start
    }

    fn pass(&mut self, words: usize) {
        self.bytes.drain(..words * self.header.stride(4));
        self.start += words as u64;
    }

    #[inline]
    fn word(&self, at: usize) -> u32 {
        let end = (at + 1) * self.header.stride(4);
        u32::from_le_bytes(self.bytes[end - 4..end].try_into().unwrap_or_default())
    }

    /// Each next word of the record at `at`, with its link.
    #[inline]
    fn pairs(&self, at: usize) -> impl DoubleEndedIterator<Item = (u32, u32)> {
        let pairs = (0..self.word(at + 2) as usize).map(move |pair| at + RECORD_WORDS + 2 * pair);
        pairs.map(|at| (self.word(at), self.word(at + 1)))
    }

    /// The records that it links to.
    fn children(&self, at: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.pairs(at)
            .filter(|(_, link)| link & 1 == 1)
            .map(move |(_, link)| at + link as usize / 2)
    }

    /// Reads the record at `at`, and gives its length if it is whole, its words rise and its links
    /// lead forward. Those into the overflow table don't.
    fn check_record(&mut self, input: &mut impl Read, at: usize) -> Result<Option<usize>> {
        let (stride, mut len) = (self.header.stride(4), RECORD_WORDS);
        for is_counted in [false, true] {
            let count = if is_counted { self.word(at + 2) as usize } else { 0 };
            len += 2 * count.min(MAX_VOCABULARY);
            let fits = count <= MAX_VOCABULARY && (at + len) as u64 <= self.left();
            if !fits || !self.fill(input, (at + len) * stride)? {
                return Ok(None);
            }
        }
        let mut numbers = self.bytes[at * stride..(at + len) * stride].chunks(stride);
        let mut previous = -1;
        let is_sound = self.pairs(at).all(|(word, link)| {
            std::mem::replace(&mut previous, word as i32) < word as i32
                && (link & 1 == 0 || link as i32 > 1)
        });
        let has_widths = !self.header.has_widths || numbers.all(|number| number[0] == 4);
        Ok((is_sound && has_widths).then_some(len))
    }
}
