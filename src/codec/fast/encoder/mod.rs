//! The encoder. It surveys a frame, turns each block into tokens and numbers, fits codes to those,
//! and writes them. Its choices are no part of the format.

mod arc;
mod classes;
mod codes;
mod layout;
mod parse;
mod script;
mod survey;
mod tally;
mod templates;

use std::borrow::Cow;

use super::directory::{Directory, Run};
use super::index::{GROUP_BLOCKS, IndexWriter};
use super::{loose, properties};
use crate::Result;
use crate::codec::{Coded, Workers};
use crate::graph::Graph;
use crate::runtime::parts;
use crate::runtime::threads::both;
use codes::Codes;
use layout::Layout;
use parse::Parser;
use script::Statistics;
use survey::Survey;
use templates::Templates;

/// How many blocks a thread takes at a time. Each such part has to find the frontier anew.
const PART_BLOCKS: usize = 32 * GROUP_BLOCKS;

/// Codes a frame's graphs, which share their tables. The bytes don't depend on the workers.
pub fn encode(graphs: &[Graph], weights_apart: bool, workers: &Workers) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let is_loose = |graph: &Graph| loose::is_loose(graph.weights.kind(), weights_apart);
    let (blocks, (all_properties, weights)) = both(
        workers.threads > 1,
        || {
            let in_blocks = |graph| {
                if is_loose(graph) {
                    Cow::Owned(loose::without_weights(graph))
                } else {
                    Cow::Borrowed(graph)
                }
            };
            let graphs: Vec<_> = graphs.iter().map(in_blocks).collect();
            encode_blocks(&graphs.iter().map(Cow::as_ref).collect::<Vec<_>>(), workers)
        },
        || {
            // What is said of the weights must not be in a file without them.
            let of_run = |graph| if weights_apart { 0 } else { properties::of_run(graph) };
            (
                graphs.iter().map(of_run).collect::<Vec<_>>(),
                loose::encode(graphs.iter().filter(|graph| is_loose(graph))),
            )
        },
    );
    let (directory, [model, index, blocks]) = blocks?;
    let run = |(graph, properties): (&Graph, u64)| Run {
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
fn encode_blocks(graphs: &[&Graph], workers: &Workers) -> Result<(Directory, [Vec<u8>; 3])> {
    let block_shift = layout::block_shift(graphs);
    let (survey, templates) =
        both(workers.threads > 1, || Survey::of(graphs), || Templates::of(graphs, block_shift));
    let layout = Layout::new(graphs, &templates, block_shift);
    let shares = (workers.threads, layout.blocks().div_ceil(PART_BLOCKS));
    let (scripts, statistics) = parts::map(shares, Statistics::new, |part, statistics| {
        let blocks = part * PART_BLOCKS..layout.blocks().min((part + 1) * PART_BLOCKS);
        let (script, items) = Parser::parse((&survey, &templates.graph), &layout, blocks);
        statistics.add(&script);
        workers.ticker.tick(items).map(|()| script)
    })?;
    let codes =
        Codes::fit(statistics.into_iter().reduce(Statistics::join).unwrap_or_else(Statistics::new));
    let (parts, _) = parts::map(shares, || (), |part, ()| Ok(codes.write_groups(&scripts[part])))?;
    let mut written = IndexWriter::default();
    parts.into_iter().flatten().for_each(|group| written.add_group(group));
    let directory = Directory {
        block_shift,
        templates: templates.graph.num_states(),
        chunks: 0..layout.chunks,
        ..Directory::default()
    };
    Ok((directory, [codes.write_model(&survey.dictionary), written.index, written.blocks]))
}
