//! Parsers for the values of options.

use std::fmt::Debug;
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use rosa_index::limits::MAX_THREADS;
use rosa_pipeline::parse_size;

pub fn positive_size(text: &str) -> Result<u64, &'static str> {
    parse_size(text)
        .and_then(|size| if size == 0 { Err("it must be at least 1 byte") } else { Ok(size) })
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
