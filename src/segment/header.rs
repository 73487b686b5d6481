//! The header that every binary FST begins with.

use super::arc_type::ArcType;
use crate::graph::{WeightKind, properties};

/// A header's fields as the file has them, right or wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub fst_type: Vec<u8>,
    pub arc_type: Vec<u8>,
    pub version: i32,
    pub flags: u32,
    pub properties: u64,
    /// -1 for none.
    pub start: i64,
    /// -1 where a vector FST runs to the end of the file.
    pub num_states: i64,
    /// Vector FSTs leave it 0 or -1.
    pub num_arcs: i64,
}

/// How an FST's states and arcs lie in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Vector,
    /// With counts of this many bytes.
    Const(usize),
    Compact(Compactor),
    Ngram,
}

/// Which fields a compact FST keeps of each arc, beside its input label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Compactor {
    pub olabel: bool,
    pub weight: bool,
    /// Without it, each state has one arc to the next state, or else is final.
    pub next: bool,
    /// The bytes in each entry of the table of states.
    pub index_width: usize,
}

impl Header {
    pub const HAS_ISYMBOLS: u32 = 1;
    pub const HAS_OSYMBOLS: u32 = 2;
    pub const IS_ALIGNED: u32 = 4;

    /// The header of a vector FST that has no states and claims no properties.
    pub fn vector(arc_type: &[u8]) -> Self {
        Self {
            fst_type: b"vector".to_vec(),
            arc_type: arc_type.to_vec(),
            version: 2,
            flags: 0,
            properties: properties::EXPANDED | properties::MUTABLE,
            start: -1,
            num_states: 0,
            num_arcs: 0,
        }
    }

    /// `None` for an arc type that we don't know.
    pub fn weight_kind(&self) -> Option<WeightKind> {
        Some(ArcType::named(&self.arc_type)?.kind)
    }

    /// Whether the weights are costs, with `graph`'s One and Zero.
    pub fn has_costs(&self) -> bool {
        ArcType::named(&self.arc_type).is_some_and(|arc_type| arc_type.costs)
    }

    /// `None` if the FST type, its version or the arc type is not modelled.
    pub fn layout(&self) -> Option<Layout> {
        let arc_type = ArcType::named(&self.arc_type)?;
        let name = str::from_utf8(&self.fst_type).ok()?;
        if name == "vector" {
            return (self.version == 2).then_some(Layout::Vector);
        }
        arc_type.alignment?;
        match (name, self.version) {
            ("ngram", 4) => arc_type.kind.width().is_power_of_two().then_some(Layout::Ngram),
            (_, 1 | 2) => match name.strip_prefix("const") {
                Some(bits) => index_width(bits).map(Layout::Const),
                None => compactor(name.strip_prefix("compact")?).map(Layout::Compact),
            },
            _ => None,
        }
    }

    /// The FST type and arc type, safe to print: `vector/standard`.
    pub fn describe(&self) -> String {
        format!("{}/{}", self.fst_type.escape_ascii(), self.arc_type.escape_ascii())
    }

    /// Whether the arrays of a const or compact FST begin at multiples of 16 in the file.
    pub fn is_aligned(&self) -> bool {
        self.version == 1 || self.flags & Self::IS_ALIGNED != 0
    }
}

fn index_width(bits: &str) -> Option<usize> {
    ["8", "16", "", "64"].iter().position(|&known| known == bits).map(|log| 1 << log)
}

fn compactor(name: &str) -> Option<Compactor> {
    let (bits, fields) = name.split_once('_')?;
    let (olabel, weight, next) = match fields {
        "string" => (false, false, false),
        "weighted_string" => (false, true, false),
        "unweighted_acceptor" => (false, false, true),
        "acceptor" => (false, true, true),
        "unweighted" => (true, false, true),
        _ => return None,
    };
    Some(Compactor { olabel, weight, next, index_width: index_width(bits)? })
}
