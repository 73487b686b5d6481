//! The file's numbers for a trie's states, as the moves that a toolkit made to hand them out.

use super::super::predictor::{BitField, BitPredictor, CostKind, Element, Mode, NONE, context};
use super::trie::{IN_FILE, Trie};
use crate::coding::range::Coder;
use crate::graph::inverse;
use crate::{Error, Result};

/// The next state in the trie's order, as in a LOUDS layout.
const SUCCESSOR: u32 = 0;
/// The next state that an arc leads to, in the order of the numbered states: an ARPA file's order.
const QUEUE: u32 = 1;
/// One word further along a text: a state that the last one leads to, after the states that it
/// backs off to, shortest first. OpenGrm numbers states as it counts.
const FOLLOW: u32 = 2;
/// Any state, after the states that it backs off to.
const JUMP_IN_TEXT: u32 = 3;
const JUMP: u32 = 4;

/// How many steps a move may search, which keeps the work linear.
const REACH: usize = 256;

struct TrieNumbering<'a> {
    trie: &'a Trie,
    /// The trie state of each number so far, and the number of each trie state.
    order: Vec<u32>,
    numbers: Vec<u32>,
    /// Where [`QUEUE`] looks next: a number, and an arc of that state.
    queue: (usize, usize),
}

/// Codes the numbers, and returns the trie state of each number and the number of each state.
/// `actual` is empty when decoding.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    trie: &Trie,
    actual: &[u32],
) -> Result<(Vec<u32>, Vec<u32>)> {
    predictor.charge(CostKind::Numbering);
    let states = trie.states.len();
    let wanted = inverse(actual);
    let mut numbering = TrieNumbering {
        trie,
        order: Vec::with_capacity(states),
        numbers: vec![NONE; states],
        queue: (0, 0),
    };
    let (mut last_move, mut moves) = (SUCCESSOR, 0_u32);
    while numbering.order.len() < states {
        let ahead = wanted.get(numbering.order.len()..).unwrap_or_default();
        let actual = if M::DECODING { 0 } else { numbering.pick_move(ahead, last_move) };
        if !predictor.flag(Element::Move, [moves], actual == last_move) {
            last_move = predictor
                .number(Element::Move, [context![true, BitField::<8>(last_move)]], actual)
                .min(JUMP);
        }
        moves = context![moves & 7, BitField::<3>(last_move)];
        let in_text = last_move == FOLLOW || last_move == JUMP_IN_TEXT;
        let goal = if in_text { numbering.chain_top(ahead) } else { ahead.first().copied() };
        let state = match last_move {
            SUCCESSOR => numbering.successor(),
            QUEUE => numbering.queued(),
            FOLLOW => {
                let count = numbering.followers().count() as u32;
                let index =
                    numbering.followers().position(|state| Some(state) == goal).unwrap_or(0);
                let index = predictor.coder.uniform(count.max(1), index as u32);
                numbering.followers().nth(index as usize)
            }
            _ => Some(predictor.coder.uniform(states as u32, goal.unwrap_or(0))),
        };
        let state = state.filter(|&state| numbering.is_free(state));
        let state = state.ok_or_else(|| Error::corrupt("a state is numbered twice"))?;
        numbering.assign(state, in_text);
        if last_move != QUEUE {
            numbering.queue_after(state);
        }
    }
    predictor.check().map(|()| (numbering.order, numbering.numbers))
}

impl TrieNumbering<'_> {
    #[inline(always)]
    fn is_free(&self, state: u32) -> bool {
        self.numbers.get(state as usize) == Some(&NONE)
    }

    #[inline(always)]
    fn assign(&mut self, state: u32, with_backoffs: bool) {
        if with_backoffs && self.is_free(self.trie.states[state as usize].backoff) {
            self.assign(self.trie.states[state as usize].backoff, true);
        }
        self.numbers[state as usize] = self.order.len() as u32;
        self.order.push(state);
    }

    #[inline(always)]
    fn successor(&self) -> Option<u32> {
        let next = self.order.last().map_or(0, |last| last + 1);
        (next..).take(REACH).find(|&state| self.is_free(state))
    }

    #[inline(always)]
    fn queued(&mut self) -> Option<u32> {
        for _ in 0..REACH {
            let arcs = self.trie.arcs_of(*self.order.get(self.queue.0)?);
            match arcs.get(self.queue.1) {
                Some(arc) if self.is_free(arc.next) => return Some(arc.next),
                Some(_) => self.queue.1 += 1,
                None => {
                    self.queue = (self.queue.0 + 1, 0);
                    self.trie.prefetch(
                        self.order.get(self.queue.0..).unwrap_or_default(),
                        &self.numbers,
                    );
                }
            }
        }
        None
    }

    /// Moves the queue to the arc that created `state`.
    #[inline(always)]
    fn queue_after(&mut self, state: u32) {
        let state = self.trie.states[state as usize];
        if let Some(&number) =
            self.numbers.get(state.parent as usize).filter(|&&number| number < IN_FILE)
        {
            self.queue =
                (number as usize, state.entry as usize - self.trie.arc_range(state.parent).start);
        }
    }

    fn followers(&self) -> impl Iterator<Item = u32> {
        let arcs = self.trie.arcs_of(self.order.last().copied().unwrap_or(NONE));
        arcs.iter().take(REACH).map(|arc| arc.next).filter(|&state| self.is_free(state))
    }

    /// The last of the leading states of `ahead` that each back off to the one before, if
    /// numbering it with its back-off states would number just those.
    fn chain_top(&self, ahead: &[u32]) -> Option<u32> {
        let backoff = |state: u32| self.trie.states[state as usize].backoff;
        let length = ahead.windows(2).take_while(|pair| backoff(pair[1]) == pair[0]).count();
        ahead.get(length).copied().filter(|_| !self.is_free(backoff(ahead[0])))
    }

    /// The cheapest move to the states `ahead`: the last one again if it serves.
    #[inline(always)]
    fn pick_move(&mut self, ahead: &[u32], last_move: u32) -> u32 {
        let queue = self.queue;
        let mut serves = |choice: u32| match choice {
            SUCCESSOR => self.successor() == Some(ahead[0]),
            QUEUE => {
                let serves = self.queued() == Some(ahead[0]);
                // The decoder searches only when it makes this move.
                self.queue = queue;
                serves
            }
            FOLLOW => {
                self.chain_top(ahead).is_some_and(|top| self.followers().any(|state| state == top))
            }
            JUMP_IN_TEXT => self.chain_top(ahead).is_some(),
            _ => true,
        };
        let in_text = last_move == FOLLOW || last_move == JUMP_IN_TEXT;
        let choices = if in_text {
            [FOLLOW, QUEUE, SUCCESSOR, JUMP_IN_TEXT]
        } else {
            [last_move.min(QUEUE), SUCCESSOR, QUEUE, FOLLOW]
        };
        choices.into_iter().chain([JUMP_IN_TEXT]).find(|&choice| serves(choice)).unwrap_or(JUMP)
    }
}
