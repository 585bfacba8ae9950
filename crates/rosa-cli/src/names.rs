//! Joins a stream of results with the names of their documents, which lie on disk.

use std::io::Write;

use rosa_index::{Index, Label};

use crate::failure::Result;
use crate::output::{self, Escaped, Output};

/// Enough for the reads of their names to overlap, and little memory even if the names are long.
const BATCH_DOCUMENTS: usize = 512;

/// Calls `print` with each run of `items` in one document, and that document's id and label.
/// It holds at most `batch` items, so a long run comes in several calls.
pub fn by_document<T>(
    index: &Index,
    mut items: impl Iterator<Item = rosa_index::Result<T>>,
    batch: usize,
    with_fields: bool,
    document_of: impl Fn(&T) -> u64,
    mut print: impl FnMut(u64, Label, &[T]) -> Result<()>,
) -> Result<()> {
    let (mut held, mut documents) = (Vec::new(), Vec::new());
    loop {
        held.clear();
        while held.len() < batch && documents.len() < BATCH_DOCUMENTS {
            let Some(item) = items.next().transpose()? else { break };
            if documents.last() != Some(&document_of(&item)) {
                documents.push(document_of(&item));
            }
            held.push(item);
        }
        if held.is_empty() {
            return Ok(());
        }
        let labels = match with_fields {
            true => index.labels_with_fields(documents.drain(..))?,
            false => index.labels(documents.drain(..))?,
        };
        for run in held.chunk_by(|a, b| document_of(a) == document_of(b)) {
            let document = document_of(&run[0]);
            print(document, labels.get(document), run)?;
        }
    }
}

/// Prints the name of each of `documents`, or with `json` an object for each.
pub fn print(out: &mut Output, index: &Index, documents: Vec<u64>, json: bool) -> Result<()> {
    let print = |document: u64, label: Label, _: &[u64]| {
        Ok(match json {
            true => output::serialized(out, &rosa_json::Document::new(document, label)),
            false => writeln!(out, "{}", Escaped(label.name)),
        }?)
    };
    let batch = documents.len();
    by_document(index, documents.into_iter().map(Ok), batch, json, |&id| id, print)
}
