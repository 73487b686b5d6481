//! The memory that decompressing a file takes on one thread, told from its frames' outlines.

use crate::segment::{Layout, Segment, TEXT_MEMORY};

/// About how many bytes a state or an arc takes while its file waits to be written whole, in a
/// `G.carpa` that is one back-off FST or in a lookahead FST.
const WHOLE_MEMORY: u64 = 20;

/// What the caller keeps of each state and arc, in bytes, until an archive's next entry.
#[derive(Clone, Copy, Default)]
pub struct Kept {
    pub binary: u64,
    pub text: u64,
}

#[derive(Default)]
pub struct Needs {
    pub kept: Kept,
    /// For each item of the file that is being written, and of the one that is being kept.
    rates: [u64; 2],
    is_text: bool,
    /// For earlier frames' items.
    bytes: [u64; 2],
}

impl Needs {
    pub fn keeping(kept: Kept) -> Self {
        Self { kept, rates: [0, kept.binary], ..Self::default() }
    }

    /// Takes the next frame, of so many states plus arcs, and tells what is held beside it.
    pub fn held_beside(&mut self, segments: &[Segment], items: usize) -> u64 {
        let (mut most, mut is_new) = (self.rates, [false; 2]);
        for segment in segments {
            let rate = match segment {
                Segment::Text(_) => Some(TEXT_MEMORY),
                Segment::ConstArpa(_) | Segment::Wrapper(_) => Some(WHOLE_MEMORY),
                Segment::Header(header)
                    if matches!(header.layout(), Some(Layout::Ngram | Layout::Compact(_))) =>
                {
                    Some(TEXT_MEMORY)
                }
                Segment::States { last: true, .. } if !self.is_text => Some(0),
                Segment::MemberEnd => Some(0),
                _ => None,
            };
            if let Some(rate) = rate {
                self.is_text = matches!(segment, Segment::Text(_));
                self.rates = [rate, if self.is_text { self.kept.text } else { self.kept.binary }];
                (most, is_new[0]) = ([0, 1].map(|at| most[at].max(self.rates[at])), true);
            }
            is_new[1] |= matches!(segment, Segment::Key(_) | Segment::Member(_));
        }
        let own = most.map(|rate| rate * items as u64);
        // What is written whole from one frame is that frame's own graph, which has been counted.
        let written =
            if self.is_text || self.rates[0] > 0 || self.bytes[0] > 0 { own[0] } else { 0 };
        let held = self.bytes[0] + written + self.bytes[1] + own[1];
        self.bytes = [0, 1].map(|at| own[at] + if is_new[at] { 0 } else { self.bytes[at] });
        self.bytes[0] *= u64::from(self.rates[0] > 0);
        held
    }
}
