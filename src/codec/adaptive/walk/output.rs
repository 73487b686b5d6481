//! An arc's output label: a hunch, candidates, the menu, and then a literal.

use super::super::mode::Mode;
use super::super::predictor::{
    Bits, Choice, Hunch, Menus, NONE, Outcomes, Predictor, context, hash,
};
use super::super::sites::{Site, Stream};
use super::here::{Doubt, Here};
use super::memory::Recall;
use super::{ECHO, Ground, LINK, PARENT, PREVIOUS};

pub struct OutputLabels {
    latest: Recall,
    menus: Menus,
    /// The last that was neither epsilon nor its input label.
    last_word: u32,
    outcomes: Outcomes<2>,
}

impl OutputLabels {
    pub fn new<M: Mode>(predictor: &Predictor<M>, items: usize) -> Self {
        Self {
            latest: Recall::new(items, if M::BEST { 18 } else { 15 }),
            menus: Menus::new(predictor, items, 15),
            last_word: NONE,
            outcomes: Outcomes::default(),
        }
    }

    pub fn outcomes(&self) -> Outcomes<2> {
        self.outcomes
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        ground: &Ground,
        here: &Here,
        is_loop: bool,
        ilabel: u32,
        actual: u32,
    ) -> u32 {
        predictor.charge(Stream::OutputLabel);
        let (path, previous) = (here.node.path, here.previous.olabel);
        let by_path = hash([ilabel, path.last(if M::BEST { 3 } else { 2 })]);
        self.latest.prefetch(by_path);
        let heads = here.heads::<M>(&ground.tape);
        let matched =
            |cursor: usize| if here.is_matched(cursor) { heads[cursor].olabel } else { NONE };
        let (mut hunch, mut usual) = (Hunch::Absent, 0);
        if is_loop {
            hunch = predictor.hunch(Site::SilentLoop, 0, actual == 0);
        } else if predictor.is_hurried() {
            // The label that a cursor has, or else what the last arc without one did.
            let was_copied = previous == here.previous.ilabel && here.degree > 0;
            let offered = [matched(LINK), matched(ECHO)].into_iter().find(|&label| label != NONE);
            usual = offered.unwrap_or(if was_copied { ilabel } else { 0 });
            let context =
                context![0_u32, here.standing, here.first_matches(), usual == 0, ilabel == 0];
            hunch = predictor.hunch(Site::UsualOutput, here.doubt.over(context), actual == usual);
        }
        if hunch == Hunch::Held {
            return usual;
        }
        let doubt = Doubt::OF_OUTPUT.only_if(hunch == Hunch::Failed);
        let recalled = self.latest.get(by_path);
        let candidates = [
            matched(LINK),
            matched(ECHO),
            0,
            ilabel,
            recalled,
            self.last_word.saturating_add(1),
            previous,
            matched(PARENT),
            matched(PREVIOUS),
            M::if_best(|| self.latest.get(hash([ilabel]))),
        ];
        let key = hash([ilabel]);
        if M::SECOND {
            self.menus.prefetch(key);
        }
        let (last, repeats) = (self.outcomes.all(), ilabel == here.previous.ilabel);
        let choice = predictor.choose::<7, _, _>(Site::Output, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            let first = context![choice.support(), here.standing.coarse(), repeats];
            let share = self.menus.share::<M>(key, value);
            let first = if M::SECOND && !M::BEST { context![first, share] } else { first };
            [
                here.doubt.over(doubt.over(first)),
                hash([value, ilabel, repeats.into()]),
                hash([votes, refused, last, context![share.0, Bits::<4>(here.matches)]]),
                hash([value, ilabel, path.symbol]),
                hash([value, ilabel, path.last(4)]),
                hash([value, previous, votes]),
            ]
        });
        self.outcomes.record(choice);
        let refused = &candidates[..if M::BEST { 10 } else { 7 }];
        let olabel = if let Some(choice) = choice {
            choice.value
        } else if let Some(olabel) =
            self.menus.offer(predictor, (Site::OnOutputMenu, key), refused, actual)
        {
            olabel
        } else {
            let inputs = [
                self.last_word,
                recalled,
                hash([ilabel, path.symbol]),
                0,
                ilabel,
                hash([ilabel, path.last(2)]),
                path.last(3),
            ];
            predictor.literal::<2, _>(Site::OutputLiteral, ground.plan.max_olabel, inputs, actual)
        };
        predictor.review(hunch, olabel == usual);
        self.menus.note::<M>(key, choice.is_some(), olabel);
        if M::BEST {
            self.latest.set(hash([ilabel]), olabel);
        }
        if olabel != 0 && olabel != ilabel {
            self.last_word = olabel;
            self.latest.set(by_path, olabel);
        }
        olabel
    }
}
