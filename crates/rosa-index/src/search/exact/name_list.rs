//! Reads a list of documents: a name on each line, or JSON Lines with `name`.

use std::io::BufRead;

use serde::Deserialize;

use crate::{DocumentNames, Error, Result};

/// What a row of our JSON output says of its document.
#[derive(Deserialize)]
struct Row {
    /// An outer `None` is a row without the key. A report's row for a clean record has `null`.
    #[serde(default, deserialize_with = "present")]
    name: Option<Option<String>>,
    name_hex: Option<String>,
    file: Option<String>,
    file_hex: Option<String>,
}

fn present<'a, D: serde::Deserializer<'a>>(value: D) -> Result<Option<Option<String>>, D::Error> {
    Option::deserialize(value).map(Some)
}

/// The bytes of a text that is given in hexadecimal too, if it is not UTF-8.
fn exact(text: Option<String>, hex: Option<String>) -> Result<Option<Vec<u8>>, String> {
    let Some(hex) = hex else { return Ok(text.map(String::into_bytes)) };
    hex::decode(hex).map(Some).map_err(|cause| cause.to_string())
}

impl DocumentNames {
    /// Adds the documents that `list` names. `source` is what an error calls it.
    ///
    /// The list has a name on each line. Or, if its first line is a JSON object, it is JSON Lines
    /// with `name`, as the commands print them. A row's `file` then says whose document it means,
    /// and a row whose `name` is null means none. Empty lines are passed over.
    ///
    /// ```
    /// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// # builder.add_document("shore.txt", "she sells sea shells")?;
    /// # let index = builder.finish_and_open()?;
    /// let rows = br#"{"document": 0, "name": "shore.txt", "offset": 4}"#;
    /// let names = rosa_index::DocumentNames::default().read_list(&rows[..], "hits.jsonl")?;
    /// assert_eq!(index.named(names)?, [0]);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not text, or is JSON Lines with a row that is malformed or has no `name`.
    pub fn read_list(mut self, list: impl BufRead, source: &str) -> Result<Self> {
        self.has_list = true;
        let mut is_json = None;
        for (number, line) in (1u64..).zip(list.split(b'\n')) {
            let line = line.map_err(|cause| Error::io(source, cause))?;
            let line = line.strip_suffix(b"\r").unwrap_or(&line);
            if line.is_empty() {
                continue;
            }
            let bad = |cause: String| Error::invalid(format!("{source}: line {number}: {cause}"));
            // The commands print a name's control bytes as escapes.
            if line.iter().any(|byte| matches!(byte, 0..=8 | 0x0e..=0x1a | 0x1c..=0x1f)) {
                return Err(bad("it is not text; a list cannot be compressed or binary".into()));
            }
            let is_object = || line.starts_with(b"{\"") || line.starts_with(b"{ \"");
            if !*is_json.get_or_insert_with(is_object) {
                self.push(line.to_vec(), None);
                continue;
            }
            let row: Row = serde_json::from_slice(line).map_err(|cause| bad(cause.to_string()))?;
            let name = row.name.ok_or_else(|| bad("the row has no \"name\"".into()))?;
            if let Some(name) = exact(name, row.name_hex).map_err(bad)? {
                self.push(name, exact(row.file, row.file_hex).map_err(bad)?);
            }
        }
        Ok(self)
    }
}
