//! The weights of a graph that was composed with lookahead, as Vosk composes HCLr with Gr.
//!
//! An arc weighs what HCL's arc does, plus the language model's cost of the words ahead, less a
//! multiple of 1/1024. A self-loop has the same cost but for such a multiple. So an arc less the
//! self-loop of its destination shows HCL's part, which goes by the last two labels. Without that
//! part, arcs with the same words ahead leave the same *remainder* of 1/1024.

use super::super::predictor::{LastValues, NONE, hash, prefetch};
use super::super::shape::GraphGroup;
use super::super::walk::Hint;
use super::congruence::{DELTA, residue};
use super::grid::real;

pub struct ComposedWeights {
    /// By two labels, the bits of HCL's part, less whole steps.
    parts: LastValues,
    /// By word, the place of its last arc whose remainder is known.
    by_word: LastValues,
    /// For each place, the remainder or else NaN, and whether it is a word's arc.
    remainders: Vec<f32>,
    has_word: Vec<bool>,
}

impl ComposedWeights {
    pub fn new(group: GraphGroup) -> Self {
        let first_place = group.imports.first_place();
        let mut has_word = vec![false; first_place + group.items];
        for (flag, carried) in has_word[1..].iter_mut().zip(group.imports.iter()) {
            *flag = carried.arc.olabel != 0;
        }
        Self {
            parts: LastValues::new(group.items, 17),
            by_word: LastValues::new(group.items, 15),
            remainders: vec![f32::NAN; has_word.len()],
            has_word,
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, hint: &Hint) {
        self.parts.prefetch(hint.path);
        prefetch(&self.remainders, hint.model as usize);
    }

    /// HCL's part of an arc, or of the arc to a self-loop's state.
    #[inline(always)]
    pub fn part(&self, hint: &Hint) -> Option<f64> {
        Some(self.parts.get(hint.path)).filter(|&bits| bits != NONE).map(real)
    }

    /// The places of entries that may have the same words ahead as an arc. 0 is none.
    #[inline(always)]
    pub fn sources(&self, hint: &Hint, self_loop: u32) -> [u32; 3] {
        if hint.olabel == 0 {
            return [hint.model, self_loop, hint.sibling];
        }
        let last = self.by_word.get(hash([hint.olabel]));
        [if last == NONE { 0 } else { last }, hint.model, self_loop]
    }

    #[inline(always)]
    pub fn remainder(&self, place: u32) -> Option<f64> {
        Some(f64::from(self.remainders[place as usize])).filter(|remainder| !remainder.is_nan())
    }

    /// `entering` is the weight of the arc to the self-loop's state.
    #[inline(always)]
    pub fn learn_loop(&mut self, place: usize, hint: &Hint, weight: f64, entering: f64) {
        self.remainders[place] = reduced(weight);
        let part = reduced(entering - weight);
        if hint.entering != 0 && !self.has_word[hint.entering as usize] && !part.is_nan() {
            self.parts.set(hint.path, part.to_bits());
        }
    }

    #[inline(always)]
    pub fn learn_arc(&mut self, place: usize, hint: &Hint, weight: f64) {
        self.has_word[place] = hint.olabel != 0;
        if let Some(part) = self.part(hint) {
            self.remainders[place] = reduced(weight - part);
            if hint.olabel != 0 {
                self.by_word.set(hash([hint.olabel]), place as u32);
            }
        }
    }
}

/// `weight` less whole steps, or NaN if it is too large a float to show one.
#[inline(always)]
fn reduced(weight: f64) -> f32 {
    if weight.abs() < 64.0 { residue(weight, DELTA) as f32 } else { f32::NAN }
}
