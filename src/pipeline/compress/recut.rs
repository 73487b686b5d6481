//! Cuts FSTs into runs where the adaptive codec wants them cut, rather than where the reader did.
//!
//! A back-off model stays whole, in a frame larger than others may be, since its states are coded
//! from the ones that they back off to. So does a decoder graph that is to be rearranged. Another
//! large FST that would be one frame, or one and a bit, becomes two halves.

use std::cell::RefCell;
use std::collections::VecDeque;

use crate::Result;
use crate::codec::Level;
use crate::codec::adaptive::{GraphKind, WholeModel};
use crate::graph::Graph;
use crate::runtime::memory::Memory;
use crate::segment::{ITEM_BYTES, Segment, Segments, runs, take_graphs};

/// For each run that has been passed on, its kind if that is known.
pub type Kinds = RefCell<VecDeque<Option<GraphKind>>>;

pub struct Recutter<'a> {
    segments: Segments<'a>,
    level: Level,
    frame_items: usize,
    memory: &'a Memory,
    held: VecDeque<Result<Segment>>,
    /// A residue describes the run after it as it was cut.
    has_residue: bool,
    /// As much as has been read of a model that should be whole.
    model: Option<WholeModel>,
}

impl<'a> Recutter<'a> {
    /// An FST that should stay whole is left in runs unless `memory` allows that.
    pub fn new(
        segments: Segments<'a>,
        level: Level,
        frame_items: usize,
        memory: &'a Memory,
    ) -> Self {
        let (held, has_residue, model) = Default::default();
        Self { segments, level, frame_items, memory, held, has_residue, model }
    }

    pub fn into_segments(mut self, kinds: &'a Kinds) -> Segments<'a> {
        Box::new(std::iter::from_fn(move || {
            let (segment, kind) = self.next()?;
            let waiting = self.held.iter().flatten().filter_map(Segment::graph).map(Graph::items);
            self.memory.set_waiting((ITEM_BYTES * waiting.sum::<usize>()) as u64);
            kinds
                .borrow_mut()
                .extend(matches!(segment, Ok(Segment::States { .. })).then_some(kind));
            Some(segment)
        }))
    }

    fn next(&mut self) -> Option<(Result<Segment>, Option<GraphKind>)> {
        if let Some(segment) = self.held.pop_front() {
            return Some((segment, None));
        }
        let (is_free, level) = (!self.has_residue, self.level);
        let segment = self.read()?;
        let Ok(Segment::States { ref graph, last }) = segment else { return Some((segment, None)) };
        if graph.first_state > 0 {
            // So that the summary can say what the whole of it would have taken.
            self.model.take_if(|model| last && !allows(self.memory, level, *model));
        }
        if !is_free || graph.first_state > 0 || last && graph.items() < level.min_halved_items() {
            return Some((segment, None));
        }
        let first = GraphKind::of(graph);
        let (most, is_halved) = (first.most_items_held_whole(), first.is_worth_halving(level));
        let (states, arcs) = (graph.num_states() as u64, graph.arcs.len() as u64);
        let model = WholeModel { is_backoff: first.backoff_labels.is_some(), states, arcs };
        self.model = (most > 0 && !last).then_some(model);
        if !is_halved && self.model.is_none() {
            return Some((segment, Some(first)));
        }
        self.held.push_back(segment);
        // A short second run would leave a thread idle.
        if !last && !self.gather(first.items, if is_halved { first.items / 2 * 3 } else { most }) {
            return Some((self.held.pop_front()?, Some(first)));
        }
        self.model = None;
        let whole = match join(self.held.drain(..)) {
            Ok(whole) => whole,
            Err(error) => return Some((Err(error), None)),
        };
        let kind = if last { first } else { GraphKind::of(&whole) };
        if kind.items <= kind.most_items_held_whole() && !is_halved {
            return Some((Ok(Segment::States { graph: whole, last: true }), Some(kind)));
        } else if kind.items <= 2 * self.frame_items && kind.is_worth_halving(level) {
            let (states, halves) = (whole.num_states(), runs::divide(whole, &[kind.items / 2]));
            self.held.extend(halves.into_iter().map(|graph| {
                Ok(Segment::States {
                    last: graph.first_state as usize + graph.num_states() == states,
                    graph,
                })
            }));
        } else {
            self.held.extend(runs::split(whole, self.frame_items).into_iter().map(Ok));
        }
        Some((self.held.pop_front()?, None))
    }

    fn read(&mut self) -> Option<Result<Segment>> {
        let segment = self.segments.next()?;
        self.has_residue = matches!(segment, Ok(Segment::Residue(_)));
        if let (Some(model), Ok(Segment::States { graph, .. })) = (&mut self.model, &segment) {
            model.states += graph.num_states() as u64;
            model.arcs += graph.arcs.len() as u64;
        }
        Some(segment)
    }

    /// Holds runs while they and the `items` so far fit, and tells whether they end their FST.
    fn gather(&mut self, mut items: usize, most: usize) -> bool {
        while let Some(segment) = self.read() {
            self.held.push_back(segment);
            let Some(Ok(Segment::States { graph, last })) = self.held.back() else { break };
            items += graph.items();
            if items > most
                || self.model.is_some_and(|model| !allows(self.memory, self.level, model))
            {
                break;
            } else if *last {
                return true;
            }
        }
        false
    }
}

fn allows(memory: &Memory, level: Level, model: WholeModel) -> bool {
    // The decoder also holds the coded bytes, of which there are about 2 for each item.
    let to_decode = model.memory_to_decode() + 5 * (model.states + model.arcs) / 2;
    memory.allows_whole(
        [model.memory_to_encode(), to_decode].map(|it| it + level.memory_for_tables()),
    )
}

fn join(segments: impl Iterator<Item = Result<Segment>>) -> Result<Graph> {
    let mut graphs = take_graphs(&mut segments.collect::<Result<Vec<_>>>()?).into_iter();
    let mut graph = graphs.next().expect("an FST has a first run");
    graphs.try_for_each(|run| runs::join(&mut graph, &run))?;
    Ok(graph)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Arc, WeightKind, ZERO};

