//! OpenFst's flags for text.

use crate::graph::{SharedSymbols, WeightKind};
use crate::{Error, Result};

/// How text FSTs are read and printed: the flags of `fstcompile` and `fstprint`.
///
/// ```
/// let text = fstlza::TextOptions::new().acceptor(true).arc_type("log");
/// let options = fstlza::CompressOptions::new().text(text);
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TextOptions {
    pub(crate) acceptor: bool,
    pub(crate) mixed_labels: bool,
    pub(crate) isymbols: Option<SharedSymbols>,
    pub(crate) osymbols: Option<SharedSymbols>,
    pub(crate) arc_type: Option<String>,
}

impl TextOptions {
    /// A transducer with standard arcs and no symbol tables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says that an arc has one label, not two.
    pub fn acceptor(mut self, acceptor: bool) -> Self {
        self.acceptor = acceptor;
        self
    }

    /// Has a column of labels read as symbols even if most of them are numbers. Otherwise a text
    /// with such a column is not converted, as its few symbols are likely mistakes.
    pub fn mixed_labels(mut self, mixed: bool) -> Self {
        self.mixed_labels = mixed;
        self
    }

    /// Sets the arc type: `standard`, `log`, `log64`, or Kaldi's `lattice4` or
    /// `compactlattice44`.
    pub fn arc_type(mut self, arc_type: impl Into<String>) -> Self {
        self.arc_type = Some(arc_type.into());
        self
    }

    /// The first flag that says how labels are written, if any is set.
    pub(crate) fn label_flag(&self) -> Option<&'static str> {
        let flags = [
            (self.acceptor, "--acceptor"),
            (self.mixed_labels, "--mixed-labels"),
            (self.isymbols.is_some(), "--isymbols"),
            (self.osymbols.is_some(), "--osymbols"),
        ];
        flags.into_iter().find_map(|(is_set, flag)| is_set.then_some(flag))
    }

    /// Whether any is set, which says that the text is an FST.
    pub(crate) fn are_given(&self) -> bool {
        self.label_flag().is_some() || self.arc_type.is_some()
    }

    /// The arc type's place in [`ARC_TYPES`].
    pub(crate) fn arc_type_index(&self) -> Result<usize> {
        let name = self.arc_type.as_deref().unwrap_or(ARC_TYPES[0].0);
        ARC_TYPES.iter().position(|&(known, _)| known == name).ok_or_else(|| {
            Error::InvalidOptions(format!(
                "the arc type {name:?} is not standard, log, log64, lattice4 or compactlattice44"
            ))
        })
    }

    pub(crate) fn arc_type_and_kind(&self) -> Result<(&'static str, WeightKind)> {
        self.arc_type_index().map(|index| ARC_TYPES[index])
    }
}

/// The order is part of the format.
pub const ARC_TYPES: [(&str, WeightKind); 5] = [
    ("standard", WeightKind::Float),
    ("log", WeightKind::Float),
    ("log64", WeightKind::Double),
    ("lattice4", WeightKind::Words(2)),
    ("compactlattice44", WeightKind::CompactLattice),
];
