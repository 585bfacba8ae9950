#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod body;
mod build;
mod context;
mod error;
mod format;
#[cfg(feature = "patterns")]
pub mod grep;
mod index;
mod info;
#[doc(hidden)]
pub mod inspect;
pub mod limits;
mod memory;
mod normalize;
mod opening;
mod options;
mod parallel;
#[cfg(feature = "patterns")]
pub mod pattern;
mod preload;
mod query;
mod reads;
mod shard;
pub mod storage;
#[cfg(feature = "patterns")]
mod sweep;
mod text;
mod verify;
mod workers;

pub use build::{
    BuildOptions, BuildSummary, Builder, Estimate, RepeatedNames, check_destination, commit_parts,
    convert, convert_at, merge, merge_at, remove, remove_at,
};
pub use context::QueryContext;
pub use error::{Error, Result};
pub use format::FORMAT_VERSION;
pub use index::Index;
pub use info::{BlockCounts, Component, Info, MemoryByPreload};
pub use options::{BitvectorKind, DirectoryKind, Preload, Profile};
pub use preload::OpenOptions;
pub use query::{
    Count, Coverage, DocumentQuery, Hit, Hits, NextByte, Overlap, OverlapOptions, Passage,
    Passages, PrefixMatch, SearchOptions, Span, TextChunk, TextChunks,
};
pub use verify::{Verification, VerifyDepth, verify, verify_at, verify_with};
pub use workers::{Progress, Stage};
