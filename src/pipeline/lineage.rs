//! Passes what frames bequeath to the later ones that inherit it.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use crate::codec::Level;
use crate::codec::adaptive::{self, Bequest, Heritage, Kinship, MAX_SOURCES};
use crate::graph::Graph;
use crate::segment::Segment;
use crate::{Error, Result};

/// How many of the frames before such a one the next can name: none before its oldest source.
fn kept_after(kinship: Kinship) -> usize {
    match kinship.sources {
        0 => MAX_SOURCES,
        sources => sources + usize::from(!kinship.is_close),
    }
}

/// The encoder's side: the bequests of the current FST's latest frames.
#[derive(Default)]
pub struct Ancestors(Vec<Arc<Bequest>>);

impl Ancestors {
    /// Takes each frame in turn.
    pub fn heritage_of(&mut self, segments: &[Segment], level: Level) -> Heritage {
        let mut runs = segments.iter().filter(|segment| segment.graph().is_some());
        let (Some(&Segment::States { ref graph, last }), None) = (runs.next(), runs.next()) else {
            self.0.clear();
            return Heritage::default();
        };
        if graph.first_state == 0 {
            self.0.clear();
        }
        let (heritage, bequest) = adaptive::heritage_for(graph, last, level, &self.0);
        self.0.drain(..self.0.len().saturating_sub(kept_after(heritage.kinship)));
        self.0.push(bequest);
        heritage
    }
}

/// A bequest that is known once its frame is decoded; `None` if that has failed.
type Will = Arc<OnceLock<Option<Arc<Bequest>>>>;

/// The decoder's side: the wills of the latest frames, the last one first.
#[derive(Default)]
pub struct Lineage(VecDeque<Will>);

/// One frame's sources, and its own will.
pub struct Estate {
    kinship: Kinship,
    sources: Vec<Will>,
    own: Will,
}

impl Lineage {
    /// Takes each frame that is to be decoded, in turn.
    pub fn admit(&mut self, kinship: Kinship) -> Estate {
        let sources = self.0.iter().skip(usize::from(!kinship.is_close)).take(kinship.sources);
        let estate =
            Estate { kinship, sources: sources.rev().cloned().collect(), own: Will::default() };
        self.0.truncate(kept_after(kinship));
        self.0.push_front(estate.own.clone());
        estate
    }
}

impl Estate {
    /// Waits until the frame's sources are decoded.
    pub fn heritage(&self) -> Result<Heritage> {
        let bequests: Vec<_> = self.sources.iter().filter_map(|will| will.wait().clone()).collect();
        if bequests.len() < self.kinship.sources {
            return Err(Error::corrupt("a frame builds on one that is not there"));
        }
        Ok(Heritage { kinship: self.kinship, bequests })
    }

    /// `run` is the frame's last graph.
    pub fn settle(self, heritage: &Heritage, run: Option<&Graph>) {
        let bequest = run.filter(|_| self.kinship.bequeaths).map(|run| heritage.bequest(run));
        self.own.get_or_init(|| Some(bequest.unwrap_or_default().into()));
    }
}

/// No heir waits for ever on a frame that has failed.
impl Drop for Estate {
    fn drop(&mut self) {
        self.own.get_or_init(|| None);
    }
}
