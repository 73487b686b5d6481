//! An arc's input and output labels: candidates first, then a literal.

use super::super::mode::Mode;
use super::super::predictor::{Choice, Hunch, NONE, hash};
use super::super::sites::{Site, Stream};
use super::here::Here;
use super::tape::{Entry, kind};
use super::{CURSORS, LINK, Walk};

/// Adds to the last two outcomes of a field the first candidate that was right, or 15 for none.
#[inline(always)]
pub fn record(outcomes: &mut u32, choice: Option<Choice>) {
    *outcomes = (*outcomes << 4 | choice.map_or(15, |choice| choice.votes.trailing_zeros())) & 0xff;
}

/// Stands for the previous label in the context of a self-loop, wherever that is in its state.
pub const SELF_LOOP: u32 = NONE - 1;

/// The context under which the label after `previous` is recalled, in a state reached by `symbol`.
#[inline(always)]
pub fn follower(symbol: u32, previous: u32) -> u32 {
    hash([symbol, previous])
}

impl<M: Mode> Walk<'_, M> {
    #[inline(always)]
    pub(super) fn code_ilabel(
        &mut self,
        here: &Here,
        heads: &[Entry; CURSORS],
        is_loop: bool,
        actual: u32,
    ) -> u32 {
        self.predictor.charge(Stream::InputLabel);
        let (node, previous) = (&here.node, here.previous.ilabel);
        let follower = follower(node.symbol, if is_loop { SELF_LOOP } else { previous });
        let recalled = self.label_by_context.get(follower);
        if is_loop
            && recalled != NONE
            && self.predictor.flag(Site::UsualLoop, [0, node.symbol], actual == recalled)
        {
            return recalled;
        }
        let choice = if is_loop {
            let looped = |head: &Entry| if head.kind() == kind::LOOP { head.ilabel } else { NONE };
            // Kaldi numbers a self-loop's transition just before the one that enters its state.
            let candidates = [node.symbol.wrapping_sub(1), node.symbol, looped(&heads[LINK])];
            self.predictor.choose::<3, _, _>(Site::LoopLabel, candidates, actual, |choice| {
                [
                    choice.support() << 1 | u32::from(recalled == NONE),
                    hash([choice.value, node.symbol]),
                ]
            })
        } else if self.plan.scattered {
            None
        } else {
            let floor = if self.plan.sorted && here.degree > 0 { previous } else { 0 };
            let offer = |head: &Entry| {
                if head.kind() != kind::LOOP && head.ilabel >= floor { head.ilabel } else { NONE }
            };
            let [link, echo, parent, before] = heads;
            let candidates =
                [offer(link), offer(echo), recalled, previous, offer(parent), offer(before)];
            let last = self.outcomes.input;
            let choice =
                self.predictor.choose::<4, _, _>(Site::Input, candidates, actual, |choice| {
                    let Choice { value, votes, refused } = choice;
                    [
                        choice.support() << 9 | here.standing | here.doubt,
                        hash([value, previous, refused.min(1)]),
                        hash([votes, refused, last, here.previous.kind()]),
                        hash([value, previous, node.symbol, votes]),
                        hash([value, previous, node.path(2)]),
                        hash([value, previous, node.path(4)]),
                    ]
                });
            record(&mut self.outcomes.input, choice);
            choice
        };
        let ilabel = match choice {
            Some(choice) => choice.value,
            None => {
                let first = here.degree == 0 || is_loop;
                let role = u32::from(first) + u32::from(is_loop);
                let guide = if is_loop { node.symbol } else { previous };
                let inputs = [
                    if self.plan.scattered && !self.plan.sorted { NONE } else { guide },
                    if self.plan.scattered {
                        0
                    } else {
                        hash([if first { node.symbol } else { previous }, role])
                    },
                    role,
                    hash([node.symbol, u32::from(is_loop)]),
                    hash([node.path(2), u32::from(is_loop)]),
                    hash([node.path(3), u32::from(is_loop)]),
                    hash([heads[LINK].ilabel, previous]),
                ];
                self.predictor.literal::<1, _>(
                    Site::InputLiteral,
                    self.plan.max_ilabel,
                    inputs,
                    actual,
                )
            }
        };
        self.label_by_context.set(follower, ilabel);
        ilabel
    }

    #[inline(always)]
    pub(super) fn code_olabel(
        &mut self,
        here: &Here,
        is_loop: bool,
        ilabel: u32,
        actual: u32,
    ) -> u32 {
        self.predictor.charge(Stream::OutputLabel);
        let (node, previous) = (&here.node, here.previous.olabel);
        let heads = self.heads(here);
        let matched = |cursor: usize| {
            if here.matches >> cursor & 1 == 1 { heads[cursor].olabel } else { NONE }
        };
        let by_path = hash([ilabel, node.path(if M::BEST { 3 } else { 2 })]);
        let (mut hunch, mut usual) = (Hunch::Absent, 0);
        if is_loop {
            hunch = self.predictor.hunch(Site::SilentLoop, 0, actual == 0);
        } else if self.predictor.is_hurried() {
            // The label that a cursor has, or else what the last arc without one did.
            let fallback = if here.previous.olabel == here.previous.ilabel && here.degree > 0 {
                ilabel
            } else {
                0
            };
            usual = [matched(0), matched(1)]
                .into_iter()
                .find(|&label| label != NONE)
                .unwrap_or(fallback);
            let signs = u32::from(usual == 0) << 1 | u32::from(ilabel == 0);
            let context = (here.standing << 2 | here.matches) << 2 | signs | here.doubt;
            hunch = self.predictor.hunch(Site::UsualOutput, context, actual == usual);
        }
        if hunch == Hunch::Held {
            return usual;
        }
        let doubt = here.doubt | u32::from(hunch == Hunch::Failed) << 29;
        let candidates = [
            matched(0),
            matched(1),
            0,
            ilabel,
            self.olabel_by_context.get(by_path),
            self.last_output.saturating_add(1),
            previous,
            matched(2),
            matched(3),
            M::if_best(|| self.olabel_by_context.get(hash([ilabel]))),
        ];
        let (last, repeats) = (self.outcomes.output, u32::from(ilabel == here.previous.ilabel));
        let choice = self.predictor.choose::<7, _, _>(Site::Output, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            [
                (choice.support() << 9 | here.standing & 0x10f) << 1 | repeats | doubt,
                hash([value, ilabel, repeats]),
                hash([votes, refused, last, here.matches]),
                hash([value, ilabel, node.symbol]),
                hash([value, ilabel, node.path(4)]),
                hash([value, previous, votes]),
            ]
        });
        record(&mut self.outcomes.output, choice);
        let olabel = choice.map(|choice| choice.value).unwrap_or_else(|| {
            let inputs = [
                self.last_output,
                candidates[4],
                hash([ilabel, node.symbol]),
                0,
                ilabel,
                hash([ilabel, node.path(2)]),
                node.path(3),
            ];
            self.predictor.literal::<2, _>(
                Site::OutputLiteral,
                self.plan.max_olabel,
                inputs,
                actual,
            )
        });
        self.predictor.review(hunch, olabel == usual);
        if M::BEST {
            self.olabel_by_context.set(hash([ilabel]), olabel);
        }
        if olabel != 0 && olabel != ilabel {
            self.last_output = olabel;
            self.olabel_by_context.set(by_path, olabel);
        }
        olabel
    }
}
