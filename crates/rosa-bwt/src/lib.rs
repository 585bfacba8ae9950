#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod error;
mod index;
mod keys;
mod layout;
mod page;
mod table;
mod walk;
mod writer;

pub use error::{Error, Result};
pub use index::{Cursor, FmIndex, Hits, InMemory, Options, Source};
pub use keys::{FenceKeys, KeyWriter};
pub use layout::{END_MARKER, Layout};
pub use page::{Page, PageBits};
pub use table::Table;
pub use walk::Walk;
pub use writer::PageWriter;
