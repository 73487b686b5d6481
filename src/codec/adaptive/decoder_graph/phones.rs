//! Groups the input labels that stand for one phone.
//!
//! Kaldi gives a phone a range of transition ids, one for each context that its tree tells apart.
//! States that differ only in that context have the same arcs phone for phone, though not label
//! for label.

use super::super::predictor::{BitPredictor, CostKind, Element, Mode};

use crate::coding::range::Coder;

/// The largest input label that a decoder graph may have.
pub const MAX_LABEL: u32 = (1 << 16) - 1;

/// A smaller graph takes the walk as it is.
pub const MIN_DECODER_GRAPH_ITEMS: usize = 1 << 12;

/// What the encoder has found out about a graph.
#[derive(Default)]
pub struct DecoderGraphSettings {
    /// For each label, whether a phone begins there.
    pub begins: Vec<bool>,
    /// No arc to another state has a label that begins none.
    pub are_lone: bool,
    /// The arcs to a state nearly always have one label, and not merely one phone.
    pub by_label: bool,
    /// A self-loop is nearly always its state's last arc.
    pub loops_are_last: bool,
}

pub struct Phones {
    of_label: Vec<u16>,
    /// Each phone's first and last label. Phone 0 is epsilon alone.
    labels: Vec<(u32, u32)>,
}

impl Phones {
    pub fn code<M: Mode>(predictor: &mut BitPredictor<M>, settings: &DecoderGraphSettings) -> Self {
        predictor.charge(CostKind::InputLabel);
        let max_label = predictor.coder.raw(16, settings.begins.len().saturating_sub(1) as u32);
        let are_lone = predictor.coder.raw(1, settings.are_lone.into()) == 1;
        let (mut of_label, mut labels, mut recent) = (vec![0], vec![(0, 0)], 0);
        for label in 1..=max_label {
            let actual = settings.begins.get(label as usize) == Some(&true);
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
