//! The first version's model of a lattice's strings: runs of ids, each like any other.

use super::super::predictor::{BitPredictor, Element, LastValues, Mode, NONE, Proposal, hash};
use super::super::walk::HistoryEntry;
use super::alignment::PathPosition;
use crate::Result;

pub struct RunModel {
    last_values: LastValues,
    max_id: u32,
}

impl RunModel {
    pub fn new(entries: usize, max_id: u32) -> Self {
        Self { last_values: LastValues::new(entries.saturating_mul(16), 20), max_id }
    }

    /// Codes one string from `now`. All paths to a state take the same time, and rival paths
    /// share much of their alignment, so `goal` and the time are the strongest contexts.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        mut now: PathPosition,
        goal: Option<PathPosition>,
        entry: &HistoryEntry,
        mut actual: &[u32],
        mut put: impl FnMut(u32, u32) -> Result<()>,
    ) -> Result<PathPosition> {
        let (word, begun) = (entry.ilabel, now.time);
        loop {
            let [first, second, third] = now.ids;
            let at_start = u32::from(now.time == begun);
            let left = goal.map_or(NONE, |goal| goal.time.wrapping_sub(now.time));
            let time_key = hash([now.utterance, now.time]);
            let stage =
                hash([if goal.is_some() { left.min(1) } else { 2 }, at_start, entry.kind()]);
            let contexts = [
                stage,
                hash([time_key, first, stage]),
                hash([first, stage]),
                hash([time_key, stage]),
                hash([word, first, stage]),
            ];
            if !predictor.flag(Element::Run, contexts, !actual.is_empty()) {
                return Ok(now);
            }
            predictor.check()?;
            let keys = [
                hash([time_key, first]),
                hash([word, first, second, third]),
                hash([first, second]),
                hash([first]),
                time_key,
            ];
            let wanted = actual.first().copied().unwrap_or(0);
            let [a, b, c, d, e] = keys.map(|key| self.last_values.get(key));
            let candidates = [a, b, c, d, e, first.wrapping_sub(1), first];
            let choice = predictor.choose::<7, _, _>(
                Element::RunId,
                candidates,
                wanted,
                |Proposal { value, votes, refused }| {
                    [
                        hash([votes, refused, at_start]),
                        hash([value, first]),
                        hash([value, keys[2]]),
                        hash([value, word]),
                        hash([value, now.utterance, now.time / 8]),
                    ]
                },
            );
            let id = choice.map(|choice| choice.value).unwrap_or_else(|| {
                let inputs = [first, 0, first, word, keys[2], hash([now.utterance, now.time / 16])];
                predictor.literal::<1, _>(Element::InputLiteral, self.max_id, inputs, wanted)
            });
            keys.into_iter().for_each(|key| self.last_values.set(key, id));

            // An id tends to end at the same frame on every path.
            let ending_key = hash([now.utterance, id, now.time / 32]);
            let expected = self.last_values.get(ending_key).wrapping_sub(now.time).min(64);
            let wanted = actual.iter().take_while(|&&other| other == id).count() as u32;
            let contexts = [
                hash([expected, id & 1]),
                hash([id]),
                hash([time_key, id]),
                hash([left, id & 1]),
                hash([id, first]),
            ];
            let length = predictor
                .number(Element::RunLength, contexts, wanted.wrapping_sub(1))
                .saturating_add(1);
            put(id, length)?;
            actual = &actual[wanted as usize..];
            now = PathPosition {
                time: now.time.wrapping_add(length),
                ids: [id, first, second],
                ..now
            };
            self.last_values.set(ending_key, now.time);
        }
    }
}
