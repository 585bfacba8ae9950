//! The arguments that several commands share.

mod building;
mod changing;
mod input;
mod matching;
mod names;
mod query;
mod reading;
mod remote;
mod selecting;
mod values;

use std::path::Path;

pub use building::{NewIndex, Resources};
pub use changing::{Changing, Deferring};
pub use input::{Decoding, Files, Input};
pub use matching::Matching;
pub use names::Holders;
pub use query::{Asking, IndexArg, Limit, Sampling, decode_hex};
pub use reading::Reading;
pub use remote::{Grace, Remote};
pub use selecting::{Selecting, with_listed};
pub use values::{one_of, positive_seconds, positive_size, thread_count};

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn file_label(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}
