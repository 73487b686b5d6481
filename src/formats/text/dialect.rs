//! Whose text an FST is, where that changes what it means or what may be done to it.

use super::labels::{EPSILONS, Side};
use super::lines::Split;
use super::notation::Notation;
use super::number;
use super::rows::Rows;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Dialect {
    /// One of Kaldi's text archives.
    pub is_archive: bool,
    pub has_named_states: bool,
    /// HFST's, foma's or lttoolbox's, whose start is state 0 wherever its lines are.
    pub is_att: bool,
    /// It may be such a text, and would then have another start.
    pub is_start_in_doubt: bool,
    /// k2's, whose weights are scores, and whose one final state must be the last.
    pub has_scores: bool,
    /// No line gives a state the final weight Zero, which HFST can't read.
    pub omits_dead_ends: bool,
    /// It may well be a list of numbers. Once its graphs are built, this takes in their evidence.
    pub is_in_doubt: bool,
}

impl Dialect {
    pub fn of(rows: &Rows, notation: Notation, sides: &[Side; 2]) -> Self {
        let Rows { is_archive, has_named_states, .. } = *rows;
        let vocabularies = || sides.iter().flat_map(|side| &side.vocabulary);
        let may_be_att =
            !is_archive && !has_named_states && !vocabularies().any(|words| words.given);
        let is_att = may_be_att
            && (rows.has_att_symbols()
                || rows.dividers().next().is_some()
                || notation.decimal_comma && !notation.is_guess);
        let is_start_in_doubt = may_be_att
            && !is_att
            && rows.rows.first().is_some_and(|first| {
                first.source != 0 && rows.text.line_at(first.offset).contains(&b'\t')
            })
            && vocabularies().count() == 2
            && !vocabularies().any(|words| EPSILONS.contains(&words.words.get(0)))
            && rows.arcs().any(|row| row.source == 0);
        let has_scores = !is_archive
            && (rows.arcs().any(|row| rows.token(row.tokens[0]) == b"-1")
                && sides[0].vocabulary.is_none()
                || rows.split == Split::Wide
                    && (rows.finals().next().is_some() || rows.text.bytes.contains(&b'[')));
        let is_zero = |weight: &[u8]| {
            notation
                .costs_of(weight)
                .next()
                .and_then(number::weight)
                .is_some_and(|cost| cost as f32 == f32::INFINITY)
        };
        let omits_dead_ends =
            !rows.finals().any(|row| row.columns == 2 && is_zero(rows.token(row.tokens[0])));
        let (arcs, finals) = (rows.arcs().count(), rows.finals().count());
        let lacks_arcs = finals > 1 + rows.dividers().count() + 64 * arcs
            && (arcs == 0 || has_repeated_finals(rows));
        Self {
            is_archive,
            has_named_states,
            is_att,
            is_start_in_doubt,
            has_scores,
            omits_dead_ends,
            is_in_doubt: lacks_arcs,
        }
    }
}

/// As an edge list has, if it is read as an FST.
fn has_repeated_finals(rows: &Rows) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    !rows.finals().all(|row| seen.insert(row.source))
}
