//! The flags that choose documents.

use std::fs::File;
use std::io;
use std::path::Path;

use rosa_corpus::decode_text;
use rosa_index::{DocumentNames, Scope};

use super::{file_label, is_standard_input};
use crate::failure::{Failure, Result};

#[derive(clap::Args)]
pub struct Selecting {
    /// Only the documents whose names match; a leading ! leaves them out. Can be repeated
    #[arg(short, long)]
    glob: Vec<String>,

    /// Only the documents that satisfy FIELD OP VALUE, such as lang=en, 'year>=2020' or 'url~\.edu/'.
    /// OP is one of = != < <= > >= ~. Can be repeated; all must hold
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,
}

impl Selecting {
    pub fn is_given(&self) -> bool {
        !self.glob.is_empty() || !self.conditions.is_empty()
    }

    pub fn scope(&self) -> Result<Scope> {
        Ok(Scope::new().globs(&self.glob)?.conditions(&self.conditions)?)
    }
}

/// `names` and those that the file at `path` lists. `-` is standard input.
pub fn with_listed(names: DocumentNames, path: &Path) -> Result<DocumentNames> {
    let label = file_label(path);
    if is_standard_input(path) {
        return Ok(names.read_list(decode_text(io::stdin()), &label)?);
    }
    let file = File::open(path).map_err(|cause| Failure::in_file(path, cause))?;
    Ok(names.read_list(decode_text(file), &label)?)
}
