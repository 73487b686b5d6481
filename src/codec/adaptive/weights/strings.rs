//! The transition ids in a compact lattice's weights: one id a frame of audio, in runs.

use byteorder::{ByteOrder, LittleEndian};

use super::super::budget::ExpansionLimit;
use super::super::predictor::{BitPredictor, Mode};
use super::super::walk::{HistoryEntry, kind};
use super::alignment::{Alignments, PathPosition};
use super::runs::RunModel;
use crate::Result;
use crate::runtime::progress::Ticker;

/// The strings of the history's entries, from place 1 on.
#[derive(Default)]
pub struct LatticeStrings {
    ids: Vec<u32>,
    ends: Vec<usize>,
}

enum StringModel {
    Runs(RunModel),
    Alignments(Alignments),
}

impl LatticeStrings {
    pub fn push(&mut self, bytes: &[u8]) {
        self.ids.extend(bytes.chunks_exact(4).map(LittleEndian::read_u32));
        self.ends.push(self.ids.len());
    }

    pub fn get(&self, place: usize) -> &[u32] {
        let start = if place > 1 { self.ends[place - 2] } else { 0 };
        &self.ids[start..self.ends[place - 1]]
    }

    /// Appends a string's length and ids as a file holds them.
    pub fn write(&self, place: usize, out: &mut Vec<u8>) {
        let ids = self.get(place);
        out.extend([ids.len() as u32].iter().chain(ids).flat_map(|word| word.to_le_bytes()));
    }

    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        history: &[HistoryEntry],
        first_state: u32,
        budget: &mut ExpansionLimit,
        ticker: &Ticker,
    ) -> Result<()> {
        let max_id = predictor.field(self.ids.iter().copied().max().unwrap_or(0));
        let mut model = match predictor.version().has_alignment_model() {
            true => StringModel::Alignments(Alignments::new(predictor, self.ids.len(), max_id)),
            false => StringModel::Runs(RunModel::new(history.len(), max_id)),
        };
        let states = || history[1..].split_inclusive(|entry| !entry.is_arc());
        let mut arrivals: Vec<Option<PathPosition>> = vec![None; states().count()];
        let (mut place, mut utterance, mut decoded) = (1, 0, Vec::new());
        for (index, entries) in states().enumerate() {
            let from = arrivals[index].unwrap_or_else(|| {
                utterance += 1;
                PathPosition { utterance, ..PathPosition::default() }
            });
            for entry in entries {
                if entry.kind() != kind::END {
                    let arrival = arrivals.get_mut(entry.next.wrapping_sub(first_state) as usize);
                    let goal = arrival.as_deref().copied().flatten();
                    let actual = if M::DECODING { &[] } else { self.get(place) };
                    let put = |id, length: u32| {
                        budget.spend(length as usize)?;
                        if M::DECODING {
                            decoded.extend(std::iter::repeat_n(id, length as usize));
                        }
                        Ok(())
                    };
                    let end = match &mut model {
                        StringModel::Runs(runs) => {
                            runs.code(predictor, from, goal, entry, actual, put)
                        }
                        StringModel::Alignments(alignments) => {
                            alignments.code(predictor, from, goal, entry, actual, put)
                        }
                    }?;
                    // Four ids take the memory of an arc, which is how work is counted.
                    ticker.tick(end.time.wrapping_sub(from.time) as usize / 4)?;
                    self.ids.append(&mut decoded);
                    if let Some(arrival) = arrival {
                        *arrival = Some(end);
                    }
                }
                if M::DECODING {
                    self.ends.push(self.ids.len());
                }
                place += 1;
            }
        }
        Ok(())
    }
}
