//! Patterns with 1,000 hits.

use super::hits;
use crate::latency::Kind;
use crate::section::{Section, Takes};

pub const SECTION: Section = Section {
    name: "locate",
    title: "Locate",
    method: "All offsets, in order, of patterns with about 1,000 hits. The patterns have 20 bytes, or \
        the nearest length of which the text has enough.",
    takes: Takes::Files,
    by_default: true,
    measure: |subject| hits::measure(subject, "locate", Kind::Locate, 1000, 25),
    report: |all| hits::report(all, "locate"),
};
