#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod answers;
mod fields;
pub mod grep;
mod record;
mod writing;

pub use answers::{Count, Document, Inexact, NextByte, Passage, Source, Span};
pub use fields::{Described, Flat, Omitted, Text};
pub use writing::{is_unsafe, write};

/// What [`record!`] expands to.
#[doc(hidden)]
pub mod __private {
    pub use serde::ser::{Serialize, SerializeMap, Serializer};
    pub use serde_json::Value;

    pub use crate::fields::{Field, ObjectSchema, Record};
}
