//! The order in which the file lists each state's arcs.

use rustc_hash::FxHashMap;

use super::super::predictor::{
    BitField, BitPredictor, CostKind, Element, Mode, NONE, context, magnitude,
};
use super::trie::Trie;
use crate::Result;
use crate::coding::range::Coder;

#[derive(Default)]
pub struct ArcOrder {
    /// For each state, how many arcs stand before its back-off arc.
    pub backoff_places: Vec<u32>,
    /// For the states that are not in order of symbol, the place of each of their arcs.
    pub shuffles: FxHashMap<u32, Vec<u32>>,
}

/// Where back-off arcs stand in a graph.
const ALL_FIRST: u32 = 0;
const ALL_LAST: u32 = 1;
const VARIOUS: u32 = 2;

impl ArcOrder {
    /// Codes the order. The decoder passes an empty one, and only it gets one back.
    pub fn code<M: Mode>(&self, predictor: &mut BitPredictor<M>, trie: &Trie) -> Result<Self> {
        predictor.charge(CostKind::ArcOrder);
        let degree = |state: u32| trie.true_arc_range(state).len() as u32;
        let mut places = (0..).zip(&self.backoff_places).skip(trie.levels[1] as usize);
        let layout = if places.clone().all(|(_, &place)| place == 0) {
            ALL_FIRST
        } else if places.all(|(state, &place)| place == degree(state)) {
            ALL_LAST
        } else {
            VARIOUS
        };
        let layout = predictor.coder.uniform(3, layout);
        let any_shuffled = predictor.coder.raw(1, u32::from(!self.shuffles.is_empty())) == 1;
        let mut decoded = Self::default();
        if layout != VARIOUS && !any_shuffled {
            // Past the end is last.
            let place = if layout == ALL_FIRST { 0 } else { NONE };
            decoded.backoff_places = vec![place; if M::DECODING { trie.states.len() } else { 0 }];
            return Ok(decoded);
        }
        for state in 0..trie.states.len() as u32 {
            let degree = degree(state);
            let place = match layout {
                ALL_FIRST => 0,
                ALL_LAST => degree,
                _ => self.code_backoff_place(predictor, trie, state),
            };
            decoded.backoff_places.push(place);
            let actual = if M::DECODING || degree < 2 { None } else { self.shuffles.get(&state) };
            if any_shuffled
                && degree > 1
                && predictor.flag(Element::ArcOrder, [magnitude(degree)], actual.is_some())
            {
                decoded.shuffles.insert(state, code_shuffle(predictor, trie, state, actual));
            }
        }
        predictor.check().map(|()| decoded)
    }

    /// In a sorted graph, the back-off arc stands among the others by its label.
    fn code_backoff_place<M: Mode>(
        &self,
        predictor: &mut BitPredictor<M>,
        trie: &Trie,
        state: u32,
    ) -> u32 {
        let arcs = &trie.arcs[trie.true_arc_range(state)];
        let by_label = arcs
            .iter()
            .filter(|arc| trie.labels[arc.symbol as usize].0 < trie.backoff_labels.0)
            .count();
        let actual = self.backoff_places.get(state as usize).copied().unwrap_or(0);
        let candidates = [by_label as u32, 0, arcs.len() as u32];
        let choice = predictor
            .choose::<3, _, _>(Element::ArcOrder, candidates, actual, |choice| [!choice.support()]);
        choice.map_or_else(
            || predictor.coder.uniform(arcs.len() as u32 + 1, actual),
            |choice| choice.value,
        )
    }
}

/// Codes each arc's place as a swap with one of the places left, so that a slight disorder makes
/// small numbers.
fn code_shuffle<M: Mode>(
    predictor: &mut BitPredictor<M>,
    trie: &Trie,
    state: u32,
    actual: Option<&Vec<u32>>,
) -> Vec<u32> {
    let arcs = &trie.arcs[trie.true_arc_range(state)];
    let mut places: Vec<u32> = (0..arcs.len() as u32).collect();
    let mut index_of = places.clone();
    for index in 0..arcs.len() - 1 {
        let ilabel = |arc: &&super::trie::TrieArc| trie.labels[arc.symbol as usize].0;
        // An unstable sort by input label shuffles only the arcs that share one.
        let ties = arcs[index..]
            .iter()
            .take(12)
            .take_while(|arc| ilabel(arc) == ilabel(&&arcs[index]))
            .count();
        let distance = actual.map_or(0, |actual| index_of[actual[index] as usize] - index as u32);
        let context = context![true, BitField::<6>(ties as u32)];
        let other = index + predictor.number(Element::ArcOrder, [context], distance) as usize;
        let other = other.min(arcs.len() - 1);
        places.swap(index, other);
        index_of[places[other] as usize] = other as u32;
    }
    places
}
