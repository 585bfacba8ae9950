//! The arguments that several commands share.

mod building;
mod input;
mod matching;
mod query;
mod reading;
mod values;

use std::path::{Path, PathBuf};

use clap::ValueHint;
use rosa_pipeline::StorageOptions;

pub use building::{NewIndex, Resources};
pub use input::{Decoding, Input};
pub use matching::{Matching, with_match_fields};
pub use query::{IndexArg, Limit, Query, decode_hex};
pub use reading::Reading;
pub use values::{one_of, positive_size, thread_count};

use crate::failure::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Indexes at URLs")]
pub struct Remote {
    /// Keep the shards' directories in DIR, so that each is fetched once [env: ROSA_CACHE]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cache: Option<PathBuf>,

    /// Ask EC2 instance metadata if there are no other S3 credentials [env: ROSA_INSTANCE_METADATA]
    #[arg(long)]
    instance_metadata: bool,
}

impl Remote {
    pub fn options(&self) -> StorageOptions {
        let mut options = StorageOptions::new();
        if let Some(folder) = &self.cache {
            options = options.cache(folder);
        }
        if self.instance_metadata { options.instance_metadata(true) } else { options }
    }

    /// `location` for a message: without the password or the query of a URL.
    pub fn label(&self, location: impl AsRef<Path>) -> Result<String> {
        Ok(self.options().storage(location)?.location(""))
    }
}

pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn file_label(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}
