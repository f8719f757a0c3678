//! Numbers as a reader wants them.

use crate::number::Extended;

/// `value` to `digits` significant digits. Whole digits are never rounded away below a million.
pub(super) fn significant(value: impl Into<Extended>, digits: usize) -> String {
    let value = value.into();
    match value.to_f64() {
        Some(whole) if whole.fract() == 0.0 && whole.abs() < 1e6 => format!("{}", whole + 0.0),
        _ => decimal(value, digits),
    }
}

/// `value` to `digits` significant digits, with decimals even if it is whole. Zero has none.
fn decimal(value: Extended, digits: usize) -> String {
    match rounded(value, digits) {
        Some((_, exponent)) if (-4..6.max(digits as i32)).contains(&exponent) => {
            format!("{:.*}", (digits as i32 - 1 - exponent).max(0) as usize, value.nearest())
        }
        _ => scientific(value, digits),
    }
}

fn scientific(value: Extended, digits: usize) -> String {
    rounded(value, digits).map_or_else(|| value.to_string(), |(mantissa, exponent)| times_ten_to(&mantissa, exponent))
}

/// The mantissa and the exponent of `value` at `digits` significant digits, unless it is zero or not finite.
fn rounded(value: Extended, digits: usize) -> Option<(String, i32)> {
    let text = format!("{value:.*e}", digits.saturating_sub(1));
    let (mantissa, exponent) = text.split_once('e').filter(|_| value != 0.0.into())?;
    Some((mantissa.to_owned(), exponent.parse().ok()?))
}

/// Whether two values are equal once each is rounded to `digits` significant digits, or to a whole number if that is finer.
pub(super) fn look_equal(a: Extended, b: Extended, digits: usize) -> bool {
    decimal(a, digits) == decimal(b, digits)
}

/// The one way in which all numbers of a column are written.
#[derive(Clone, Copy, Debug)]
pub(super) struct ColumnFormat {
    notation: Notation,
    digits: usize,
    /// Whether commas separate the thousands.
    is_grouped: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Notation {
    Whole,
    Decimal,
    Scientific,
}

impl ColumnFormat {
    /// The plainest format that suits all of `values`.
    pub fn of(values: impl IntoIterator<Item = Extended>, digits: usize) -> Self {
        let sizes: Vec<f64> =
            values.into_iter().filter(|&value| value != 0.0.into()).map(|v| v.nearest().abs()).collect();
        let notation = if !sizes.iter().all(|size| (1e-4..1e10).contains(size)) {
            Notation::Scientific
        } else if sizes.iter().all(|size| size.fract() == 0.0) {
            Notation::Whole
        } else {
            Notation::Decimal
        };
        Self { notation, digits, is_grouped: sizes.iter().any(|&size| size >= 1e6) }
    }

    pub fn grouped(self) -> Self {
        Self { is_grouped: true, ..self }
    }

    pub fn show(self, value: Extended) -> String {
        let plain = value.nearest();
        let text = match self.notation {
            Notation::Scientific => return scientific(value, self.digits),
            Notation::Whole => format!("{:.0}", plain + 0.0),
            Notation::Decimal if plain.abs() < 999_000.0 || self.digits > 10 => decimal(value, self.digits.max(1)),
            Notation::Decimal => {
                let short: f64 = format!("{plain:.*e}", self.digits.saturating_sub(1)).parse().unwrap_or(plain);
                format!("{short}")
            }
        };
        if self.is_grouped { with_commas(&text) } else { text }
    }

