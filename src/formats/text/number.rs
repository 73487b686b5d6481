//! Integers and weights, read as C's `strtoll` and `strtod` read them.

/// Whether it is digits, perhaps after a sign.
pub fn is_integer(field: &[u8]) -> bool {
    let digits = unsigned(field);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// Whether it is meant as a number, even one that can't be read, such as `0,5`.
pub fn is_numeral(field: &[u8]) -> bool {
    let is_part = |byte: &u8| byte.is_ascii_digit() || b".,eE+-".contains(byte);
    unsigned(field) == b"Infinity"
        || field.iter().any(u8::is_ascii_digit) && field.iter().all(is_part)
}

fn unsigned(field: &[u8]) -> &[u8] {
    match field {
        [b'+' | b'-', rest @ ..] => rest,
        _ => field,
    }
}

/// An integer that is not negative.
#[inline]
pub fn natural(field: &[u8]) -> Option<u64> {
    let digits = Some(unsigned(field)).filter(|digits| !digits.is_empty())?;
    let value = digits.iter().try_fold(0u64, |value, &byte| {
        value.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into())
    })?;
    (value == 0 || field[0] != b'-').then_some(value)
}

/// A [`natural`], or a negative integer without zeros before it.
#[inline]
pub fn integer(field: &[u8]) -> Option<i64> {
    match field {
        [b'-', b'1'..=b'9', ..] => str::from_utf8(field).ok()?.parse().ok(),
        _ => natural(field)?.try_into().ok(),
    }
}

/// The end of an [`integer`] that is its plain spelling: no needless sign, and no zeros before it.
#[inline]
pub fn plain_digits(field: &[u8]) -> &[u8] {
    match field.iter().position(|byte| (b'1'..=b'9').contains(byte)) {
        Some(1) if field[0] == b'-' => field,
        first => &field[first.unwrap_or(field.len() - 1)..],
    }
}

/// An integer that is written as a program would write it.
#[inline]
pub fn plain_integer(field: &[u8]) -> Option<i64> {
    integer(field).filter(|_| plain_digits(field).len() == field.len())
}

pub fn weight(field: &[u8]) -> Option<f64> {
    // OpenFst's name for NaN.
    if field == b"BadNumber" {
        return Some(f64::NAN);
    }
    let magnitude = str::from_utf8(unsigned(field)).ok().filter(|m| !m.starts_with(['+', '-']))?;
    let value = match magnitude.strip_prefix("0x").or(magnitude.strip_prefix("0X")) {
        Some(digits) => hexadecimal(digits)?,
        None => magnitude.parse().ok()?,
    };
    Some(if field[0] == b'-' { -value } else { value })
}

/// What follows `0x` in the output of C's `%a`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, power) = text.split_once(['p', 'P']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = Some([whole, fraction].concat()).filter(|digits| !digits.starts_with('+'))?;
    let significand = u128::from_str_radix(&digits, 16).ok()?;
    let power = i64::from(power.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    // In two steps, since the whole power of two may be out of range where the result is not.
    let scale = |power: i64| f64::from_bits(((power.clamp(-1022, 1023) + 1023) as u64) << 52);
    Some(significand as f64 * scale(power / 2) * scale(power - power / 2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_weights_as_strtod_does() {
        let read = |field: &str| weight(field.as_bytes()).map(f64::to_bits);
        let valid = [(".5", 0.5), ("+5.", 5.0), ("-0", -0.0), ("1E-2", 0.01), ("-0x1.8p1", -3.0)];
        for (field, value) in valid.into_iter().chain([("inf", f64::INFINITY)]) {
            assert_eq!(read(field), Some(value.to_bits()), "{field}");
        }
        for field in ["", "-", "0,5", "--1", "1e", "1f", "0x", "Bad"] {
            assert_eq!(read(field), None, "{field}");
        }
    }
}
