//! The values of Parquet and Arrow columns as text.

use super::{joined::Joined, json_text::for_each_string};
use std::io::Write;

const SECONDS_A_DAY: i128 = 86_400;
/// Longer than any number, date or time that is printed.
const PRINTED_BYTES: usize = 48;
const MOST_DIGITS: i32 = 38;

/// What a column's stored values mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar {
    /// Strings and binary values, and a column that has only nulls.
    Text,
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
    Uuid,
    /// JSON text, whose strings are its values.
    Json,
}

impl Scalar {
    pub fn decimal(precision: i32, scale: i32) -> Option<Self> {
        let fits = precision <= MOST_DIGITS && (-MOST_DIGITS..=MOST_DIGITS).contains(&scale);
        fits.then_some(Self::Decimal { scale })
    }

    /// Adds a value that is stored as bytes. A decimal's are big-endian.
    pub fn push_bytes(self, bytes: &[u8], joined: &mut Joined) {
        match self {
            Self::Uuid => {
                let Some(text) = joined.start_value(2 * bytes.len() + 4) else { return };
                for (at, byte) in bytes.iter().enumerate() {
                    let dash = if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                    let _ = write!(text, "{dash}{byte:02x}");
                }
            }
            Self::Text => joined.push(bytes),
            Self::Json => for_each_string(bytes, |text| joined.push(text)),
            _ => self.push_number(self.number_of(bytes.iter().copied()), joined),
        }
    }

    /// The number whose bytes these are, highest first.
    pub fn number_of(self, bytes: impl Iterator<Item = u8>) -> i128 {
        let mut bytes = bytes.peekable();
        let is_signed = self != Self::Integer { signed: false };
        let is_negative = is_signed && bytes.peek().is_some_and(|&first| first >= 0x80);
        bytes.fold(-i128::from(is_negative), |number, byte| number << 8 | i128::from(byte))
    }

    pub fn push_number(self, number: i128, joined: &mut Joined) {
        let Some(text) = joined.start_value(PRINTED_BYTES) else { return };
        let printed = match self {
            Self::Decimal { scale } => decimal(number, scale),
            Self::Date => date(number),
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
    let (seconds, fraction) =
        (ticks.div_euclid(10i128.pow(digits)), ticks.rem_euclid(10i128.pow(digits)));
    let (day, time) = (date(seconds.div_euclid(SECONDS_A_DAY)), seconds.rem_euclid(SECONDS_A_DAY));
    let whole = format!("{day}T{:02}:{:02}:{:02}", time / 3600, time / 60 % 60, time % 60);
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
