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
mod tree;

pub use code::Code;
pub use codec::{BlockEncoder, BlockFormat, BlockView, Guest, Region};
pub use directory::{
    BlindDirectory, BlockRef, CondensedBwt, CondensedDirectory, Directory, DirectoryLayout,
    DirectorySource, Interval, Lookup, ReversedBwt, StoredDirectory,
};
pub use error::BlockError;
pub use partition::{Block, DepthLimit, Partition};
pub use reduction::{BlockKind, Reduction, classify};
pub use sorted::SortedText;
pub use tree::{BlindTree, TreeEncoder};
