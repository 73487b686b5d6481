//! The encoder. It ranks a frame's common values, turns each block into tokens and numbers, fits
//! codes to those, and writes them. Its choices are no part of the format.

mod arc;
mod classes;
mod codes;
mod heavy_hitters;
mod layout;
mod parse;
mod ranks;
mod sharing;
mod symbols;
mod templates;

use std::borrow::Cow;

use super::directory::{Directory, RunEntry};
use super::index::{GROUP_BLOCKS, IndexWriter};
use super::tokens::{MAX_BLOCK_STATES, MAX_SMALL_ARCS};
use super::{properties, weight_stream};
use crate::Result;
use crate::codec::{Coded, Workers};
use crate::graph::Graph;
use crate::runtime::threads::{both, each, each_with};
use codes::Codes;
use layout::BlockLayout;
use parse::Parser;
use ranks::ValueRanks;
pub use sharing::{TableChain, TableLink};
use symbols::Statistics;
use templates::Templates;

/// How many blocks a thread takes at a time. Each such part has to find the frontier anew.
const PART_BLOCKS: usize = 32 * GROUP_BLOCKS;

/// What a frame's graphs mostly are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Fsts,
    /// A tree of n-grams. A look-up wants one arc, so it should decode few others.
    TreeInPlace,
    /// One that is only ever decoded whole, and so has the largest blocks.
    TreeToStore,
}

/// Codes a frame's graphs, which share their tables. The bytes don't depend on the workers.
/// The `link` joins it to the frames before and after it, if it has any.
pub fn encode(
    graphs: &[Graph],
    weights_apart: bool,
    content: Content,
    link: Option<&TableLink>,
    workers: &Workers,
) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let is_out_of_band =
        |graph: &Graph| weight_stream::is_out_of_band(graph.weights.kind(), weights_apart);
    let (blocks, (all_properties, weights)) = both(
        workers.threads > 1,
        || {
            let in_blocks = |graph| {
                if is_out_of_band(graph) {
                    Cow::Owned(weight_stream::without_weights(graph))
                } else {
                    Cow::Borrowed(graph)
                }
            };
            let graphs: Vec<_> = graphs.iter().map(in_blocks).collect();
            encode_blocks(
                &graphs.iter().map(Cow::as_ref).collect::<Vec<_>>(),
                content,
                link,
                workers,
            )
        },
        || {
            // What is said of the weights must not be in a file without them.
            let of_run = |graph| if weights_apart { 0 } else { properties::of_run(graph) };
            (
                graphs.iter().map(of_run).collect::<Vec<_>>(),
                weight_stream::encode(graphs.iter().filter(|graph| is_out_of_band(graph))),
            )
        },
    );
    let (directory, [model, index, blocks]) = blocks?;
    let run = |(graph, properties): (&Graph, u64)| RunEntry {
        kind: graph.weights.kind(),
        first_state: graph.first_state,
        start: graph.start,
        states: graph.num_states() as u32,
        arcs: graph.arcs.len() as u32,
        properties,
        first_block: 0,
    };
    let runs = graphs.iter().zip(all_properties).map(run).collect();
    Ok(Coded {
        structure: Directory { weights_apart, runs, ..directory }.write(&model, &index, &blocks),
        weights,
    })
}

/// The directory without its runs; and the model, the index and the blocks.
fn encode_blocks(
    graphs: &[&Graph],
    content: Content,
    link: Option<&TableLink>,
    workers: &Workers,
) -> Result<(Directory, [Vec<u8>; 3])> {
    let (block_shift, max_small_arcs) = match content {
        Content::Fsts => (layout::block_shift(graphs), MAX_SMALL_ARCS),
        Content::TreeInPlace => (2, 16),
        Content::TreeToStore => (MAX_BLOCK_STATES.ilog2(), MAX_SMALL_ARCS),
    };
    let is_tree = content != Content::Fsts;
    let (mut ranks, templates) = both(
        workers.threads > 1,
        || if is_tree { ValueRanks::of_trees(graphs, false) } else { ValueRanks::of(graphs) },
        || if is_tree { Templates::none(graphs) } else { Templates::of(graphs, block_shift) },
    );

    let layout = BlockLayout::new(graphs, &templates, block_shift, max_small_arcs);
    if is_tree {
        ranks =
            sharing::cheaper(ranks, ValueRanks::of_trees(graphs, true), &templates.graph, &layout);
    }
    let link = link.filter(|_| ranks::has_part(graphs));
    let open = link.map(|link| link.choose(&mut ranks, &templates.graph, &layout));
    let parts = (0..layout.blocks()).step_by(PART_BLOCKS).collect();
    let (parts, statistics) =
        each_with(workers.threads, parts, Statistics::new, |first, counts| {
            let blocks = first..layout.blocks().min(first + PART_BLOCKS);
            let (parsed, items) = Parser::parse(&ranks, &templates.graph, &layout, blocks);
            counts.add(&parsed);
            workers.ticker.tick(items).map(|()| parsed)
        });
    let parts = parts.into_iter().collect::<Result<_>>()?;
    let statistics =
        statistics.into_iter().reduce(Statistics::join).unwrap_or_else(Statistics::new);
    let frequencies = match open {
        Some(open) => classes::extend(&open, &statistics),
        None => classes::fit(&statistics, false),
    };
    let codes = Codes::fit(frequencies, statistics);
    let parts = each(workers.threads, parts, &|parsed| codes.write_groups(&parsed));
    let mut written = IndexWriter::default();
    parts.into_iter().flatten().for_each(|group| written.add_group(group));
    let directory = Directory {
        block_shift,
        templates: templates.graph.num_states(),
        chunks: 0..layout.chunks,
        ..Directory::default()
    };
    Ok((directory, [codes.write_model(&ranks.dictionary), written.index, written.blocks]))
}
