#![doc = include_str!("../README.md")]

mod error;
mod index;
mod info;
pub mod inspect;
pub mod limits;
mod memory;
mod opening;
mod options;
mod preload;
mod search;
mod shard;
pub mod storage;
mod write;

pub use error::{Error, Result};
pub use index::Index;
pub use info::{BlockCounts, Component, Info, MemoryByPreload};
pub use opening::Renumbering;
pub use options::{BitvectorKind, DirectoryKind, DirectoryName, DirectoryType, Preload, Profile};
pub use preload::OpenOptions;
pub use search::exact::named::DocumentNames;
pub use search::exact::tokens::{NextToken, NextTokens, TokenScore};
pub use search::tokens::PassageIds;
pub use search::{
    Count, Coverage, DocumentQuery, FieldValue, Group, Hint, Hit, Hits, Judgement, Labels,
    ManyHits, NextByte, Overlap, OverlapOptions, PageCursor, Pair, Pairs, Passage, Passages,
    PrefixMatch, Query, Scope, SearchOptions, SetAside, Span, Statistics, Strand, TextChunk,
    TextChunks, grep,
};
pub use shard::format::FORMAT_VERSION;
pub use shard::text::labels::{Label, Origin};
pub use shard::text::tokens::Tokenizer;
pub use shard::workers::{Progress, Stage};
pub use storage::context::QueryContext;
pub use write::verify::{Verification, VerifyDepth, VerifyOptions, verify};
pub use write::{
    BuildOptions, BuildSummary, Builder, Estimate, Note, Recipe, RepeatedNames, check_destination,
    commit_parts, convert, manifest_hash, merge, remove,
};
