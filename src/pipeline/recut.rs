//! Cuts FSTs into runs where the adaptive codec wants them cut, rather than where the reader did.
//!
//! A back-off model stays whole, in a frame larger than others may be, since its states are coded
//! from the ones that they back off to. A large FST that would be one frame becomes two.

use std::collections::VecDeque;

use super::Segments;
use crate::Result;
use crate::codec::{Level, adaptive};
use crate::segment::{Segment, runs};

pub fn for_adaptive_codec(mut segments: Segments, level: Level) -> Segments {
    let mut held = VecDeque::new();
    let mut has_residue = false;
    Box::new(std::iter::from_fn(move || {
        if let Some(segment) = held.pop_front() {
            return Some(segment);
        }
        let segment = segments.next()?;
        // A residue describes the run after it as it was cut.
        let is_free =
            !std::mem::replace(&mut has_residue, matches!(segment, Ok(Segment::Residue(_))));
        let mut room = match segment {
            Ok(Segment::States { ref graph, last: false })
                if is_free && adaptive::begins_backoff_model(graph) =>
            {
                adaptive::backoff_frame_items(level).saturating_sub(graph.items())
            }
            Ok(Segment::States { graph, last: true })
                if is_free
                    && graph.first_state == 0
                    && adaptive::is_worth_halving(&graph, level) =>
            {
                held.extend(
                    runs::halve(graph).map(|(graph, last)| Ok(Segment::States { graph, last })),
                );
                return held.pop_front();
            }
            _ => return Some(segment),
        };
        held.push_back(segment);
        for segment in segments.by_ref() {
            let run = match &segment {
                Ok(Segment::States { graph, last }) => {
                    room.checked_sub(graph.items()).map(|left| (left, *last))
                }
                _ => None,
            };
            held.push_back(segment);
            match run {
                Some((_, true)) => return Some(join(held.drain(..))),
                Some((left, false)) => room = left,
                None => break,
            }
        }
        held.pop_front()
    }))
}

fn join(segments: impl Iterator<Item = Result<Segment>>) -> Result<Segment> {
    let mut graphs = crate::segment::into_graphs(segments.collect::<Result<_>>()?).into_iter();
    let mut graph = graphs.next().expect("a model has a first run");
    graphs.try_for_each(|run| runs::join(&mut graph, &run))?;
    Ok(Segment::States { graph, last: true })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Arc, Graph, WeightKind, ZERO};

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

    fn kept(segments: &[Segment]) -> Vec<Segment> {
        for_adaptive_codec(Box::new(segments.iter().cloned().map(Ok)), Level::Default)
            .map(Result::unwrap)
            .collect()
    }

    #[test]
    fn joins_a_backoff_model_and_nothing_else() {
        let graph = model(|_| 0);
        let mut cut = runs::split(graph.clone(), 150);
        assert_eq!(kept(&cut), [Segment::States { graph, last: true }]);
        cut.insert(2, Segment::Residue(vec![1]));
        assert_eq!(kept(&cut), cut);
        let ring = runs::split(model(|state| state), 150);
        assert_eq!(kept(&ring), ring);
    }

    #[test]
    fn halves_a_large_fst_that_is_no_backoff_model() {
        let mut graph = Graph::new(WeightKind::Float);
        for next in 0..1 << 19 {
            graph.arcs.push(Arc { next, ..Arc::default() });
            graph.end_state(ZERO);
        }
        let halves = kept(&[Segment::States { graph: graph.clone(), last: true }]);
        assert!(halves == runs::split(graph, 1 << 19));
    }
}
