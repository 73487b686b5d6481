//! The pieces that a file is taken apart into.
//!
//! An FST is a `Header`, a `Symbols` for each table that the header announces, and either
//! `States` up to one marked `last`, or `Unmodelled` bytes. Other segments stand between FSTs.

mod arc_type;
mod fst;
mod header;
mod lookahead;
pub mod runs;
mod tally;

use std::io::Read;

pub use arc_type::ArcType;
pub use fst::{Fst, Gathered, Gatherer};
pub use header::{Compactor, Header, Layout};
pub use lookahead::{Interval, IntervalSets, Reachable, Skeleton};
pub use tally::{ITEM_BYTES, MAX_TABLE_LEN, SEGMENT_BYTES, TEXT_MEMORY, Tally};

use crate::graph::{Graph, SharedSymbols, WeightKind, WordList};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq)]
pub enum Segment {
    /// Bytes that no FST depends on: HFST's wrapper, a tar's headers, or what trails a file.
    Bytes(Vec<u8>),
    /// A piece of an FST, or of a file of FSTs, whose type or layout we don't model.
    Unmodelled(Vec<u8>),
    /// The start of an archive. Nothing but a FAR's magic number and version is written for it.
    Archive(Archive),
    /// The name of the archive's next FST.
    Key(Vec<u8>),
    /// A FAR's index or end mark, which the writer computes from what it has written.
    ArchiveEnd,
    /// A lookahead FST's outer header. An FST follows, and then its tables.
    Wrapper(Header),
    /// One of a lookahead FST's tables.
    Reachable(Reachable),
    Header(Header),
    Symbols(SharedSymbols),
    /// How the bytes of the next `States` differ from those that its graph implies: padding,
    /// and redundant fields that are wrong. It doesn't depend on the weights.
    Residue(Vec<u8>),
    /// A run of an FST's states. An FST without states has one empty run.
    States {
        graph: Graph,
        last: bool,
    },
    /// What a text file holds beside its graph. Only the text layer reads it.
    Text(TextLayout),
    /// The next `States` are aligned from the start of their FST, not of the file: it was
    /// written alone, and then joined to others.
    Realigned,
    /// The path of a tar's member. The segments of a whole file follow, up to `MemberEnd`.
    Member(Vec<u8>),
    MemberEnd,
    /// The start of Kaldi's `G.carpa`, held whole. The `States` of one back-off model follow.
    ConstArpa(ConstArpaHeader),
    /// The start of Kaldi's `G.carpa`. A `Residue` and `States` follow for each part of its tree.
    NgramTree(Vec<u8>),
}

/// What a `G.carpa` holds beside its n-grams.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ConstArpaHeader {
    /// The words for a sentence's start, its end and an unknown word; and the model's order.
    pub info: [u32; 4],
    /// The largest word plus 1.
    pub vocabulary: u32,
    /// The array's length has 64 bits. Older releases of Kaldi wrote 32.
    pub has_long_size: bool,
}

impl ConstArpaHeader {
    pub fn no_fst() -> Error {
        Error::Unsupported("the file is Kaldi's ConstArpaLm, where an FST is needed".into())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Archive {
    /// A FAR that ends with an index.
    StTable,
    /// A FAR that can be streamed.
    StList,
    Kaldi,
    Tar,
    /// One text, as several that follow each other.
    TextParts,
}

/// Byte strings and word lists, each of which the side coder models as such.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TextLayout {
    pub streams: Vec<Vec<u8>>,
    pub words: Vec<WordList>,
}

/// What a flag does to an FST.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// States get new numbers, or arcs a new order.
    Reorder,
    /// Weights are stripped or rounded. Zero stays Zero, and no other weight becomes it.
    Reweight,
}

impl Change {
    pub fn refused(self, why: &str) -> Error {
        let what = match self {
            Self::Reorder => "renumber states or reorder arcs",
            Self::Reweight => "change the weights",
        };
        Error::Unsupported(format!("can't {what}: {why}"))
    }
}

