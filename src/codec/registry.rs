//! What each codec id means, and which id the options choose.

use super::lza::Variant;

use super::{Level, Version};
use crate::container::CodecId;
use crate::options::{Codec, Settings};
use crate::runtime::memory::{self, Memory};

/// Smaller frames would save little beside what a process takes anyway.
const MIN_FRAME_ITEMS: usize = 1 << 12;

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
            Self::DefaultByFastV4 => (Fast, Version::V4, Codec::Adaptive),
            Self::DefaultV4 => (Adaptive(Level::Default), Version::V4, Codec::Adaptive),
            Self::BestV4 => (Adaptive(Level::Best), Version::V4, Codec::Adaptive),
            Self::FastFallbackV4 => (Adaptive(Level::Default), Version::V4, Codec::Fast),
        };

        CodecSpec { graphs, version, public }
    }
}

impl CodecSpec {
    /// That of the graphs. The paper's codecs have the default's frames.
    pub fn level(self) -> Level {
        match self.graphs {
            GraphCodec::Adaptive(level) => level,
            GraphCodec::Fast => Level::Fast,
            GraphCodec::Lza(_) => Level::Default,
        }
    }

    pub fn is_best(self) -> bool {
        self.level() == Level::Best
    }
}

impl Settings {
    /// The codec in our container; fstz is LZA_S outside it.
    pub fn codec_id(&self) -> CodecId {
        match self.codec() {
            Codec::Adaptive if self.best => CodecId::BestV4,
            Codec::Adaptive => CodecId::DefaultV4,
            Codec::Fast => CodecId::FastV3,
            Codec::Lza => CodecId::Lza,
            Codec::LzaS | Codec::Fstz => CodecId::LzaS,
        }
    }

    /// A tight limit on memory makes frames smaller.
    pub fn frame_items(&self) -> usize {
        let within = |items: &usize| {
            let limit = self.resources.memory.unwrap_or(u64::MAX);
            self.level().memory_for_any_frame(*items) <= memory::for_frames(limit)
        };
        let halves =
            std::iter::successors(Some(self.level().frame_items()), |items| Some(items / 2));
        let fitting = || halves.take_while(|&items| items > MIN_FRAME_ITEMS).find(within);
        self.frame_items.or_else(fitting).unwrap_or(MIN_FRAME_ITEMS)
    }

    pub fn level(&self) -> Level {
        self.codec_id().spec().level()
    }

    /// The account of one compression.
    pub fn memory(&self) -> Memory {
        let (level, limit) = (self.level(), self.resources.memory);
        Memory::for_compression(
            limit,
            level.memory_to_decompress(),
            level.memory_for_any_frame(level.frame_items()),
        )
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
