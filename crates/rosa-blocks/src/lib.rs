#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod code;
mod codec;
mod cuts;
mod directory;
mod error;
mod partition;
mod reduction;
mod sorted;
mod streamed;
mod tree;

pub use code::Code;
pub use codec::{BlockEncoder, BlockFormat, BlockView, Guest, Region, StreamedEncoder};
pub use directory::{
    BlindDirectory, BlockRef, CondensedBwt, CondensedDirectory, Directory, DirectoryLayout,
    Interval, Lookup, ReversedBwt,
};
pub use error::BlockError;
pub use partition::{Block, Partition};
pub use reduction::{BlockKind, Reduction, classify, classify_streamed};
pub use sorted::SortedText;
pub use streamed::StreamedText;
pub use tree::{BlindTree, TreeEncoder};
