//! The transition ids in a compact lattice's weights: one id a frame of audio, in runs.

use byteorder::{ByteOrder, LittleEndian};

use super::super::budget::Budget;
use super::super::mode::Mode;
use super::super::predictor::{Choice, NONE, Predictor, hash};
use super::super::sites::Site;
use super::super::walk::{Entry, Recall, kind};
use crate::Result;

/// The strings of the tape's entries, from place 1 on.
#[derive(Default)]
pub struct Strings {
    ids: Vec<u32>,
    ends: Vec<usize>,
}

/// A point on a path through the lattice.
#[derive(Clone, Copy, Default)]
struct Moment {
    /// Frames since the start of the utterance.
    time: u32,
    /// Counts the lattices of an archive, whose times are unrelated.
    utterance: u32,
    /// The ids of the last three runs, the latest first.
    ids: [u32; 3],
}

impl Strings {
    pub fn push(&mut self, bytes: &[u8]) {
        self.ids.extend(bytes.chunks_exact(4).map(LittleEndian::read_u32));
        self.ends.push(self.ids.len());
    }

    fn get(&self, place: usize) -> &[u32] {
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
        predictor: &mut Predictor<M>,
        tape: &[Entry],
        first_state: u32,
        budget: &mut Budget,
    ) -> Result<()> {
        let max_id = predictor.field(self.ids.iter().copied().max().unwrap_or(0));
        let mut runs = Runs { recall: Recall::new(16 * tape.len(), 20), max_id };
        let states = || tape[1..].split_inclusive(|entry| !entry.is_arc());
        let mut arrivals: Vec<Option<Moment>> = vec![None; states().count()];
        let (mut place, mut utterance) = (1, 0);
        for (index, entries) in states().enumerate() {
            let from = arrivals[index].unwrap_or_else(|| {
                utterance += 1;
                Moment { utterance, ..Moment::default() }
            });
            for entry in entries {
                if entry.kind() != kind::END {
                    let arrival = arrivals.get_mut(entry.next.wrapping_sub(first_state) as usize);
                    let goal = arrival.as_deref().copied().flatten();
                    let actual = if M::DECODING { &[] } else { self.get(place) };
                    let mut decoded = Vec::new();
                    let end = runs.code(predictor, from, goal, entry, actual, |id, length| {
                        budget.spend(length as usize)?;
                        decoded.extend(std::iter::repeat_n(
                            id,
                            if M::DECODING { length as usize } else { 0 },
                        ));
                        Ok(())
                    })?;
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

struct Runs {
    recall: Recall,
    max_id: u32,
}

impl Runs {
    /// Codes one string from `now`. All paths to a state take the same time, and rival paths
    /// share much of their alignment, so `goal` and the time are the strongest contexts.
    fn code<M: Mode>(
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
