//! An arc's input label: candidates first, then the symbol cache, then a literal.

use super::super::path::Path;
use super::super::predictor::{
    BitPredictor, CostKind, Element, LastValues, Mode, NONE, Outcomes, Proposal, SymbolCache,
    context, hash, magnitude,
};
use super::current::{CurrentState, RefEntries};
use super::history::{HistoryEntry, LINK, REPEAT, kind};
use super::settings::WalkSettings;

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
    latest: LastValues,
    cache: SymbolCache,
    outcomes: Outcomes<2>,
    /// The last two steps from a label to the next in its state or on its path, and how many in a row have risen.
    steps: [u32; 2],
    rise: u32,
}

impl InputLabels {
    pub fn new<M: Mode>(predictor: &BitPredictor<M>, items: usize) -> Self {
        Self {
            latest: LastValues::new(items, if M::BEST { 18 } else { 15 }),
            cache: SymbolCache::new(predictor, items, 16),
            outcomes: Outcomes::default(),
            steps: [0; 2],
            rise: 0,
        }
    }

    pub fn outcomes(&self) -> Outcomes<2> {
        self.outcomes
    }

    #[inline(always)]
    pub fn prefetch(&self, path: Path, previous: u32) {
        self.latest.prefetch(follower(path, previous));
        self.cache.prefetch(follower(path, previous));
    }

    /// Fetches what a state's first arc, or its self-loop, will read.
    #[inline(always)]
    pub fn prefetch_first(&self, path: Path) {
        self.prefetch(path, NONE);
        self.latest.prefetch(follower(path, SELF_LOOP));
    }

    #[inline(always)]
    pub fn code<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        settings: &WalkSettings,
        current: &CurrentState,
        refs: &RefEntries,
        is_loop: bool,
        actual: u32,
    ) -> u32 {
        predictor.charge(CostKind::InputLabel);
        // A state of many self-loops lists them as any other state lists its arcs.
        let is_lone_loop = is_loop
            && !(predictor.version().lists_self_loops() && current.previous.kind() == kind::LOOP);
        let previous = current.previous.ilabel;
        let key = follower(current.node.path, if is_lone_loop { SELF_LOOP } else { previous });
        let last_seen = self.latest.get(key);
        let ilabel = if is_lone_loop {
            let (symbol, is_usual) = (current.node.path.symbol, actual == last_seen);
            if last_seen != NONE && predictor.flag(Element::UsualLoop, [0, symbol], is_usual) {
                return last_seen;
            }
            choose_loop(predictor, current, refs, last_seen, actual)
                .unwrap_or_else(|| code_literal(predictor, settings, current, refs, true, actual))
        } else if settings.scattered {
            code_literal(predictor, settings, current, refs, false, actual)
        } else {
            self.code_listed(predictor, settings, current, refs, is_loop, actual)
        };
        self.latest.set(key, ilabel);
        ilabel
    }

    /// Codes the label as the next of its state's list.
    #[inline(always)]
    fn code_listed<M: Mode>(
        &mut self,
        predictor: &mut BitPredictor<M>,
        settings: &WalkSettings,
        current: &CurrentState,
        refs: &RefEntries,
        is_loop: bool,
        actual: u32,
    ) -> u32 {
        let (path, previous) = (current.node.path, current.previous.ilabel);
        let key = follower(path, previous);
        let last_seen = self.latest.get(key);
        let floor = if settings.sorted && current.degree > 0 { previous } else { 0 };
        let offer = |other: &HistoryEntry| {
            let suits = (other.kind() == kind::LOOP) == is_loop && other.ilabel >= floor;
            if suits { other.ilabel } else { NONE }
        };
        let from = if current.degree == 0 { path.symbol } else { previous };
        let is_steady = self.steps[0] == self.steps[1] && self.steps[0] != 0;
        let onward = if is_steady { from.wrapping_add(self.steps[0]) } else { previous };
        let [link, repeat, parent, before] = refs;
        let candidates =
            [offer(link), offer(repeat), last_seen, onward, offer(parent), offer(before)];
        let version = predictor.version();
        let last = self.outcomes.all();
        let choice = predictor.choose::<4, _, _>(Element::Input, candidates, actual, |choice| {
            let Proposal { value, votes, refused } = choice;
            let share = self.cache.share(key, value);
            let first = if !version.has_label_steps() {
                context![choice.support(), current.status]
            } else if !M::BEST && self.cache.has_shares {
                context![choice.support(), current.status.coarse(), is_steady, share]
            } else {
                context![choice.support(), current.status, is_steady]
            };
            [
                current.exclusion.over(first),
                hash([value, previous, refused.min(1)]),
                hash([votes, refused, last, context![share.0, current.previous.role()]]),
                hash([value, previous, path.symbol, votes]),
                hash([value, previous, path.last(2)]),
                hash([value, previous, path.last(4)]),
            ]
        });
        self.outcomes.record(choice);
        let is_rising = !M::BEST && self.rise.min(current.degree) >= LONG_RISE;
        let refused = &candidates[..if M::BEST { 6 } else { 4 }];
        let ilabel = if let Some(choice) = choice {
            choice.value
        } else if let Some(ilabel) =
            self.cache.code(predictor, Element::CachedInput, key, refused, actual)
        {
            ilabel
        } else if is_rising && predictor.flag(Element::Rises, [0], actual > previous) {
            let mean_step = magnitude(self.steps[0] / 2 + self.steps[1] / 2);
            let gap = predictor.number(
                Element::Gap,
                [mean_step],
                actual.wrapping_sub(previous).wrapping_sub(1),
            );
            previous.wrapping_add(gap).wrapping_add(1)
        } else {
            code_literal(predictor, settings, current, refs, false, actual)
        };
        self.cache.note(key, choice.is_some(), ilabel);
        if version.has_label_steps() {
            self.steps = [ilabel.wrapping_sub(from), self.steps[0]];
            self.rise = if ilabel > previous { self.rise + 1 } else { 0 };
        }
        ilabel
    }
}

