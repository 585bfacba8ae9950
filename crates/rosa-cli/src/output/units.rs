//! Numbers for people.

use std::fmt;

/// A number of bytes, in binary units.
pub struct Size(pub u64);

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 7] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let power = self.0.max(1).ilog(1024);
        let value = self.0 as f64 / 1024f64.powi(power as i32);
        let decimals = usize::from(power > 0);
        out.pad(&format!("{value:.decimals$} {}", UNITS[power as usize]))
    }
}

/// A number with commas between its thousands.
pub struct Grouped(pub u64);

impl fmt::Display for Grouped {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&indicatif::HumanCount(self.0).to_string())
    }
}

/// As in `1 shard` and `2 shards`. With no commas, so that a script can read the number.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Only none is 0.0% and only all is 100.0%.
pub fn percent(part: u64, whole: u64) -> String {
    match 100.0 * part as f64 / whole.max(1) as f64 {
        share if part > 0 && share < 0.05 => "<0.1%".into(),
        share if part < whole && share >= 99.95 => ">99.9%".into(),
        share => format!("{share:.1}%"),
    }
}
