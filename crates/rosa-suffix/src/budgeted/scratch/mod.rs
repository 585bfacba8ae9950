//! Arrays on disk, in one file that has no name and so cannot outlive the process.

mod file;
mod packed;
mod tape;

pub(crate) use file::ScratchFile;
pub(crate) use packed::{PackedTape, pack, width_of};
pub(crate) use tape::Tape;
