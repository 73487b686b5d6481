//! A lattice's strings as paths through an HMM: *steps* to another state, which follow from the
//! steps before, and runs of a self-loop, which last about as long as they did before.
//!
//! Paths that are in one state at one time have the same alignment until their words part. So the
//! best guide is what an earlier path did at this time, the more so the longer it has been right.

use super::super::predictor::{
    BitField, BitPredictor, Element, HeaderField, LastValues, Mode, NONE, Proposal, context, hash,
    magnitude,
};
use super::super::walk::HistoryEntry;

use crate::Result;
use crate::coding::bit_length;

const MAX_TABLE_BITS: u32 = 22;

pub struct Alignments {
    /// What earlier paths did at each time of the utterance.
    by_time: LastValues,
    /// The step that last followed each history, and each step's self-loop.
    by_history: LastValues,
    max_id: u32,
    /// How many guesses by the time have been right in a row.
    match_length: u32,
    /// The lengths of recent self-loops, in eighths of a frame.
    mean_duration: u32,
}

/// Where a string stands.
struct StringPosition {
    now: PathPosition,
    word: u32,
    /// Frames since the string began, and until its destination if an earlier path tells.
    elapsed: u32,
    left: u32,
    /// The id that an earlier path had next, after the same one at this time; and after any.
    timed: u32,
    any_path: u32,
}

/// A point on a path through the lattice.
#[derive(Clone, Copy, Default)]
pub struct PathPosition {
    /// Frames since the start of the utterance.
    pub time: u32,
    /// Counts the lattices of an archive, whose times are unrelated.
    pub utterance: u32,
    /// The ids of the last three runs, the latest first.
    pub ids: [u32; 3],
    /// The last ids that were steps, and not self-loops.
    pub steps: [u32; 6],
}

impl PathPosition {
    fn time_key(&self, frames_on: u32) -> u32 {
        hash([self.utterance, self.time.wrapping_add(frames_on)]).rotate_left(11)
    }

    fn history(&self, steps: usize) -> u32 {
        self.steps[..steps].iter().fold(steps as u32, |sum, &id| hash([sum, id]).rotate_left(9))
    }
}

/// The keys of `by_time`, each beside a clock.
mod key {
    pub const NEXT_ID: u32 = 0;
    pub const RUN_END: u32 = 1;
    pub const ANY_ID: u32 = 2;
    pub const ANY_END: u32 = 3;
}

impl Alignments {
    /// Codes a size of tables that suits so many `ids`.
    pub fn new<M: Mode>(predictor: &mut BitPredictor<M>, ids: usize, max_id: u32) -> Self {
        let wanted = bit_length(u32::try_from(ids).unwrap_or(u32::MAX));
        let bits = predictor.header_number(HeaderField::ModelSize, wanted).min(MAX_TABLE_BITS);
        predictor.enlarge((bits + 3).min(MAX_TABLE_BITS));
        let (by_time, by_history) =
            (LastValues::new(4 << bits, 17), LastValues::new(1 << bits, 20));
        Self { by_time, by_history, max_id, match_length: 0, mean_duration: 0 }
    }

