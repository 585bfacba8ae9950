use std::ffi::OsString;
use std::io::Write;

use rosa_index::{DocumentQuery, Scope};

use crate::args::{Asking, IndexArg, Matching};
use crate::failure::Result;
use crate::names;
use crate::output::{self, Output};

/// List the documents that hold all of some patterns, or any
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa docs books.rosa whale harpoon
  rosa docs books.rosa --any colour color --not honour
  rosa docs linux.rosa --not SPDX-License-Identifier --count
  rosa docs web.rosa --where lang=de --json")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for. With none, every document is a candidate
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,

    /// One of the patterns is enough
    #[arg(long, requires = "patterns")]
    any: bool,

    /// Leave out the documents that hold this; can be repeated
    #[arg(long, value_name = "PATTERN", allow_hyphen_values = true)]
    not: Vec<OsString>,

    /// Print only how many documents there are
    #[arg(short, long)]
    count: bool,

    /// Print a JSON object for each document
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    matching: Matching,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let patterns = [self.asking.patterns(&self.patterns)?, self.asking.patterns(&self.not)?];
        let [wanted, excluded] =
            patterns.each_ref().map(|it| self.matching.queries(it, &Scope::new()));
        let (wanted, scope) = (wanted?, self.matching.scope(&self.asking)?);
        let query = match self.any {
            true => DocumentQuery::any_of(&wanted),
            false => DocumentQuery::all_of(&wanted),
        };
        let query = query.none_of(excluded?).within(scope.clone());
        let (documents, index) = (self.asking.open(&self.index)?)
            .following(|index| Ok((index.documents(&query)?, index.clone())))?;
        let found = documents.len();
        match (self.count, self.json) {
            (true, true) => output::serialized(out, &serde_json::json!({"count": found}))?,
            (true, false) => writeln!(out, "{found}")?,
            (false, json) => names::print(out, &index, documents, json)?,
        }
        output::status(found > 0, &index, &scope, &wanted)
    }
}
