//! Decodes a whole run. One thread goes from its beginning, and any others meet it from the end.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::directory::RunEntry;
use super::frame::FrameReader;
use crate::codec::Workers;
use crate::graph::Graph;
use crate::runtime::memory;
use crate::runtime::threads::{self, JobQueue};
use crate::{Error, Result};

const PART_BLOCKS: usize = 1 << 10;

pub fn read_run(
    frame: &FrameReader<impl Fn(Range<usize>) -> Result<()> + Sync>,
    run: &RunEntry,
    workers: &Workers,
) -> Result<Graph> {
    let blocks = (run.states as usize).div_ceil(1 << frame.directory.block_shift);
    let (arcs, miscounted) = (AtomicUsize::new(0), || Error::corrupt("a frame miscounts its arcs"));
    let read_part = |part: usize, graph: &mut Graph| {
        let (items_before, arcs_before) = (graph.items(), graph.arcs.len());
        frame.read_blocks(run, part * PART_BLOCKS..blocks.min((part + 1) * PART_BLOCKS), graph)?;
        let added = graph.arcs.len() - arcs_before;
        if arcs.fetch_add(added, Relaxed) + added > run.arcs as usize {
            return Err(miscounted());
        }
        workers.ticker.tick(graph.items() - items_before)
    };
    let from_front = |parts: &JobQueue<Range<usize>>| {
        let mut graph =
            Graph { first_state: run.first_state, start: run.start, ..Graph::new(run.kind) };
        memory::reserve(&mut graph.arcs, run.arcs as usize)?;
        memory::reserve(&mut graph.finals, run.states as usize)?;
        memory::reserve(&mut graph.offsets, run.states as usize)?;
        while let Some(part) = parts.take_first() {
            read_part(part, &mut graph)?;
        }
        Ok::<_, Error>(graph)
    };
    let from_back = |parts: &JobQueue<Range<usize>>| {
        let read = |part| {
            let mut graph = Graph::new(run.kind);
            read_part(part, &mut graph).map(|()| (part, graph))
        };
        std::iter::from_fn(|| parts.take_last()).map(read).collect::<Result<Vec<_>>>()
    };
    let parts = 0..blocks.div_ceil(PART_BLOCKS);
    let (graph, rest) = threads::share(workers.threads, parts, from_front, from_back);
    let (mut graph, rest) = (graph?, rest.into_iter().collect::<Result<Vec<_>>>()?);
    let mut rest: Vec<_> = rest.into_iter().flatten().collect();
    rest.sort_unstable_by_key(|&(part, _)| part);
    for (_, part) in rest {
        let before = graph.arcs.len() as u32;
        graph.offsets.extend(part.offsets[1..].iter().map(|end| before + end));
        graph.finals.extend(part.finals);
        graph.arcs.extend(part.arcs);
    }
    if graph.arcs.len() == run.arcs as usize { Ok(graph) } else { Err(miscounted()) }
}
