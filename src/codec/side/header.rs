//! Headers, each coded against the one before it and against its graph.

use super::Budget;
use super::numbers::{Flag, Number};
use super::words::WordModel;
use crate::Result;
use crate::codec::Version;
use crate::coding::range::Coder;
use crate::graph::Graph;
use crate::segment::ConstArpaHeader;
use crate::segment::Header;

/// Names that cost a few bits. The order is part of the format.
const FST_TYPES: &[&str] = &[
    "vector",
    "const",
    "ngram",
    "olabel_lookahead",
    "ilabel_lookahead",
    "arc_lookahead",
    "const8",
    "const16",
    "const64",
    "compact_string",
    "compact_weighted_string",
    "compact_acceptor",
    "compact_unweighted",
    "compact_unweighted_acceptor",
];
const ARC_TYPES: &[&str] =
    &["standard", "log", "log64", "compactlattice44", "lattice4", "tropical_LT_tropical"];

/// The property bits that OpenFst has given a meaning.
const DEFINED_PROPERTIES: u64 = 0xffff_ffff_0007;

/// A start, or -1, and how many states and arcs there are.
pub type HeaderCounts = [i64; 3];

/// Those of a graph, or of none.
pub fn counts_of(graph: Option<&Graph>) -> HeaderCounts {
    graph.map_or([-1, 0, 0], |graph| {
        [graph.start.map_or(-1, i64::from), graph.num_states() as i64, graph.arcs.len() as i64]
    })
}

pub(super) struct HeaderModel {
    previous: Header,
    same_kind: Flag,
    same_type: [Flag; 2],
    version: Number,
    flags: Number,
    same_properties: Flag,
    only_defined: Flag,
    is_consistent: Flag,
    /// For each bit, by its value in the previous header and by the bit below it.
    properties: [[Flag; 4]; 64],
    /// For the start and the two counts.
    is_true: [Flag; 3],
    was_true: [bool; 3],
    is_repeated: [Flag; 3],
    count: Number,
}

impl Default for HeaderModel {
    fn default() -> Self {
        Self {
            previous: Header::vector(b"standard"),
            same_kind: Flag::default(),
            same_type: Default::default(),
            version: Number::default(),
            flags: Number::default(),
            same_properties: Flag::default(),
            only_defined: Flag::LIKELY,
            is_consistent: Flag::LIKELY,
            properties: [[Flag::default(); 4]; 64],
            is_true: [Flag::LIKELY, Flag::LIKELY, Flag::default()],
            was_true: [true, true, false],
            is_repeated: [Flag::LIKELY; 3],
            count: Number::default(),
        }
    }
}

impl HeaderModel {
    /// Also tells which of its start and counts are left for the frame's next graph to give.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        budget: &mut Budget,
        words: &mut WordModel,
        given: &Header,
        truths: HeaderCounts,
        version: Version,
    ) -> Result<(Header, [bool; 3])> {
        let header = &mut self.previous;
        let same_kind = (&given.fst_type, &given.arc_type, given.version, given.flags)
            == (&header.fst_type, &header.arc_type, header.version, header.flags);
        if !self.same_kind.code(coder, same_kind) {
            let types = [
                (&mut header.fst_type, &given.fst_type, FST_TYPES),
                (&mut header.arc_type, &given.arc_type, ARC_TYPES),
            ];
            for ((name, given, known), is_same) in types.into_iter().zip(&mut self.same_type) {
                if !is_same.code(coder, name == given) {
                    let index = known.iter().position(|known| known.as_bytes() == given);
                    let index =
                        coder.uniform(known.len() as u32 + 1, index.unwrap_or(known.len()) as u32);
                    *name = match known.get(index as usize) {
                        Some(known) => known.as_bytes().to_vec(),
                        None => words.single(coder, budget, b"", given)?,
                    };
                }
            }
            header.version = self.version.near(coder, 2, given.version.into()) as i32;
            header.flags = self.flags.code(coder, given.flags.into()) as u32;
        }
        if !self.same_properties.code(coder, given.properties == header.properties) {
            self.previous.properties = self.code_properties(coder, given.properties);
        }

        let header = &mut self.previous;
        let givens = [given.start, given.num_states, given.num_arcs];
        let fields = [&mut header.start, &mut header.num_states, &mut header.num_arcs];
        let mut are_true = [false; 3];
        for (index, field) in fields.into_iter().enumerate() {
            // An independent side stream never reads `truths`.
            let has_graphs = !version.has_independent_side();
            let is_asked = !has_graphs || truths[index] != *field;
            // A count that writers leave at 0 is true only by chance, which must not upset the flag.
            let is_true = givens[index] == truths[index]
                && (has_graphs || self.was_true[index] || givens[index] != *field);
            if is_asked && self.is_true[index].code(coder, is_true) {
                are_true[index] = true;
                *field = if has_graphs { truths[index] } else { *field };
            } else if !self.is_repeated[index].code(coder, givens[index] == *field) {
                *field = self.count.near(coder, 0, givens[index]);
            }
        }
        self.was_true = are_true;
        budget.spend(coder, header.fst_type.len() + header.arc_type.len())?;
        Ok((header.clone(), are_true))
    }

    fn code_properties(&mut self, coder: &mut impl Coder, given: u64) -> u64 {
        let only_defined = self.only_defined.code(coder, given & !DEFINED_PROPERTIES == 0);
        let coded = if only_defined { DEFINED_PROPERTIES } else { u64::MAX };
        let mut properties = 0;
        for bit in (0..64).filter(|bit| coded >> bit & 1 == 1) {
            let context = (self.previous.properties >> bit & 1) << 1 | (properties << 1) >> bit & 1;
            // The two bits of a pair are never both set, so one flag serves all pairs for that.
            let excluded = bit > 16 && bit % 2 == 1 && context & 1 == 1;
            let is_set = given >> bit & 1 == 1;
            let is_set = if excluded {
                !self.is_consistent.code(coder, !is_set)
            } else {
                self.properties[bit][context as usize].code(coder, is_set)
            };
            properties |= u64::from(is_set) << bit;
        }
        properties
    }
}

pub(super) fn code_const_arpa(coder: &mut impl Coder, given: ConstArpaHeader) -> ConstArpaHeader {
    ConstArpaHeader {
        info: given.info.map(|field| coder.raw(32, field)),
        vocabulary: coder.raw(32, given.vocabulary),
        has_long_size: coder.raw(1, given.has_long_size.into()) == 1,
    }
}
