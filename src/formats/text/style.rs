//! The ways in which programs print a float.

use std::fmt::Write;

/// The most digits that a style asks for.
const MAX_PRECISION: u8 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// C's `%.Ng`: so many significant digits, less the zeros at their end.
    General(u8),
    /// `%.Nf`.
    Fixed(u8),
    /// `%.Ne`.
    Exponent(u8),
    /// The fewest digits that tell the value from every other `f64` (if `wide`) or `f32`.
    /// With `point`, a whole number ends in `.0`, as in Python.
    Shortest { wide: bool, point: bool },
}

/// `digits` times ten to the `power`.
#[derive(Clone, Copy, PartialEq)]
pub struct Decimal {
    negative: bool,
    digits: u128,
    power: i32,
}

impl Decimal {
    pub fn parse(text: &str) -> Option<Self> {
        let (significand, power) = text.split_once('e').unwrap_or((text, "0"));
        let unsigned = significand.strip_prefix('-').unwrap_or(significand);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() {
            return None;
        }
        let digits = whole.chars().chain(fraction.chars()).try_fold(0u128, |digits, digit| {
            (digits < 1 << 120).then_some(())?;
            Some(digits * 10 + u128::from(digit.to_digit(10)?))
        })?;
        let power =
            i32::from(power.parse::<i16>().ok()?) - i32::from(i16::try_from(fraction.len()).ok()?);
        Some(Self { negative: unsigned.len() < significand.len(), digits, power })
    }

    /// The value, if it is a whole number from 0 up.
    pub fn natural(self) -> Option<u64> {
        let scale = 10u128.checked_pow(self.power.unsigned_abs())?;
        let whole = match self.power {
            0.. => self.digits.checked_mul(scale)?,
            _ => self.digits.is_multiple_of(scale).then(|| self.digits / scale)?,
        };
        u64::try_from(whole).ok().filter(|_| !self.negative)
    }

    pub fn count_digits(self) -> u32 {
        self.digits.checked_ilog10().unwrap_or(0) + 1
    }

    /// The styles that print as many digits as this has.
    pub fn styles(self) -> [Style; 3] {
        let precision = |digits: i32| digits.clamp(0, MAX_PRECISION.into()) as u8;
        let after_first = self.count_digits() as i32 - 1;
        [
            Style::General(precision(after_first + 1)),
            Style::Fixed(precision(-self.power)),
            Style::Exponent(precision(after_first)),
        ]
    }

    /// What to add to the last digit to get `other`.
    fn distance_to(self, other: Self) -> Option<i64> {
        let scale = 10u128.checked_pow(self.power.abs_diff(other.power))?;
        let target = match other.power >= self.power {
            true => other.digits.checked_mul(scale)?,
            false => other.digits / scale,
        };
        i64::try_from(i128::try_from(target).ok()? - self.digits as i128).ok()
    }
}

impl Style {
    /// What `fstprint` uses, for floats and doubles alike.
    pub const FSTPRINT: Self = Self::General(9);

    /// Those that are likely whatever a weight looks like.
    pub const COMMON: [Self; 6] = [
        Self::General(6),
        Self::FSTPRINT,
        Self::Shortest { wide: false, point: false },
        Self::Shortest { wide: false, point: true },
        Self::Shortest { wide: true, point: false },
        Self::Shortest { wide: true, point: true },
    ];

    pub fn id(self) -> u8 {
        match self {
            Self::General(precision) => 4 * precision,
            Self::Fixed(precision) => 4 * precision + 1,
            Self::Exponent(precision) => 4 * precision + 2,
            Self::Shortest { wide, point } => 4 * (u8::from(wide) + 2 * u8::from(point)) + 3,
        }
    }

    pub fn from_id(id: u64) -> Option<Self> {
        let precision =
            u8::try_from(id / 4).ok().filter(|&precision| precision <= MAX_PRECISION)?;
        match id % 4 {
            0 => (precision > 0).then_some(Self::General(precision)),
            1 => Some(Self::Fixed(precision)),
            2 => Some(Self::Exponent(precision)),
            _ => (precision < 4)
                .then_some(Self::Shortest { wide: precision & 1 != 0, point: precision & 2 != 0 }),
        }
    }

    /// The digits that this style prints for `value`; `None` if it isn't finite, or they are
    /// too many.
    fn round(self, value: f64, scratch: &mut String) -> Option<Decimal> {
        if let Some(decimal) = self.round_quickly(value) {
            return Some(decimal);
        }
        scratch.clear();
        match self {
            Self::General(digits) => write!(scratch, "{value:.*e}", usize::from(digits) - 1),
            Self::Fixed(decimals) => write!(scratch, "{value:.*}", usize::from(decimals)),
            Self::Exponent(decimals) => write!(scratch, "{value:.*e}", usize::from(decimals)),
            Self::Shortest { wide: true, .. } => write!(scratch, "{value:e}"),
            Self::Shortest { wide: false, .. } => write!(scratch, "{:e}", value as f32),
        }
        .ok()?;
        Decimal::parse(scratch)
    }

