//! A lattice's strings as paths through an HMM: *steps* to another state, which follow from the
//! steps before, and *stays* on a self-loop, which last about as long as they did before.
//!
//! Paths that are in one state at one time have the same alignment until their words part. So the
//! best guide is what an earlier path did at this time, the more so the longer it has been right.

use super::super::mode::Mode;
use super::super::predictor::{
    Bits, Choice, NONE, Predictor, bit_length, context, hash, magnitude,
};
use super::super::sites::Site;
use super::super::walk::{Entry, Recall};
use super::strings::Moment;
use crate::Result;

const MAX_TABLE_BITS: u32 = 22;

pub struct Alignments {
    /// What earlier paths did at each time of the utterance.
    by_time: Recall,
    /// The step that last followed each history, and each step's stay.
    by_history: Recall,
    max_id: u32,
    /// How many guesses by the time have been right in a row.
    streak: u32,
    /// The lengths of recent stays, in eighths of a frame.
    pace: u32,
}

/// Where a string stands.
struct Spot {
    now: Moment,
    word: u32,
    /// Frames since the string began, and until its destination if an earlier path tells.
    elapsed: u32,
    left: u32,
    /// The id that an earlier path had next, after the same one at this time; and after any.
    timed: u32,
    rival: u32,
}

impl Moment {
    fn clock(&self, frames_on: u32) -> u32 {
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
    pub fn new<M: Mode>(predictor: &mut Predictor<M>, ids: usize, max_id: u32) -> Self {
        let wanted = bit_length(u32::try_from(ids).unwrap_or(u32::MAX));
        let bits = predictor.number(Site::Header, [0], wanted).min(MAX_TABLE_BITS);
        predictor.enlarge((bits + 3).min(MAX_TABLE_BITS));
        let (by_time, by_history) = (Recall::new(4 << bits, 17), Recall::new(1 << bits, 20));
        Self { by_time, by_history, max_id, streak: 0, pace: 0 }
    }

    /// Codes one string from `now`, and gives its runs to `put`. `goal` is where another path to
    /// the same state ended.
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        mut now: Moment,
        goal: Option<Moment>,
        entry: &Entry,
        mut actual: &[u32],
        mut put: impl FnMut(u32, u32) -> Result<()>,
    ) -> Result<Moment> {
        let begun = now.time;
        self.streak = 0;
        loop {
            let spot = Spot {
                now,
                word: entry.ilabel,
                elapsed: now.time.wrapping_sub(begun),
                left: goal.map_or(NONE, |goal| goal.time.wrapping_sub(now.time)),
                timed: self.by_time.get(hash([now.clock(0), now.ids[0], key::NEXT_ID])),
                rival: self.by_time.get(hash([now.clock(0), 0, key::ANY_ID])),
            };
            if !self.code_sounds(predictor, &spot, entry, !actual.is_empty()) {
                return Ok(now);
            }
            predictor.check()?;
            let (id, is_stay) =
                self.code_id(predictor, &spot, actual.first().copied().unwrap_or(0));
            let wanted = actual.iter().take_while(|&&other| other == id).count();
            let length = self.code_duration(predictor, &spot, (id, is_stay), wanted as u32);
            put(id, length)?;
            actual = &actual[wanted..];
            now = self.advance(now, id, length, is_stay);
        }
    }

    fn trust(&self) -> Bits<3> {
        Bits::capped(magnitude(self.streak))
    }

    fn judge(&mut self, guess: u32, truth: u32) {
        self.streak = if guess == truth { self.streak.saturating_add(1) } else { 0 };
    }

    /// Codes whether the string goes on.
    fn code_sounds<M: Mode>(
        &self,
        predictor: &mut Predictor<M>,
        spot: &Spot,
        entry: &Entry,
        goes_on: bool,
    ) -> bool {
        let (now, last) = (&spot.now, spot.now.ids[0]);
        let room = if spot.left == NONE { 2 } else { spot.left.min(1) };
        let stage = context![room, spot.elapsed == 0, entry.role()];
        let contexts = [
            stage,
            hash([now.clock(0), last, stage]),
            hash([last, stage]),
            hash([
                magnitude(spot.elapsed),
                context![self.trust().0, spot.timed == NONE, spot.rival == NONE],
                stage,
            ]),
            hash([spot.word, last, stage]),
            hash([now.history(3), last, stage]),
        ];
        predictor.flag(Site::Sounds, contexts, goes_on)
    }

