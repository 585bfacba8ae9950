use std::ffi::OsString;

use crate::args::{IndexArg, Matching, Query};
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

    #[command(flatten)]
    matching: Matching,
}

impl Args {
    pub fn run(self) -> Result {
        let pattern = self.query.pattern(&self.pattern)?;
        let options = self.matching.options(&self.query, &[&pattern])?;
        let index = self.query.open(&self.index)?;
        Ok(Status::found(match self.matching.is_plain() {
            true => index.contains(pattern)?,
            false => index.has_match(pattern, &options)?,
        }))
    }
}
