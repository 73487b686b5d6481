//! What the options mean for the layers below, and what a codec id means for those above.

use crate::codec::lza::Variant;
use crate::codec::{Generation, Level, Scheme, adaptive, fast};
use crate::container::CodecId;
use crate::options::{Codec, Settings};

impl Settings {
    /// The codec in our container; fstz is LZA_S outside it.
    pub fn codec_id(&self) -> CodecId {
        match self.codec() {
            Codec::Adaptive if self.best => CodecId::Best,
            Codec::Adaptive => CodecId::Adaptive,
            Codec::Fast => CodecId::Fast,
            Codec::Lza => CodecId::Lza,
            Codec::LzaS | Codec::Fstz => CodecId::LzaS,
        }
    }

    pub fn has_fixed_frames(&self) -> bool {
        self.frame_items.is_some()
    }

    pub fn frame_items(&self) -> usize {
        self.frame_items.unwrap_or_else(|| match self.codec_id().scheme().level {
            Level::Fast => fast::FRAME_ITEMS,
            level => adaptive::frame_items(level),
        })
    }

    /// Whether the codec itself changes the order of arcs.
    pub fn reorders(&self) -> bool {
        self.codec_id().variant().is_some()
    }

    /// The other codecs that take `renumber` always do it, in their own way.
    pub fn tries_renumbering(&self) -> bool {
        self.renumber && !self.reorders()
    }
}

impl CodecId {
    pub(crate) fn scheme(self) -> Scheme {
        let (level, generation) = match self {
            Self::FirstAdaptive | Self::Lza | Self::LzaS => (Level::Default, Generation::First),
            Self::FirstBest => (Level::Best, Generation::First),
            Self::Adaptive => (Level::Default, Generation::Second),
            Self::Best => (Level::Best, Generation::Second),
            Self::Fast => (Level::Fast, Generation::Second),
        };
        Scheme { level, generation }
    }

    /// Which of the paper's codecs it is, if either.
    pub(super) fn variant(self) -> Option<Variant> {
        match self {
            Self::Lza => Some(Variant::Lza),
            Self::LzaS => Some(Variant::LzaS),
            _ => None,
        }
    }

    /// As the API names it, and whether it is at its best level.
    pub(super) fn public(self) -> (Codec, bool) {
        let codec = match self {
            Self::Lza => Codec::Lza,
            Self::LzaS => Codec::LzaS,
            Self::Fast => Codec::Fast,
            _ => Codec::Adaptive,
        };
        (codec, self.scheme().level == Level::Best)
    }
}
