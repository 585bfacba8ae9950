//! The values of Parquet and Arrow columns, as text and as JSON.

use super::json_text::{for_each_string, nonfinite_as_null};
use super::{joined::Joined, json_parts::JsonWriter};
use serde::de::IgnoredAny;
use std::io::Write;

const SECONDS_A_DAY: i128 = 86_400;
/// Longer than any number, date or time that is printed.
const PRINTED_BYTES: usize = 48;
const MOST_DIGITS: i32 = 38;

/// What a column's stored values mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Strings, and a column that has only nulls.
    Text,
    /// Bytes, which many writers use for strings too.
    Binary,
    Boolean,
    Float,
    Integer {
        signed: bool,
    },
    /// An integer that stands for itself over 10 to the power of `scale`.
    Decimal {
        scale: i32,
    },
    /// Days since 1970.
    Date,
    /// A count of seconds over 10 to the power of `digits`, since 1970.
    Timestamp {
        digits: u32,
    },
    /// A count of such ticks since midnight.
    Time {
        digits: u32,
    },
    /// A count of such ticks, which is written in seconds.
    Duration {
        digits: u32,
    },
    Uuid,
    /// JSON text, whose strings are its values.
    Json,
}

/// One value of a column, as its library gives it.
#[derive(Clone, Copy)]
pub enum Stored<'a> {
    /// A decimal's are big-endian.
    Bytes(&'a [u8]),
    Number(i128),
    Single(f32),
    Double(f64),
}

impl Stored<'_> {
    fn is_finite(self) -> bool {
        match self {
            Self::Single(number) => number.is_finite(),
            Self::Double(number) => number.is_finite(),
            _ => true,
        }
    }
}

impl Scalar {
    pub fn decimal(precision: i32, scale: i32) -> Option<Self> {
        let fits = precision <= MOST_DIGITS && (-MOST_DIGITS..=MOST_DIGITS).contains(&scale);
        fits.then_some(Self::Decimal { scale })
    }

    /// Whether it tells records apart well enough to name them.
    pub fn can_name(self) -> bool {
        !matches!(self, Self::Boolean | Self::Float | Self::Time { .. } | Self::Duration { .. })
    }

    /// Adds a value as text.
    pub fn push(self, value: Stored, joined: &mut Joined) {
        match (self, value) {
            (Self::Text | Self::Binary, Stored::Bytes(bytes)) => joined.push(bytes),
            (Self::Json, Stored::Bytes(bytes)) => for_each_string(bytes, |text| joined.push(text)),
            _ if !value.is_finite() => {}
            _ => joined
                .start_value(PRINTED_BYTES)
                .into_iter()
                .for_each(|text| self.print(value, text)),
        }
    }

    /// Adds a value as JSON: a date or a time as a string, and bytes that are no text in hexadecimal.
    pub fn write(self, value: Stored, json: &mut JsonWriter) {
        match (self, value) {
            (Self::Json, Stored::Bytes(bytes))
                if serde_json::from_slice::<IgnoredAny>(&nonfinite_as_null(bytes)).is_ok() =>
            {
                json.copy(bytes);
            }
            (Self::Text | Self::Json, Stored::Bytes(bytes)) => json.string(bytes),
            (Self::Binary, Stored::Bytes(bytes)) if str::from_utf8(bytes).is_ok() => {
                json.string(bytes)
            }
            _ if !value.is_finite() => json.word("null"),
            (
                Self::Binary | Self::Uuid | Self::Date | Self::Time { .. } | Self::Timestamp { .. },
                _,
            ) => {
                json.word("\"");
                self.print(value, &mut json.bytes);
                json.close(b'"');
            }
            _ => self.print(value, json.start_value()),
        }
    }

    /// The number whose bytes these are, highest first.
    pub fn number_of(self, bytes: impl Iterator<Item = u8>) -> i128 {
        let mut bytes = bytes.peekable();
        let is_signed = self != Self::Integer { signed: false };
        let is_negative = is_signed && bytes.peek().is_some_and(|&first| first >= 0x80);
        bytes.fold(-i128::from(is_negative), |number, byte| number << 8 | i128::from(byte))
    }

    fn print(self, value: Stored, text: &mut Vec<u8>) {
        let number = match value {
            Stored::Bytes(bytes) if matches!(self, Self::Uuid | Self::Binary) => {
                for (at, byte) in bytes.iter().enumerate() {
                    let has_dash = self == Self::Uuid && matches!(at, 4 | 6 | 8 | 10);
                    let _ = write!(text, "{}{byte:02x}", if has_dash { "-" } else { "" });
                }
                return;
            }
            Stored::Bytes(bytes) => self.number_of(bytes.iter().copied()),
            Stored::Number(number) => number,
            Stored::Single(number) => return drop(write!(text, "{number:?}")),
            Stored::Double(number) => return drop(write!(text, "{number:?}")),
        };
        let printed = match self {
            Self::Boolean => (number != 0).to_string(),
            Self::Decimal { scale } => decimal(number, scale),
            Self::Duration { digits } => decimal(number, digits as i32),
            Self::Date => date(number),
            Self::Time { digits } => time(number, digits),
            Self::Timestamp { digits } => timestamp(number, digits),
            _ => return text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes()),
        };
        text.extend_from_slice(printed.as_bytes());
    }
}

fn decimal(number: i128, scale: i32) -> String {
    let (sign, places) = (if number < 0 { "-" } else { "" }, scale.unsigned_abs() as usize);
    if scale <= 0 {
        return format!("{number}{}", "0".repeat(if number == 0 { 0 } else { places }));
    }
    let digits = format!("{:0width$}", number.unsigned_abs(), width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    format!("{sign}{whole}.{fraction}")
}

fn date(days_since_1970: i128) -> String {
    const DAYS_IN_400_YEARS: i128 = 146_097;
    let is_leap = |year: i128| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    // The calendar repeats every 400 years.
    let mut year = 1970 + 400 * days_since_1970.div_euclid(DAYS_IN_400_YEARS);
    let mut day = days_since_1970.rem_euclid(DAYS_IN_400_YEARS);
    while day >= 365 + i128::from(is_leap(year)) {
        day -= 365 + i128::from(is_leap(year));
        year += 1;
    }
    let lengths = [31, 28 + i128::from(is_leap(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let mut month = 0;
    while day >= lengths[month] {
        day -= lengths[month];
        month += 1;
    }
    format!("{year:04}-{:02}-{:02}", month + 1, day + 1)
}

fn timestamp(ticks: i128, digits: u32) -> String {
    let ticks_a_day = SECONDS_A_DAY * 10i128.pow(digits);
    format!(
        "{}T{}",
        date(ticks.div_euclid(ticks_a_day)),
        time(ticks.rem_euclid(ticks_a_day), digits)
    )
}

fn time(ticks: i128, digits: u32) -> String {
    let (seconds, fraction) =
        (ticks.div_euclid(10i128.pow(digits)), ticks.rem_euclid(10i128.pow(digits)));
    let whole = format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match fraction {
        0 => whole,
        _ => format!("{whole}.{fraction:0width$}", width = digits as usize),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_write_them() {
        assert_eq!([decimal(2601, 2), decimal(-5, 2), decimal(7, -2)], ["26.01", "-0.05", "700"]);
        assert_eq!([date(0), date(-1), date(19_782)], ["1970-01-01", "1969-12-31", "2024-02-29"]);
        assert_eq!(timestamp(-1, 3), "1969-12-31T23:59:59.999");
        assert_eq!(timestamp(1_700_000_000, 0), "2023-11-14T22:13:20");
    }
}