    /// `mean ± deviation`, the second to the last place of the first.
    pub fn show_with_deviation(self, mean: Extended, deviation: Extended) -> String {
        if self.notation == Notation::Scientific {
            return format!("{} ± {}", scientific(mean, self.digits), scientific(deviation, 2));
        }
        let mean = Self { notation: Notation::Decimal, ..self }.show(mean);
        let places = mean.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let deviation = format!("{:.places$}", deviation.nearest());
        format!("{mean} ± {}", if self.is_grouped { with_commas(&deviation) } else { deviation })
    }
}

/// A number for a sentence: three significant digits or all whole ones, with commas between the thousands.
pub(super) fn in_prose(value: impl Into<Extended>) -> String {
    let value = value.into();
    ColumnFormat::of([value], 3).grouped().show(value)
}

fn with_commas(number: &str) -> String {
    let first = usize::from(number.starts_with('-'));
    let end = number.find('.').unwrap_or(number.len());
    let mut text = number.to_owned();
    (first + 1..end).rev().skip(2).step_by(3).for_each(|place| text.insert(place, ','));
    text
}

/// A number that is meant exactly, such as a tick or a parameter: `0.25`, `10⁶`, `2×10⁻⁸`.
pub(super) fn exact(value: impl Into<Extended>) -> String {
    let value = to_twelve_digits(value.into());
    let scientific = format!("{value:e}");
    match scientific.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) if exponent < -3 || exponent > 4 && mantissa.len() <= 4 || exponent > 20 => {
            times_ten_to(mantissa, exponent)
        }
        _ => format!("{}", value.nearest() + 0.0),
    }
}

/// Undoes the rounding in products such as 3 × 0.1.
pub(super) fn to_twelve_digits(value: Extended) -> Extended {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// A cell that names a row or a series. Long whole numbers, such as seeds, stay as they are.
pub(super) fn key(text: &str) -> String {
    text.parse().ok().filter(|_: &Extended| text.len() <= 12).map_or(text.to_owned(), exact)
}

/// A choice such as `short:step=0.020833333333333332` with its endless decimals as the fractions they are: `step=1/48`.
pub(super) fn with_fractions(choice: &str) -> String {
    let option = |text: &str| {
        let (key, value) = text.split_once('=').filter(|(_, value)| value.len() > 12)?;
        let value: f64 = value.parse().ok()?;
        let denominator = value.recip().round();
        (denominator < 1e4 && denominator.recip() == value).then(|| format!("{key}=1/{denominator}"))
    };
    choice.split(',').map(|text| option(text).unwrap_or(text.to_owned())).collect::<Vec<_>>().join(",")
}

/// An exponent to two places, with no minus sign on zero.
pub(super) fn exponent(value: f64) -> String {
    format!("{:.2}", (value * 100.0).round() / 100.0 + 0.0)
}

pub(super) const SUPERSCRIPTS: [char; 11] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻'];

pub(super) fn times_ten_to(mantissa: &str, exponent: i32) -> String {
    let raised: String =
        exponent.to_string().chars().map(|c| SUPERSCRIPTS[c.to_digit(10).unwrap_or(10) as usize]).collect();
    match (mantissa, exponent) {
        (_, 0) => mantissa.to_owned(),
        ("1", _) => format!("10{raised}"),
        _ => format!("{mantissa}×10{raised}"),
    }
}

/// `1 run`, `2 runs`.
pub(crate) fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_has_one_notation() {
        let column = |values: &[f64]| {
            let format = ColumnFormat::of(values.iter().map(|&value| value.into()), 3);
            values.iter().map(|&value| format.show(value.into())).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(column(&[68.0, 14764.0, 0.0]), "68 14764 0");
        assert_eq!(column(&[68.0, -1234567.0, 123456.0]), "68 -1,234,567 123,456");
        assert_eq!(column(&[2.0, 16835.2, 199999999.9]), "2.00 16,835 200,000,000");
        assert_eq!(column(&[250.0, 2e-9]), "2.50×10² 2.00×10⁻⁹");
        assert_eq!(ColumnFormat::of([21.0.into()], 3).show_with_deviation(21.0.into(), 1.234.into()), "21.0 ± 1.2");
    }

    #[test]
    fn numbers_keep_their_digits() {
        let shown = [14764.4, 140.0, 0.012345, 9.996, 1234567.0, -2.5e-9, 0.0].map(|value| significant(value, 3));
        assert_eq!(shown, ["14764", "140", "0.0123", "10.0", "1.23×10⁶", "-2.50×10⁻⁹", "0"]);
        assert_eq!([3.0 * 0.1, 1e6, 2e-8, 4004.0, 400004.0].map(exact), ["0.3", "10⁶", "2×10⁻⁸", "4004", "400004"]);
        assert_eq!(exponent(-0.001), "0.00");
        let choice = format!("short:step={},radius=0.0625,seed=112087263641142,q=0.1234567890123", 1.0 / 48.0);
        assert_eq!(with_fractions(&choice), "short:step=1/48,radius=0.0625,seed=112087263641142,q=0.1234567890123");
    }
}
