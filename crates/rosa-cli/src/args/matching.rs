//! The flags that let a pattern match more than its own bytes, or in fewer documents.

use rosa_index::limits::MAX_MISMATCHES;
use rosa_index::{Query, Scope};

use super::{Asking, Selecting};
use crate::failure::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Matching")]
pub struct Matching {
    /// Read patterns as token ids, parted by commas or spaces
    #[arg(long, conflicts_with = "hex")]
    pub ids: bool,

    /// Ignore case, by Unicode's simple case folding
    #[arg(short, long)]
    ignore_case: bool,

    #[command(flatten)]
    selecting: Selecting,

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

    pub fn scope(&self, asking: &Asking) -> Result<Scope> {
        Ok(self.selecting.scope()?.threads(asking.threads.unwrap_or(0)))
    }

    /// The query of `pattern`. It is checked, so that a mistake does not wait for a large index to open.
    pub fn query<'a>(&self, pattern: impl Into<Query<'a>>, scope: &Scope) -> Result<Query<'a>> {
        let query = Query::new(pattern)
            .decimal_ids(self.ids)
            .ignore_case(self.ignore_case)
            .mismatches(self.mismatches.unwrap_or(0))
            .both_strands(self.both_strands)
            .iupac(self.iupac)
            .within(scope.clone());
        query.check()?;
        Ok(query)
    }

    /// The queries of patterns from the command line.
    pub fn queries<'a>(
        &self,
        patterns: &'a [impl AsRef<[u8]>],
        scope: &Scope,
    ) -> Result<Vec<Query<'a>>> {
        patterns.iter().map(|pattern| self.query(pattern, scope)).collect()
    }
}
