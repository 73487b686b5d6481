//! An edge list as it stands: every line, in order, with whatever further columns it has.

use super::scan::{Scan, fields};
use super::{graph_of, no_node, wrong_columns};
use crate::Result;
use crate::formats::text::lines::Text;
use crate::formats::text::states::Numbering;
use crate::formats::text::{number, rows};
use crate::graph::{Graph, WeightKind};

/// Lines that are no edges, or have other columns than the first, need so many others each.
const MIN_EDGES_PER_ODD_LINE: usize = 32;

pub struct Table<'a> {
    pub text: Text<'a>,
    scan: Scan<'a>,
    edges: Vec<[u64; 2]>,
    /// It is no FST with a bad line.
    pub is_convincing: bool,
}

impl<'a> Table<'a> {
    pub fn read(text: Text<'a>) -> Result<Self> {
        let scan = Scan::new(text)?;
        let (mut edges, mut columns) = (Vec::new(), None);
        let (mut is_numeric, mut has_attributes, mut may_have_finals) = (true, false, false);
        let (mut uneven_lines, mut odd_lines, mut first_error) = (0, 0, None);
        for (offset, line) in scan.lines() {
            let mut rest = fields(line);
            let ends = [rest.next(), rest.next()];
            let count = ends.iter().flatten().count() + rest.clone().count();
            let nodes = ends.map(|field| number::natural(field?));
            may_have_finals |= count <= 2 && nodes[0].is_some();
            let [Some(source), Some(target)] = nodes else {
                odd_lines += 1;
                first_error.get_or_insert_with(|| match ends {
                    [Some(first), Some(second)] => {
                        no_node(text, offset, if nodes[0].is_none() { first } else { second })
                    }
                    _ => wrong_columns(text, offset, line),
                });
                continue;
            };
            edges.push([source, target]);
            rows::check_count(edges.len())?;
            uneven_lines += usize::from(*columns.get_or_insert(count) != count);
            has_attributes |= rest.clone().next().is_some_and(|field| field[0] == b'{');
            is_numeric &= rest.all(number::is_numeral);
        }
        // Among longer lines, short ones are more likely an FST's final states.
        let bears_odd_lines = (columns == Some(2) || !may_have_finals)
            && MIN_EDGES_PER_ODD_LINE * (odd_lines + uneven_lines) <= edges.len();
        first_error.filter(|_| !bears_odd_lines).map_or(Ok(()), Err)?;
        let is_even = uneven_lines == 0 || bears_odd_lines && columns == Some(2);
        let is_convincing = columns.is_some_and(|columns| {
            scan.is_introduced
                || has_attributes
                || is_even && (columns <= 3 || edges.len() > 1 && (is_numeric || columns > 5))
        }) || scan.declared.is_some();
        Ok(Self { text, scan, edges, is_convincing })
    }

    /// A graph that has each state's edges in the order of their lines.
    pub fn take_graph(&mut self) -> (Graph, Numbering) {
        graph_of(std::mem::take(&mut self.edges), WeightKind::Float)
    }

    /// The fields of each edge's line. Any other line stays in the gap between two fields.
    pub fn lines(&self) -> impl Iterator<Item = impl Iterator<Item = &'a [u8]> + Clone> {
        let lines = self.scan.lines().map(|(_, line)| fields(line));
        lines.filter(|fields| fields.clone().take(2).filter_map(number::natural).count() == 2)
    }
}
