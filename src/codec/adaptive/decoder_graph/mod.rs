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

pub use phones::{DecoderGraphSettings, MAX_LABEL, MIN_DECODER_GRAPH_ITEMS};
pub use state::is_self_loop;

use super::predictor::{BitPredictor, CostKind, Mode};
use super::shape::GraphGroup;
use super::state_table::StateTable;
use super::walk::{BATCH, Hint, History, HistoryEntry};
use crate::Result;
use crate::coding::bit_length;
use crate::coding::range::Coder;

use destination::DestinationModel;
use labels::LabelModel;
use nodes::{CodedGraph, PathLabels, ReachedState};
use phones::Phones;
use references::ReferenceStates;

struct DecoderGraphCoder<'a, M: Mode> {
    predictor: &'a mut BitPredictor<M>,
    coded: CodedGraph,
    references: ReferenceStates,
    labels: LabelModel,
    destinations: DestinationModel,
    hints: Vec<Hint>,
}

/// Codes the structure of a group of one graph, and returns its history. Hints go to `emit` in
/// batches of whole states.
pub fn code<M: Mode>(
    predictor: &mut BitPredictor<M>,
    group: GraphGroup,
    settings: &DecoderGraphSettings,
    emit: &mut dyn FnMut(Vec<Hint>) -> Result<()>,
) -> Result<Vec<HistoryEntry>> {
    let (shape, graph) = (group.shapes[0], group.graphs.first());
    let mut coder = DecoderGraphCoder::new(predictor, group, settings);
    for (index, state) in (0..shape.states as usize).zip(shape.first_state..) {
        coder.code_state(state, graph.map(|graph| (graph.arcs_of(index), graph.finals[index])))?;
        if coder.hints.len() >= BATCH {
            emit(std::mem::replace(&mut coder.hints, Vec::with_capacity(BATCH + BATCH / 4)))?;
        }
    }
    emit(coder.hints)?;
    coder.predictor.charge(CostKind::Shape);
    coder.coded.history.finish()
}

impl<'a, M: Mode> DecoderGraphCoder<'a, M> {
    /// Codes the settings, and takes in the imported arcs.
    fn new(
        predictor: &'a mut BitPredictor<M>,
        group: GraphGroup,
        settings: &DecoderGraphSettings,
    ) -> Self {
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
        let [by_label, loops_are_last] = [settings.by_label, settings.loops_are_last]
            .map(|holds| predictor.coder.raw(1, holds.into()) == 1);
        let phones = Phones::code(predictor, settings);
        predictor.charge(CostKind::Shape);
        if M::BEST {
            predictor.enlarge((bit_length(items as u32) + 3).min(23));
        }
        let beyond = (overhang as usize).min(count / 2);
        let mut coded = CodedGraph {
            nodes: StateTable::new(
                first_state,
                count + beyond,
                (overhang as usize - beyond).min(count / 2),
            ),
            arrivals: vec![Vec::new(); phones.max() as usize + 1],
            history: History::new(first_state, count, items, imports),
            phones,
            loops_are_last,
            max_word,
            max_next: last_state.saturating_add(overhang),
        };
        let mut destinations = DestinationModel::new::<M>(first_state, items, by_label);
        for (first_in, carried) in (1..).zip(imports.iter()) {
            let (arc, before) = (carried.arc, carried.before.symbol);
            let (phone, phones) = (coded.phones.of(arc.ilabel), [coded.phones.of(before), 0, 0]);
            let path = PathLabels { words: carried.words, phones, since_word: 3 };
            let (path, labels) = (path.then(phone, arc.olabel), [arc.ilabel as u16, before as u16]);
            coded.history.entries[first_in as usize].lead = phone;
            if coded.nodes.get(arc.next).is_none() {
                let node = ReachedState { first_in, path, labels, ..ReachedState::default() };
                coded.discover(arc.next, node);
                destinations.import(path, &arc);
            }
        }
        Self {
            references: ReferenceStates::new::<M>(items, coded.phones.max()),
            labels: LabelModel::new::<M>(items, coded.phones.max_label()),
            destinations,
            hints: Vec::new(),
            coded,
            predictor,
        }
    }
}