    /// Codes one string from `now`, and gives its runs to `put`. `goal` is where another path to
    /// the same state ended.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        mut now: PathPosition,
        goal: Option<PathPosition>,
        entry: &HistoryEntry,
        mut actual: &[u32],
        mut put: impl FnMut(u32, u32) -> Result<()>,
    ) -> Result<PathPosition> {
        let begun = now.time;
        self.match_length = 0;
        loop {
            let at = StringPosition {
                now,
                word: entry.ilabel,
                elapsed: now.time.wrapping_sub(begun),
                left: goal.map_or(NONE, |goal| goal.time.wrapping_sub(now.time)),
                timed: self.by_time.get(hash([now.time_key(0), now.ids[0], key::NEXT_ID])),
                any_path: self.by_time.get(hash([now.time_key(0), 0, key::ANY_ID])),
            };
            if !self.code_more(predictor, &at, entry, !actual.is_empty()) {
                return Ok(now);
            }
            predictor.check()?;
            let (id, is_loop) = self.code_id(predictor, &at, actual.first().copied().unwrap_or(0));
            let wanted = actual.iter().take_while(|&&other| other == id).count();
            let length = self.code_duration(predictor, &at, id, is_loop, wanted as u32);
            put(id, length)?;
            actual = &actual[wanted..];
            now = self.advance(now, id, length, is_loop);
        }
    }

    fn quality(&self) -> BitField<3> {
        BitField::capped(magnitude(self.match_length))
    }

    fn update_match(&mut self, guess: u32, truth: u32) {
        self.match_length = if guess == truth { self.match_length.saturating_add(1) } else { 0 };
    }

    /// Codes whether the string goes on.
    fn code_more<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        at: &StringPosition,
        entry: &HistoryEntry,
        goes_on: bool,
    ) -> bool {
        let (now, last) = (&at.now, at.now.ids[0]);
        let room = if at.left == NONE { 2 } else { at.left.min(1) };
        let stage = context![room, at.elapsed == 0, entry.role()];
        let contexts = [
            stage,
            hash([now.time_key(0), last, stage]),
            hash([last, stage]),
            hash([
                magnitude(at.elapsed),
                context![self.quality().0, at.timed == NONE, at.any_path == NONE],
                stage,
            ]),
            hash([at.word, last, stage]),
            hash([now.history(3), last, stage]),
        ];
        predictor.flag(Element::MoreIds, contexts, goes_on)
    }

    /// Codes the next run's id, and tells whether it is a self-loop.
    fn code_id<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        at: &StringPosition,
        actual: u32,
    ) -> (u32, bool) {
        let (now, last) = (&at.now, at.now.ids[0]);
        // Kaldi numbers a self-loop's transition just before the step that it goes with.
        let self_loop = match self.by_history.get(hash([now.steps[0]])) {
            NONE => now.steps[0].wrapping_sub(1),
            self_loop => self_loop,
        };
        let opening = at.elapsed == 0;
        let says =
            |id: u32| BitField::<2>(if id == NONE { 0 } else { 1 + u32::from(id == self_loop) });
        let evidence = context![self.quality().0, says(at.timed), opening, last == self_loop];
        let any_end =
            self.by_time.get(hash([now.time_key(0), 0, key::ANY_END])).wrapping_sub(now.time);
        let contexts = [
            evidence,
            hash([self_loop, context![says(at.timed).0, opening]]),
            hash([evidence, says(at.any_path).0, any_end.min(4), at.any_path & 1]),
            hash([now.history(2), says(at.timed).0]),
            hash([now.history(4), at.word]),
            hash([
                magnitude(self.mean_duration),
                says(at.timed).0,
                u32::from(now.ids[1] == now.steps[1]),
                at.left.min(4),
            ]),
        ];
        let is_loop = (last != self_loop || opening)
            && predictor.flag_in_set(
                Element::Stays,
                says(at.timed).0,
                contexts,
                actual == self_loop,
            );
        let id = if is_loop { self_loop } else { self.code_step(predictor, at, self_loop, actual) };
        self.update_match(at.timed, id);
        (id, is_loop)
    }

    fn code_step<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        at: &StringPosition,
        self_loop: u32,
        actual: u32,
    ) -> u32 {
        let (now, last) = (&at.now, at.now.steps[0]);
        let keys = [
            now.history(6),
            hash([at.word, now.history(2)]),
            hash([now.utterance, now.time / 16, last]),
            now.history(3),
            now.history(2),
            now.history(1),
        ];
        let [a, b, c, d, e, f] = keys.map(|key| self.by_history.get(key));
        let candidates = [at.timed, a, b, c, d, e, f, last.wrapping_add(2)];
        let candidates = candidates.map(|id| if id == self_loop { NONE } else { id });
        let present = candidates.iter().fold(0, |present, &id| context![present, id != NONE]);
        let choice = predictor.choose::<8, _, _>(Element::Step, candidates, actual, |choice| {
            let Proposal { value, votes, refused } = choice;
            [
                hash([votes, refused, present]),
                hash([value, last]),
                hash([value, now.history(2)]),
                hash([value, at.word, votes & 1]),
                hash([votes, last, refused.min(1)]),
                hash([
                    choice.support(),
                    self.quality().0,
                    u32::from(value == at.any_path),
                    at.elapsed.min(1),
                ]),
                hash([value, now.history(4)]),
            ]
        });
        let id = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let nearby = hash([now.utterance, now.time / 16]);
            let inputs = [last, at.any_path, 0, last, at.word, now.history(3), nearby];
            predictor.literal::<2, _>(Element::StepLiteral, self.max_id, inputs, actual)
        });
        keys.into_iter().for_each(|key| self.by_history.set(key, id));
        id
    }

    fn code_duration<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        at: &StringPosition,
        id: u32,
        is_loop: bool,
        actual: u32,
    ) -> u32 {
        let now = &at.now;
        let until = |id: u32, key: u32| match self.by_time.get(hash([now.time_key(0), id, key])) {
            NONE => NONE,
            end => end.wrapping_sub(now.time),
        };
        let (timed, any_path) = (until(id, key::RUN_END), until(0, key::ANY_END));
        let candidates = if is_loop { [timed, at.left] } else { [NONE; 2] };
        let candidates = candidates.map(|length| if length == 0 { NONE } else { length });
        let choice =
            predictor.choose::<2, _, _>(Element::KnownDuration, candidates, actual, |choice| {
                let size = magnitude(choice.value);
                [
                    hash([choice.support(), size, u32::from(choice.value > at.left)]),
                    hash([
                        choice.support(),
                        self.quality().0,
                        u32::from(choice.value == any_path),
                        at.elapsed.min(1),
                    ]),
                    hash([choice.support(), id]),
                    hash([choice.value, id]),
                ]
            });
        let length = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let contexts = [
                context![u32::from(is_loop), timed == NONE, timed == 1],
                hash([id]),
                hash([any_path.min(40), is_loop.into(), at.any_path & 1]),
                hash([timed.min(40), is_loop.into(), at.left.min(8)]),
                hash([id, now.history(3)]),
                hash([
                    magnitude(self.mean_duration),
                    is_loop.into(),
                    now.ids[1].wrapping_sub(id).min(8),
                ]),
            ];
            predictor.number(Element::Duration, contexts, actual.wrapping_sub(1)).saturating_add(1)
        });
        if is_loop {
            self.update_match(timed, length);
            self.mean_duration = self.mean_duration - self.mean_duration / 8 + length.min(16);
        }
        length
    }

    /// The moment after a run, which later paths may follow.
    fn advance(&mut self, now: PathPosition, id: u32, length: u32, is_loop: bool) -> PathPosition {
        let end = now.time.wrapping_add(length);
        for frame in 0..length {
            let (time_key, before) =
                (now.time_key(frame), if frame == 0 { now.ids[0] } else { id });
            self.by_time.set(hash([time_key, before, key::NEXT_ID]), id);
            self.by_time.set(hash([time_key, id, key::RUN_END]), end);
            self.by_time.set(hash([time_key, 0, key::ANY_ID]), id);
            self.by_time.set(hash([time_key, 0, key::ANY_END]), end);
        }
        let mut steps = now.steps;
        if length > 1 {
            self.by_history.set(hash([steps[0]]), id);
        } else if !is_loop {
            steps.rotate_right(1);
            steps[0] = id;
        }
        PathPosition { time: end, ids: [id, now.ids[0], now.ids[1]], steps, ..now }
    }
}
