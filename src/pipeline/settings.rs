//! What the options mean for the layers below.

use crate::codec::adaptive;
use crate::container::CodecId;
use crate::options::{Codec, Settings};

impl Settings {
    /// The codec in our container; fstz is LZA_S outside it.
    pub fn codec_id(&self) -> CodecId {
        match self.codec {
            Codec::Adaptive if self.best => CodecId::AdaptiveBest,
            Codec::Adaptive => CodecId::Adaptive,
            Codec::Lza => CodecId::Lza,
            Codec::LzaS | Codec::Fstz => CodecId::LzaS,
        }
    }

    pub fn has_fixed_frames(&self) -> bool {
        self.frame_items.is_some()
    }

    pub fn frame_items(&self) -> usize {
        self.frame_items.unwrap_or_else(|| adaptive::frame_items(self.codec_id().level()))
    }

    /// The other codecs that take `renumber` always do it, in their own way.
    pub fn tries_renumbering(&self) -> bool {
        self.renumber && self.codec == Codec::Adaptive
    }
}
