//! What each codec id means, and which id the options choose.

use super::lza::Variant;
use super::side::Effort;
use super::{Level, Version, adaptive, fast};
use crate::container::CodecId;
use crate::options::{Codec, Settings};

/// What codes a frame's states and arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphCodec {
    Adaptive(Level),
    Fast,
    Lza(Variant),
}

#[derive(Clone, Copy)]
pub struct CodecSpec {
    pub graphs: GraphCodec,
    pub version: Version,
    /// As the API names it.
    pub public: Codec,
    pub memory: MemoryUse,
}

/// About how many bytes of memory coding a frame takes.
#[derive(Clone, Copy)]
pub struct MemoryUse {
    /// For each state or arc.
    pub per_item: u64,
    /// For each byte that is not in a graph, most of it for LZMA's encoder.
    pub per_side_byte: u64,
    /// For the model's tables, at most.
    pub tables: u64,
}

impl MemoryUse {
    pub const DEFAULT: Self = Self { per_item: 52, per_side_byte: 13, tables: 1 << 24 };
    const BEST: Self = Self { tables: 1 << 26, ..Self::DEFAULT };
    const FAST: Self = Self { per_item: 36, per_side_byte: 3, tables: 1 << 22 };

    /// For a frame of so many states plus arcs, with some to spare.
    pub fn for_items(self, items: usize) -> u64 {
        (items as u64 * self.per_item + self.tables) / 7 * 8
    }
}

impl CodecId {
    pub(crate) fn spec(self) -> CodecSpec {
        use GraphCodec::*;
        let (graphs, version, public) = match self {
            Self::DefaultV1 => (Adaptive(Level::Default), Version::V1, Codec::Adaptive),
            Self::BestV1 => (Adaptive(Level::Best), Version::V1, Codec::Adaptive),
            Self::Lza => (Lza(Variant::Lza), Version::V1, Codec::Lza),
            Self::LzaS => (Lza(Variant::LzaS), Version::V1, Codec::LzaS),
            Self::DefaultV2 => (Adaptive(Level::Default), Version::V2, Codec::Adaptive),
            Self::BestV2 => (Adaptive(Level::Best), Version::V2, Codec::Adaptive),
            Self::FastV2 => (Fast, Version::V2, Codec::Fast),
            Self::DefaultV3 => (Adaptive(Level::Default), Version::V3, Codec::Adaptive),
            Self::BestV3 => (Adaptive(Level::Best), Version::V3, Codec::Adaptive),
            Self::FastV3 => (Fast, Version::V3, Codec::Fast),
            Self::FastFallbackV3 => (Adaptive(Level::Default), Version::V3, Codec::Fast),
        };
        let memory = match graphs {
            Adaptive(Level::Default) | Lza(_) => MemoryUse::DEFAULT,
            Adaptive(Level::Best) => MemoryUse::BEST,
            Fast => MemoryUse::FAST,
        };
        CodecSpec { graphs, version, public, memory }
    }
}

impl CodecSpec {
    pub fn is_best(self) -> bool {
        self.graphs == GraphCodec::Adaptive(Level::Best)
    }

    pub fn side_effort(self) -> Effort {
        match self.public {
            Codec::Fast => Effort::Fast,
            _ if self.is_best() => Effort::Best,
            _ => Effort::Default,
        }
    }

    /// How many threads one frame should get before another is begun.
    pub fn threads_per_frame(self) -> usize {
        if self.is_best() { 2 } else { 1 }
    }
}

impl Settings {
    /// The codec in our container; fstz is LZA_S outside it.
    pub fn codec_id(&self) -> CodecId {
        match self.codec() {
            Codec::Adaptive if self.best => CodecId::BestV3,
            Codec::Adaptive => CodecId::DefaultV3,
            Codec::Fast => CodecId::FastV3,
            Codec::Lza => CodecId::Lza,
            Codec::LzaS | Codec::Fstz => CodecId::LzaS,
        }
    }

    pub fn has_fixed_frames(&self) -> bool {
        self.frame_items.is_some()
    }

    pub fn frame_items(&self) -> usize {
        self.frame_items.unwrap_or_else(|| match self.codec_id().spec().graphs {
            GraphCodec::Adaptive(level) => adaptive::frame_items(level),
            GraphCodec::Fast => fast::FRAME_ITEMS,
            GraphCodec::Lza(_) => adaptive::frame_items(Level::Default),
        })
    }

    /// Whether the codec itself changes the order of arcs.
    pub fn reorders(&self) -> bool {
        matches!(self.codec_id().spec().graphs, GraphCodec::Lza(_))
    }

    /// The other codecs that take `renumber` always do it, in their own way.
    pub fn tries_renumbering(&self) -> bool {
        self.renumber && !self.reorders()
    }
}
