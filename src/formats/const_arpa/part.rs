//! What the `Residue` before each part of a model says of it.

use std::ops::Range;

use super::no_tree;
use crate::Result;
use crate::codec::adaptive::{Spacing, UNITS, WeightGrid, ZERO_CODE, fit_grid};
use crate::coding::varint;
use crate::graph::{Graph, ONE};
use crate::segment::{Segment, Segments, flat_map};

/// In a part that has a grid, these bits are no costs: no model has any of 10^10 and more. They
/// are the grid's points in order, with 0 at `CODE_OF_ZERO`.
const CODES: Range<u32> = 0x5000_0000..0x7000_0000;
const CODE_OF_ZERO: u32 = 0x6000_0000;

#[derive(Default)]
pub struct PartHeader {
    pub grid: Option<WeightGrid>,
    /// Of the file's array.
    pub words: u64,
    pub unigrams: u32,
    /// In a sound model's last part: the lengths of the stretches of words that have no unigram and
    /// that have one, in turn.
    pub vocabulary: Vec<u32>,
}

impl PartHeader {
    pub fn to_bytes(&self) -> Vec<u8> {
        let grid = match self.grid.map(|grid| (grid.spacing, grid.unit as u64)) {
            Some((Spacing::Step(step), unit)) => [1, unit, step.to_bits()],
            Some((Spacing::Digits(digits), unit)) => [2, unit, digits.into()],
            _ => [0; 3],
        };
        let (mut bytes, runs) = (Vec::new(), self.vocabulary.iter().map(|&len| len.into()));
        let numbers = grid.into_iter().chain([self.words, self.unigrams.into()]).chain(runs);
        numbers.for_each(|number| varint::write(&mut bytes, number));
        bytes
    }

    pub fn read(mut bytes: &[u8]) -> Result<Self> {
        let numbers = std::iter::from_fn(|| (!bytes.is_empty()).then(|| varint::read(&mut bytes)));
        let numbers = numbers.collect::<Result<Vec<u64>>>()?;
        let (&[kind, unit, spacing, words, unigrams], runs) =
            numbers.split_first_chunk().ok_or_else(no_tree)?;
        let spacing = match (kind, spacing) {
            (0, _) => None,
            (1, bits) => Some(Spacing::Step(f64::from_bits(bits))),
            (2, digits @ 1..=7) => Some(Spacing::Digits(digits as u32)),
            _ => return Err(no_tree()),
        };
        let size = runs.iter().fold(0_u64, |sum, &len| sum.saturating_add(len));
        if unit >= UNITS.len() as u64 || words.max(unigrams).max(size) > i32::MAX as u64 {
            return Err(no_tree());
        }
        let unit = UNITS[unit as usize];
        let grid = spacing.map(|spacing| WeightGrid { spacing, unit, exact: true });
        let vocabulary = runs.iter().map(|&len| len as u32).collect();
        Ok(Self { grid, words, unigrams: unigrams as u32, vocabulary })
    }

    /// The bits of the cost that a weight of the part's graph stands for.
    #[inline]
    pub fn cost(&self, weight: u32) -> u32 {
        match &self.grid {
            Some(grid) if CODES.contains(&weight) => {
                grid.weight(weight.wrapping_sub(CODE_OF_ZERO) ^ ZERO_CODE, 0.0)
            }
            _ => weight,
        }
    }
}

/// Puts the numbers of their grid's points in place of each model's costs. The fast codec takes the
/// differences of weights' bits, and knows no grids.
pub fn with_weights_as_codes(segments: Segments) -> Segments {
    let (mut is_in_model, mut header) = (false, None);
    flat_map(segments, move |mut segment| {
        match (&mut segment, header.take()) {
            (Segment::NgramTree(_), _) => is_in_model = true,
            (Segment::Residue(bytes), _) if is_in_model => {
                header = Some(PartHeader::read(bytes)?);
                return Ok(Vec::new());
            }
            (Segment::States { graph, last }, Some(header)) => {
                is_in_model = !*last;
                let header = PartHeader { grid: to_codes(graph), ..header };
                return Ok(vec![Segment::Residue(header.to_bytes()), segment]);
            }
            _ => {}
        }
        Ok(vec![segment])
    })
}

fn to_codes(graph: &mut Graph) -> Option<WeightGrid> {
    let costs: Vec<u32> = graph.arcs.iter().map(|arc| arc.weight).collect();
    let grid = fit_grid(&costs);
    if grid.spacing == Spacing::Float
        || costs.iter().chain(&graph.finals).any(|cost| CODES.contains(cost))
    {
        return None;
    }
    graph.map_handles(|cost| {
        let point = grid.code_of(cost, 0.0);
        let code = (point ^ ZERO_CODE).wrapping_add(CODE_OF_ZERO);
        let is_exact = CODES.contains(&code) && grid.weight(point, 0.0) == cost;
        if is_exact && cost != ONE { code } else { cost }
    });
    Some(grid)
}

/// Watches for a model whose last part doesn't end the file as it should.
#[derive(Default)]
pub struct OddModels {
    is_unfinished: bool,
    has_ended: bool,
}

impl OddModels {
    pub fn see(&mut self, segment: &Segment) {
        match segment {
            Segment::NgramTree(_) => self.is_unfinished = true,
            Segment::Residue(bytes) if self.is_unfinished && !self.has_ended => {
                self.is_unfinished =
                    PartHeader::read(bytes).is_ok_and(|part| part.vocabulary.is_empty());
            }
            Segment::States { last: true, .. } => self.has_ended |= self.is_unfinished,
            _ => {}
        }
    }

    pub fn remark(&self) -> Option<String> {
        let remark = "a G.carpa is cut short, has an overflow table or is otherwise not as Kaldi \
                      writes one; from there on it is stored as bytes";
        self.has_ended.then(|| remark.into())
    }
}
