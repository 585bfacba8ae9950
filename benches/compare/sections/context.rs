//! Patterns with 10 hits, each with the text around it.

use super::hits;
use crate::latency::Kind;
use crate::section::{Section, Takes};

pub const SECTION: Section = Section {
    name: "context",
    title: "Context",
    method: "All hits of patterns with about 10 hits, each with 40 bytes on either side.",
    takes: Takes::Files,
    by_default: true,
    measure: |subject| hits::measure(subject, "context", Kind::Context, 10, 250),
    report: |all| hits::report(all, "context"),
};