impl Segment {
    /// Refuses a change that would break the file that this segment is part of, and says why.
    pub fn permit(&self, change: Change) -> Result<()> {
        if let Some(what) = self.unmodelled() {
            return Err(change.refused(&format!("{what} is not modelled")));
        }
        let why = match (self, change) {
            (Self::Archive(Archive::Tar), _) => {
                "a tar's members are kept as they are; unpack it first".into()
            }
            (Self::ConstArpa(_) | Self::NgramTree(_), _) => {
                "of Kaldi's ConstArpaLm, only the weights can be rounded".into()
            }
            (Self::Wrapper(header), Change::Reorder) => {
                format!("the type {} has tables that are indexed by state", header.describe())
            }
            (Self::Header(header), Change::Reorder)
                if matches!(header.layout(), Some(Layout::Ngram | Layout::Compact(_))) =>
            {
                format!("the type {} fixes the order of states and arcs", header.describe())
            }
            (Self::Header(header), Change::Reweight) if !header.has_costs() => {
                format!("the weights of {} are not known to be costs", header.describe())
            }
            _ => return Ok(()),
        };
        Err(change.refused(&why))
    }

    /// What this is or begins, if that is not modelled.
    pub fn unmodelled(&self) -> Option<String> {
        match self {
            Self::Unmodelled(_) => Some("the file's layout".into()),
            Self::Header(header) if header.layout().is_none() => {
                Some(format!("the type {}", header.describe()))
            }
            Self::Bytes(bytes) => foreign_back_end(bytes).map(String::from),
            _ => None,
        }
    }

    pub fn graph(&self) -> Option<&Graph> {
        match self {
            Self::States { graph, .. } => Some(graph),
            _ => None,
        }
    }
}

/// Then a 16-bit length, a 0, and that many bytes of names and values.
pub const HFST_MAGIC: &[u8] = b"HFST\0";

/// The format that HFST's wrapper announces, if it is one and that is not OpenFst's.
pub fn foreign_back_end(wrapper: &[u8]) -> Option<&'static str> {
    let mut fields = wrapper.strip_prefix(HFST_MAGIC)?.get(3..)?.split(|&byte| byte == 0);
    fields.find(|&field| field == b"type")?;
    match fields.next()? {
        b"HFST_OL" | b"HFST_OLW" => Some("HFST's optimized-lookup format"),
        b"FOMA" => Some("foma's format"),
        b"SFST" => Some("SFST's format"),
        b"XFSM" => Some("xfst's format"),
        _ => None,
    }
}

/// Takes the graphs out of a frame's `States`, in order, and leaves empty ones.
pub fn take_graphs(segments: &mut [Segment]) -> Vec<Graph> {
    let take = |segment: &mut Segment| match segment {
        Segment::States { graph, .. } => {
            Some(std::mem::replace(graph, Graph::new(WeightKind::Float)))
        }
        _ => None,
    };
    segments.iter_mut().filter_map(take).collect()
}

/// A file's segments, made as they are asked for.
pub type Segments<'a> = Box<dyn Iterator<Item = Result<Segment>> + 'a>;

/// In place of each segment, the ones that `replace` makes of it.
pub fn flat_map<'a>(
    segments: Segments<'a>,
    mut replace: impl FnMut(Segment) -> Result<Vec<Segment>> + 'a,
) -> Segments<'a> {
    Box::new(segments.flat_map(move |segment| match segment.and_then(&mut replace) {
        Ok(segments) => segments.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    }))
}

/// All of `input` in pieces that each fit a frame.
pub fn chunks(
    mut input: impl Read,
    max_items: usize,
    segment: fn(Vec<u8>) -> Segment,
) -> impl Iterator<Item = Result<Segment>> {
    let (len, mut has_ended) = ((max_items / 2).max(1) as u64 * ITEM_BYTES as u64, false);
    std::iter::from_fn(move || {
        let mut bytes = Vec::new();
        match (!has_ended).then(|| input.by_ref().take(len).read_to_end(&mut bytes))? {
            Ok(0) => None,
            result => {
                has_ended = (bytes.len() as u64) < len;
                Some(result.map(|_| segment(bytes)).map_err(Error::from))
            }
        }
    })
}
