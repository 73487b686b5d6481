//! Reads what `fstcompress` writes.

use super::head::{Preamble, number, take};
use crate::codec::lza::automaton::{Alphabet, Discovered, Transition};
use crate::codec::lza::dictionary::Elements;
use crate::codec::lza::structure::{push_arcs, push_new_arcs};
use crate::codec::lza::transitions::SortedTransitions;
use crate::coding::difference::Differences;
use crate::coding::elias::BitReader;
use crate::graph::{Graph, MAX_FRAME_ITEMS, MAX_STATES, ONE, ZERO, properties};
use crate::segment::{Fst, Header};
use crate::{Error, Result};

/// A file has room for this many arcs a bit, beyond [`MAX_FRAME_ITEMS`]. Phrases can hold more,
/// but a file of a few megabytes could then ask for any amount of memory.
const MAX_ARCS_PER_BIT: usize = 16;

/// Decodes a file, without its gzip, to the vector FST that `fstcompress` gives. Its arc type
/// is `arc_type` if given, or else the one that the file names. What follows it stays in `input`.
/// It is corrupt if it has more than `room` states or arcs.
pub fn decode(input: &mut &[u8], arc_type: Option<&str>, room: usize) -> Result<Fst> {
    // An old file doesn't name its arc type, but only one width of weight fits it.
    let ends_well = |parts: &Sections| parts.rest.is_empty() || super::is_fstz(parts.rest);
    let narrow = Sections::read(input, arc_type, "standard");
    let wide = || Sections::read(input, arc_type, "log64").ok().filter(ends_well);
    let Sections { head, mut graph, bits, weights, rest } =
        if narrow.as_ref().is_ok_and(ends_well) { narrow } else { wide().map_or(narrow, Ok) }?;
    *input = rest;

    let mut bits = BitReader::new(bits);
    decode_states(&mut bits, &mut graph, &head.alphabet, room)?;
    let mut finals = Vec::new();
    for _ in 0..bits.count()? {
        let state = bits.delta()? as usize;
        *graph
            .finals
            .get_mut(state)
            .ok_or_else(|| Error::corrupt("a final state isn't there"))? = ONE;
        finals.push(state);
    }
    bits.finish()?;

    if let Some([of_arcs, of_finals]) = weights {
        let width = graph.weights.kind().width();
        if (of_arcs.len() / width, of_finals.len() / width) != (graph.arcs.len(), finals.len()) {
            return Err(Error::corrupt("the weights are not as many as the arcs and final states"));
        }
        for (arc, weight) in graph.arcs.iter_mut().zip(of_arcs.chunks_exact(width)) {
            arc.weight = graph.weights.add(weight);
        }
        for (state, weight) in finals.into_iter().zip(of_finals.chunks_exact(width)) {
            graph.finals[state] = graph.weights.add(weight);
        }
    }
    let [isymbols, osymbols] = head.symbols;
    let mut header = Header::vector(&head.arc_type);
    header.properties |= properties::after_fstcompress(&graph);
    Ok(Fst { header, isymbols, osymbols, graph })
}

/// A file cut at the lengths that it gives.
struct Sections<'a> {
    head: Preamble,
    /// Still empty.
    graph: Graph,
    bits: &'a [u8],
    /// Of the arcs and of the final states.
    weights: Option<[&'a [u8]; 2]>,
    rest: &'a [u8],
}

impl<'a> Sections<'a> {
    fn read(mut bytes: &'a [u8], arc_type: Option<&str>, unnamed: &str) -> Result<Self> {
        let input = &mut bytes;
        let (head, kind) = Preamble::read(input, arc_type, unnamed)?;
        let list = |input: &mut &'a [u8], width| {
            number(input, 8).and_then(|count| take(input, count, width))
        };
        let bits = list(input, 1)?;
        let weights = match number(input, 1)? {
            0 => Some([list(input, kind.width())?, list(input, kind.width())?]),
            1 => None,
            _ => return Err(Error::corrupt("the flag for weights is neither 0 nor 1")),
        };
        Ok(Self { head, graph: Graph::new(kind), bits, weights, rest: bytes })
    }
}

fn decode_states(
    bits: &mut BitReader,
    graph: &mut Graph,
    alphabet: &Alphabet,
    room: usize,
) -> Result<()> {
    let per_bit = (bits.remaining() as usize).saturating_mul(MAX_ARCS_PER_BIT);
    let max_arcs = per_bit.saturating_add(MAX_FRAME_ITEMS).min(ZERO as usize / 2).min(room);
    let states = bits.count()?.min(MAX_STATES).min(room);
    graph.start = (states > 0).then_some(0);
    let (mut new_labels, mut sorted) = (Elements::default(), SortedTransitions::default());
    let (mut labels, mut old, mut discovered) = (Vec::new(), Vec::new(), Discovered::default());

    for state in 0..states as u32 {
        discovered.enter(state);
        labels.clear();
        for _ in 0..bits.count()? {
            let element = bits.delta()?;
            new_labels.expand(element, &mut labels, discovered.left_of(states))?;
            if let Some(label) = bits.delta()?.checked_sub(1) {
                labels.push(label);
                new_labels.add(element, label);
            }
        }
        if labels.len() > discovered.left_of(states) {
            return Err(Error::corrupt("an arc leads to a state that isn't there"));
        }
        push_new_arcs(graph, &labels, alphabet, &mut discovered)?;

        old.clear();
        let (phrases, open) = (bits.count()?, bits.delta()? as usize);
        if open > phrases.min(1) {
            return Err(Error::corrupt("a state has more unfinished phrases than it can"));
        }
        let (mut matches, mut destinations) = (Differences::default(), Differences::default());
        let room = max_arcs.saturating_sub(graph.arcs.len());
        for _ in 0..phrases {
            sorted.expand(matches.read(bits)?, &mut old, room)?;
        }
        let literals = old.len();
        for _ in open..phrases {
            let next = destinations.read(bits)?;
            old.push(Transition { next, label: bits.delta()?.wrapping_sub(1) });
        }
        sorted.retrace(&mut old, literals, phrases)?;
        push_arcs(graph, &old, alphabet, states)?;
        graph.end_state(ZERO);
    }
    Ok(())
}
