//! Reads a const FST in one pass. Its states wait, on disk if they are many, for their arcs.

use std::io::{Read, Seek, Write};

use tempfile::SpooledTempFile;

use super::{GAPS_LEN, Records, in_spool};
use crate::formats::openfst::arcs::{self, BATCH, Destinations, Run};

use crate::formats::openfst::input::{ByteReader, unsigned, word_at};
use crate::formats::openfst::output::{ALIGNMENT, gap};
use crate::graph::WeightKind;
use crate::segment::{ArcType, Header};
use crate::{Error, Result};

const TABLE: &str = "the table of states";

pub(in crate::formats::openfst) struct ConstReader {
    records: Records,
    /// The file's bytes from the end of the symbol tables to the first arc.
    pub table: ByteReader<SpooledTempFile>,
    first_gap: usize,
    /// The padding before the arcs, which the first run's residue holds.
    second_gap: Vec<u8>,
    num_states: u32,
    arcs_read: u64,
    /// The length of the array of arcs, if the states don't take their arcs from it in turn.
    pub irregular: Option<u64>,
}

impl ConstReader {
    /// Reads up to the first arc, and keeps at most `memory` bytes of that in memory.
    pub fn new(
        input: &mut ByteReader<impl Read>,
        header: &Header,
        arc_type: ArcType,
        count_len: usize,
        memory: usize,
    ) -> Result<Self> {
        let records = Records::new(header, arc_type, count_len);
        let num_states = header.num_states as u32;
        let mut spool = crate::runtime::spool::new(memory);
        let first_gap = gap(records.aligned, input.position());
        spool.write_all(input.take(first_gap, TABLE)?).map_err(in_spool)?;

        let (mut total, mut in_turn) = (0, true);
        // How far into the arcs any state reaches, and that state's offset.
        let mut furthest = (0, 0);
        for first in (0..num_states as usize).step_by(BATCH) {
            let (offset, batch) = (input.offset(), BATCH.min(num_states as usize - first));
            let bytes = input.take(batch * records.state_len, TABLE)?;
            for (index, record) in bytes.chunks_exact(records.state_len).enumerate() {
                let offset = offset + (index * records.state_len) as u64;
                let first_arc = count(&records, record, 0);
                let arcs = arcs::arc_count(count(&records, record, 1), offset)? as u64;
                in_turn &= first_arc == records.wrap(total);
                total += arcs;
                if arcs > 0 {
                    furthest = furthest.max((first_arc.saturating_add(arcs), offset));
                }
            }
            spool.write_all(bytes).map_err(in_spool)?;
        }
        let second_gap = input.take(gap(records.aligned, input.position()), TABLE)?.to_vec();
        spool.write_all(&second_gap).and_then(|()| spool.rewind()).map_err(in_spool)?;

        let num_arcs = if header.num_arcs > 0 { header.num_arcs as u64 } else { total };
        let (reach, offset) = furthest;
        if reach > num_arcs {
            let cause = format!("a state's arcs end at {reach}, but the FST has {num_arcs} arcs");
            return Err(Error::invalid_fst(offset, cause));
        }
        let arc_len = (12 + records.weight_len + records.arc_padding) as u64;
        Ok(Self {
            records,
            table: ByteReader::new(spool),
            first_gap,
            second_gap,
            num_states,
            arcs_read: 0,
            irregular: (!in_turn || total != num_arcs).then(|| num_arcs.saturating_mul(arc_len)),
        })
    }

    /// Whether the table ahead begins as OpenFst writes one, if it is aligned as `input` now counts.
    pub fn is_ahead(
        input: &mut ByteReader<impl Read>,
        header: &Header,
        arc_type: ArcType,
        count_len: usize,
    ) -> Result<bool> {
        let records = Records::new(header, arc_type, count_len);
        let gap = gap(records.aligned, input.position());
        let len = records.state_len * header.num_states.clamp(0, BATCH as i64) as usize;
        let Some(table) = input.peek(gap + len)?.get(gap..gap + len) else { return Ok(false) };
        let mut total = 0_u64;
        let in_turn = table.chunks_exact(records.state_len).all(|record| {
            let [first, arcs, inputs, outputs] = [0, 1, 2, 3].map(|at| count(&records, record, at));
            let before = total;
            total = total.saturating_add(arcs);
            first == records.wrap(before) && inputs.max(outputs) <= arcs
        });
        Ok(in_turn && (header.num_states > BATCH as i64 || total as i64 == header.num_arcs))
    }

    /// Reads states until the run is full, and tells whether the FST has ended.
    pub fn read(
        &mut self,
        input: &mut ByteReader<impl Read>,
        run: &mut Run,
        destinations: &mut Destinations,
    ) -> Result<bool> {
        let records = self.records;
        if run.next_state() == 0 {
            note(&mut run.residue, 0, self.table.take(self.first_gap, TABLE)?);
            note(&mut run.residue, ALIGNMENT, &self.second_gap);
        }
        let mut implied = vec![0; records.state_len];
        let mut residue_at = GAPS_LEN;
        while run.next_state() < self.num_states {
            let record = self.table.require(records.state_len, TABLE)?;
            let arcs = count(&records, record, 1) as usize;
            if !run.has_room(arcs) {
                return Ok(false);
            }
            let spare_at = residue_at;
            residue_at += records.spare_len();
            if records.arc_padding == 0 {
                arcs::read(input, arcs, &mut run.graph, destinations)?;
            } else {
                for _ in 0..arcs {
                    arcs::read(input, 1, &mut run.graph, destinations)?;
                    note(&mut run.residue, residue_at, input.take(records.arc_padding, "an arc")?);
                    residue_at += records.arc_padding;
                }
            }
            let graph = &mut run.graph;
            let final_weight = match graph.weights.kind() {
                WeightKind::Float => word_at(record, 0),
                _ => graph.weights.add(&record[..records.weight_len]),
            };
            graph.end_state(final_weight);
            records.fill(&mut implied, self.arcs_read, graph.arcs_of(graph.num_states() - 1));
            if record[records.weight_len..] != implied[records.weight_len..] {
                let spare = records.spare().into_iter().flatten();
                let difference: Vec<u8> = spare.map(|at| record[at] ^ implied[at]).collect();
                note(&mut run.residue, spare_at, &difference);
            }
            self.table.skip(records.state_len);
            self.arcs_read += arcs as u64;
        }
        Ok(true)
    }
}

#[inline]
fn count(records: &Records, record: &[u8], index: usize) -> u64 {
    match records.count(index) {
        field if field.len() == 4 => word_at(record, field.start).into(),
        field => unsigned(&record[field]),
    }
}

/// Puts bytes in a residue, which is as short as its last byte that is not 0 allows.
fn note(residue: &mut Vec<u8>, at: usize, bytes: &[u8]) {
    if let Some(last) = bytes.iter().rposition(|&byte| byte != 0) {
        residue.resize(residue.len().max(at + last + 1), 0);
        residue[at..=at + last].copy_from_slice(&bytes[..=last]);
    }
}
