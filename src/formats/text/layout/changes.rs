//! What an option that changes a text's graphs does to its layout, and when it may not.

use super::head::{Content, LayoutHead};
use super::{gaps, list, stream};
use crate::formats::text::notation::COMMA_DOUBT;
use crate::formats::text::number;
use crate::formats::text::parse::{Form, Parsed};
use crate::options::TextOptions;
use crate::segment::{Change, TextLayout};
use crate::{Error, Result};

/// What has happened to a text's graphs since it was read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub weights: bool,
    pub arc_order: bool,
    pub state_numbers: bool,
}

impl Changes {
    /// What [`Changes::permit`] can't tell from a layout, or not with its cause.
    pub(super) fn check(
        self,
        parsed: &Parsed,
        options: &TextOptions,
        doubt: Option<&str>,
    ) -> Result<()> {
        if self == Self::default() || parsed.dialect.is_in_doubt {
            return Ok(());
        }
        if let Some(doubt) = doubt {
            return Err(self.refused(&format!(
                "the text may be no FST, as {doubt}; if it is one, say so with --arc-type"
            )));
        }
        if parsed.form == Form::LikelyAcceptor && parsed.rows.arcs().any(|row| row.columns == 3) {
            return Err(self.refused(
                "some arcs have 3 columns and some 4; if it is an acceptor, say so with --acceptor",
            ));
        }
        // A cost that was taken for a label would stay as it is.
        let is_strict = self.weights && !options.mixed_labels;
        if is_strict { parsed.check_labels(number::is_numeral) } else { Ok(()) }
    }

    fn refused(self, why: &str) -> Error {
        if self.weights { Change::Reweight } else { Change::Reorder }.refused(why)
    }

    /// Refuses unless the text was surely understood, and its readers will understand the result.
    pub fn permit(self, layout: &TextLayout) -> Result<()> {
        let LayoutHead { content, form, notation, dialect, .. } = LayoutHead::of(layout)?;
        let why = match content {
            _ if self == Self::default() => return Ok(()),
            Content::Symbols | Content::Edges => return Ok(()),
            Content::Arpa => "an ARPA model is kept as it is",
            Content::Table => {
                "the text looks like an edge list; --from edges reads it as a graph, and \
                 --acceptor as an FST"
            }
            _ if dialect.is_in_doubt => {
                "the text has next to no arcs that join up, so it may well be no FST"
            }
            _ if dialect.has_scores => "k2 needs its text as it is",
            _ if self.weights && form == Form::LikelyAcceptor => {
                "the text's fourth column may hold weights or labels; if weights, compress it \
                 with --acceptor"
            }
            _ if self.weights && notation.is_guess => COMMA_DOUBT,
            _ if self.state_numbers && dialect.is_start_in_doubt => {
                "OpenFst starts this text on its first line, and HFST at state 0; put the start \
                 state's lines first, or give the symbol tables that OpenFst would need"
            }
            Content::Fsts => return Ok(()),
        };
        Err(self.refused(why))
    }

    /// Makes `layout` fit the changed graphs. Its separator, line end, encoding and symbols stay.
    pub fn apply(self, layout: &mut TextLayout) -> Result<()> {
        self.permit(layout)?;
        if self == Self::default() || LayoutHead::of(layout)?.content == Content::Symbols {
            return Ok(());
        }
        let reordered = self.arc_order || self.state_numbers;
        let dropped = |index| match index {
            stream::STATE_NAMES => self.state_numbers,
            stream::MOVES | stream::JUMPS => reordered,
            stream::STYLES | stream::CORRECTIONS => self.weights,
            stream::CHOICES | stream::GAPS | stream::PRESENCE => true,
            _ => false,
        };
        for (_, bytes) in layout.streams.iter_mut().enumerate().filter(|&(i, _)| dropped(i)) {
            bytes.clear();
        }
        for (index, words) in layout.words.iter_mut().enumerate() {
            match index {
                list::GAPS => *words = words.iter().take(gaps::USUAL).collect(),
                list::LITERAL_WEIGHTS if self.weights => *words = Default::default(),
                list::STATE_NAMES if self.state_numbers => *words = Default::default(),
                _ => {}
            }
        }
        Ok(())
    }
}
