//! Kaldi's `G.carpa` in place.

use std::cell::RefCell;
use std::fmt;
use std::path::Path;
use std::sync::{self, OnceLock};

use rustfst::Label;

use super::graph::{Bytes, PackedGraph, Scratch};
use super::open;
use super::searches::SearchCache;
use crate::codec::fast::StateHeader;
use crate::formats::const_arpa::{
    self, MAX_ORDER, ModelHeader, PartHeader, WordRanks, negated, no_tree,
};
use crate::graph::Arc;
use crate::options::DecompressOptions;
use crate::{Error, Result};

/// The bytes for recent searches, unless the options say otherwise.
const CACHE_BYTES: u64 = 4 << 20;

/// Kaldi's `ConstArpaLm`, read straight from a `G.carpa` that the
/// [fast codec](crate::CompressOptions::fast) has compressed. Its answers are Kaldi's, to the bit.
///
/// Clones share the file, and any number of threads may ask at once. Each piece of the file is
/// checked when it is first used, and a damaged one is an error.
///
/// ```
/// use fstlza::{CompressOptions, PackedLm};
///
/// let (file, mut bytes) = (std::fs::File::open("testdata/kaldi/G.carpa")?, Vec::new());
/// fstlza::compress_stream(file, &mut bytes, CompressOptions::new().fast(true))?;
///
/// let model = PackedLm::from_bytes(bytes)?;
/// assert!(model.log_probability(7, &[model.start_word(), 5])? < 0.0);
/// assert!(model.history_exists(&[model.start_word()])?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct PackedLm(sync::Arc<Model>);

struct Model {
    graph: PackedGraph,
    header: ModelHeader,
    ranks: WordRanks,
    /// For each stretch of words that have unigrams: its first word, its end, and its first unigram.
    vocabulary: Vec<[u32; 3]>,
    parts: Vec<Part>,
    searches: SearchCache,
}

struct Part {
    header: PartHeader,
    address: u64,
    first_unigram: u32,
    /// The arcs to its unigrams, and to its other roots. They are decoded on first use.
    roots: OnceLock<[Vec<Arc>; 2]>,
}

/// An n-gram that the model has.
#[derive(Clone, Copy)]
struct Ngram {
    log_probability: f32,
    /// That of its record; 0 if it has none.
    state: u32,
}

/// What the cache has for a word that doesn't follow a state's n-gram.
const ABSENT: u64 = u64::MAX;
/// Stands for a label in the cache, where that has a state's back-off weight and degree.
const HEAD: u32 = u32::MAX;

thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

