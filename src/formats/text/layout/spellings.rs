//! How an FST's weights are written. Each distinct cost has a usual spelling, and a line may pick
//! another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::numbers::{NumberDecoder, NumberEncoder};
use super::sparse::{SparseReader, SparseWriter};
use super::stream;
use crate::Result;
use crate::formats::text::notation::{Notation, cost_bits, cost_value, write_string};
use crate::graph::{Graph, WeightKind, WordList};
use crate::segment::TextLayout;

/// A cost's bits, and whether it is a final weight of One: files that leave One out on arcs
/// often don't on final lines.
type Key = (u64, bool);

/// One line's weight.
#[derive(Clone, Copy)]
pub struct LineWeight<'w> {
    pub bytes: &'w [u8],
    pub is_final: bool,
}

impl LineWeight<'_> {
    #[inline]
    fn keys(self, notation: Notation) -> impl Iterator<Item = Key> {
        let is_final = self.is_final && !notation.is_tuple();
        cost_bits(self.bytes, notation.kind).map(move |bits| (bits, is_final && bits == 0))
    }

    fn is_one(self) -> bool {
        self.bytes.iter().all(|&byte| byte == 0)
    }
}

/// The keys that have a usual spelling, in the order that it is given: no codec changes them.
fn keys_of(graphs: &[Graph], notation: Notation) -> Vec<Key> {
    let mut keys = FxHashSet::default();
    for graph in graphs {
        let arcs = graph.arcs.iter().map(|arc| (arc.weight, false));
        for (handle, is_final) in arcs.chain(graph.finals.iter().map(|&handle| (handle, true))) {
            for key in (LineWeight { bytes: &graph.weights.get(handle), is_final }).keys(notation) {
                keys.insert(key);
            }
        }
    }
    let mut keys: Vec<Key> = keys.into_iter().collect();
    keys.sort_unstable();
    keys
}

/// Takes the lines twice: to [`SpellingWriter::survey`], and after [`SpellingWriter::begin`] in turn.
pub struct SpellingWriter<'a> {
    notation: Notation,
    numbers: NumberEncoder,
    /// The place of each spelling among its cost's, and how many spellings each cost has.
    places: FxHashMap<(Key, &'a [u8]), u64>,
    usual: FxHashMap<Key, (&'a [u8], u64)>,
    choices: SparseWriter,
    /// Whether a tuple is written although it is One, which it is not expected to be.
    presence: SparseWriter,
}

impl<'a> SpellingWriter<'a> {
    pub fn new(notation: Notation) -> Self {
        let (places, usual, choices, presence) = Default::default();
        Self { notation, numbers: NumberEncoder::new(notation), places, usual, choices, presence }
    }

    /// An empty `field` is no column.
    fn costs<'w>(
        &self,
        weight: LineWeight<'w>,
        field: &'a [u8],
    ) -> impl Iterator<Item = (Key, &'a [u8])> + use<'a, 'w> {
        let is_absent = self.notation.is_tuple() && field.is_empty();
        weight.keys(self.notation).zip(self.notation.costs_of(field)).filter(move |_| !is_absent)
    }

    /// A cost's first spelling is its usual one.
    pub fn survey(&mut self, weight: LineWeight, field: &'a [u8]) {
        for (key, spelling) in self.costs(weight, field) {
            self.usual.entry(key).or_insert((spelling, 1));
        }
    }

    pub fn begin(&mut self, graphs: &[Graph]) {
        for key in keys_of(graphs, self.notation) {
            // Zero and One have no spelling in a text where no line has them.
            let unused: &[u8] = if key.0 == 0 { b"" } else { b"Infinity" };
            self.define(key, self.usual.get(&key).map_or(unused, |usual| usual.0));
        }
    }

    #[inline]
    pub fn line(&mut self, weight: LineWeight, field: &'a [u8]) {
        if self.notation.is_tuple() && weight.is_one() {
            self.presence.put((!field.is_empty()).into());
        }
        for (key, spelling) in self.costs(weight, field) {
            let Some((_, count)) = self.usual.get_mut(&key).filter(|usual| usual.0 != spelling)
            else {
                self.choices.put(0);
                continue;
            };
            let place = *self.places.entry((key, spelling)).or_insert(*count);
            self.choices.put(place);
            if place == *count {
                *count += 1;
                self.define(key, spelling);
            }
        }
    }

    fn define(&mut self, (bits, _): Key, spelling: &[u8]) {
        self.numbers.encode(cost_value(bits, self.notation.kind), bits == 0, spelling);
    }

    pub fn finish(self, layout: &mut TextLayout) {
        self.numbers.finish(layout);
        layout.streams[stream::CHOICES] = self.choices.bytes;
        layout.streams[stream::PRESENCE] = self.presence.bytes;
    }
}

pub struct SpellingReader<'a> {
    notation: Notation,
    numbers: NumberDecoder<'a>,
    spellings: WordList,
    /// By a cost and a place among its spellings, the index in `spellings`.
    indexes: FxHashMap<(Key, u32), u32>,
    choices: SparseReader<'a>,
    presence: SparseReader<'a>,
    field: Vec<u8>,
}

impl<'a> SpellingReader<'a> {
    pub fn new(notation: Notation, graphs: &[Graph], layout: &'a TextLayout) -> Result<Self> {
        let mut reader = Self {
            notation,
            numbers: NumberDecoder::new(notation, layout),
            spellings: WordList::default(),
            indexes: FxHashMap::default(),
            choices: SparseReader::new(&layout.streams[stream::CHOICES]),
            presence: SparseReader::new(&layout.streams[stream::PRESENCE]),
            field: Vec::new(),
        };
        let keys = keys_of(graphs, notation);
        reader.indexes.reserve(keys.len());
        keys.into_iter().try_for_each(|key| reader.define(key, 0).map(drop))?;
        Ok(reader)
    }

    /// The next line's weight; empty for no column.
    #[inline]
    pub fn line(&mut self, weight: LineWeight) -> Result<&[u8]> {
        let is_tuple = self.notation.is_tuple();
        self.field.clear();
        if is_tuple && weight.is_one() && self.presence.get()? == 0 {
            return Ok(&self.field);
        }
        for (member, key) in weight.keys(self.notation).enumerate() {
            let place = self.choices.get()? as u32;
            let index = match self.indexes.get(&(key, place)) {
                Some(&index) => index,
                None => self.define(key, place)?,
            };
            let spelling = self.spellings.get(index as usize);
            self.field.extend((member > 0).then_some(b','));
            self.field.extend_from_slice(if is_tuple && spelling.is_empty() {
                b"0"
            } else {
                spelling
            });
        }
        if self.notation.kind == WeightKind::CompactLattice {
            write_string(weight.bytes, &mut self.field);
        }
        Ok(&self.field)
    }

    fn define(&mut self, key: Key, place: u32) -> Result<u32> {
        self.spellings
            .push(self.numbers.decode(cost_value(key.0, self.notation.kind), key.0 == 0)?);
        let index = self.spellings.len() as u32 - 1;
        self.indexes.insert((key, place), index);
        Ok(index)
    }
}
