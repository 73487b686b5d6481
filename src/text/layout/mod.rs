//! What a text holds beside its graphs, as the streams and word lists of a [`TextLayout`].
//!
//! Each stream lists departures from a prediction, so an empty one is valid. When an option
//! changes the graphs, the streams that depended on what changed are simply dropped.

mod gaps;
mod head;
mod order;
mod read;
mod sparse;
mod spellings;
#[cfg(test)]
mod tests;
mod write;

pub use head::{Content, Labels};
pub use read::{read, read_edges};
pub use write::Document;

use super::parse::Form;
use crate::segment::TextLayout;
use crate::{Error, Result};

/// Indexes into [`TextLayout::streams`].
mod stream {
    pub const HEAD: usize = 0;
    pub const STATE_NAMES: usize = 1;
    pub const KEYS: [usize; 2] = [2, 3];
    pub const MOVES: usize = 4;
    pub const JUMPS: usize = 5;
    pub const STYLES: usize = 6;
    pub const CORRECTIONS: usize = 7;
    pub const CHOICES: usize = 8;
    pub const GAPS: usize = 9;
    pub const COUNT: usize = 10;
}

/// Indexes into [`TextLayout::words`].
mod list {
    pub const GAPS: usize = 0;
    pub const SYMBOLS: [usize; 2] = [1, 2];
    pub const LITERAL_WEIGHTS: usize = 3;
    pub const COUNT: usize = 4;
}

/// What has happened to a text's graphs since it was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub weights: bool,
    pub arc_order: bool,
    pub state_numbers: bool,
}

impl Changes {
    /// Makes `layout` fit the changed graphs. Its separator, line end, encoding and symbols stay.
    pub fn apply(self, layout: &mut TextLayout) -> Result<()> {
        let head = head::Head::read(layout.streams.first().map_or(&[], Vec::as_slice))?;
        if self == Self::default() || head.content == Content::Symbols {
            return Ok(());
        }
        if self.weights && head.form == Form::LikelyAcceptor {
            let cause = "can't change the weights: the text's fourth column may hold weights or \
                         labels; if weights, compress it with --acceptor";
            return Err(Error::Unsupported(cause.into()));
        }
        let reordered = self.arc_order || self.state_numbers;
        let dropped = |index| match index {
            stream::STATE_NAMES => self.state_numbers,
            stream::MOVES | stream::JUMPS => reordered,
            stream::STYLES | stream::CORRECTIONS => self.weights,
            stream::CHOICES | stream::GAPS => true,
            _ => false,
        };
        for (_, bytes) in layout.streams.iter_mut().enumerate().filter(|&(i, _)| dropped(i)) {
            bytes.clear();
        }
        for (index, words) in layout.words.iter_mut().enumerate() {
            match index {
                list::GAPS => *words = words.iter().take(gaps::USUAL).collect(),
                list::LITERAL_WEIGHTS if self.weights => *words = Default::default(),
                _ => {}
            }
        }
        Ok(())
    }
}
