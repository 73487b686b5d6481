//! Cuts FSTs into runs where the adaptive codec wants them cut, rather than where the reader did.
//!
//! A back-off model stays whole, in a frame larger than others may be, since its states are coded
//! from the ones that they back off to. So does a decoder graph that is to be rearranged. Another
//! large FST that would be one frame, or one and a bit, becomes two halves.

use std::collections::VecDeque;

use crate::Result;
use crate::codec::{Level, adaptive};
use crate::graph::Graph;
use crate::segment::{Segment, Segments, runs, take_graphs};

/// An FST that should stay whole is left in runs unless memory `allows` its states plus arcs.
pub fn for_adaptive_codec<'a>(
    mut segments: Segments<'a>,
    level: Level,
    allows: impl Fn(usize) -> bool + 'a,
) -> Segments<'a> {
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
        let Ok(Segment::States { ref graph, last }) = segment else { return Some(segment) };
        if !is_free || graph.first_state > 0 {
            return Some(segment);
        }
        let (first, most) =
            (graph.items(), if last { 0 } else { adaptive::most_items_held_whole(graph, level) });
        let fits: &dyn Fn(usize) -> bool = if adaptive::is_worth_halving(graph, level) {
            // A short second run would leave a thread idle.
            &|items| items <= first + first / 2
        } else if most > 0 {
            &|items| items <= most && allows(items)
        } else {
            return Some(segment);
        };
        held.push_back(segment);
        if last || gather(&mut segments, &mut held, first, fits) {
            match join(held.drain(..)) {
                Ok(whole) => held.extend(recut(whole, level).into_iter().map(Ok)),
                Err(error) => return Some(Err(error)),
            }
        } else {
            has_residue = matches!(held.back(), Some(Ok(Segment::Residue(_))));
        }
        held.pop_front()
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

fn recut(whole: Graph, level: Level) -> Vec<Segment> {
    let frame_items = adaptive::frame_items(level);
    if whole.items() <= adaptive::most_items_held_whole(&whole, level) {
        vec![Segment::States { graph: whole, last: true }]
    } else if whole.items() <= 2 * frame_items && adaptive::is_worth_halving(&whole, level) {
        runs::halve(whole).map(|(graph, last)| Segment::States { graph, last }).collect()
    } else {
        runs::split(whole, frame_items)
    }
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

    fn kept(segments: &[Segment]) -> Vec<Segment> {
        for_adaptive_codec(Box::new(segments.iter().cloned().map(Ok)), Level::Default, |_| true)
            .map(Result::unwrap)
            .collect()
    }

    #[test]
    fn joins_a_backoff_model_that_memory_allows_and_nothing_else() {
        let graph = model(|_| 0);
        let mut cut = runs::split(graph.clone(), 150);
        assert_eq!(kept(&cut), [Segment::States { graph, last: true }]);
        cut.insert(2, Segment::Residue(vec![1]));
        assert_eq!(kept(&cut), cut);
        cut.remove(2);
        let within =
            for_adaptive_codec(Box::new(cut.iter().cloned().map(Ok)), Level::Default, |items| {
                items < 400
            });
        assert_eq!(within.map(Result::unwrap).collect::<Vec<_>>(), cut);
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
        assert!(halves == runs::split(graph.clone(), 1 << 19));
        (0..1 << 17).for_each(|_| graph.end_state(ZERO));
        assert!(kept(&runs::split(graph.clone(), 1 << 20)) == runs::split(graph, 9 << 16));
    }
}