    /// The same by one multiplication, where its error can't change the result.
    fn round_quickly(self, value: f64) -> Option<Decimal> {
        const POWERS: [f64; 16] =
            [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
        let size = value.abs();
        let (decimals, range) = match self {
            Self::Fixed(decimals) => (usize::from(decimals), 0.0..1e10),
            Self::General(digits @ 1..=10) => {
                let least = POWERS[usize::from(digits) - 1];
                (
                    POWERS.iter().position(|power| size * power >= least)?,
                    least + 1.0..10.0 * least - 1.0,
                )
            }
            _ => return None,
        };
        let scaled = Some(size * POWERS.get(decimals)?).filter(|scaled| range.contains(scaled))?;
        let digits = (scaled + 0.5) as u64;
        let negative = value.is_sign_negative();
        ((scaled - digits as f64).abs() < 0.499).then_some(Decimal {
            negative,
            digits: digits.into(),
            power: -(decimals as i32),
        })
    }

    /// Whether its digits tell every `f64` from the next.
    pub fn is_wide(self) -> bool {
        matches!(
            self,
            Self::General(17..) | Self::Exponent(16..) | Self::Shortest { wide: true, .. }
        )
    }

    /// The correction with which this style might format `value` as `text`.
    pub fn correction(self, value: f64, text: &str, scratch: &mut String) -> Option<i64> {
        if self.is_wide() {
            return Some(text.parse::<f64>().ok()?.to_bits().wrapping_sub(value.to_bits()) as i64);
        }
        self.round(value, scratch)?.distance_to(Decimal::parse(text)?)
    }

    /// Puts `value` in `out`, with `correction` added to its last digit, or if the style is wide,
    /// to its last bit.
    pub fn format(self, value: f64, correction: i64, out: &mut String) -> Option<()> {
        let (value, correction) = match self.is_wide() && value.is_finite() {
            true => (f64::from_bits(value.to_bits().wrapping_add_signed(correction)), 0),
            false => (value, correction),
        };
        if !value.is_finite() {
            out.clear();
            let infinity = if value < 0.0 { "-Infinity" } else { "Infinity" };
            out.push_str(if value.is_nan() { "nan" } else { infinity });
            return Some(());
        }
        let Decimal { negative, digits, power } = self.round(value, out)?;
        let mut buffer = itoa::Buffer::new();
        let all = buffer.format(digits.checked_add_signed(correction.into())?);
        // The power of ten of the first digit.
        let magnitude = power + all.len() as i32 - 1;
        let trimmed = &all[..all.trim_end_matches('0').len().max(1)];
        out.clear();
        out.push_str(if negative { "-" } else { "" });
        match self {
            Self::Fixed(_) => push_plain(out, all, magnitude),
            Self::Exponent(decimals) if all == "0" => {
                push_scientific(out, &"0".repeat(usize::from(decimals) + 1), 0);
            }
            Self::Exponent(_) => push_scientific(out, all, magnitude),
            _ if all == "0" => out.push('0'),
            Self::General(digits) if (-4..digits.into()).contains(&magnitude) => {
                push_plain(out, trimmed, magnitude);
            }
            Self::Shortest { .. } if (-4..16).contains(&magnitude) => {
                push_plain(out, trimmed, magnitude);
            }
            _ => push_scientific(out, trimmed, magnitude),
        }
        if matches!(self, Self::Shortest { point: true, .. }) && !out.contains(['.', 'e']) {
            out.push_str(".0");
        }
        Some(())
    }
}

fn push_plain(out: &mut String, digits: &str, magnitude: i32) {
    let zeros = |count: usize| std::iter::repeat_n('0', count);
    let Ok(whole @ 1..) = usize::try_from(magnitude + 1) else {
        out.push_str("0.");
        out.extend(zeros((-magnitude - 1) as usize));
        return out.push_str(digits);
    };
    let (before, after) = digits.split_at(whole.min(digits.len()));
    out.push_str(before);
    out.extend(zeros(whole - before.len()));
    out.push_str(if after.is_empty() { "" } else { "." });
    out.push_str(after);
}

fn push_scientific(out: &mut String, digits: &str, magnitude: i32) {
    push_plain(out, digits, 0);
    let _ = write!(out, "e{magnitude:+03}");
}

#[cfg(test)]
mod tests {
    use super::Style::*;

    #[test]
    fn quick_rounding_gives_the_digits_that_exact_rounding_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let value = f64::from(rng.i32(-99_999_999..99_999_999)) / 10_f64.powi(rng.i32(0..14));
            let digits = rng.u8(1..=10);
            let exact = [
                (Fixed(digits), format!("{value:.*}", digits.into())),
                (General(digits), format!("{value:.*e}", usize::from(digits) - 1)),
            ];
            for (style, exact) in exact {
                let quick = style.round_quickly(value);
                assert!(quick.is_none() || quick == super::Decimal::parse(&exact), "{value}");
            }
        }
    }

    #[test]
    fn formats_as_printf_and_python_do() {
        let python = Shortest { wide: true, point: true };
        for (style, value, expected) in [
            (General(9), f64::from(0.1f32), "0.100000001"),
            (General(9), -0.0, "-0"),
            (General(9), 1e9, "1e+09"),
            (General(6), 999_999.5, "1e+06"),
            (General(6), 1200.0, "1200"),
            (General(6), 0.0001, "0.0001"),
            (General(6), 0.000_012_5, "1.25e-05"),
            (Fixed(6), 0.0, "0.000000"),
            (Fixed(3), -0.0421, "-0.042"),
            (Fixed(0), 30.0, "30"),
            (Exponent(2), 0.0, "0.00e+00"),
            (Exponent(3), 1.5e-100, "1.500e-100"),
            (python, 2.0, "2.0"),
            (python, 0.0, "0.0"),
            (python, std::f64::consts::LN_2, "0.6931471805599453"),
            (Shortest { wide: false, point: false }, f64::from(0.1f32), "0.1"),
            (Fixed(2), f64::NEG_INFINITY, "-Infinity"),
        ] {
            let mut out = String::new();
            style.format(value, 0, &mut out).unwrap();
            assert_eq!(out, expected);
            assert_eq!(super::Style::from_id(style.id().into()), Some(style));
        }
    }
}