impl PackedLm {
    /// Maps the file, which must not be written to while it is in use. Replacing it is safe.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, DecompressOptions::new())
    }

    /// Like [`PackedLm::open`]. Of the options, `key` picks a member of a tar, and `memory` is the
    /// size of the cache that all threads share, which is otherwise 4 MiB.
    pub fn open_with(path: impl AsRef<Path>, options: DecompressOptions) -> Result<Self> {
        Self::of(open::bytes_of(path.as_ref())?, &options)
    }

    /// Takes any bytes that begin with a compressed file.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self> {
        Self::from_bytes_with(bytes, DecompressOptions::new())
    }

    /// Like [`PackedLm::from_bytes`], with the options of [`PackedLm::open_with`].
    pub fn from_bytes_with(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: DecompressOptions,
    ) -> Result<Self> {
        Self::of(Box::new(bytes), &options)
    }

    fn of(bytes: Bytes, options: &DecompressOptions) -> Result<Self> {
        let (graph, tree) = open::open_tree(bytes, options)?;
        let (mut header, ranks) = const_arpa::read_head(&tree[0])?;
        let (mut parts, mut address, mut first_unigram) = (Vec::new(), 0, 0_u32);
        for bytes in &tree[1..] {
            let header = PartHeader::read(bytes)?;
            let (words, unigrams) = (header.words, header.unigrams);
            parts.push(Part { header, address, first_unigram, roots: OnceLock::new() });
            (address, first_unigram) = (address + words, first_unigram.saturating_add(unigrams));
        }
        let last = parts.last().filter(|_| parts.len() == graph.runs.len()).ok_or_else(no_tree)?;
        let (mut vocabulary, mut word, mut unigram) = (Vec::new(), 0, 0);
        for &[absent, present] in last.header.vocabulary.as_chunks().0 {
            vocabulary.push([word + absent, word + absent + present, unigram]);
            (word, unigram) = (word + absent + present, unigram + present);
        }
        let is_whole = !last.header.vocabulary.is_empty();
        let header = ModelHeader::read(&mut header)
            .filter(|header| is_whole && (1..=MAX_ORDER).contains(&header.order));
        let header = header.ok_or_else(|| {
            let cause = "the G.carpa is cut short, has an overflow table or is otherwise not as \
                         Kaldi writes one, so it can't be used in place";
            Error::Unsupported(cause.into())
        })?;
        let searches = SearchCache::new(options.resources.memory.unwrap_or(CACHE_BYTES));
        Ok(Self(Model { graph, header, ranks, vocabulary, parts, searches }.into()))
    }

    /// The number of words in its longest n-grams.
    pub fn order(&self) -> usize {
        self.0.header.order as usize
    }

    /// The word `<s>`.
    pub fn start_word(&self) -> Label {
        self.0.header.start_word
    }

    /// The word `</s>`.
    pub fn end_word(&self) -> Label {
        self.0.header.end_word
    }

    /// The word that stands for all that have no unigram, if the model has one.
    pub fn unknown_word(&self) -> Option<Label> {
        self.0.header.unknown_word
    }

    /// The natural logarithm of the probability of `word` after `history`, whose latest word is
    /// last, as `GetNgramLogprob` gives it. Only so much of the history counts as the order allows.
    /// Without an unknown word, a word that the model lacks gets minus infinity.
    pub fn log_probability(&self, word: Label, history: &[Label]) -> Result<f32> {
        let model = &*self.0;
        let known = |&word: &Label| match model.header.unknown_word {
            Some(unknown) if model.unigram_number(word).is_none() => unknown,
            _ => word,
        };
        let history = &history[history.len().saturating_sub(self.order() - 1)..];
        let (word, mut backoffs) = (known(&word), [0.0; MAX_ORDER as usize]);
        let mut first = 0;
        let found = loop {
            if first == history.len() {
                break model.unigram(word)?;
            }
            if let Some(state) = model.state_of(history[first..].iter().map(known))? {
                if let Some(found) = model.extend(state, word)? {
                    break Some(found);
                }
                backoffs[first] = model.head(state)?.0;
            }
            first += 1;
        };
        let found = found.map_or(f32::NEG_INFINITY, |ngram| ngram.log_probability);
        // In Kaldi's order, as floats round.
        Ok(backoffs[..first].iter().rfold(found, |sum, backoff| backoff + sum))
    }

    /// Whether some n-gram extends `history`, or that is empty, as `HistoryStateExists` says.
    pub fn history_exists(&self, history: &[Label]) -> Result<bool> {
        match self.0.state_of(history.iter().copied())? {
            Some(state) => Ok(self.0.head(state)?.1 > 0),
            None => Ok(history.is_empty()),
        }
    }

    /// Checks every piece of the model now, which reads all of it but decodes nothing.
    pub fn verify(&self) -> Result<()> {
        self.0.graph.verify()
    }
}

impl fmt::Debug for PackedLm {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("PackedLm").field("order", &self.order()).finish_non_exhaustive()
    }
}

impl Model {
    fn unigram_number(&self, word: Label) -> Option<u32> {
        let stretch = self.vocabulary.partition_point(|&[_, end, _]| end <= word);
        let &[first, _, unigram] = self.vocabulary.get(stretch)?;
        Some(unigram + word.checked_sub(first)?)
    }

    fn unigram(&self, word: Label) -> Result<Option<Ngram>> {
        let Some(number) = self.unigram_number(word) else { return Ok(None) };
        let part = self.parts.partition_point(|part| part.first_unigram <= number) - 1;
        let arc = self.roots(part)?[0].get((number - self.parts[part].first_unigram) as usize);
        Ok(Some(self.ngram(part, arc.ok_or_else(no_tree)?, true)))
    }

    /// The state of the record of these words, if they have one.
    fn state_of(&self, mut words: impl Iterator<Item = Label>) -> Result<Option<u32>> {
        let state = |ngram: Option<Ngram>| ngram.map(|it| it.state).filter(|&state| state > 0);
        let mut found = state(words.next().map(|word| self.unigram(word)).transpose()?.flatten());
        while let Some((before, word)) = found.zip(words.next()) {
            found = state(self.extend(before, word)?);
        }
        Ok(found)
    }

