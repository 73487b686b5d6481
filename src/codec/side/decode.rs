//! Bytes to segments.

use super::kinds::Kind;
use super::mixer::Effort;
use super::words::Successors;
use super::{Budget, Models, blob};
use crate::codec::StreamCost;
use crate::coding::range::{Coder, Decoder};
use crate::coding::varint;
use crate::graph::{Graph, SharedSymbols, WordList};
use crate::segment::{Archive, Header, Reachable, Segment, TextLayout};
use crate::{Error, Result};

/// Puts the segments back around `graphs`, which are those that `encode` saw, weights apart.
pub fn decode(bytes: &[u8], graphs: Vec<Graph>) -> Result<Vec<Segment>> {
    decode_with_costs(bytes, graphs).map(|(segments, _)| segments)
}

/// Also tells what headers, symbol tables, keys and the rest take.
pub fn decode_with_costs(
    mut bytes: &[u8],
    graphs: Vec<Graph>,
) -> Result<(Vec<Segment>, Vec<StreamCost>)> {
    let total_bits = 8.0 * bytes.len() as f64;
    let mut frame = Frame {
        blobs: varint::read_bytes(&mut bytes)?,
        coder: Decoder::new(bytes),
        models: Models::new(Budget::FRAME, Effort::One, 0),
        graphs: graphs.into_iter(),
        pool: Vec::new(),
        pool_used: 0,
        segments: Vec::new(),
        latest_states: None,
    };
    let mut costs = ["symbols", "keys", "lookahead", "text layout", "other bytes", "headers"]
        .map(|name| StreamCost { name, bits: 0.0 });
    let mut mark = frame.bits_used();
    let mut charge = |frame: &Frame, account: usize| {
        costs[account].bits += frame.bits_used() - std::mem::replace(&mut mark, frame.bits_used());
    };
    if frame.models.has_pool.code(&mut frame.coder, false) {
        frame.pool = blob::decode(&mut frame.blobs, &mut frame.models.budget)?;
        charge(&frame, 4);
    }
    while let Some(segment) = frame.segment()? {
        let account = match segment {
            Segment::Symbols(_) => 0,
            Segment::Key(_) => 1,
            Segment::Reachable(_) => 2,
            Segment::Text(_) => 3,
            _ => 5,
        };
        charge(&frame, account);
        frame.segments.push(segment);
    }
    if frame.graphs.len() > 0 || !frame.blobs.is_empty() || frame.pool_used < frame.pool.len() {
        return Err(Error::corrupt("a frame has graphs or bytes that belong to no segment"));
    }
    // The headers also bear the lengths and the last byte's spare bits.
    costs[5].bits = (total_bits - costs[..5].iter().map(|cost| cost.bits).sum::<f64>()).max(0.0);
    Ok((frame.segments, costs.into_iter().filter(|cost| cost.bits > 0.0).collect()))
}

/// A frame that is being decoded.
struct Frame<'a> {
    coder: Decoder<'a>,
    models: Models,
    /// The blobs and graphs that no segment has taken yet.
    blobs: &'a [u8],
    graphs: std::vec::IntoIter<Graph>,
    pool: Vec<u8>,
    pool_used: usize,
    segments: Vec<Segment>,
    latest_states: Option<usize>,
}

impl Frame<'_> {
    /// The bits decoded so far, less a constant.
    fn bits_used(&self) -> f64 {
        self.coder.bits_used() - 8.0 * self.blobs.len() as f64
    }

    fn segment(&mut self) -> Result<Option<Segment>> {
        let (coder, models) = (&mut self.coder, &mut self.models);
        let kind = models.kinds.code(coder, Kind::End)?;
        let Models { budget, words, .. } = models;
        budget.spend(coder, size_of::<Segment>())?;
        Ok(Some(match kind {
            Kind::End => return Ok(None),
            Kind::Header | Kind::Wrapper => {
                let graph = self.graphs.as_slice().first();
                let header =
                    models.headers.code(coder, budget, words, &Header::vector(b""), graph)?;
                models.kinds.expect_tables(&header);
                if kind == Kind::Header {
                    Segment::Header(header)
                } else {
                    Segment::Wrapper(header)
                }
            }
            Kind::Symbols => {
                let unknown = SharedSymbols::default();
                Segment::Symbols(models.tables.code(coder, budget, words, &unknown, None)?)
            }
            Kind::States | Kind::LastStates => {
                let graph =
                    self.graphs.next().ok_or_else(|| Error::corrupt("a graph is missing"))?;
                self.latest_states = Some(self.segments.len());
                Segment::States { graph, last: kind == Kind::LastStates }
            }
            Kind::Residue => Segment::Residue(self.piece()?),
            Kind::Bytes => Segment::Bytes(self.piece()?),
            Kind::Unmodelled => Segment::Unmodelled(self.piece()?),
            Kind::StTable => Segment::Archive(Archive::StTable),
            Kind::StList => Segment::Archive(Archive::StList),
            Kind::KaldiArchive => Segment::Archive(Archive::Kaldi),
            Kind::Key => Segment::Key(models.key(coder, b"")?),
            Kind::ArchiveEnd => Segment::ArchiveEnd,
            Kind::Reachable => {
                let graph = self.latest_states.and_then(|index| self.segments[index].graph());
                Segment::Reachable(models.reachable.code(
                    coder,
                    budget,
                    &Reachable::default(),
                    graph,
                )?)
            }
            Kind::Text => Segment::Text(self.text()?),
        }))
    }

    fn piece(&mut self) -> Result<Vec<u8>> {
        let len = self.models.piece_len.code(&mut self.coder, 0);
        let rest = &self.pool[self.pool_used..];
        let piece = usize::try_from(len).ok().and_then(|len| rest.get(..len));
        let piece =
            piece.ok_or_else(|| Error::corrupt("a segment has more bytes than its frame"))?;
        self.pool_used += piece.len();
        Ok(piece.to_vec())
    }

    fn text(&mut self) -> Result<TextLayout> {
        let (coder, Models { budget, words, text_parts, .. }) = (&mut self.coder, &mut self.models);
        let mut text = TextLayout::default();
        for _ in 0..text_parts.code(coder, 0) {
            text.streams.push(blob::decode(&mut self.blobs, budget)?);
        }
        for _ in 0..text_parts.code(coder, 0) {
            budget.spend(coder, size_of::<WordList>())?;
            text.words.push(words.list(
                coder,
                budget,
                &WordList::default(),
                &Successors::default(),
            )?);
        }
        Ok(text)
    }
}
