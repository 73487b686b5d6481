//! The encoder. It surveys a frame, turns each block into tokens and numbers, fits codes to those,
//! and writes them. Its choices are no part of the format.

mod arc;
mod classes;
mod codes;
mod parse;
mod survey;
mod tally;
mod templates;

use std::borrow::Cow;

use super::directory::{Directory, Run};
use super::tokens::{MAX_BLOCK_STATES, MAX_SMALL_ARCS};
use super::{loose, properties};
use crate::Result;
use crate::codec::{Coded, Crew};
use crate::graph::Graph;
use crate::threads::both;
use codes::Codes;
use parse::Parser;
use survey::Survey;
use templates::Templates;

/// About how many states plus arcs a block should have. A look-up decodes half of one, and each
/// takes some 40 bits to find and to begin.
const BLOCK_ITEMS: usize = 40;

/// Codes a frame's graphs, which share their tables. The bytes don't depend on the crew.
pub fn encode(graphs: &[Graph], weights_apart: bool, crew: &Crew) -> Result<Coded> {
    if graphs.is_empty() {
        return Ok(Coded::default());
    }
    let is_loose = |graph: &Graph| loose::is_loose(graph.weights.kind(), weights_apart);
    let (blocks, (all_properties, weights)) = both(
        crew.threads > 1,
        || {
            let in_blocks = |graph| {
                if is_loose(graph) {
                    Cow::Owned(loose::without_weights(graph))
                } else {
                    Cow::Borrowed(graph)
                }
            };
            let graphs: Vec<_> = graphs.iter().map(in_blocks).collect();
            encode_blocks(&graphs.iter().map(Cow::as_ref).collect::<Vec<_>>(), crew)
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
fn encode_blocks(graphs: &[&Graph], crew: &Crew) -> Result<(Directory, [Vec<u8>; 3])> {
    let block_shift = block_shift(graphs);
    let (survey, templates) =
        both(crew.threads > 1, || Survey::of(graphs), || Templates::of(graphs, block_shift));
    let mut parser = Parser::new(
        &survey,
        &templates,
        block_shift,
        graphs.iter().map(|graph| graph.items()).sum(),
    );
    parser.add_graph(&templates.graph, &[], |_| Ok(()))?;
    for (graph, choices) in graphs.iter().zip(&templates.choices) {
        parser.add_graph(graph, choices, |items| crew.ticker.tick(items))?;
    }
    let (mut script, chunks) = parser.finish();
    let codes = Codes::fit(&mut script);
    let written = codes.write_blocks(&script);
    let directory = Directory {
        block_shift,
        templates: templates.graph.num_states(),
        chunks: 0..chunks,
        ..Directory::default()
    };
    Ok((directory, [codes.write_model(&survey.dictionary), written.index, written.blocks]))
}

fn block_shift(graphs: &[&Graph]) -> u32 {
    let degrees = graphs
        .iter()
        .flat_map(|graph| graph.offsets.windows(2))
        .map(|ends| (ends[1] - ends[0]) as usize);
    let (states, items) = degrees.fold((0_u64, 0_u64), |(states, items), degree| {
        (states + 1, items + 1 + if degree > MAX_SMALL_ARCS { 0 } else { degree as u64 })
    });
    (BLOCK_ITEMS as u64 * states / items.max(1)).clamp(8, MAX_BLOCK_STATES as u64).ilog2()
}
