//! Bytes to segments.

use super::kinds::Kind;
use super::mixer::MixerSize;
use super::words::Successors;
use super::{Budget, Models, Outline, blob, counts_of, header};
use crate::codec::{StreamCost, Version};
use crate::coding::range::{Coder, Decoder};
use crate::coding::varint;
use crate::graph::{Graph, SharedSymbols, WeightKind, WordList};
use crate::segment::{Archive, Header, Reachable, SEGMENT_BYTES, Segment, TextLayout};
use crate::{Error, Result};

/// How much of a side stream is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Whole,
    /// All but the blobs: bytes, residues and a text's streams are left empty.
    Names,
}

/// Undoes `encode`. Only version 1 needs the frame's `graphs`. What is decoded may
/// take about `room` bytes.
pub fn decode(
    mut bytes: &[u8],
    version: Version,
    graphs: &[Graph],
    depth: Depth,
    room: u64,
) -> Result<Outline> {
    let total_bits = 8.0 * bytes.len() as f64;
    let blobs = varint::read_bytes(&mut bytes)?;
    let mut frame = SideDecoder {
        blobs: if depth == Depth::Whole { blobs } else { &[] },
        coder: Decoder::new(bytes),
        models: Models::new(Budget::new(room), MixerSize::One, 0),
        version,
        depth,
        graphs,
        graphs_seen: 0,
        pool: Vec::new(),
        pool_used: 0,
        outline: Outline::default(),
    };
    let mut costs = ["symbols", "keys", "lookahead", "text layout", "other bytes", "headers"]
        .map(|name| StreamCost { name, bits: 0.0 });
    let mut mark = frame.bits_used();
    let mut charge = |frame: &SideDecoder, account: usize| {
        costs[account].bits += frame.bits_used() - std::mem::replace(&mut mark, frame.bits_used());
    };
    if frame.models.has_pool.code(&mut frame.coder, false) {
        frame.pool = frame.blob()?;
        charge(&frame, 4);
    }
    while let Some(segment) = frame.segment()? {
        let account = match segment {
            Segment::Symbols(_) => 0,
            Segment::Key(_) | Segment::Member(_) => 1,
            Segment::Reachable(_) => 2,
            Segment::Text(_) => 3,
            _ => 5,
        };
        charge(&frame, account);
        frame.outline.segments.push(segment);
    }
    if !frame.blobs.is_empty() || frame.pool_used < frame.pool.len() {
        return Err(Error::corrupt("a frame has bytes that belong to no segment"));
    }
    // The headers also bear the lengths and the last byte's spare bits.
    costs[5].bits = (total_bits - costs[..5].iter().map(|cost| cost.bits).sum::<f64>()).max(0.0);
    Ok(Outline {
        costs: costs.into_iter().filter(|cost| cost.bits > 0.0).collect(),
        bytes: frame
            .outline
            .bytes
            .saturating_add(Budget::new(room).left - frame.models.budget.left),
        ..frame.outline
    })
}

/// A frame that is being decoded.
struct SideDecoder<'a> {
    coder: Decoder<'a>,
    models: Models,
    version: Version,
    depth: Depth,
    /// The blobs that no segment has taken yet.
    blobs: &'a [u8],
    graphs: &'a [Graph],
    graphs_seen: usize,
    pool: Vec<u8>,
    pool_used: usize,
    outline: Outline,
}

impl SideDecoder<'_> {
    /// The bits decoded so far, less a constant.
    fn bits_used(&self) -> f64 {
        self.coder.bits_used() - 8.0 * self.blobs.len() as f64
    }

    fn segment(&mut self) -> Result<Option<Segment>> {
        let (coder, models) = (&mut self.coder, &mut self.models);
        let kind = models.kinds.code(coder, Kind::End)?;
        let Models { budget, words, .. } = models;
        budget.spend(coder, SEGMENT_BYTES)?;
        Ok(Some(match kind {
            Kind::End => return Ok(None),
            Kind::Header | Kind::Wrapper => {
                let (truths, unknown) =
                    (counts_of(self.graphs.get(self.graphs_seen)), Header::vector(b""));
                let (header, are_true) =
                    models.headers.code(coder, budget, words, &unknown, truths, self.version)?;
                self.outline.true_counts.push(are_true);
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
                self.graphs_seen += 1;
                Segment::States {
                    graph: Graph::new(WeightKind::Float),
                    last: kind == Kind::LastStates,
                }
            }
            Kind::Residue => Segment::Residue(self.piece()?),
            Kind::NgramTree => Segment::NgramTree(self.piece()?),
            Kind::Bytes => Segment::Bytes(self.piece()?),
            Kind::Unmodelled => Segment::Unmodelled(self.piece()?),
            Kind::StTable => Segment::Archive(Archive::StTable),
            Kind::StList => Segment::Archive(Archive::StList),
            Kind::KaldiArchive => Segment::Archive(Archive::Kaldi),
            Kind::Key => Segment::Key(models.key(coder, b"")?),
            Kind::ArchiveEnd => Segment::ArchiveEnd,
            Kind::Reachable => {
                let graph = self.graphs.get(self.graphs_seen.wrapping_sub(1));
                Segment::Reachable(models.reachable.code(
                    coder,
                    budget,
                    &Reachable::default(),
                    graph,
                    self.version,
                )?)
            }
            Kind::Text => Segment::Text(self.text()?),
            Kind::Realigned => Segment::Realigned,
            Kind::TextParts => Segment::Archive(Archive::TextParts),
            Kind::Tar => Segment::Archive(Archive::Tar),
            Kind::Member => Segment::Member(models.key(coder, b"")?),
            Kind::MemberEnd => Segment::MemberEnd,
            Kind::ConstArpa => {
                Segment::ConstArpa(header::code_const_arpa(coder, Default::default()))
            }
        }))
    }

    fn blob(&mut self) -> Result<Vec<u8>> {
        match self.depth {
            Depth::Whole => blob::decode(&mut self.blobs, &mut self.models.budget),
            Depth::Names => Ok(Vec::new()),
        }
    }

    fn piece(&mut self) -> Result<Vec<u8>> {
        let len = self.models.piece_len.code(&mut self.coder, 0);
        if self.depth == Depth::Names {
            self.outline.bytes = self.outline.bytes.saturating_add(len);
            return Ok(Vec::new());
        }
        let rest = &self.pool[self.pool_used..];
        let piece = usize::try_from(len).ok().and_then(|len| rest.get(..len));
        let piece =
            piece.ok_or_else(|| Error::corrupt("a segment has more bytes than its frame"))?;
        self.pool_used += piece.len();
        Ok(piece.to_vec())
    }

    fn text(&mut self) -> Result<TextLayout> {
        let mut text = TextLayout::default();
        for _ in 0..self.models.text_parts.code(&mut self.coder, 0) {
            self.models.budget.spend(&self.coder, SEGMENT_BYTES)?;
            text.streams.push(self.blob()?);
        }
        let (coder, Models { budget, words, text_parts, .. }) = (&mut self.coder, &mut self.models);
        for _ in 0..text_parts.code(coder, 0) {
            budget.spend(coder, SEGMENT_BYTES)?;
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
