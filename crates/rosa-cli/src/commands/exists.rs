use std::ffi::OsString;

use crate::args::{IndexArg, Query};
use crate::failure::{Result, Status};

/// Tell by the exit status whether a pattern occurs
///
/// Prints nothing. The status is 0 if it occurs, and 1 if it does not.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa exists books.rosa 'Call me Ishmael' && echo found")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    pattern: OsString,

    #[command(flatten)]
    query: Query,
}

impl Args {
    pub fn run(self) -> Result {
        let pattern = self.query.pattern(&self.pattern)?;
        Ok(Status::found(self.query.open(&self.index)?.contains(pattern)?))
    }
}
