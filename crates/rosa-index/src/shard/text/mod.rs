//! A shard's text: its frames, its documents and their names, its lines and its alphabet.

mod alphabet;
mod compression;
mod container;
mod decompression;
pub(crate) mod documents;
pub(crate) mod fields;
pub(crate) mod frames;
mod joined;
pub(crate) mod labels;
pub(crate) mod lookup;
pub(crate) mod matcher;
pub(crate) mod normalize;
mod occurrences;
pub(crate) mod original;
mod packed;
mod pieces;
pub(crate) mod rule;
mod starts;
mod stored_bytes;
pub(crate) mod tokens;

pub(crate) use alphabet::{Alphabet, SEPARATOR_STAND_IN};
pub(crate) use container::{Container, reach};
pub(crate) use joined::JoinedText;
pub(crate) use pieces::{PieceCursor, for_each_chunk};
pub(crate) use starts::PieceStarts;
