//! Directed graphs as lists of edges. The paper takes them for automata of one label.

mod scan;
mod table;

use std::io::Write;

pub use scan::is_matrix_market;
pub use table::Table;

use super::encoding::Encoding;
use super::lines::{Text, quote, words};
use super::output::TextWriter;
use super::states::Numbering;
use super::style::Decimal;
use super::{number, rows};
use crate::Result;
use crate::graph::{Arc, Graph, ONE, WeightKind, ZERO};
use scan::{Scan, fields};

/// Ids are dense enough if they stay below this for each node and edge, plus a million.
const MAX_STATES_PER_ITEM: usize = 2;
const ALWAYS_DENSE_IDS: usize = 1 << 20;

const ARC: Arc = Arc { ilabel: 1, olabel: 1, weight: ONE, next: 0 };

/// The set of a text's edges as a graph whose states are the nodes in ascending order, and each
/// state's node. Further columns are an error, unless it may `drop_columns`.
pub fn read(bytes: &[u8], kind: WeightKind, drop_columns: bool) -> Result<(Graph, Vec<u64>)> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let mut edges = edges_of(Text::new(&bytes)?, drop_columns)?;
    edges.sort_unstable();
    edges.dedup();
    let (graph, numbering) = graph_of(edges, kind);
    Ok((graph, numbering.names))
}

/// Adds a state for each id that no node has, so that ids are state numbers, unless most states
/// would be such.
pub fn fill_gaps(graph: &mut Graph, names: &mut Vec<u64>) {
    let most = (MAX_STATES_PER_ITEM * graph.items() + ALWAYS_DENSE_IDS).min(i32::MAX as usize);
    let Some(last) = names.last().copied().filter(|&last| last < most as u64) else { return };
    let ids = graph.arcs.iter_mut().map(|arc| &mut arc.next).chain(&mut graph.start);
    ids.for_each(|state| *state = names[*state as usize] as u32);
    let mut offsets = Vec::with_capacity(last as usize + 2);
    for (&id, &offset) in names.iter().zip(&graph.offsets) {
        offsets.resize(id as usize + 1, offset);
    }
    offsets.push(graph.arcs.len() as u32);
    (graph.offsets, graph.finals) = (offsets, vec![ZERO; last as usize + 1]);
    *names = (0..=last).collect();
}

fn graph_of(edges: Vec<[u64; 2]>, kind: WeightKind) -> (Graph, Numbering) {
    let mut numbering = Numbering::by_appearance(None, edges.into_iter());
    numbering.sort();
    (numbering.graph(kind, std::iter::repeat(Some(ARC))), numbering)
}

fn edges_of(text: Text, drop_columns: bool) -> Result<Vec<[u64; 2]>> {
    let scan = Scan::new(text)?;
    if let Some((offset, cell)) = scan::failed_cell(text) {
        let cause =
            format!("{} is a spreadsheet's error, where a node's id should be", quote(cell));
        return Err(text.error(offset, cause));
    }
    let (mut edges, mut lines) = (Vec::new(), 0);
    for (offset, line) in scan.lines() {
        let node = |field| node_id(field).ok_or_else(|| no_node(text, offset, field));
        let mut rest = fields(line);
        let (Some(first), Some(second), None) =
            (rest.next(), rest.next(), rest.next().filter(|_| !drop_columns))
        else {
            return Err(wrong_columns(text, offset, line));
        };
        let (first, second) = (node(first)?, node(second)?);
        edges.push(if scan.is_reversed { [second, first] } else { [first, second] });
        edges.extend(scan.is_symmetric.then_some([second, first]));
        rows::check_count(edges.len())?;
        lines += 1;
    }
    match scan.declared.filter(|&(_, count)| count != lines) {
        Some((offset, count)) => {
            Err(text.error(offset, format!("the matrix claims {count} entries, and has {lines}")))
        }
        None => Ok(edges),
    }
}

/// Whether every line begins with two ids, in whatever spelling.
pub fn has_only_edges(text: Text) -> bool {
    edges_of(text, true).is_ok_and(|edges| !edges.is_empty())
}

/// Whether its first lines of data look like edges, rather than like an FST's arcs.
pub fn begins_as_a_list(text: Text) -> bool {
    Scan::new(text).is_ok_and(|scan| {
        let is_edge = |(_, line): (usize, &[u8])| {
            fields(line).take(2).filter_map(node_id).count() == 2
                && (fields(line).count() == 2 || scan.is_introduced)
        };
        // No FST has a comma beside its first state.
        let is_csv = |(_, line): (usize, &[u8])| {
            words(line).take(1).flatten().any(|byte| matches!(byte, b',' | b';'))
                && fields(line).take(2).any(|field| node_id(field).is_some())
        };
        scan.lines().take(8).take_while(|&line| is_edge(line)).count() == 8
            || scan.lines().next().is_some_and(is_csv)
            || scan.lines().next().is_some_and(|line| is_edge(line) && fields(line.1).count() == 2)
    })
}

fn no_node(text: Text, offset: usize, field: &[u8]) -> crate::Error {
    text.error(offset, format!("{} is not a node's id: a whole number from 0 up", quote(field)))
}

fn wrong_columns(text: Text, offset: usize, line: &[u8]) -> crate::Error {
    let count = fields(line).count();
    let loss = if count > 2 { "; a set of edges would lose the others" } else { "" };
    text.error(offset, format!("an edge has 2 columns, source and target, not {count}{loss}"))
}

/// NumPy and pandas write whole numbers as floats: `7.0`, `7.000000000000000000e+00`.
fn node_id(field: &[u8]) -> Option<u64> {
    number::natural(field).or_else(|| {
        // In `45.000` the point may as well separate thousands.
        let is_ambiguous = field.ends_with(b".000");
        Decimal::parse(&str::from_utf8(field).ok()?.to_ascii_lowercase())?
            .natural()
            .filter(|_| !is_ambiguous)
    })
}

/// Writes each pair of states that an arc joins, once, in ascending order.
pub fn write(graph: &Graph, name: impl Fn(u32) -> u64, output: impl Write) -> Result<()> {
    let (mut output, mut targets) = (TextWriter::new(output, Encoding::default()), Vec::new());
    for state in 0..graph.num_states() {
        targets.clear();
        targets.extend(graph.arcs_of(state).iter().map(|arc| arc.next));
        targets.sort_unstable();
        targets.dedup();
        for &target in &targets {
            output.number(name(state as u32));
            output.push(b"\t");
            output.number(name(target));
            output.push(b"\n");
            output.pause()?;
        }
    }
    output.finish()
}
