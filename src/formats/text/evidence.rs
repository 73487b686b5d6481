//! Whether a text that can be read as FSTs or as a model is surely one.
//!
//! Any short rows of numbers read as arcs. That does no harm when the same bytes come back, but
//! picking files out of a folder, or changing what one holds, takes more than that.

use super::parse::Parsed;
use super::rows::Row;

use crate::graph::{Graph, ZERO};

/// Why a text may be no FST, if it may.
pub fn doubt(parsed: &Parsed) -> Option<&'static str> {
    let mut evidence = Evidence::default();
    for section in parsed.rows.sections() {
        let numbering = parsed.numbering(section);
        evidence.add(parsed, section, &numbering.names, &parsed.graph(section, &numbering));
    }
    evidence.doubt()
}

/// What the FSTs of a text show, all together.
#[derive(Default)]
pub struct Evidence {
    lines: usize,
    /// Of states that the start doesn't lead to, and final lines that repeat a state.
    stray_lines: usize,
    has_path: bool,
}

impl Evidence {
    /// `names` are the numbers that the rows of `section` give the states of `graph`.
    pub fn add(&mut self, parsed: &Parsed, section: &[Row], names: &[u64], graph: &Graph) {
        // HFST would start at state 0.
        let zero = parsed.dialect.is_start_in_doubt.then(|| names.iter().position(|&n| n == 0));
        let mut stack = Vec::from_iter(graph.start.map(|start| start as usize));
        stack.extend(zero.flatten());
        let (mut is_reached, mut joined_lines) = (vec![false; graph.num_states()], 0);
        while let Some(state) = stack.pop() {
            if std::mem::replace(&mut is_reached[state], true) {
                continue;
            }
            let (arcs, is_final) = (graph.arcs_of(state), graph.finals[state] != ZERO);
            joined_lines += arcs.len() + usize::from(is_final);
            for next in arcs.iter().map(|arc| arc.next as usize) {
                self.has_path |= graph.finals[next] != ZERO;
                stack.extend((!is_reached[next]).then_some(next));
            }
        }
        let lines = section.iter().filter(|row| row.is_arc() || !parsed.is_zero(row)).count();
        self.lines += lines;
        self.stray_lines += lines.saturating_sub(joined_lines);
    }

    pub fn doubt(&self) -> Option<&'static str> {
        match () {
            () if !self.has_path => Some("no arcs lead from its start to a final state"),
            () if 4 * self.stray_lines > self.lines => {
                Some("over a quarter of its lines are not joined to its start")
            }
            () => None,
        }
    }
}
