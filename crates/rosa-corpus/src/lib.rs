#![doc = include_str!("../README.md")]
// What the readers of tables share is unused in a build without them.
#![cfg_attr(not(feature = "parquet"), allow(dead_code))]

mod archive;
mod batches;
mod bytes;
mod corpus;
mod detect;
mod discovery;
mod error;
mod estimate;
mod file_name;
mod formats;
mod handler;
mod ids;
mod input;
mod layout;
mod left_out;
mod limits;
mod listing;
mod options;
mod output;
mod path;
mod reader;
mod records;
mod relisting;
mod remarks;
mod sink;
mod sought;
mod source;
mod split;
mod summary;
mod survey;
mod token_inputs;
mod unused;
mod warning;
mod weight;

pub use batches::{Batch, Batches, Document};
pub use bytes::decode::decode_text;
pub use corpus::Corpus;
pub use error::{Error, ReadError};
pub use formats::csv::quotes::Quotes;
pub use input::{Input, InputKind};
pub use layout::{Format, Layout};
pub use left_out::{LeftOut, Reason};
pub use limits::{
    MAX_EXPANSION, MAX_JSON_DEPTH, MAX_NAME_BYTES, MAX_NESTING, MAX_RECORD_BYTES, MAX_TOKEN_ID,
};
pub use listing::globs::Globs;
pub use options::Options;
pub use path::clean_file;
pub use reader::Reader;
pub use relisting::{KnownFile, Relisting};
pub use sink::Sink;
pub use source::{Source, Stamp};
pub use summary::{Folders, Summary};
pub use warning::Warning;
