//! Writes what `fstcompress` writes.

use super::head::{Preamble, weight_kind};
use super::introsort;
use super::replay::Replay;
use crate::codec::lza::automaton::{Alphabet, Renumbered};
use crate::codec::lza::transitions::{NewLabels, SortedTransitions};
use crate::coding::difference::{self, Differences};
use crate::coding::elias::BitWriter;
use crate::graph::{Graph, ONE, ZERO, properties};
use crate::segment::Fst;
use crate::{Error, Result};

/// OpenFst's "no label", which its decoder turns into epsilon.
const NO_LABEL: u32 = u32::MAX;

/// The file that `fstcompress` writes for `fst`, or an error if that would not decode to `fst`.
pub fn encode(fst: &Fst) -> Result<Vec<u8>> {
    let graph = &fst.graph;
    let Some(kind) = weight_kind(&fst.header.arc_type) else {
        return Err(cannot_hold(&format!("arcs of type {}", fst.header.arc_type.escape_ascii())));
    };
    if graph.start.is_none() && graph.num_states() > 0 {
        return Err(cannot_hold("an FST that has states but no start state"));
    }
    let (alphabet, labels) = Alphabet::of(graph);
    if alphabet.0.iter().any(|&(ilabel, _)| ilabel == NO_LABEL) {
        return Err(cannot_hold("the input label -1"));
    }
    let (bits, weights) = encode_states(graph, &labels)?;

    let mut out = Vec::new();
    // `fstcompress` returns from an empty FST before it looks at the symbol tables.
    let symbols = [&fst.isymbols, &fst.osymbols];
    let symbols = symbols.map(|table| table.clone().filter(|_| graph.num_states() > 0));
    Preamble { arc_type: fst.header.arc_type.clone(), alphabet, symbols }.write(&mut out, kind);
    out.extend((bits.len() as u64).to_le_bytes());
    out.extend(bits);
    // It believes a header that says "weighted". It also leaves out weights that are all One or
    // Zero, and then decodes Zero as One: there we depart from it, and write them.
    let is_one = |&weight: &u32| weight == ONE || properties::is_minus_zero(graph, weight);
    let unweighted =
        fst.header.properties & properties::WEIGHTED == 0 && weights.iter().flatten().all(is_one);
    out.push(unweighted.into());
    for list in weights.iter().filter(|_| !unweighted) {
        out.extend((list.len() as u64).to_le_bytes());
        out.reserve(list.len() * kind.width());
        list.iter().for_each(|&weight| out.extend_from_slice(&graph.weights.get(weight)));
    }
    Ok(out)
}

/// The stream of Elias codes, and the weights of the arcs and of the final states.
fn encode_states(graph: &Graph, labels: &[u32]) -> Result<(Vec<u8>, [Vec<u32>; 2])> {
    let mut bits = BitWriter::default();
    let mut renumbered = Renumbered::new(graph, labels);
    let (mut new_labels, mut sorted) = (NewLabels::default(), SortedTransitions::default());
    let (mut new, mut old, mut replay) = (Vec::new(), Vec::new(), Replay::default());
    let mut arc_weights = Vec::with_capacity(graph.arcs.len());
    let (mut finals, mut final_weights) = (Vec::new(), Vec::new());

    bits.delta(graph.num_states() as u32);
    for state in 0..graph.num_states() as u32 {
        let final_weight = renumbered.split(state, &mut new, &mut old);
        if final_weight != ZERO {
            finals.push(state);
            final_weights.push(final_weight);
        }
        // Labels count from 1 in the file, and 0 stands for none.
        let phrases = new_labels.parse(&new);
        bits.delta(phrases.len() as u32);
        for phrase in phrases {
            bits.delta(phrase.element);
            bits.delta(phrase.symbol.map_or(0, |label| label + 1));
        }

        introsort::sort_by_key(&mut old, |&(transition, _)| transition.key());
        if !(sorted.parse(&old) && replay.restores(&old, &sorted)) {
            return Err(cannot_hold(
                "this FST's duplicate arcs (arcs of one state with the same labels and \
                 destination): the file would not decode to it",
            ));
        }
        bits.delta(sorted.matches.len() as u32);
        bits.delta(sorted.phrases.last().is_some_and(|last| last.symbol.is_none()).into());
        difference::encode(&mut bits, &sorted.matches);
        let mut destinations = Differences::default();
        for transition in sorted.literals() {
            destinations.write(&mut bits, transition.next);
            bits.delta(transition.label + 1);
        }
        arc_weights.extend(new.iter().chain(&old).map(|&(_, weight)| weight));
    }
    bits.delta(finals.len() as u32);
    finals.into_iter().for_each(|state| bits.delta(state));
    Ok((bits.finish(), [arc_weights, final_weights]))
}

fn cannot_hold(what: &str) -> Error {
    Error::Unsupported(format!(
        "OpenFst's compressed format (fstz) can't hold {what}; `fstlza compress` can, with the \
         default codec (adaptive) or with --codec lza-s"
    ))
}
