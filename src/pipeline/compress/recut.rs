//! Cuts FSTs into runs where the adaptive codec wants them cut, rather than where the reader did.
//!
//! A back-off model stays whole, in a frame larger than others may be, since its states are coded
//! from the ones that they back off to. So does a decoder graph that is to be rearranged. Another
//! large FST that would be one frame, or one and a bit, becomes two halves.

use std::cell::RefCell;
use std::collections::VecDeque;

use crate::Result;
use crate::codec::Level;
use crate::codec::adaptive::GraphKind;
use crate::graph::Graph;
use crate::segment::{Segment, Segments, runs, take_graphs};

/// For each run that has been passed on, its kind if that is known.
pub type Kinds = RefCell<VecDeque<Option<GraphKind>>>;

/// An FST that should stay whole is left in runs unless memory `allows` its states plus arcs.
pub fn for_adaptive_codec<'a>(
    mut segments: Segments<'a>,
    level: Level,
    allows: impl Fn(usize) -> bool + 'a,
    kinds: &'a Kinds,
) -> Segments<'a> {
    let (mut held, mut has_residue) = (VecDeque::new(), false);
    let next = move || {
        if let Some(segment) = held.pop_front() {
            return Some((segment, None));
        }
        let segment = segments.next()?;
        // A residue describes the run after it as it was cut.
        let is_free =
            !std::mem::replace(&mut has_residue, matches!(segment, Ok(Segment::Residue(_))));
        let Ok(Segment::States { ref graph, last }) = segment else { return Some((segment, None)) };
        if !is_free || graph.first_state > 0 || last && graph.items() < level.min_halved_items() {
            return Some((segment, None));
        }
        let first = GraphKind::of(graph);
        let most = first.most_items_held_whole(level);
        let fits: &dyn Fn(usize) -> bool = if first.is_worth_halving(level) {
            // A short second run would leave a thread idle.
            &|items| items <= first.items + first.items / 2
        } else if most > 0 && !last {
            &|items| items <= most && allows(items)
        } else {
            return Some((segment, Some(first)));
        };
        held.push_back(segment);
        if !last && !gather(&mut segments, &mut held, first.items, fits) {
            has_residue = matches!(held.back(), Some(Ok(Segment::Residue(_))));
            return Some((held.pop_front()?, Some(first)));
        }
        let whole = match join(held.drain(..)) {
            Ok(whole) => whole,
            Err(error) => return Some((Err(error), None)),
        };
        let kind = if last { first } else { GraphKind::of(&whole) };
        if kind.items <= kind.most_items_held_whole(level) {
            return Some((Ok(Segment::States { graph: whole, last: true }), Some(kind)));
        } else if kind.items <= 2 * level.frame_items() && kind.is_worth_halving(level) {
            held.extend(
                runs::halve(whole).map(|(graph, last)| Ok(Segment::States { graph, last })),
            );
        } else {
            held.extend(runs::split(whole, level.frame_items()).into_iter().map(Ok));
        }
        Some((held.pop_front()?, None))
    };
    Box::new(std::iter::from_fn(next).map(|(segment, kind)| {
        kinds.borrow_mut().extend(matches!(segment, Ok(Segment::States { .. })).then_some(kind));
        segment
    }))
}

/// Holds runs while they and the `items` so far fit, and tells whether they end their FST.
fn gather(
    segments: &mut Segments,
    held: &mut VecDeque<Result<Segment>>,
    mut items: usize,
    fits: &dyn Fn(usize) -> bool,
) -> bool {
    for segment in segments {
        held.push_back(segment);
        let Some(Ok(Segment::States { graph, last })) = held.back() else { break };
        items += graph.items();
        if !fits(items) {
            break;
        } else if *last {
            return true;
        }
    }
    false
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

    fn within(most: usize, segments: &[Segment]) -> Vec<Segment> {
        let (segments, kinds) = (Box::new(segments.iter().cloned().map(Ok)), &Kinds::default());
        for_adaptive_codec(segments, Level::Default, |items| items < most, kinds)
            .flatten()
            .collect()
    }

    #[test]
    fn joins_a_backoff_model_that_memory_allows_and_nothing_else() {
        let graph = model(|_| 0);
        let mut cut = runs::split(graph.clone(), 150);
        assert_eq!(within(usize::MAX, &cut), [Segment::States { graph, last: true }]);
        cut.insert(2, Segment::Residue(vec![1]));
        assert_eq!(within(usize::MAX, &cut), cut);
        cut.remove(2);
        assert_eq!(within(400, &cut), cut);
        let ring = runs::split(model(|state| state), 150);
        assert_eq!(within(usize::MAX, &ring), ring);
    }

    #[test]
    fn halves_a_large_fst_that_is_no_backoff_model() {
        let mut graph = Graph::new(WeightKind::Float);
        for next in 0..1 << 19 {
            graph.arcs.push(Arc { next, ..Arc::default() });
            graph.end_state(ZERO);
        }
        let halves = within(usize::MAX, &[Segment::States { graph: graph.clone(), last: true }]);
        assert!(halves == runs::split(graph.clone(), 1 << 19));
        (0..1 << 17).for_each(|_| graph.end_state(ZERO));
        assert!(
            within(usize::MAX, &runs::split(graph.clone(), 1 << 20)) == runs::split(graph, 9 << 16)
        );
    }
}