    /// The n-gram of a state's words and one more.
    fn extend(&self, state: u32, word: Label) -> Result<Option<Ngram>> {
        let label = self.ranks.rank(word).min(HEAD - 1);
        let found = self.searches.get_or(joined(state, label), || {
            let found = self.search(state, label)?;
            Ok::<_, Error>(
                found.map_or(ABSENT, |it| joined(it.state, it.log_probability.to_bits())),
            )
        })?;
        let (log_probability, state) = (f32::from_bits(found as u32), (found >> 32) as u32);
        Ok((found != ABSENT).then_some(Ngram { log_probability, state }))
    }

    /// A state's log back-off weight, and how many n-grams extend it.
    fn head(&self, state: u32) -> Result<(f32, u32)> {
        let found = self.searches.get_or(joined(state, HEAD), || {
            SCRATCH.with_borrow_mut(|scratch| {
                Ok::<_, Error>(self.head_bits(state, self.read(state, scratch)?))
            })
        })?;
        Ok((f32::from_bits(found as u32), (found >> 32) as u32))
    }

    fn head_bits(&self, state: u32, header: StateHeader) -> u64 {
        let cost = self.parts[self.part_of(state)].header.cost(header.final_weight);
        joined(header.degree as u32, negated(cost))
    }

    fn search(&self, state: u32, label: u32) -> Result<Option<Ngram>> {
        let arc = SCRATCH.with_borrow_mut(|scratch| {
            let header = self.read(state, scratch)?;
            // If the word isn't there, the back-off weight is wanted next.
            self.searches
                .get_or(joined(state, HEAD), || Ok::<_, Error>(self.head_bits(state, header)))?;
            if header.first_chunk.is_some() {
                self.graph.search_large(state, &header, label, scratch)?;
            }
            let own = scratch.arcs.iter().rev().take(header.degree);
            Ok::<_, Error>(own.copied().find(|arc| arc.ilabel == label))
        })?;
        let part = self.part_of(state);
        let Some(arc) = arc.filter(|arc| arc.olabel != 0) else {
            return Ok(arc.map(|arc| self.ngram(part, &arc, arc.next > state)));
        };
        // An open record's, which leads to a root.
        let address = self.parts[part].address + u64::from(arc.olabel);
        let part = self.parts.partition_point(|part| part.address <= address) - 1;
        let (roots, olabel) = (&self.roots(part)?[1], address - self.parts[part].address + 1);
        let root = roots.binary_search_by_key(&olabel, |root| root.olabel.into());
        Ok(Some(self.ngram(part, &roots[root.map_err(|_| no_tree())?], true)))
    }

    fn ngram(&self, part: usize, arc: &Arc, has_record: bool) -> Ngram {
        let bits = negated(self.parts[part].header.cost(arc.weight));
        let (bits, state) = if has_record { (bits, arc.next) } else { (bits & !1, 0) };
        Ngram { log_probability: f32::from_bits(bits), state }
    }

    fn part_of(&self, state: u32) -> usize {
        self.graph.first_states.partition_point(|&first| first <= state) - 1
    }

    /// Leaves a small state's arcs last in the scratch.
    fn read(&self, state: u32, scratch: &mut Scratch) -> Result<StateHeader> {
        let (first, mut own) = (self.graph.block_around(state)?.start, None);
        self.graph.read_states(first..state + 1, scratch, |_, header, _| own = Some(header))?;
        own.ok_or_else(no_tree)
    }

    fn roots(&self, part: usize) -> Result<&[Vec<Arc>; 2]> {
        if let Some(roots) = self.parts[part].roots.get() {
            return Ok(roots);
        }
        let (state, mut scratch) = (self.graph.first_states[part], Scratch::default());
        let header = self.read(state, &mut scratch)?;
        if header.first_chunk.is_some() {
            scratch.arcs = self.graph.read_large(state, &header)?;
        }
        let (unigrams, others) = scratch.arcs.into_iter().partition(|arc| arc.olabel == 0);
        Ok(self.parts[part].roots.get_or_init(|| [unigrams, others]))
    }
}

fn joined(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
