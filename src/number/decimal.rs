//! An [`Extended`] number to and from decimal digits.

use std::fmt;
use std::str::FromStr;

use super::{Extended, Wide};

/// Text with a larger power of ten is not read as a number.
pub(crate) const MOST_DECADES: i32 = 100_000;

impl Extended {
    /// value·10^decades, where the value counts as its shortest decimal.
    pub(crate) fn decimal(value: f64, decades: i32) -> Self {
        if decades == 0 || !value.is_normal() {
            return value.into();
        }
        Wide::decimal(value, decades, f64::MANTISSA_DIGITS as usize).extended()
    }

    /// The inverse of [`Self::decimal`], with no decades where a double holds the number.
    pub(crate) fn to_decimal(self) -> (f64, i32) {
        self.to_f64().map_or_else(|| self.scientific(), |value| (value, 0))
    }

    /// The shortest digits, from 1 to under 10, and their power of ten.
    fn scientific(self) -> (f64, i32) {
        let wide = Wide::from(self);
        let with_digits = |count: usize| {
            let (digits, decades) = wide.scientific(count);
            (digits.parse().expect("these are the digits of a number"), decades)
        };
        let reads_back = |&(value, decades): &(f64, i32)| Self::decimal(value, decades) == self;
        (15..17).map(with_digits).find(reads_back).unwrap_or_else(|| with_digits(17))
    }
}

impl FromStr for Extended {
    type Err = String;

    /// Any finite decimal.
    fn from_str(text: &str) -> Result<Self, String> {
        let refusal = || format!("`{text}` is no number between 1e-{MOST_DECADES} and 1e{MOST_DECADES} in size");
        let plain: f64 = text.parse().map_err(|_| refusal())?;
        let (digits, decades) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let digits: f64 = digits.parse().map_err(|_| refusal())?;
        if plain.is_normal() || digits == 0.0 {
            return Ok(plain.into());
        }
        match decades.parse::<i32>() {
            Ok(decades) if digits.is_finite() && decades.unsigned_abs() <= MOST_DECADES.unsigned_abs() => {
                Ok(Self::decimal(digits, decades))
            }
            _ => Err(refusal()),
        }
    }
}

impl fmt::Display for Extended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.to_f64() {
            Some(value) if value == 0.0 || (1e-4..1e15).contains(&value.abs()) => write!(f, "{value}"),
            _ => write!(f, "{self:e}"),
        }
    }
}

impl fmt::LowerExp for Extended {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, decades) = self.to_decimal();
        let text = f.precision().map_or_else(|| format!("{value:e}"), |places| format!("{value:.places$e}"));
        match text.split_once('e').map(|(digits, own)| (digits, own.parse::<i32>())) {
            Some((digits, Ok(own))) => write!(f, "{digits}e{}", own + decades),
            _ => f.write_str(&text),
        }
    }
}
