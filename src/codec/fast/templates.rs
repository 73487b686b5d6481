//! A frame's templates, decoded.

use crate::graph::{Arc, Graph, WeightKind, ZERO};
use crate::runtime::prefetch::prefetch;

/// The most states plus arcs that a frame's templates may have.
pub const MAX_TEMPLATE_ITEMS: usize = 1 << 19;

const GROUP_TEMPLATES: usize = 32;

/// Where a state's arcs are, among the templates' or the decoded ones, and its final weight.
#[derive(Clone, Copy, Debug, Default)]
pub struct ArcSpan {
    pub start: u32,
    pub len: u32,
    pub final_weight: u32,
}

#[derive(Debug)]
pub struct TemplateStates {
    graph: Graph,
    /// For each full group whose templates have one degree and are not final, as the encoder sees
    /// to it that most do: where its arcs begin, and that degree. For any other, the degree is 0.
    /// This is small enough to stay in the processor's cache.
    groups: Vec<[u32; 2]>,
}

impl Default for TemplateStates {
    fn default() -> Self {
        Self::new(Graph::new(WeightKind::Float))
    }
}

impl TemplateStates {
    pub fn new(mut graph: Graph) -> Self {
        let group = |first: usize| {
            let degree = graph.arc_range(first).len();
            let is_alike = |at| graph.arc_range(at).len() == degree && graph.finals[at] == ZERO;
            let is_uniform = (first..first + GROUP_TEMPLATES).all(is_alike);
            [graph.offsets[first], if is_uniform { degree as u32 } else { 0 }]
        };
        let firsts = (0..graph.num_states() / GROUP_TEMPLATES).map(|at| at * GROUP_TEMPLATES);
        let groups = firsts.map(group).collect();
        graph.arcs.shrink_to_fit();
        Self { graph, groups }
    }

    #[inline(always)]
    pub fn arcs(&self) -> &[Arc] {
        &self.graph.arcs
    }

    #[inline(always)]
    pub fn span(&self, index: u32) -> Option<ArcSpan> {
        let index = index as usize;
        if let Some(&[start, len @ (1..)]) = self.groups.get(index / GROUP_TEMPLATES) {
            let start = start + (index % GROUP_TEMPLATES) as u32 * len;
            return Some(ArcSpan { start, len, final_weight: ZERO });
        }
        let (&final_weight, arcs) = (self.graph.finals.get(index)?, self.graph.arc_range(index));
        Some(ArcSpan { start: arcs.start as u32, len: arcs.len() as u32, final_weight })
    }

    /// A line of the processor's cache has four arcs, and few templates have more than three lines.
    #[inline(always)]
    pub fn prefetch(&self, ArcSpan { start, len, .. }: ArcSpan) {
        for offset in [0, 4, 8] {
            prefetch(self.arcs(), (start + len.saturating_sub(1).min(offset)) as usize);
        }
    }
}
