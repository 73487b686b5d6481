//! A binary FST to text, as `fstprint` does it.

use std::io::Write;

use rustc_hash::FxHashMap;

use super::encoding::Encoding;
use super::notation;
use super::output::TextWriter;
use super::style::Style;
use crate::graph::{Graph, ONE, SymbolTable, WeightKind, ZERO, properties};
use crate::options::TextOptions;
use crate::segment::Fst;
use crate::{Error, Result};

/// The tables in `options` take the place of the FST's own.
pub fn print(fst: &Fst, options: &TextOptions, output: impl Write) -> Result<()> {
    Printer::new(fst, options)?.print(output)
}

pub struct Printer<'a> {
    pub graph: &'a Graph,
    /// For each column of labels.
    pub tables: Vec<Option<SymbolTable>>,
    pub style: Style,
    /// A state that has no arcs and is not final gets a line, with the weight Zero.
    pub lists_dead_ends: bool,
}

impl<'a> Printer<'a> {
    /// Fails now rather than while printing, so that no partial text is left in a pipe.
    pub fn new(fst: &'a Fst, options: &TextOptions) -> Result<Self> {
        let graph = &fst.graph;
        if !fst.header.has_costs() {
            let cause = format!("there is no text for the weights of {}", fst.header.describe());
            return Err(Error::Unsupported(cause));
        }
        let acceptor = options.acceptor && graph.arcs.iter().all(|arc| arc.ilabel == arc.olabel);
        let tables = [(&options.isymbols, &fst.isymbols), (&options.osymbols, &fst.osymbols)];
        let tables = tables.iter().take(if acceptor { 1 } else { 2 });
        let tables: Vec<_> = tables
            .map(|(given, own)| given.as_ref().or(own.as_ref()).map(|t| t.as_loaded()))
            .collect();
        for (side, table) in tables.iter().enumerate().filter(|_| graph.start.is_some()) {
            let mut labels = graph.arcs.iter().map(|arc| [arc.ilabel, arc.olabel][side] as i32);
            if let Some(symbols) = table.as_ref().map(symbols_by_key)
                && let Some(label) = labels.find(|&label| !symbols.contains_key(&label.into()))
            {
                let name = ["input", "output"][side];
                let cause = format!("the label {label} is not in the {name} symbol table");
                return Err(Error::Unsupported(cause));
            }
        }
        Ok(Self { graph, tables, style: Style::FSTPRINT, lists_dead_ends: true })
    }

    pub fn print(&self, output: impl Write) -> Result<()> {
        let graph = self.graph;
        let Some(start) = graph.start else { return Ok(()) };
        let symbols: Vec<_> =
            self.tables.iter().map(|table| table.as_ref().map(symbols_by_key)).collect();
        let (mut output, mut scratch) =
            (TextWriter::new(output, Encoding::default()), String::new());
        let mut end_line = |output: &mut TextWriter<_>, weight: u32| {
            if weight != ONE && !properties::is_minus_zero(graph, weight) {
                output.push(b"\t");
                self.push_weight(output, &graph.weights.get(weight), &mut scratch);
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
                for (label, symbols) in
                    [arc.ilabel as i32, arc.olabel as i32].into_iter().zip(&symbols)
                {
                    output.push(b"\t");
                    match symbols {
                        Some(symbols) => output.push(symbols[&label.into()]),
                        None => output.number(label),
                    }
                }
                end_line(&mut output, arc.weight)?;
            }
            if graph.finals[state] != ZERO
                || self.lists_dead_ends && graph.arcs_of(state).is_empty()
            {
                output.number(state);
                end_line(&mut output, graph.finals[state])?;
            }
        }
        output.finish()
    }

    /// A tuple has commas between its members.
    fn push_weight(&self, output: &mut TextWriter<impl Write>, bytes: &[u8], scratch: &mut String) {
        let kind = self.graph.weights.kind();
        for (index, cost) in notation::cost_bits(bytes, kind).enumerate() {
            let value = notation::cost_value(cost, kind);
            let is_formatted = !value.is_nan() && self.style.format(value, 0, scratch).is_some();
            output.push(if index > 0 { b"," } else { b"" });
            output.push(if is_formatted { scratch.as_bytes() } else { b"BadNumber" });
        }
        if kind == WeightKind::CompactLattice {
            notation::write_string(bytes, &mut output.buffer);
        }
    }
}

/// Where a key repeats, OpenFst takes its last symbol, unless the first is among the keys that
/// count from 0 at the table's start.
fn symbols_by_key(table: &SymbolTable) -> FxHashMap<i64, &[u8]> {
    let counting = table.iter().zip(0..).take_while(|&((_, key), index)| key == index);
    let entries = table.iter().chain(counting.map(|(entry, _)| entry));
    entries.filter(|(symbol, _)| !symbol.is_empty()).map(|(symbol, key)| (key, symbol)).collect()
}