#[inline(always)]
fn choose_loop<M: Mode>(
    predictor: &mut BitPredictor<M>,
    current: &CurrentState,
    refs: &RefEntries,
    last_seen: u32,
    actual: u32,
) -> Option<u32> {
    let symbol = current.node.path.symbol;
    let offer = |other: &HistoryEntry| if other.kind() == kind::LOOP { other.ilabel } else { NONE };
    let repeated =
        if predictor.version().repeats_self_loops() { offer(&refs[REPEAT]) } else { NONE };
    // Kaldi numbers a self-loop's transition just before the one that enters its state.
    let candidates = [symbol.wrapping_sub(1), symbol, offer(&refs[LINK]), repeated];
    let contexts = |choice: Proposal| {
        [context![choice.support(), last_seen == NONE], hash([choice.value, symbol])]
    };
    predictor
        .choose::<4, _, _>(Element::LoopLabel, candidates, actual, contexts)
        .map(|choice| choice.value)
}

#[inline(always)]
fn code_literal<M: Mode>(
    predictor: &mut BitPredictor<M>,
    settings: &WalkSettings,
    current: &CurrentState,
    refs: &RefEntries,
    is_loop: bool,
    actual: u32,
) -> u32 {
    let (path, previous) = (current.node.path, current.previous.ilabel);
    let is_first = current.degree == 0 || is_loop;
    let role = u32::from(is_first) + u32::from(is_loop);
    let guide = if is_loop { path.symbol } else { previous };
    let first_context = if settings.scattered {
        0
    } else if predictor.version().has_short_literals() && predictor.is_low_complexity() {
        // The symbol cache has had what follows this label, and the nibbles have no room for more.
        role
    } else {
        hash([if is_first { path.symbol } else { previous }, role])
    };
    let inputs = [
        if settings.scattered && !settings.sorted { NONE } else { guide },
        first_context,
        role,
        hash([path.symbol, u32::from(is_loop)]),
        hash([path.last(2), u32::from(is_loop)]),
        hash([path.last(3), u32::from(is_loop)]),
        hash([refs[LINK].ilabel, previous]),
    ];
    predictor.literal::<1, _>(Element::InputLiteral, settings.max_ilabel, inputs, actual)
}
