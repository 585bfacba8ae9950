//! Which files of a folder or an archive are read.

mod git;
pub mod globs;
mod hugging_face;
pub mod indexes;
pub mod walk;