    /// A ring of states, each with an epsilon arc to its `root`.
    fn model(root: impl Fn(u32) -> u32) -> Graph {
        let mut graph = Graph::new(WeightKind::Float);
        for state in 0..200 {
            let arc = |label, next| Arc { ilabel: label, olabel: label, weight: 1, next };
            graph.arcs.extend((state > 0).then(|| arc(0, root(state))));
            graph.arcs.push(arc(state + 1, (state + 1) % 200));
            graph.end_state(ZERO);
        }
        graph
    }

    fn within(limit: Option<u64>, segments: &[Segment]) -> Vec<Segment> {
        let (segments, kinds) = (Box::new(segments.iter().cloned().map(Ok)), &Kinds::default());
        let (level, memory) = (Level::Default, &Memory::new(limit));
        Recutter::new(segments, level, level.frame_items(), memory)
            .into_segments(kinds)
            .flatten()
            .collect()
    }

    #[test]
    fn joins_a_backoff_model_that_memory_allows_and_nothing_else() {
        let graph = model(|_| 0);
        let mut cut = runs::split(graph.clone(), 150);
        assert_eq!(within(None, &cut), [Segment::States { graph, last: true }]);
        cut.insert(2, Segment::Residue(vec![1]));
        assert_eq!(within(None, &cut), cut);
        cut.remove(2);
        assert_eq!(within(Some(400), &cut), cut);
        let ring = runs::split(model(|state| state), 150);
        assert_eq!(within(None, &ring), ring);
    }

    #[test]
    fn halves_a_large_fst_that_is_no_backoff_model() {
        let mut graph = Graph::new(WeightKind::Float);
        for next in 0..1 << 19 {
            graph.arcs.push(Arc { next, ..Arc::default() });
            graph.end_state(ZERO);
        }
        let halves = within(None, &[Segment::States { graph: graph.clone(), last: true }]);
        assert!(halves == runs::split(graph.clone(), 1 << 19));
        (0..1 << 17).for_each(|_| graph.end_state(ZERO));
        assert!(within(None, &runs::split(graph.clone(), 1 << 20)) == runs::split(graph, 9 << 16));
    }
}
