//! Parsers for the values of options.

use std::fmt::Debug;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use rosa_index::limits::MAX_THREADS;

/// Bytes, as in `4096`, `128M` or `1.5GiB`. Every unit is binary, however it is spelled.
pub fn positive_size(text: &str) -> Result<u64, &'static str> {
    const MALFORMED: &str = "expected a size such as 4096, 128M or 1.5G";
    let text = text.trim().to_ascii_lowercase();
    let digits = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let (number, unit) = text.split_at(digits);
    let power = match unit.trim_start().as_bytes() {
        [] | [b'b'] => 0,
        [prefix] | [prefix, b'b' | b'i'] | [prefix, b'i', b'b'] => {
            1 + b"kmgtp".iter().position(|known| known == prefix).ok_or(MALFORMED)?
        }
        _ => return Err(MALFORMED),
    };
    let bytes = number.parse::<f64>().map_err(|_| MALFORMED)? * (1u64 << (10 * power)) as f64;
    match bytes {
        _ if power == 0 && bytes.fract() != 0.0 => Err("a fraction needs a unit, as in 1.5G"),
        ..1.0 => Err("it must be at least 1 byte"),
        _ if bytes >= u64::MAX as f64 => Err("it is too large"),
        _ => Ok(bytes as u64),
    }
}

/// As [`positive_size`], or 0.
pub fn size(text: &str) -> Result<u64, &'static str> {
    if text.trim() == "0" { Ok(0) } else { positive_size(text) }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("expected a number of seconds, such as 30 or 0.5")
}

pub fn positive_seconds(text: &str) -> Result<Duration, &'static str> {
    seconds(text).and_then(|time| if time.is_zero() { Err("it must be over 0") } else { Ok(time) })
}

pub fn thread_count() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=MAX_THREADS as u64)
}

/// One of a library's named values, listed in the help and in completions.
pub fn one_of<T>(names: impl IntoIterator<Item = &'static str>) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err: Debug + std::error::Error + Send + Sync> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}
