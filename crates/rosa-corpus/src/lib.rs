#![doc = include_str!("../README.md")]

mod compression;
mod corpus;
mod decode;
mod detect;
mod error;
mod estimate;
mod formats;
mod input;
mod limits;
mod options;
mod path;
mod reader;
mod sink;
mod source;
mod split;
mod walk;

pub use corpus::Corpus;
pub use decode::{decode_lines, decode_text};
pub use error::{Error, ReadError};
pub use limits::{MAX_JSON_DEPTH, MAX_NAME_BYTES, MAX_RECORD_BYTES};
pub use options::{Format, Options};
pub use reader::Reader;
pub use sink::{Sink, Summary, Warning};
pub use source::{Layout, Source};
pub use walk::{LeftOut, Reason};
