//! A binary FST to text, as `fstprint` does it.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::encoding::Encoding;
use super::output::Output;
use super::style::Style;
use crate::graph::{ONE, SymbolTable, WeightKind, ZERO, properties};
use crate::options::TextOptions;
use crate::segment::Fst;
use crate::{Error, Result};

/// The tables in `options` take the place of the FST's own.
pub fn print(fst: &Fst, options: &TextOptions, output: impl Write) -> Result<()> {
    let graph = &fst.graph;
    let kind = graph.weights.kind();
    if !fst.header.has_costs() {
        let cause = format!("there is no text for the weights of {}", fst.header.describe());
        return Err(Error::Unsupported(cause));
    }
    let Some(start) = graph.start else {
        return Ok(());
    };
    let acceptor = options.acceptor && graph.arcs.iter().all(|arc| arc.ilabel == arc.olabel);
    let tables = [(&options.isymbols, &fst.isymbols), (&options.osymbols, &fst.osymbols)];
    let tables = tables.map(|(given, own)| given.as_ref().or(own.as_ref()).map(|t| t.as_loaded()));
    let symbols = tables.each_ref().map(|table| table.as_ref().map(symbols_by_key));
    let symbols = &symbols[..if acceptor { 1 } else { 2 }];
    // Before the first line, so that a failure leaves no partial text in a pipe.
    for (side, symbols) in symbols.iter().enumerate() {
        let mut labels = graph.arcs.iter().map(|arc| [arc.ilabel, arc.olabel][side] as i32);
        if let Some(symbols) = symbols
            && let Some(label) = labels.find(|&label| !symbols.contains_key(&label.into()))
        {
            let name = ["input", "output"][side];
            let cause = format!("the label {label} is not in the {name} symbol table");
            return Err(Error::Unsupported(cause));
        }
    }

    let (mut output, mut scratch) = (Output::new(output, Encoding::default()), String::new());
    let mut end_line = |output: &mut Output<_>, weight: u32| {
        if weight != ONE && !properties::is_minus_zero(graph, weight) {
            output.push(b"\t");
            push_weight(output, &graph.weights.get(weight), kind, &mut scratch);
        }
        output.push(b"\n");
        output.pause()
    };
    let others = (0..graph.num_states()).filter(|&state| state != start as usize);
    for state in [start as usize].into_iter().chain(others) {
        for arc in graph.arcs_of(state) {
            output.number(state);
            output.push(b"\t");
            output.number(arc.next);
            for (label, symbols) in [arc.ilabel as i32, arc.olabel as i32].into_iter().zip(symbols)
            {
                output.push(b"\t");
                match symbols {
                    Some(symbols) => output.push(symbols[&label.into()]),
                    None => output.number(label),
                }
            }
            end_line(&mut output, arc.weight)?;
        }
        if graph.finals[state] != ZERO || graph.arcs_of(state).is_empty() {
            output.number(state);
            end_line(&mut output, graph.finals[state])?;
        }
    }
    output.finish()
}

/// Where a key repeats, OpenFst takes its last symbol, unless the first is among the keys that
/// count from 0 at the table's start.
fn symbols_by_key(table: &SymbolTable) -> FxHashMap<i64, &[u8]> {
    let counting = table.iter().zip(0..).take_while(|&((_, key), index)| key == index);
    let entries = table.iter().chain(counting.map(|(entry, _)| entry));
    entries.filter(|(symbol, _)| !symbol.is_empty()).map(|(symbol, key)| (key, symbol)).collect()
}

/// A tuple has commas between its members, and Kaldi's string of ids has underscores.
fn push_weight(
    output: &mut Output<impl Write>,
    bytes: &[u8],
    kind: WeightKind,
    scratch: &mut String,
) {
    let mut push_float = |output: &mut Output<_>, value: f64| {
        let spelled = !value.is_nan() && Style::FSTPRINT.spell(value, 0, scratch).is_some();
        output.push(if spelled { scratch.as_bytes() } else { b"BadNumber" });
    };
    if let (WeightKind::Double, Ok(double)) = (kind, bytes.try_into()) {
        return push_float(output, f64::from_le_bytes(double));
    }
    for (index, &word) in bytes.as_chunks::<4>().0.iter().enumerate() {
        if kind != WeightKind::CompactLattice || index < 2 {
            output.push(if index > 0 { b"," } else { b"" });
            push_float(output, f32::from_le_bytes(word).into());
        } else if index == 2 {
            output.push(b",");
        } else {
            output.push(if index > 3 { b"_" } else { b"" });
            output.number(i32::from_le_bytes(word));
        }
    }
}
