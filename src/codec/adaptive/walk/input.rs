//! An arc's input label: candidates first, then the menu, then a literal.

use super::super::mode::Mode;
use super::super::predictor::{Choice, Menus, NONE, Outcomes, Predictor, context, hash, magnitude};
use super::super::sites::{Site, Stream};
use super::LINK;
use super::here::{Heads, Here};
use super::memory::Recall;
use super::plan::Plan;
use super::states::Path;
use super::tape::{Entry, kind};

/// Stands for the previous label in the context of a self-loop, wherever that is in its state.
const SELF_LOOP: u32 = NONE - 1;

/// After so many labels that rose, a state is taken for a sorted list.
const LONG_RISE: u32 = 64;

/// The context of the label after `previous`, in a state at the end of `path`.
#[inline(always)]
fn follower(path: Path, previous: u32) -> u32 {
    hash([path.symbol, previous])
}

pub struct InputLabels {
    latest: Recall,
    menus: Menus,
    outcomes: Outcomes<2>,
    /// The last two steps from a label to the next in its state or on its path, and how many in a row have risen.
    steps: [u32; 2],
    rise: u32,
}

impl InputLabels {
    pub fn new<M: Mode>(predictor: &Predictor<M>, items: usize) -> Self {
        Self {
            latest: Recall::new(items, if M::BEST { 18 } else { 15 }),
            menus: Menus::new(predictor, items, 16),
            outcomes: Outcomes::default(),
            steps: [0; 2],
            rise: 0,
        }
    }

    pub fn outcomes(&self) -> Outcomes<2> {
        self.outcomes
    }

    #[inline(always)]
    pub fn prefetch<M: Mode>(&self, path: Path, previous: u32) {
        self.latest.prefetch(follower(path, previous));
        if M::SECOND {
            self.menus.prefetch(follower(path, previous));
        }
    }

    /// Fetches what a state's first arc, or its self-loop, will read.
    #[inline(always)]
    pub fn prefetch_first<M: Mode>(&self, path: Path) {
        self.prefetch::<M>(path, NONE);
        self.latest.prefetch(follower(path, SELF_LOOP));
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        plan: &Plan,
        here: &Here,
        heads: &Heads,
        is_loop: bool,
        actual: u32,
    ) -> u32 {
        predictor.charge(Stream::InputLabel);
        // A state of many self-loops lists them as any other state lists its arcs.
        let is_lone_loop = is_loop && !(M::SECOND && here.previous.kind() == kind::LOOP);
        let previous = here.previous.ilabel;
        let key = follower(here.node.path, if is_lone_loop { SELF_LOOP } else { previous });
        let recalled = self.latest.get(key);
        let ilabel = if is_lone_loop {
            let (symbol, is_usual) = (here.node.path.symbol, actual == recalled);
            if recalled != NONE && predictor.flag(Site::UsualLoop, [0, symbol], is_usual) {
                return recalled;
            }
            choose_loop(predictor, here, heads, recalled, actual)
                .unwrap_or_else(|| code_literal(predictor, plan, here, heads, true, actual))
        } else if plan.scattered {
            code_literal(predictor, plan, here, heads, false, actual)
        } else {
            self.code_listed(predictor, plan, here, heads, (is_loop, recalled), actual)
        };
        self.latest.set(key, ilabel);
        ilabel
    }

