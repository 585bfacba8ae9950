//! The parts of the format that every index has: the manifest, and a shard's frame and settings.

pub(crate) mod contents;
pub(crate) mod file;
mod manifest;
mod negative;
mod numbering;
mod piece_set;
pub(crate) mod recipe;
mod settings;
mod version;

pub(crate) use manifest::{Manifest, ShardEntry};
pub(crate) use negative::{NegativeEntry, numberings};
pub(crate) use numbering::Numbering;
pub(crate) use piece_set::PieceSet;
pub(crate) use settings::{Settings, TextSettings, read_setting};
pub use version::FORMAT_VERSION;
