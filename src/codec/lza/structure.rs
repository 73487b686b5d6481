//! Whole automata: the visit of all states, for LZA and for LZA_S.

use super::Variant;
use super::automaton::{Alphabet, Discovered, Renumbered, Transition, Weighted};
use super::transitions::{NewLabels, SortedTransitions};
use crate::coding::elias::{BitReader, BitWriter};
use crate::graph::{BreadthFirst, Graph, ONE, ZERO, inverse};
use crate::{Error, Result};

/// Writes the arcs of every state, and returns the graph with its states and arcs as a decoder
/// will have them.
pub fn write(
    bits: &mut BitWriter,
    graph: &Graph,
    (alphabet, labels): &(Alphabet, Vec<u32>),
    variant: Variant,
) -> Graph {
    let label_bits = alphabet.label_bits();
    let mut result = Graph { weights: graph.weights.clone(), ..Graph::new(graph.weights.kind()) };
    let mut add_state = |arcs: &[&[Weighted]], final_weight| {
        let arcs = arcs.iter().copied().flatten();
        result.arcs.extend(arcs.flat_map(|&(transition, weight)| alphabet.arc(transition, weight)));
        result.end_state(final_weight);
    };
    let (mut sorted, mut old) = (SortedTransitions::default(), Vec::new());
    match variant {
        Variant::Lza => {
            let transitions_of = |state: usize, out: &mut Vec<Weighted>| {
                let arcs = graph.arcs_of(state).iter().zip(&labels[graph.arc_range(state)]);
                out.clear();
                out.extend(
                    arcs.map(|(arc, &label)| (Transition { next: arc.next, label }, arc.weight)),
                );
                out.sort_by_key(|(transition, _)| transition.key());
            };
            let mut visit = BreadthFirst::new(graph.num_states(), graph.start);
            while let Some(state) = visit.next_state() {
                transitions_of(state as usize, &mut old);
                sorted.write(bits, &old, label_bits);
                old.iter().for_each(|(transition, _)| visit.discover(transition.next));
            }
            for (state, &final_weight) in graph.finals.iter().enumerate() {
                transitions_of(state, &mut old);
                add_state(&[&old], final_weight);
            }
        }
        Variant::LzaS => {
            let mut renumbered = Renumbered::new(graph, labels);
            let (mut new_labels, mut new) = (NewLabels::default(), Vec::new());
            for state in 0..graph.num_states() as u32 {
                let final_weight = renumbered.split(state, &mut new, &mut old);
                old.sort_by_key(|(transition, _)| transition.key());
                new_labels.write(bits, &new, label_bits);
                sorted.write(bits, &old, label_bits);
                add_state(&[&new, &old], final_weight);
            }
        }
    }
    result.start = variant.start_of(graph);
    result
}

/// Reads `states` states, with up to `max_arcs` arcs, into an empty graph that has its start.
/// No state is final yet, and every arc weighs One.
pub fn read(
    bits: &mut BitReader,
    graph: &mut Graph,
    states: usize,
    max_arcs: usize,
    alphabet: &Alphabet,
    variant: Variant,
) -> Result<()> {
    let label_bits = alphabet.label_bits();
    let (mut sorted, mut old) = (SortedTransitions::default(), Vec::new());
    let mut read_sorted = |bits: &mut BitReader, graph: &mut Graph| {
        sorted.read(bits, &mut old, label_bits, max_arcs - graph.arcs.len())?;
        push_arcs(graph, &old, alphabet, states)?;
        graph.end_state(ZERO);
        Ok::<_, Error>(())
    };
    match variant {
        Variant::Lza => {
            let mut visit = BreadthFirst::new(states, graph.start);
            let mut visited = Graph::new(graph.weights.kind());
            while visit.next_state().is_some() {
                let first = visited.arcs.len();
                read_sorted(bits, &mut visited)?;
                visited.arcs[first..].iter().for_each(|arc| visit.discover(arc.next));
            }
            for position in inverse(&visit.into_order()) {
                graph.arcs.extend_from_slice(visited.arcs_of(position as usize));
                graph.end_state(ZERO);
            }
        }
        Variant::LzaS => {
            let (mut new_labels, mut labels) = (NewLabels::default(), Vec::new());
            let mut discovered = Discovered::default();
            for state in 0..states as u32 {
                discovered.enter(state);
                let limit = discovered.left_of(states).min(max_arcs - graph.arcs.len());
                new_labels.read(bits, &mut labels, label_bits, limit)?;
                push_new_arcs(graph, &labels, alphabet, &mut discovered)?;
                read_sorted(bits, graph)?;
            }
        }
    }
    Ok(())
}

/// Adds an arc of weight One for each of the sorted `transitions`.
#[inline]
pub fn push_arcs(
    graph: &mut Graph,
    transitions: &[Transition],
    alphabet: &Alphabet,
    states: usize,
) -> Result<()> {
    if transitions.last().is_some_and(|last| last.next as usize >= states) {
        return Err(Error::corrupt("an arc leads to a state that isn't there"));
    }
    for &transition in transitions {
        graph.arcs.push(alphabet.arc(transition, ONE)?);
    }
    Ok(())
}

/// Adds an arc of weight One to a new state for each of `labels`.
#[inline]
pub fn push_new_arcs(
    graph: &mut Graph,
    labels: &[u32],
    alphabet: &Alphabet,
    discovered: &mut Discovered,
) -> Result<()> {
    for &label in labels {
        graph.arcs.push(alphabet.arc(Transition { next: discovered.take(), label }, ONE)?);
    }
    Ok(())
}
