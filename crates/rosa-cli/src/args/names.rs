//! The arguments that choose among documents with one name.

use std::ffi::OsString;

use clap::ValueHint;
use rosa_index::DocumentNames;

use crate::output::Escaped;

#[derive(clap::Args)]
pub struct Holders {
    /// Only the documents that came from this file
    #[arg(long, value_hint = ValueHint::FilePath)]
    pub file: Option<OsString>,

    /// Take a name from every file that holds it. With --file and no name, take the whole file
    #[arg(long)]
    pub all: bool,
}

impl Holders {
    /// The documents with `names`, each of which may be spelled as the commands print it.
    pub fn of<'a>(&self, names: impl IntoIterator<Item = &'a OsString>) -> DocumentNames {
        let names = DocumentNames::new(names.into_iter().map(|name| name.as_encoded_bytes()));
        let file = self.file.as_ref().map(|file| rosa_corpus::clean_file(file.as_encoded_bytes()));
        let names = file.into_iter().fold(names, DocumentNames::file);
        names.all(self.all).printed_by(|name| Escaped(name).to_string().into())
    }

    pub fn takes_whole_file(&self) -> bool {
        self.file.is_some() && self.all
    }
}
