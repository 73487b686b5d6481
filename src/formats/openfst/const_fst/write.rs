//! Writes a const FST run by run. Its arcs wait, on disk if they are many, for its last state.

use std::io::{self, Seek, Write};

use tempfile::SpooledTempFile;

use super::{GAPS_LEN, Records, in_spool};
use crate::Result;
use crate::formats::openfst::arcs::{self, BATCH};
use crate::formats::openfst::input::ByteReader;
use crate::formats::openfst::output::{ALIGNMENT, ByteWriter, gap, put_zeros};
use crate::graph::{Graph, WeightKind};
use crate::segment::{ArcType, Header};

/// The most bytes of arcs that wait in memory.
const SPOOL_MEMORY: usize = 1 << 25;

pub(in crate::formats::openfst) struct ConstWriter {
    records: Records,
    /// The arcs of the runs so far; `None` before the first.
    waiting: Option<ByteWriter<SpooledTempFile>>,
    second_gap: [u8; ALIGNMENT],
    num_arcs: u64,
}

impl ConstWriter {
    pub fn new(header: &Header, arc_type: ArcType, count_len: usize) -> Self {
        let records = Records::new(header, arc_type, count_len);
        Self { records, waiting: None, second_gap: [0; ALIGNMENT], num_arcs: 0 }
    }

    pub fn write(
        &mut self,
        output: &mut ByteWriter<impl Write>,
        graph: &Graph,
        residue: &[u8],
        last: bool,
    ) -> Result<()> {
        let aligned = self.records.aligned;
        if self.waiting.is_none() {
            let mut first_gap = [0; ALIGNMENT];
            apply(residue, 0, &mut first_gap);
            apply(residue, ALIGNMENT, &mut self.second_gap);
            output.put(&first_gap[..gap(aligned, output.position())])?;
        }
        self.write_states(output, graph, residue)?;
        if !last {
            let spool = || ByteWriter::new(crate::runtime::spool::new(SPOOL_MEMORY));
            let waiting = self.waiting.get_or_insert_with(spool);
            return Ok(write_arcs(&self.records, waiting, graph, residue).map_err(in_spool)?);
        }
        output.put(&self.second_gap[..gap(aligned, output.position())])?;
        if let Some(waiting) = self.waiting.take() {
            let mut spool = waiting.finish().map_err(in_spool)?;
            spool.rewind().map_err(in_spool)?;
            let mut spool = ByteReader::new(spool);
            while let bytes @ [_, ..] = spool.peek(1)? {
                output.put(bytes)?;
                let len = bytes.len();
                spool.skip(len);
            }
        }
        Ok(write_arcs(&self.records, output, graph, residue)?)
    }

    fn write_states(
        &mut self,
        output: &mut ByteWriter<impl Write>,
        graph: &Graph,
        residue: &[u8],
    ) -> io::Result<()> {
        let records = &self.records;
        for first in (0..graph.num_states()).step_by(BATCH) {
            let start = output.buffer.len();
            put_zeros(
                &mut output.buffer,
                BATCH.min(graph.num_states() - first) * records.state_len,
            );
            let batch = output.buffer[start..].chunks_exact_mut(records.state_len);
            for (state, record) in (first..).zip(batch) {
                let weight = graph.finals[state];
                match graph.weights.kind() {
                    WeightKind::Float => record[..4].copy_from_slice(&weight.to_le_bytes()),
                    _ => record[..records.weight_len].copy_from_slice(&graph.weights.get(weight)),
                }
                let first_arc = self.num_arcs + u64::from(graph.offsets[state]);
                records.fill(record, first_arc, graph.arcs_of(state));
                if !residue.is_empty() {
                    let at = residue_at(records, state, graph.offsets[state] as usize);
                    let [before, after] = records.spare();
                    apply(residue, at + before.len(), &mut record[after]);
                    apply(residue, at, &mut record[before]);
                }
            }
            output.drain_if_full()?;
        }
        self.num_arcs += graph.arcs.len() as u64;
        Ok(())
    }
}

fn write_arcs(
    records: &Records,
    output: &mut ByteWriter<impl Write>,
    graph: &Graph,
    residue: &[u8],
) -> io::Result<()> {
    if records.arc_padding == 0 {
        return graph.arcs.chunks(BATCH).try_for_each(|batch| {
            arcs::write(&mut output.buffer, batch, &graph.weights);
            output.drain_if_full()
        });
    }
    for state in 0..graph.num_states() {
        for arc in graph.arc_range(state) {
            arcs::write(&mut output.buffer, &graph.arcs[arc..=arc], &graph.weights);
            let padding = output.buffer.len();
            put_zeros(&mut output.buffer, records.arc_padding);
            apply(residue, residue_at(records, state + 1, arc), &mut output.buffer[padding..]);
            output.drain_if_full()?;
        }
    }
    Ok(())
}

/// The place in a residue after so many states and arcs.
fn residue_at(records: &Records, states: usize, arcs: usize) -> usize {
    GAPS_LEN + states * records.spare_len() + arcs * records.arc_padding
}

fn apply(residue: &[u8], at: usize, bytes: &mut [u8]) {
    let residue = residue.get(at..).unwrap_or_default();
    bytes.iter_mut().zip(residue).for_each(|(byte, difference)| *byte ^= difference);
}
