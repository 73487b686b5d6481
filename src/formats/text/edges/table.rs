//! An edge list as it stands: every line, in order, with whatever further columns it has.

use super::scan::{Scan, fields};
use super::{graph_of, no_node, wrong_columns};
use crate::Result;
use crate::formats::text::lines::Text;
use crate::formats::text::states::Numbering;
use crate::formats::text::{number, rows};
use crate::graph::{Graph, WeightKind};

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
        let (mut is_even, mut is_numeric, mut has_attributes) = (true, true, false);
        for (offset, line) in scan.lines() {
            let node = |field| number::natural(field).ok_or_else(|| no_node(text, offset, field));
            let mut rest = fields(line);
            let (Some(source), Some(target)) = (rest.next(), rest.next()) else {
                return Err(wrong_columns(text, offset, line));
            };
            edges.push([node(source)?, node(target)?]);
            rows::check_count(edges.len())?;
            let count = 2 + rest.clone().count();
            is_even &= *columns.get_or_insert(count) == count;
            has_attributes |= rest.clone().next().is_some_and(|field| field[0] == b'{');
            is_numeric &= rest.all(number::is_numeral);
        }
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

    /// The fields of each edge's line.
    pub fn lines(&self) -> impl Iterator<Item = impl Iterator<Item = &'a [u8]> + Clone> {
        self.scan.lines().map(|(_, line)| fields(line))
    }
}
