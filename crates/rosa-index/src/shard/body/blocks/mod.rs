//! The paper's structure: blocks of the suffix array, and a directory that leads to them.

mod addresses;
mod answers;
mod build;
mod directory_page;
mod directory_type;
mod followers;
mod gather;
mod layout;
mod oversized;
mod paged_directory;
mod prefix;
mod search;
mod settings;
mod stored;
mod watched;
mod writer;

pub use directory_type::{DirectoryName, DirectoryType};
pub(crate) use settings::BlockSettings;
