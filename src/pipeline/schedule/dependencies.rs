//! Passes the arcs that frames export to the later frames that depend on them.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use crate::codec::Level;
use crate::codec::adaptive::{self, Dependencies, ExportedArcs, InterFrameContext, MAX_SOURCES};
use crate::graph::Graph;
use crate::segment::Segment;
use crate::{Error, Result};

/// How many of the frames before such a one the next can name: none before its oldest source.
fn kept_after(dependencies: Dependencies) -> usize {
    match dependencies.sources {
        0 => MAX_SOURCES,
        sources => sources + usize::from(!dependencies.includes_previous),
    }
}

/// The encoder's reference window: what the current FST's latest frames export.
#[derive(Default)]
pub struct EncoderWindow(Vec<Arc<ExportedArcs>>);

impl EncoderWindow {
    /// Takes each frame in turn.
    pub fn context_for(&mut self, segments: &[Segment], level: Level) -> InterFrameContext {
        let mut runs = segments.iter().filter(|segment| segment.graph().is_some());
        let (Some(&Segment::States { ref graph, last }), None) = (runs.next(), runs.next()) else {
            self.0.clear();
            return InterFrameContext::default();
        };
        if graph.first_state == 0 {
            self.0.clear();
        }
        let (context, exported) = adaptive::context_for(graph, last, level, &self.0);
        self.0.drain(..self.0.len().saturating_sub(kept_after(context.dependencies)));
        self.0.push(exported);
        context
    }
}

/// A frame's exported arcs, which are known once it is decoded; `None` if that has failed.
type PendingExport = Arc<OnceLock<Option<Arc<ExportedArcs>>>>;

/// The decoder's reference window, the latest frame first.
#[derive(Default)]
pub struct DecoderWindow(VecDeque<PendingExport>);

/// What one frame waits for, and where it leaves its own export.
pub struct PendingContext {
    dependencies: Dependencies,
    sources: Vec<PendingExport>,
    own: PendingExport,
}

impl DecoderWindow {
    /// Takes each frame that is to be decoded, in turn.
    pub fn admit(&mut self, dependencies: Dependencies) -> PendingContext {
        let skipped = usize::from(!dependencies.includes_previous);
        let sources = self.0.iter().skip(skipped).take(dependencies.sources).rev().cloned();
        let pending =
            PendingContext { dependencies, sources: sources.collect(), own: Arc::default() };
        self.0.truncate(kept_after(dependencies));
        self.0.push_front(pending.own.clone());
        pending
    }
}

impl PendingContext {
    /// Waits until the frame's sources are decoded.
    pub fn wait(&self) -> Result<InterFrameContext> {
        let imported: Vec<_> =
            self.sources.iter().filter_map(|source| source.wait().clone()).collect();
        if imported.len() < self.dependencies.sources {
            return Err(Error::corrupt("a frame builds on one that is not there"));
        }
        Ok(InterFrameContext { dependencies: self.dependencies, imported })
    }

    /// `run` is the frame's last graph.
    pub fn publish(self, context: &InterFrameContext, run: Option<&Graph>) {
        let exported = run.filter(|_| self.dependencies.exports).map(|run| context.export(run));
        self.own.get_or_init(|| Some(exported.unwrap_or_default().into()));
    }
}

/// No frame waits for ever on one that has failed.
impl Drop for PendingContext {
    fn drop(&mut self) {
        self.own.get_or_init(|| None);
    }
}
