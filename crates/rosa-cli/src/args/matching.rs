//! The flags that let a pattern match more than its own bytes, or in fewer documents.

use rosa_index::limits::MAX_MISMATCHES;
use rosa_index::pattern::{MatchOptions, Scope};

use super::Query;
use crate::failure::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Matching")]
pub struct Matching {
    /// Ignore case, by Unicode's simple case folding
    #[arg(short, long)]
    ignore_case: bool,

    /// Search only the documents whose names match; a leading ! leaves them out. Can be repeated
    #[arg(short, long)]
    glob: Vec<String>,

    /// Let up to K bytes differ from the pattern, from 0 to 3
    #[arg(long, value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=i64::from(MAX_MISMATCHES)))]
    mismatches: Option<u8>,

    /// Also look for the reverse complement of a DNA pattern
    #[arg(long)]
    pub both_strands: bool,

    /// Let IUPAC codes in a pattern match their bases, such as A or G for R
    #[arg(long)]
    iupac: bool,
}

impl Matching {
    /// Whether a hit can differ from its pattern.
    pub fn is_inexact(&self) -> bool {
        self.ignore_case || self.mismatches.is_some() || self.both_strands || self.iupac
    }

    /// Whether none of these flags is given.
    pub fn is_plain(&self) -> bool {
        !self.is_inexact() && self.glob.is_empty()
    }

    /// Checks `patterns` too, so that a mistake does not wait for a large index to open.
    pub fn options(&self, query: &Query, patterns: &[impl AsRef<[u8]>]) -> Result<MatchOptions> {
        let options = MatchOptions::new()
            .ignore_case(self.ignore_case)
            .mismatches(self.mismatches.unwrap_or(0))
            .both_strands(self.both_strands)
            .iupac(self.iupac)
            .scope(Scope::new().globs(&self.glob)?.threads(query.threads.unwrap_or(0)));
        patterns.iter().try_for_each(|pattern| options.check(pattern))?;
        Ok(options)
    }
}
