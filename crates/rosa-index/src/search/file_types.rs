//! Chooses documents by ripgrep's file types, such as `rust` for `*.rs`.

use ignore::types::{Types, TypesBuilder};

use crate::{Error, Label, Result};

#[derive(Debug)]
pub(super) struct FileTypes(Types);

impl FileTypes {
    /// A name that starts with `!` leaves its type out.
    pub fn new(names: &[String]) -> Result<Self> {
        let mut builder = TypesBuilder::new();
        builder.add_defaults();
        for name in names {
            match name.strip_prefix('!') {
                Some(name) => builder.negate(name),
                None => builder.select(name),
            };
        }
        builder.build().map(Self).map_err(|cause| match cause {
            ignore::Error::UnrecognizedFileType(name) => unknown(&name, &builder),
            other => Error::invalid(format!("bad file type: {other}")),
        })
    }

    pub fn covers(&self, label: Label) -> bool {
        let file = String::from_utf8_lossy(label.origin.file().unwrap_or(label.name));
        !self.0.matched(&*file, false).is_ignore()
    }
}

/// People often give a file's ending for its type, so the error names the types that have it.
fn unknown(name: &str, builder: &TypesBuilder) -> Error {
    let (definitions, ending) = (builder.definitions(), format!("*.{name}"));
    let holders = definitions.iter().filter(|it| it.globs().contains(&ending));
    let holders: Vec<&str> = holders.map(|it| it.name()).collect();
    Error::invalid(match holders.is_empty() {
        true => format!("unknown file type '{name}'; the types are ripgrep's, such as c and py"),
        false => format!("unknown file type '{name}'; {ending} is of type {}", holders.join(", ")),
    })
}
