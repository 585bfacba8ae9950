use std::ffi::OsString;

use crate::args::{Asking, IndexArg, Matching};
use crate::failure::Result;
use crate::output;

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
    asking: Asking,

    #[command(flatten)]
    matching: Matching,
}

impl Args {
    pub fn run(self) -> Result {
        let scope = self.matching.scope(&self.asking)?;
        let query = self.matching.query(self.asking.pattern(&self.pattern)?, &scope)?;
        let index = self.asking.open(&self.index)?;
        output::status(index.contains(&query)?, &index, &scope, &[query])
    }
}
