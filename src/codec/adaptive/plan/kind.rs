//! Tells from samples of a graph which models may suit it.

use rustc_hash::FxHashMap;

use super::super::backoff::MAX_LEVELS;
use super::super::decoder_graph::{MAX_LABEL, MIN_DECODER_GRAPH_ITEMS};
use super::super::header::MAX_MODEL_ITEMS;
use super::super::rearranged::ends_in_split_states;
use crate::codec::Level;
use crate::coding::math::share;
use crate::graph::{Graph, WeightKind};
use crate::segment::runs;

/// So many of a graph's first arcs tell whether it is a decoder graph, and in which order.
const SAMPLED_ARCS: usize = 1 << 16;
/// Fewer different words are a grammar's, or phones.
const MIN_WORDS: usize = 32;
/// A word stands on one arc of its pronunciation, so many arcs have none.
const MAX_ARCS_WITH_WORDS: f64 = 0.75;
/// An acceptor or a normaliser copies its input labels, and a recogniser does not.
const MAX_COPIED_WORDS: f64 = 0.25;
/// A lexicon lists its words in order: each is at most [`NEAR_WORDS`] from the one before.
const MAX_WORDS_IN_ORDER: f64 = 9.0 / 16.0;
const NEAR_WORDS: u32 = 8;
/// Words come again, after other histories.
const MAX_DISTINCT_WORDS: f64 = 0.8;
/// A breadth-first numbering skips few numbers for each that it gives.
const MAX_SKIPS: f64 = 1.0 / 16.0;
/// A smaller back-off model does as well with the walk.
const MIN_MODEL_STATES: usize = 8;
/// So many states tell a back-off model. Those with more arcs are slow to sample, and say no more.
const SAMPLED_STATES: usize = 128;
const MAX_SAMPLED_DEGREE: usize = 256;
/// Nearly all states have the back-off labels, and lead by them to one root.
const MIN_BACKING_OFF: f64 = 0.75;
/// In a tiny vocabulary words are as common as the back-off labels, so this many pairs are tried.
const TRIED_LABELS: usize = 4;

/// What one look at a graph, or at the first run of one, has shown.
#[derive(Clone, Copy)]
pub struct GraphKind {
    pub items: usize,
    pub backoff_labels: Option<(u32, u32)>,
    pub is_decoder_graph: bool,
    /// It begins an FST whose numbering hides the paths to its states.
    is_shuffled: bool,
    pub is_worth_rearranging: bool,
}

impl GraphKind {
    pub fn of(graph: &Graph) -> Self {
        let (items, is_decoder_graph) = (graph.items(), is_decoder_graph(graph));
        let begins_floats = graph.first_state == 0 && graph.weights.kind() == WeightKind::Float;
        let is_shuffled =
            begins_floats && items >= MIN_DECODER_GRAPH_ITEMS && !is_breadth_first(graph);
        let is_worth_rearranging = is_shuffled
            && (is_decoder_graph || ends_in_split_states(graph))
            && runs::is_whole(graph);
        let backoff_labels = if begins_floats { backoff_labels(graph) } else { None };
        Self { items, backoff_labels, is_decoder_graph, is_shuffled, is_worth_rearranging }
    }

    /// Up to how many items its FST should stay in one frame, however large frames are otherwise.
    pub fn most_items_held_whole(self) -> usize {
        let gains = self.backoff_labels.is_some() || self.is_decoder_graph && self.is_shuffled;
        if gains { MAX_MODEL_ITEMS } else { 0 }
    }

    /// Whether an FST that fits one frame should be cut in two all the same, for two cores.
    pub fn is_worth_halving(self, level: Level) -> bool {
        self.items >= level.min_halved_items() && self.most_items_held_whole() == 0
    }
}

/// Whether a run looks like a speech recogniser's: few input labels, and words on some of the arcs.
pub fn is_decoder_graph(run: &Graph) -> bool {
    if run.items() < MIN_DECODER_GRAPH_ITEMS || run.weights.kind() != WeightKind::Float {
        return false;
    }
    let sample = &run.arcs[..run.arcs.len().min(SAMPLED_ARCS)];
    let with_word = sample.iter().filter(|arc| arc.olabel != 0);
    let copied = with_word.clone().filter(|arc| arc.olabel == arc.ilabel).count();
    let mut words: Vec<u32> = with_word.map(|arc| arc.olabel).collect();
    let is_near = |pair: &&[u32]| pair[0].abs_diff(pair[1]) <= NEAR_WORDS;
    let (with_words, in_order) = (words.len(), words.windows(2).filter(is_near).count());
    words.sort_unstable();
    words.dedup();
    words.len() >= MIN_WORDS
        && share(with_words, sample.len()) < MAX_ARCS_WITH_WORDS
        && share(copied, with_words) < MAX_COPIED_WORDS
        && share(in_order, with_words) < MAX_WORDS_IN_ORDER
        && share(words.len(), with_words) < MAX_DISTINCT_WORDS
        && sample.iter().all(|arc| arc.ilabel <= MAX_LABEL)
}

fn is_breadth_first(run: &Graph) -> bool {
    let (mut unnamed, mut skips) = (1, 0);
    for arc in run.arcs.iter().take(SAMPLED_ARCS) {
        skips += usize::from(arc.next > unnamed);
        unnamed += u32::from(arc.next == unnamed);
    }
    share(skips, unnamed as usize) < MAX_SKIPS
}

/// The labels that stand once on nearly every state, and lead in a few steps to one without them.
fn backoff_labels(graph: &Graph) -> Option<(u32, u32)> {
    let states = Some(graph.num_states()).filter(|&states| states >= MIN_MODEL_STATES)?;
    let mut sample: Vec<usize> = (0..states).step_by(states.div_ceil(SAMPLED_STATES)).collect();
    sample.retain(|&state| graph.arcs_of(state).len() <= MAX_SAMPLED_DEGREE);
    let is_most = |count| share(count, sample.len()) >= MIN_BACKING_OFF;
    let mut tally = FxHashMap::<(u32, u32), usize>::default();
    for arc in sample.iter().flat_map(|&state| graph.arcs_of(state)) {
        *tally.entry((arc.ilabel, arc.olabel)).or_default() += 1;
    }
    let mut common: Vec<_> = tally.into_iter().filter(|&(_, count)| is_most(count)).collect();
    // The model's own back-off arcs are the most common, and at a tie have no output.
    common.sort_unstable_by_key(|&(labels, count)| (labels.1 != 0, !count, labels));
    common.into_iter().take(TRIED_LABELS).map(|(labels, _)| labels).find(|&labels| {
        let backoff = |&state: &usize| {
            let arcs = if state < states { graph.arcs_of(state) } else { &[] };
            arcs.iter().find(|arc| (arc.ilabel, arc.olabel) == labels).map(|arc| arc.next as usize)
        };
        let root_of = |&state: &usize| {
            let chain = std::iter::successors(Some(state), backoff).take(MAX_LEVELS).enumerate();
            chain.last().filter(|(depth, _)| (1..MAX_LEVELS - 1).contains(depth)).map(|it| it.1)
        };
        let mut roots: Vec<usize> = sample.iter().filter_map(root_of).collect();
        roots.sort_unstable();
        let mut usual = roots.chunk_by(|a, b| a == b).filter(|same| is_most(same.len()));
        usual.any(|same| same[0] < states && !graph.arcs_of(same[0]).is_empty())
    })
}
