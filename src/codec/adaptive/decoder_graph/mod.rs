//! The model of a speech recogniser's decoder graph, which takes the walk's place.
//!
//! Such a graph has a tree of words for each history of its language model, and after each word's
//! arc the rest of that word. So an arc is coded as a phone, a word, the phone's label in its
//! context, and a destination that mostly follows from the phone and the last two words. The
//! history and the hints for the weights are the walk's.

mod destination;
mod labels;
mod nodes;
mod numbering;
mod phones;
mod references;
mod state;

pub use phones::{MAX_LABEL, PhoneRanges};

use super::predictor::{BitPredictor, CostKind, LastValues, Mode, NONE, hash};
use super::walk::{BATCH, GraphGroup, Hint, History, HistoryEntry};
use crate::Result;
use crate::coding::bit_length;
use crate::coding::range::Coder;
use crate::graph::Graph;
use destination::DestinationModel;
use labels::LabelModel;
use nodes::{Nodes, ReachedState, Utterance};
use phones::Phones;
use references::ReferenceStates;

/// How many of a graph's first states or arcs the encoder's choices go by.
const SAMPLE: usize = 1 << 16;

/// What has been coded so far.
struct Known {
    phones: Phones,
    history: History,
    nodes: Nodes,
    /// A self-loop is nearly always its state's last arc.
    loops_are_last: bool,
    max_word: u32,
    max_next: u32,
}

struct DecoderGraphCoder<'a, M: Mode> {
    predictor: &'a mut BitPredictor<M>,
    known: Known,
    references: ReferenceStates,
    labels: LabelModel,
    destinations: DestinationModel,
    hints: Vec<Hint>,
}

/// Codes the structure of a group of one graph, and returns its history. Hints go to `emit` in
/// batches of whole states. The decoder has no `ranges`.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    group: GraphGroup,
    ranges: PhoneRanges,
    emit: &mut dyn FnMut(Vec<Hint>) -> Result<()>,
) -> Result<Vec<HistoryEntry>> {
    let (shape, graph) = (group.shapes[0], group.graphs.first());
    let mut coder = DecoderGraphCoder::new(predictor, group, &ranges);
    for (index, state) in (0..shape.states as usize).zip(shape.first_state..) {
        coder.code_state(state, graph.map(|graph| (graph.arcs_of(index), graph.finals[index])))?;
        if coder.hints.len() >= BATCH {
            emit(std::mem::replace(&mut coder.hints, Vec::with_capacity(BATCH + BATCH / 4)))?;
        }
    }
    emit(coder.hints)?;
    coder.predictor.charge(CostKind::Shape);
    coder.known.history.finish()
}

impl<'a, M: Mode> DecoderGraphCoder<'a, M> {
    /// Codes the settings, and takes in the imported arcs.
    fn new(predictor: &'a mut BitPredictor<M>, group: GraphGroup, ranges: &PhoneRanges) -> Self {
        let GraphGroup { items, imports, .. } = group;
        let (shape, graph) = (group.shapes[0], group.graphs.first());
        let (first_state, count) = (shape.first_state, shape.states as usize);
        let last_state = (first_state + shape.states).saturating_sub(1);
        let arcs = graph.map_or(&[][..], |graph| &graph.arcs);
        let (max_word, max_next) = arcs
            .iter()
            .fold((0, 0), |(word, next), arc| (arc.olabel.max(word), arc.next.max(next)));
        let max_word = predictor.field(max_word);
        let overhang = predictor.field(max_next.saturating_sub(last_state));
        let [by_label, loops_are_last] = [splits_by_label, has_loops_last]
            .map(|holds| predictor.coder.raw(1, graph.is_some_and(holds).into()) == 1);
        let phones = Phones::code(predictor, ranges);
        predictor.charge(CostKind::Shape);
        if M::BEST {
            predictor.enlarge((bit_length(items as u32) + 3).min(23));
        }
        let mut known = Known {
            nodes: Nodes::new(first_state, count, overhang as usize, phones.max()),
            history: History::new(first_state, count, items, imports),
            phones,
            loops_are_last,
            max_word,
            max_next: last_state.saturating_add(overhang),
        };
        let mut destinations = DestinationModel::new::<M>(first_state, items, by_label);
        for (first_in, carried) in (1..).zip(imports.iter()) {
            let (arc, before) = (carried.arc, carried.before.symbol);
            let (phone, phones) = (known.phones.of(arc.ilabel), [known.phones.of(before), 0, 0]);
            let said = Utterance { words: carried.words, phones, since_word: 3 };
            let (said, labels) = (said.then(phone, arc.olabel), [arc.ilabel as u16, before as u16]);
            known.history.entries[first_in as usize].lead = phone;
            if known.nodes.get(arc.next).is_none() {
                let node = ReachedState { first_in, said, labels, ..ReachedState::default() };
                known.nodes.discover(arc.next, node);
                destinations.import(said, &arc);
            }
        }
        Self {
            references: ReferenceStates::new::<M>(items, known.phones.max()),
            labels: LabelModel::new::<M>(items, known.phones.max_label()),
            destinations,
            hints: Vec::new(),
            known,
            predictor,
        }
    }
}

/// Whether the arcs to a state nearly always have one label, and not merely one phone.
fn splits_by_label(graph: &Graph) -> bool {
    let (mut labels, mut met, mut differing) = (LastValues::new(SAMPLE, 14), 0, 0);
    for arc in graph.arcs.iter().filter(|arc| arc.olabel != 0).take(SAMPLE) {
        let other = labels.replace(hash([arc.next]), arc.ilabel);
        met += usize::from(other != NONE);
        differing += usize::from(other != NONE && other != arc.ilabel);
    }
    8 * differing < met
}

fn has_loops_last(graph: &Graph) -> bool {
    let states = graph.states().take(SAMPLE);
    let early =
        states.filter(|(state, arcs)| arcs.iter().rev().skip(1).any(|arc| arc.next == *state));
    64 * early.count() < graph.num_states().min(SAMPLE)
}