    /// Codes the label as the next of its state's list.
    #[inline(always)]
    fn code_listed<M: Mode>(
        &mut self,
        predictor: &mut Predictor<M>,
        plan: &Plan,
        here: &Here,
        heads: &Heads,
        (is_loop, recalled): (bool, u32),
        actual: u32,
    ) -> u32 {
        let (path, previous) = (here.node.path, here.previous.ilabel);
        let floor = if plan.sorted && here.degree > 0 { previous } else { 0 };
        let offer = |head: &Entry| {
            let suits = (head.kind() == kind::LOOP) == is_loop && head.ilabel >= floor;
            if suits { head.ilabel } else { NONE }
        };
        let from = if M::SECOND && here.degree == 0 { path.symbol } else { previous };
        let is_steady = M::SECOND && self.steps[0] == self.steps[1] && self.steps[0] != 0;
        let onward = if is_steady { from.wrapping_add(self.steps[0]) } else { previous };
        let [link, echo, parent, before] = heads;
        let candidates = [offer(link), offer(echo), recalled, onward, offer(parent), offer(before)];
        let (key, last) = (follower(path, previous), self.outcomes.all());
        let choice = predictor.choose::<4, _, _>(Site::Input, candidates, actual, |choice| {
            let Choice { value, votes, refused } = choice;
            let share = self.menus.share::<M>(key, value);
            let first = if !M::SECOND {
                context![choice.support(), here.standing]
            } else if !M::BEST && self.menus.has_shares {
                context![choice.support(), here.standing.coarse(), is_steady, share]
            } else {
                context![choice.support(), here.standing, is_steady]
            };
            [
                here.doubt.over(first),
                hash([value, previous, refused.min(1)]),
                hash([votes, refused, last, context![share.0, here.previous.role()]]),
                hash([value, previous, path.symbol, votes]),
                hash([value, previous, path.last(2)]),
                hash([value, previous, path.last(4)]),
            ]
        });
        self.outcomes.record(choice);
        let is_rising = M::SECOND && !M::BEST && self.rise.min(here.degree) >= LONG_RISE;
        let refused = &candidates[..if M::BEST { 6 } else { 4 }];
        let ilabel = if let Some(choice) = choice {
            choice.value
        } else if let Some(ilabel) =
            self.menus.offer(predictor, (Site::OnInputMenu, key), refused, actual)
        {
            ilabel
        } else if is_rising && predictor.flag(Site::Rises, [0], actual > previous) {
            let pace = magnitude(self.steps[0] / 2 + self.steps[1] / 2);
            let gap =
                predictor.number(Site::Gap, [pace], actual.wrapping_sub(previous).wrapping_sub(1));
            previous.wrapping_add(gap).wrapping_add(1)
        } else {
            code_literal(predictor, plan, here, heads, false, actual)
        };
        self.menus.note::<M>(key, choice.is_some(), ilabel);
        if M::SECOND {
            self.steps = [ilabel.wrapping_sub(from), self.steps[0]];
            self.rise = if ilabel > previous { self.rise + 1 } else { 0 };
        }
        ilabel
    }
}

#[inline(always)]
fn choose_loop<M: Mode>(
    predictor: &mut Predictor<M>,
    here: &Here,
    heads: &Heads,
    recalled: u32,
    actual: u32,
) -> Option<u32> {
    let (symbol, link) = (here.node.path.symbol, &heads[LINK]);
    let linked = if link.kind() == kind::LOOP { link.ilabel } else { NONE };
    // Kaldi numbers a self-loop's transition just before the one that enters its state.
    let candidates = [symbol.wrapping_sub(1), symbol, linked];
    let contexts = |choice: Choice| {
        [context![choice.support(), recalled == NONE], hash([choice.value, symbol])]
    };
    predictor
        .choose::<3, _, _>(Site::LoopLabel, candidates, actual, contexts)
        .map(|choice| choice.value)
}

#[inline(always)]
fn code_literal<M: Mode>(
    predictor: &mut Predictor<M>,
    plan: &Plan,
    here: &Here,
    heads: &Heads,
    is_loop: bool,
    actual: u32,
) -> u32 {
    let (path, previous) = (here.node.path, here.previous.ilabel);
    let is_first = here.degree == 0 || is_loop;
    let role = u32::from(is_first) + u32::from(is_loop);
    let guide = if is_loop { path.symbol } else { previous };
    let first_context = if plan.scattered {
        0
    } else if M::SECOND && predictor.is_hurried() {
        // The menu has had what follows this label, and the nibbles have no room for more.
        role
    } else {
        hash([if is_first { path.symbol } else { previous }, role])
    };
    let inputs = [
        if plan.scattered && !plan.sorted { NONE } else { guide },
        first_context,
        role,
        hash([path.symbol, u32::from(is_loop)]),
        hash([path.last(2), u32::from(is_loop)]),
        hash([path.last(3), u32::from(is_loop)]),
        hash([heads[LINK].ilabel, previous]),
    ];
    predictor.literal::<1, _>(Site::InputLiteral, plan.max_ilabel, inputs, actual)
}
