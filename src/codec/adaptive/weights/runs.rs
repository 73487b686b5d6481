//! The first version's model of a lattice's strings: runs of ids, each like any other.

use super::super::mode::Mode;
use super::super::predictor::{Choice, NONE, Predictor, hash};
use super::super::sites::Site;
use super::super::walk::{Entry, Recall};
use super::strings::Moment;
use crate::Result;

pub struct Runs {
    recall: Recall,
    max_id: u32,
}

impl Runs {
    pub fn new(entries: usize, max_id: u32) -> Self {
        Self { recall: Recall::new(entries.saturating_mul(16), 20), max_id }
    }

    /// Codes one string from `now`. All paths to a state take the same time, and rival paths
    /// share much of their alignment, so `goal` and the time are the strongest contexts.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        mut now: Moment,
        goal: Option<Moment>,
        entry: &Entry,
        mut actual: &[u32],
        mut put: impl FnMut(u32, u32) -> Result<()>,
    ) -> Result<Moment> {
        let (word, begun) = (entry.ilabel, now.time);
        loop {
            let [first, second, third] = now.ids;
            let at_start = u32::from(now.time == begun);
            let left = goal.map_or(NONE, |goal| goal.time.wrapping_sub(now.time));
            let clock = hash([now.utterance, now.time]);
            let stage =
                hash([if goal.is_some() { left.min(1) } else { 2 }, at_start, entry.kind()]);
            let contexts = [
                stage,
                hash([clock, first, stage]),
                hash([first, stage]),
                hash([clock, stage]),
                hash([word, first, stage]),
            ];
            if !predictor.flag(Site::Run, contexts, !actual.is_empty()) {
                return Ok(now);
            }
            predictor.check()?;
            let keys = [
                hash([clock, first]),
                hash([word, first, second, third]),
                hash([first, second]),
                hash([first]),
                clock,
            ];
            let wanted = actual.first().copied().unwrap_or(0);
            let [a, b, c, d, e] = keys.map(|key| self.recall.get(key));
            let candidates = [a, b, c, d, e, first.wrapping_sub(1), first];
            let choice = predictor.choose::<7, _, _>(
                Site::RunId,
                candidates,
                wanted,
                |Choice { value, votes, refused }| {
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
                predictor.literal::<1, _>(Site::InputLiteral, self.max_id, inputs, wanted)
            });
            keys.into_iter().for_each(|key| self.recall.set(key, id));

            // An id tends to end at the same frame on every path.
            let ending_key = hash([now.utterance, id, now.time / 32]);
            let expected = self.recall.get(ending_key).wrapping_sub(now.time).min(64);
            let wanted = actual.iter().take_while(|&&other| other == id).count() as u32;
            let contexts = [
                hash([expected, id & 1]),
                hash([id]),
                hash([clock, id]),
                hash([left, id & 1]),
                hash([id, first]),
            ];
            let length = predictor
                .number(Site::RunLength, contexts, wanted.wrapping_sub(1))
                .saturating_add(1);
            put(id, length)?;
            actual = &actual[wanted as usize..];
            now = Moment { time: now.time.wrapping_add(length), ids: [id, first, second], ..now };
            self.recall.set(ending_key, now.time);
        }
    }
}
