//! What an arc type's name says about its weights.

use crate::graph::WeightKind;
use crate::options::ARC_TYPES;

/// The most bytes in a fixed-width weight.
const MAX_WIDTH: usize = 4 * u8::MAX as usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArcType {
    pub kind: WeightKind,
    /// One and Zero are what `graph` takes them for, and every float is a cost.
    pub costs: bool,
    /// The alignment of the weight as a C++ struct, if a file may hold it as one.
    pub alignment: Option<usize>,
}

impl ArcType {
    pub fn named(name: &[u8]) -> Option<Self> {
        let scalar = |kind: WeightKind, costs| Self { kind, costs, alignment: Some(kind.width()) };
        Some(match name.strip_prefix(b"reverse_").unwrap_or(name) {
            b"standard" | b"tropical" | b"log" => scalar(WeightKind::Float, true),
            b"tropical64" | b"log64" => scalar(WeightKind::Double, true),
            b"real" | b"minmax" => scalar(WeightKind::Float, false),
            b"real64" | b"minmax64" => scalar(WeightKind::Double, false),
            b"lattice4" => Self { kind: WeightKind::Words(2), costs: true, alignment: Some(4) },
            b"lattice8" => Self { kind: WeightKind::Words(4), costs: false, alignment: Some(8) },
            b"compactlattice44" => {
                Self { kind: WeightKind::CompactLattice, costs: true, alignment: None }
            }
            _ => return Self::tuple(str::from_utf8(name).ok()?),
        })
    }

    /// The commonest arc type with this kind of weight.
    pub fn usual_name(kind: WeightKind) -> String {
        match (ARC_TYPES.iter().find(|&&(_, own)| own == kind), kind) {
            (Some((name, _)), _) => (*name).into(),
            (None, kind) => vec!["tropical"; kind.width() / 4].join("_LT_"),
        }
    }

    /// Lexicographic (`a_LT_b`), product (`a_X_b`) and power (`a_^3`) weights, and pairs such
    /// as `expectation_a_b`: each is its members in a row.
    fn tuple(name: &str) -> Option<Self> {
        let pair = ["expectation_", "signed_log_"].iter().find_map(|p| name.strip_prefix(p));
        let (mut width, mut members, mut costs, mut narrow) = (0, 0, pair.is_none(), true);
        for part in pair.unwrap_or(name).split('_').filter(|part| !["LT", "X"].contains(part)) {
            if let Some(power) = part.strip_prefix('^') {
                // After several members, the name doesn't say how many the power covers.
                let power = power.parse::<u8>().ok().filter(|_| members == 1)?;
                width *= usize::from(power);
            } else if part.len() < name.len() {
                let member = Self::named(part.as_bytes())?;
                narrow &= member.alignment? == 4;
                costs &= member.costs;
                width += member.kind.width();
                members += 1;
            }
            if width > MAX_WIDTH {
                return None;
            }
        }
        (width >= 8).then_some(Self {
            kind: WeightKind::Words((width / 4) as u8),
            costs: costs && narrow,
            alignment: narrow.then_some(4),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_widths() {
        let words = |name: &str| ArcType::named(name.as_bytes()).map(|t| (t.kind.width(), t.costs));
        assert_eq!(words("tropical_LT_tropical"), Some((8, true)));
        assert_eq!(words("tropical_LT_tropical_LT_tropical"), Some((12, true)));
        assert_eq!(words("tropical_X_log64"), Some((12, false)));
        assert_eq!(words("log_^5"), Some((20, true)));
        assert_eq!(words("expectation_log_log"), Some((8, false)));
        for unknown in ["", "tropicalsparsetuple", "left_gallic_standard", "log_^n", "log_^255_^9"]
        {
            assert_eq!(words(unknown), None, "{unknown}");
        }
    }
}
