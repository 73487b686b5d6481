//! What stands beside the structure: the table of labels, the final states and the weights.

use super::automaton::Alphabet;
use crate::coding::difference::{self, Differences};
use crate::coding::elias::{BitReader, BitWriter};
use crate::graph::{Graph, ONE, WeightKind, ZERO};
use crate::{Error, Result};

pub fn write_kind(bits: &mut BitWriter, kind: WeightKind) {
    bits.delta(match kind {
        WeightKind::Float => 0,
        WeightKind::Double => 1,
        WeightKind::Words(count) => count.into(),
        WeightKind::CompactLattice => 256,
    });
}

pub fn read_kind(bits: &mut BitReader) -> Result<WeightKind> {
    match bits.delta()? {
        0 => Ok(WeightKind::Float),
        1 => Ok(WeightKind::Double),
        count @ ..256 => Ok(WeightKind::Words(count as u8)),
        256 => Ok(WeightKind::CompactLattice),
        _ => Err(Error::corrupt("the kind of weight is unknown")),
    }
}

/// Writes ascending pairs. An output label is left out where it equals the input label.
pub fn write_alphabet(bits: &mut BitWriter, alphabet: &Alphabet) {
    bits.delta(alphabet.0.len() as u32);
    let mut ilabels = Differences::default();
    for &(ilabel, olabel) in &alphabet.0 {
        ilabels.write(bits, ilabel);
        bits.fixed(1, u32::from(olabel != ilabel));
        if olabel != ilabel {
            bits.delta(olabel);
        }
    }
}

pub fn read_alphabet(bits: &mut BitReader) -> Result<Alphabet> {
    let mut ilabels = Differences::default();
    let pairs = (0..bits.count()?).map(|_| {
        let ilabel = ilabels.read(bits)?;
        Ok((ilabel, if bits.fixed(1)? == 1 { bits.delta()? } else { ilabel }))
    });
    pairs.collect::<Result<_>>().map(Alphabet)
}

/// Writes which weights are Zero: the set of final states, and the set of arcs that are Zero.
pub fn write_zeros(bits: &mut BitWriter, graph: &Graph) {
    let mut write_set = |members: &mut dyn Iterator<Item = bool>| {
        let set: Vec<u32> = (0..).zip(members).filter_map(|(i, is)| is.then_some(i)).collect();
        bits.delta(set.len() as u32);
        difference::encode(bits, &set);
    };
    write_set(&mut graph.finals.iter().map(|&weight| weight != ZERO));
    write_set(&mut graph.arcs.iter().map(|arc| arc.weight == ZERO));
}

pub fn read_zeros(bits: &mut BitReader, graph: &mut Graph) -> Result<()> {
    let mut read_set = |len: usize| {
        let set = bits.count().and_then(|count| difference::decode(bits, count))?;
        match set.last() {
            Some(&last) if last as usize >= len => {
                Err(Error::corrupt("a weight belongs to a state or arc that isn't there"))
            }
            _ => Ok(set.into_iter().map(|index| index as usize)),
        }
    };
    read_set(graph.num_states())?.for_each(|state| graph.finals[state] = ONE);
    read_set(graph.arcs.len())?.for_each(|arc| graph.arcs[arc].weight = ZERO);
    Ok(())
}

/// The arcs' weights and then the final weights.
pub fn weights_of(graph: &Graph) -> impl Iterator<Item = u32> {
    graph.arcs.iter().map(|arc| arc.weight).chain(graph.finals.iter().copied())
}

/// Appends every weight but the Zeros, as a file holds it.
pub fn write_weights(out: &mut Vec<u8>, graph: &Graph) {
    for weight in weights_of(graph).filter(|&weight| weight != ZERO) {
        out.extend_from_slice(&graph.weights.get(weight));
    }
}

pub fn read_weights(input: &mut &[u8], graph: &mut Graph) -> Result<()> {
    let kind = graph.weights.kind();
    let handles = graph.arcs.iter_mut().map(|arc| &mut arc.weight).chain(&mut graph.finals);
    for handle in handles.filter(|handle| **handle != ZERO) {
        let string_len = match (kind, input.get(8..).and_then(<[u8]>::first_chunk)) {
            (WeightKind::CompactLattice, Some(&count)) => u32::from_le_bytes(count) as usize,
            _ => 0,
        };
        let weight = input.split_off(..string_len.saturating_mul(4).saturating_add(kind.width()));
        let weight = weight.ok_or_else(|| Error::corrupt("the weights are cut short"))?;
        *handle = graph.weights.add(weight);
    }
    Ok(())
}
