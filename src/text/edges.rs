//! Directed graphs as lists of edges. The paper takes them for automata of one label.

use std::io::Write;

use super::encoding::Encoding;
use super::lines::{Text, is_blank, quote};
use super::output::Output;
use super::states::Numbering;
use super::style::Decimal;
use super::{number, rows};
use crate::Result;
use crate::graph::{Arc, Graph, ONE};
use crate::options::TextOptions;

const LABEL: u32 = 1;

/// The graph, whose states are the nodes in ascending order, and each state's node.
pub fn read(bytes: &[u8], options: &TextOptions) -> Result<(Graph, Vec<u64>)> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let text = Text::new(&bytes)?;
    let (mut edges, mut may_be_header, mut reversed) = (Vec::new(), true, false);
    for (offset, line) in text.lines() {
        let line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
        // NetworkX ends an edge that has no attributes with `{}`.
        let fields = || {
            let fields = line.split(|byte| is_blank(byte) || b",;".contains(byte));
            fields.map(unquoted).filter(|&field| !field.is_empty() && field != b"{}")
        };
        // Spreadsheets may begin with a line that names the separator.
        let is_remark = |first: &[u8]| first[0] == b'%' || may_be_header && first == b"sep=";
        if fields().next().is_none_or(is_remark) {
            continue;
        }
        if std::mem::take(&mut may_be_header) && is_header(line) {
            reversed = fields().next().is_some_and(names_the_target);
            continue;
        }
        let node = |field| {
            node_id(field).ok_or_else(|| {
                let cause =
                    format!("{} is not a node's id: a whole number from 0 up", quote(field));
                text.error(offset, cause)
            })
        };
        let mut rest = fields();
        let (Some(first), Some(second), None) = (rest.next(), rest.next(), rest.next()) else {
            let cause =
                format!("an edge has 2 columns, source and target, not {}", fields().count());
            return Err(text.error(offset, cause));
        };
        let (first, second) = (node(first)?, node(second)?);
        edges.push(if reversed { [second, first] } else { [first, second] });
        rows::check_count(edges.len())?;
    }
    edges.sort_unstable();
    edges.dedup();
    let mut numbering = Numbering::by_appearance(edges.into_iter());
    numbering.sort();
    let arc = Arc { ilabel: LABEL, olabel: LABEL, weight: ONE, next: 0 };
    Ok((
        numbering.graph(options.arc_type_and_kind()?.1, std::iter::repeat(Some(arc))),
        numbering.names,
    ))
}

/// A header has no column that is a number. Between commas or tabs, names may hold spaces.
fn is_header(line: &[u8]) -> bool {
    let divider =
        b",;\t".iter().find(|divider| line.trim_ascii().contains(divider)).unwrap_or(&b' ');
    let starts_with_number = line.trim_ascii().first().is_some_and(u8::is_ascii_digit);
    let mut columns = line.split(|byte| byte == divider);
    !starts_with_number && !columns.any(|column| number::is_numeral(unquoted(column.trim_ascii())))
}

fn names_the_target(column: &[u8]) -> bool {
    let name = column.to_ascii_lowercase();
    let name = name.strip_suffix(b"id").unwrap_or(&name);
    let name = name.strip_suffix(b"_").or(name.strip_suffix(b"node")).unwrap_or(name);
    matches!(name, b"target" | b"to" | b"dst" | b"dest" | b"destination")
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

fn unquoted(field: &[u8]) -> &[u8] {
    field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field)
}

/// Writes each pair of states that an arc joins, once, in ascending order.
pub fn write(graph: &Graph, name: impl Fn(u32) -> u64, output: impl Write) -> Result<()> {
    let (mut output, mut targets) = (Output::new(output, Encoding::default()), Vec::new());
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
