//! An arc's destination. As in LZA_S, a new state is told from an old one first.

use super::super::mode::Mode;
use super::super::predictor::{Bits, Field, Hunch, NONE, Outcomes, Predictor, context, hash};
use super::super::sites::{Site, Stream};
use super::fresh::NewStates;
use super::here::{Doubt, Heads, Here};
use super::old::{OldStates, code_absolute};
use super::tape::{Entry, kind};
use super::{ECHO, Ground, LINK, active};

pub struct Destinations {
    new: NewStates,
    old: OldStates,
}

/// What the coding of an arc's labels tells.
#[derive(Clone, Copy)]
pub struct Clues {
    pub labels_are_new: bool,
    pub inputs: Outcomes<2>,
    pub outputs: Outcomes<2>,
}

impl Destinations {
    pub fn new<M: Mode>(predictor: &Predictor<M>, first_state: u32, items: usize) -> Self {
        Self { new: NewStates::new(first_state), old: OldStates::new(predictor, items) }
    }

    /// Fills in `entry`'s kind and destination.
    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        ground: &Ground,
        here: &mut Here,
        entry: &mut Entry,
        clues: Clues,
        (actual, is_deferred): (u32, bool),
    ) {
        predictor.charge(Stream::Destination);
        entry.kind = kind::OLD as u16;
        if ground.plan.scattered {
            let follows = !ground.plan.sorted || entry.ilabel == here.previous.ilabel;
            let near = if follows { here.previous.next } else { NONE };
            entry.next = code_absolute(predictor, ground, here, entry, near, actual);
            return;
        }
        let heads = here.heads::<M>(&ground.tape);
        // The destination of the most trusted cursor that matches.
        let merit =
            |cursor: usize| context![here.is_matched(cursor), Bits::<2>(here.trust(cursor))];
        let leader = (1..active::<M>())
            .fold(LINK, |best, cursor| if merit(cursor) > merit(best) { cursor } else { best });
        let predicted = heads[leader].next;
        self.old.prefetch::<M>(entry, predicted);
        ground.states.prefetch(predicted);
        let mut hunch = Hunch::Absent;
        if predictor.is_hurried() && here.matches != 0 && predicted != NONE {
            let context = context![
                here.standing.number(),
                here.first_matches(),
                heads[leader].role(),
                heads[LINK].next == heads[ECHO].next,
                entry.olabel == 0,
            ];
            hunch = predictor.hunch(Site::SameTarget, context, actual == predicted);
            if hunch == Hunch::Held {
                (entry.next, here.offset) = (predicted, 0);
                return;
            }
        }
        here.doubt = Doubt::OF_TARGET.only_if(hunch == Hunch::Failed);
        let contexts = novelty_contexts::<M>(here, &heads, entry, clues);
        let is_new = !M::DECODING && ground.states.is_unseen(here.state, actual);
        if !predictor.flag_in_set(Site::New, here.matches, contexts, is_new) {
            entry.next = self.old.code(predictor, ground, here, (&heads, predicted), entry, actual);
        } else {
            predictor.charge(Stream::Numbering);
            if ground.plan.nested && predictor.flag(Site::Deferred, contexts, is_deferred) {
                (entry.kind, entry.next) = (kind::DEFERRED as u16, NONE);
                return predictor.review(hunch, false);
            }
            entry.kind = kind::NEW as u16;
            entry.next = self.new.code(predictor, ground, here, &heads, entry, actual);
            entry.lead = entry.next.wrapping_sub(here.base).min(u16::MAX.into()) as u16;
        }
        here.offset = entry.next.wrapping_sub(predicted);
        predictor.review(hunch, here.offset == 0);
        if here.offset != 0 && here.matches != 0 {
            self.old.replace(predicted, entry.next);
        }
    }
}

/// The contexts for whether the destination is new, and then for whether it is deferred.
#[inline(always)]
fn novelty_contexts<M: Mode>(here: &Here, heads: &Heads, entry: &Entry, clues: Clues) -> [u32; 6] {
    let kinds = (0..active::<M>()).fold(clues.labels_are_new.into(), |kinds: u32, cursor| {
        let kind = heads[cursor].kind().saturating_sub(kind::LOOP);
        context![kinds, Bits::<2>(u32::from(here.is_matched(cursor)) * kind)]
    });
    let link_and_echo = kinds >> 4 & 15;
    let (path, labels) = (here.node.path, hash([entry.ilabel, entry.olabel]));
    [
        here.doubt.over(context![
            kinds,
            here.standing.coarse(),
            here.previous.role(),
            entry.olabel == 0,
            entry.ilabel == 0,
        ]),
        hash([labels, here.previous.kind()]),
        hash([kinds, here.standing.number(), clues.inputs.all(), clues.outputs.latest().0]),
        hash([labels, path.symbol, link_and_echo]),
        hash([labels, path.last(2)]),
        hash([labels, path.last(4)]),
    ]
}
