//! Directed graphs as lists of edges. The paper takes them for automata of one label.

use std::io::Write;

use super::encoding::Encoding;
use super::lines::{Text, is_blank, quote};
use super::output::Output;
use super::states::Numbering;
use super::{TextOptions, number, rows};
use crate::Result;
use crate::graph::{Arc, Graph, ONE};

const LABEL: u32 = 1;

/// The graph, whose states are the nodes in ascending order, and each state's node.
pub fn read(bytes: &[u8], options: &TextOptions) -> Result<(Graph, Vec<u64>)> {
    let (_, bytes) = Encoding::remove(bytes)?;
    let text = Text::new(&bytes)?;
    let (mut edges, mut may_be_header) = (Vec::new(), true);
    for (offset, line) in text.lines() {
        let line = &line[..memchr::memchr(b'#', line).unwrap_or(line.len())];
        let fields = || {
            let fields = line.split(|byte| is_blank(byte) || b",;".contains(byte));
            fields.map(unquoted).filter(|field| !field.is_empty())
        };
        // A header names the columns; a line with a number in it is a faulty edge.
        if fields().next().is_none_or(|first| first[0] == b'%')
            || std::mem::take(&mut may_be_header) && is_header(line)
        {
            continue;
        }
        let node = |field| {
            number::natural(field).ok_or_else(|| {
                text.error(
                    offset,
                    format!("{} is not a node's id: a number from 0 up", quote(field)),
                )
            })
        };
        let mut rest = fields();
        let (Some(source), Some(target), None) = (rest.next(), rest.next(), rest.next()) else {
            let cause =
                format!("{} columns, where an edge has a source and a target", fields().count());
            return Err(text.error(offset, cause));
        };
        edges.push([node(source)?, node(target)?]);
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

/// Whether no column is a number. Where commas or tabs divide them, names may hold spaces.
fn is_header(line: &[u8]) -> bool {
    let divider =
        b",;\t".iter().find(|divider| line.trim_ascii().contains(divider)).unwrap_or(&b' ');
    let starts_with_number = line.trim_ascii().first().is_some_and(u8::is_ascii_digit);
    let mut columns = line.split(|byte| byte == divider);
    !starts_with_number && !columns.any(|column| number::is_numeral(unquoted(column.trim_ascii())))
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
