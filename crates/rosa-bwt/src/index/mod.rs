//! A whole FM-index over bytes, with a file format of its own.

mod build;
mod cursor;
mod extract;
mod file;
mod hits;
mod source;

pub use build::Options;
pub use cursor::Cursor;
pub use file::FmIndex;
pub use hits::Hits;
pub use source::{InMemory, Source};
