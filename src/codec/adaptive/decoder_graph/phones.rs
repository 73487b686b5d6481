//! Groups the input labels that stand for one phone.
//!
//! Kaldi gives a phone a range of transition ids, one for each context that its tree tells apart.
//! States that differ only in that context have the same arcs phone for phone, though not label
//! for label.

use super::super::predictor::{BitPredictor, CostKind, Element, Mode};
use super::state::is_self_loop;
use crate::coding::range::Coder;
use crate::graph::Graph;

/// The largest input label that a decoder graph may have.
pub const MAX_LABEL: u32 = (1 << 16) - 1;

/// Ranges of fewer labels than this in the mean are no phones.
const MIN_MEAN_LABELS: usize = 8;
/// Up to so many labels may each be a phone.
const MAX_LONE_LABELS: usize = 512;
/// A state of fewer arcs tells too little to be worth sorting.
const MIN_TELLING_DEGREE: usize = 4;

/// The encoder's choice of phones.
#[derive(Default)]
pub struct PhoneRanges {
    /// For each label, whether a phone begins there.
    begins: Vec<bool>,
    /// No arc to another state has a label that begins none.
    are_lone: bool,
}

impl PhoneRanges {
    /// The context is the same for all of a state's arcs, so two labels in one state have two
    /// phones. The ranges are the longest that allows. `None` if they are many and short, as when
    /// labels tell of the next phone too: such a graph does better with the walk.
    pub fn fit(graph: &Graph) -> Option<Self> {
        let max_label =
            graph.arcs.iter().map(|arc| arc.ilabel).max().filter(|&max| max <= MAX_LABEL)?;
        // For each label that is used, the largest smaller one beside it.
        let mut rivals = vec![None; max_label as usize + 1];
        let mut labels = Vec::new();
        for (state, arcs) in graph.states() {
            let leaving =
                arcs.iter().filter(|arc| !is_self_loop(state, arc)).map(|arc| arc.ilabel as u16);
            // A state without words may be the one that has an arc to each template.
            if arcs.len() < MIN_TELLING_DEGREE || arcs.iter().all(|arc| arc.olabel == 0) {
                leaving.for_each(|label| _ = rivals[usize::from(label)].get_or_insert(0));
                continue;
            }
            labels.clear();
            labels.extend(leaving);
            labels.sort_unstable();
            labels.dedup();
            for (&smaller, &label) in [0].iter().chain(&labels).zip(&labels) {
                rivals[usize::from(label)] = rivals[usize::from(label)].max(Some(smaller));
            }
        }
        let mut first = 0;
        let begins_range = |(label, rival): (usize, &Option<u16>)| {
            let begins = rival.is_some_and(|rival| usize::from(rival) >= first);
            first = if begins { label } else { first };
            begins
        };
        let begins: Vec<bool> = rivals.iter().enumerate().map(begins_range).collect();
        let used = rivals.iter().flatten().count();
        if MIN_MEAN_LABELS * begins.iter().filter(|&&begins| begins).count() <= used {
            return Some(Self { begins, are_lone: false });
        }
        let begins = rivals.iter().map(Option::is_some).collect();
        (used <= MAX_LONE_LABELS).then_some(Self { begins, are_lone: true })
    }
}

pub struct Phones {
    of_label: Vec<u16>,
    /// Each phone's first and last label. Phone 0 is epsilon alone.
    labels: Vec<(u32, u32)>,
}

impl Phones {
    pub fn code<M: Mode>(predictor: &mut BitPredictor<M>, ranges: &PhoneRanges) -> Self {
        predictor.charge(CostKind::InputLabel);
        let max_label = predictor.coder.raw(16, ranges.begins.len().saturating_sub(1) as u32);
        let are_lone = predictor.coder.raw(1, ranges.are_lone.into()) == 1;
        let (mut of_label, mut labels, mut recent) = (vec![0], vec![(0, 0)], 0);
        for label in 1..=max_label {
            let actual = ranges.begins.get(label as usize) == Some(&true);
            let begins = label == 1 || predictor.flag(Element::BeginsPhone, [recent], actual);
            recent = (2 * recent + u32::from(begins)) % 16;
            labels.extend(begins.then_some((label, label)));
            let phone = labels.len() - 1;
            if !are_lone {
                labels[phone].1 = label;
            }
            of_label.push(phone as u16);
        }
        Self { of_label, labels }
    }

    /// An imported label may be larger than any of the frame's own, and then counts as epsilon.
    #[inline(always)]
    pub fn of(&self, label: u32) -> u16 {
        self.of_label.get(label as usize).copied().unwrap_or(0)
    }

    pub fn max(&self) -> u32 {
        self.labels.len() as u32 - 1
    }

    pub fn max_label(&self) -> u32 {
        self.of_label.len() as u32 - 1
    }

    /// A phone's first and last label.
    #[inline(always)]
    pub fn labels(&self, phone: u16) -> (u32, u32) {
        self.labels[usize::from(phone)]
    }
}
