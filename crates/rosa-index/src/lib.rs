#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod alphabet;
mod build;
mod directory;
mod error;
mod index;
mod info;
#[doc(hidden)]
pub mod inspect;
pub mod limits;
mod manifest;
mod matcher;
mod options;
mod query;
mod reads;
mod shard;
pub mod storage;
mod units;
mod verify;

pub use build::{
    BuildOptions, BuildSummary, Builder, Estimate, Progress, Stage, check_destination,
    commit_parts, merge, remove,
};
pub use error::{Error, Result};
pub use index::Index;
pub use info::{BlockCounts, Component, Info};
pub use manifest::FORMAT_VERSION;
pub use options::{BitvectorKind, DirectoryKind, Profile};
pub use query::{
    Count, DocumentQuery, Hit, Hits, NextByte, Overlap, Passage, Passages, PrefixMatch,
    SearchOptions, Span, TextChunk, TextChunks,
};
pub use verify::{Verification, VerifyDepth, verify};
