//! Segments to bytes.

use super::kinds::Kind;
use super::mixer::MixerSize;
use super::symbols::Matches;
use super::words::{Successors, survey};
use super::{Budget, Models, blob, counts_of, header};
use crate::Result;
use crate::codec::{Level, Version};
use crate::coding::range::Encoder;
use crate::coding::varint;
use crate::graph::Graph;
use crate::segment::Segment;

/// Codes `segments`, whose `graphs` have been taken out. It never reads the weights' values.
pub fn encode(segments: &[Segment], graphs: &[Graph], level: Level, version: Version) -> Vec<u8> {
    let pieces: Vec<&[u8]> = segments.iter().filter_map(piece).collect();
    let mut blobs = Vec::new();
    match pieces[..] {
        [] => {}
        [only] => blob::encode_pool(&mut blobs, only, level),
        _ => blob::encode_pool(&mut blobs, &pieces.concat(), level),
    }
    let stream = encode_stream(segments, graphs, level, version, &mut blobs)
        .expect("only decoding can fail");
    let mut out = Vec::new();
    varint::write_bytes(&mut out, &blobs);
    [out, stream].concat()
}

/// What a segment puts in the frame's pool of bytes.
fn piece(segment: &Segment) -> Option<&[u8]> {
    match segment {
        Segment::Bytes(bytes)
        | Segment::Unmodelled(bytes)
        | Segment::Residue(bytes)
        | Segment::NgramTree(bytes) => Some(bytes),
        _ => None,
    }
}

fn encode_stream(
    segments: &[Segment],
    graphs: &[Graph],
    level: Level,
    version: Version,
    blobs: &mut Vec<u8>,
) -> Result<Vec<u8>> {
    let (sources, word_load) = plan(segments);
    let mut sources = sources.into_iter();
    let mixer_size = mixer_size(level, word_load, graphs.iter().map(Graph::items).sum());
    let mut graphs_seen = 0;
    let (mut encoder, mut models) =
        (Encoder::default(), Models::new(Budget::UNLIMITED, mixer_size, word_load));
    let coder = &mut encoder;
    models.has_pool.code(coder, !blobs.is_empty());
    for segment in segments {
        models.kinds.code(coder, Kind::of(segment))?;
        let (budget, words) = (&mut models.budget, &mut models.words);
        match segment {
            Segment::Header(header) | Segment::Wrapper(header) => {
                let truths = counts_of(graphs.get(graphs_seen));
                models.headers.code(coder, budget, words, header, truths, version)?;
                models.kinds.expect_tables(header);
            }
            Segment::Symbols(table) => {
                models.tables.code(coder, budget, words, table, sources.next().flatten())?;
            }
            Segment::States { .. } => graphs_seen += 1,
            Segment::Bytes(bytes)
            | Segment::Unmodelled(bytes)
            | Segment::Residue(bytes)
            | Segment::NgramTree(bytes) => {
                models.piece_len.code(coder, bytes.len() as u64);
            }
            Segment::Key(key) | Segment::Member(key) => drop(models.key(coder, key)?),
            Segment::Reachable(table) => {
                let graph = graphs[..graphs_seen].last();
                models.reachable.code(coder, budget, table, graph, version)?;
            }
            Segment::Text(text) => {
                models.text_parts.code(coder, text.streams.len() as u64);
                text.streams.iter().for_each(|stream| blob::encode_numbers(blobs, stream, level));
                models.text_parts.code(coder, text.words.len() as u64);
                for list in &text.words {
                    words.list(coder, budget, list, &Successors::default())?;
                }
            }
            Segment::ConstArpa(header) => _ = header::code_const_arpa(coder, *header),
            Segment::Archive(_) | Segment::ArchiveEnd | Segment::Realigned | Segment::MemberEnd => {
            }
        }
    }
    models.kinds.code(coder, Kind::End)?;
    Ok(encoder.finish())
}

/// At the default level, words get the time that is short in itself, or beside their graphs'.
fn mixer_size(level: Level, word_load: usize, graph_items: usize) -> MixerSize {
    if level == Level::Best || word_load < 1 << 11 {
        MixerSize::Eight
    } else if level == Level::Default && word_load < (graph_items / 2).clamp(1 << 15, 1 << 18) {
        MixerSize::Four
    } else {
        MixerSize::One
    }
}

/// The earlier table that each symbol table draws on, and about how many bytes of words are new.
fn plan(segments: &[Segment]) -> (Vec<Option<usize>>, usize) {
    let (mut matches, mut sources, mut load) = (Matches::default(), Vec::new(), 0);
    for segment in segments {
        match segment {
            Segment::Symbols(table) => {
                let source = matches.find(table);
                sources.push(source);
                load +=
                    if source.is_none() { table.name.len() + survey(&table.symbols).1 } else { 0 };
            }
            Segment::Key(key) | Segment::Member(key) => load += key.len() / 2,
            Segment::Text(text) => {
                load += text.words.iter().map(|list| survey(list).1).sum::<usize>()
            }
            _ => {}
        }
    }
    (sources, load)
}