    /// Codes the next run's id, and tells whether it is a stay.
    fn code_id<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        spot: &Spot,
        actual: u32,
    ) -> (u32, bool) {
        let (now, last) = (&spot.now, spot.now.ids[0]);
        // Kaldi numbers a self-loop's transition just before the step that it goes with.
        let stay = match self.by_history.get(hash([now.steps[0]])) {
            NONE => now.steps[0].wrapping_sub(1),
            stay => stay,
        };
        let opening = spot.elapsed == 0;
        let says = |id: u32| Bits::<2>(if id == NONE { 0 } else { 1 + u32::from(id == stay) });
        let evidence = context![self.trust().0, says(spot.timed), opening, last == stay];
        let rival_end =
            self.by_time.get(hash([now.clock(0), 0, key::ANY_END])).wrapping_sub(now.time);
        let contexts = [
            evidence,
            hash([stay, context![says(spot.timed).0, opening]]),
            hash([evidence, says(spot.rival).0, rival_end.min(4), spot.rival & 1]),
            hash([now.history(2), says(spot.timed).0]),
            hash([now.history(4), spot.word]),
            hash([
                magnitude(self.pace),
                says(spot.timed).0,
                u32::from(now.ids[1] == now.steps[1]),
                spot.left.min(4),
            ]),
        ];
        let stays = (last != stay || opening)
            && predictor.flag_in_set(Site::Stays, says(spot.timed).0, contexts, actual == stay);
        let id = if stays { stay } else { self.code_step(predictor, spot, stay, actual) };
        self.judge(spot.timed, id);
        (id, stays)
    }

    fn code_step<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        spot: &Spot,
        stay: u32,
        actual: u32,
    ) -> u32 {
        let (now, last) = (&spot.now, spot.now.steps[0]);
        let keys = [
            now.history(6),
            hash([spot.word, now.history(2)]),
            hash([now.utterance, now.time / 16, last]),
            now.history(3),
            now.history(2),
            now.history(1),
        ];
        let [a, b, c, d, e, f] = keys.map(|key| self.by_history.get(key));
        let candidates = [spot.timed, a, b, c, d, e, f, last.wrapping_add(2)];
        let candidates = candidates.map(|id| if id == stay { NONE } else { id });
        let present = candidates.iter().fold(0, |present, &id| context![present, id != NONE]);
        let choice = predictor.choose::<8, _, _>(Site::Step, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            [
                hash([votes, refused, present]),
                hash([value, last]),
                hash([value, now.history(2)]),
                hash([value, spot.word, votes & 1]),
                hash([votes, last, refused.min(1)]),
                hash([
                    choice.support(),
                    self.trust().0,
                    u32::from(value == spot.rival),
                    spot.elapsed.min(1),
                ]),
                hash([value, now.history(4)]),
            ]
        });
        let id = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let nearby = hash([now.utterance, now.time / 16]);
            let inputs = [last, spot.rival, 0, last, spot.word, now.history(3), nearby];
            predictor.literal::<2, _>(Site::StepLiteral, self.max_id, inputs, actual)
        });
        keys.into_iter().for_each(|key| self.by_history.set(key, id));
        id
    }

    fn code_duration<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        spot: &Spot,
        (id, is_stay): (u32, bool),
        actual: u32,
    ) -> u32 {
        let now = &spot.now;
        let until = |id: u32, key: u32| match self.by_time.get(hash([now.clock(0), id, key])) {
            NONE => NONE,
            end => end.wrapping_sub(now.time),
        };
        let (timed, rival) = (until(id, key::RUN_END), until(0, key::ANY_END));
        let candidates = if is_stay { [timed, spot.left] } else { [NONE; 2] };
        let candidates = candidates.map(|length| if length == 0 { NONE } else { length });
        let choice =
            predictor.choose::<2, _, _>(Site::KnownDuration, candidates, actual, |choice| {
                let size = magnitude(choice.value);
                [
                    hash([choice.support(), size, u32::from(choice.value > spot.left)]),
                    hash([
                        choice.support(),
                        self.trust().0,
                        u32::from(choice.value == rival),
                        spot.elapsed.min(1),
                    ]),
                    hash([choice.support(), id]),
                    hash([choice.value, id]),
                ]
            });
        let length = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let contexts = [
                context![u32::from(is_stay), timed == NONE, timed == 1],
                hash([id]),
                hash([rival.min(40), is_stay.into(), spot.rival & 1]),
                hash([timed.min(40), is_stay.into(), spot.left.min(8)]),
                hash([id, now.history(3)]),
                hash([magnitude(self.pace), is_stay.into(), now.ids[1].wrapping_sub(id).min(8)]),
            ];
            predictor.number(Site::Duration, contexts, actual.wrapping_sub(1)).saturating_add(1)
        });
        if is_stay {
            self.judge(timed, length);
            self.pace = self.pace - self.pace / 8 + length.min(16);
        }
        length
    }

    /// The moment after a run, which later paths may follow.
    fn advance(&mut self, now: Moment, id: u32, length: u32, is_stay: bool) -> Moment {
        let end = now.time.wrapping_add(length);
        for frame in 0..length {
            let (clock, before) = (now.clock(frame), if frame == 0 { now.ids[0] } else { id });
            self.by_time.set(hash([clock, before, key::NEXT_ID]), id);
            self.by_time.set(hash([clock, id, key::RUN_END]), end);
            self.by_time.set(hash([clock, 0, key::ANY_ID]), id);
            self.by_time.set(hash([clock, 0, key::ANY_END]), end);
        }
        let mut steps = now.steps;
        if length > 1 {
            self.by_history.set(hash([steps[0]]), id);
        } else if !is_stay {
            steps.rotate_right(1);
            steps[0] = id;
        }
        Moment { time: end, ids: [id, now.ids[0], now.ids[1]], steps, ..now }
    }
}
