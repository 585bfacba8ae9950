//! The patterns of `grep`, as they were typed or read from files.

use std::ffi::OsString;
use std::path::PathBuf;

use rosa_corpus::{Corpus, Document, Format, Options};
use rosa_index::limits::MAX_REGEX_BYTES;

use crate::failure::{Failure, Result};
use crate::patterns::{BATCH_PATTERNS, refusal};

pub fn gather(typed: &[OsString], files: &[PathBuf]) -> Result<Vec<String>> {
    let typed = typed.iter().map(|pattern| as_text(pattern.as_encoded_bytes().to_vec()));
    let mut patterns = typed.collect::<Result<Vec<_>, _>>().map_err(Failure::Message)?;
    if !files.is_empty() {
        patterns.extend(read_patterns(files)?);
    }
    Ok(patterns)
}

/// Every line is a pattern, as for ripgrep: an empty one too, and one that looks like FASTA.
fn read_patterns(files: &[PathBuf]) -> Result<Vec<String>> {
    let corpus = Corpus::discover(files, &Options::new().format(Format::Lines))?;
    let (mut patterns, mut bytes) = (Vec::new(), 0);
    for batch in corpus.batches(BATCH_PATTERNS, MAX_REGEX_BYTES as usize)? {
        for Document { name, text, .. } in batch?.documents {
            bytes += text.len() as u64 + 1;
            let pattern = match bytes > MAX_REGEX_BYTES {
                true => Err(format!("the patterns are over the limit of {MAX_REGEX_BYTES} bytes")),
                false => as_text(text),
            };
            patterns.push(pattern.map_err(|cause| refusal(&name, &cause))?);
        }
    }
    Ok(patterns)
}

fn as_text(pattern: Vec<u8>) -> Result<String, String> {
    String::from_utf8(pattern).map_err(|error| {
        let place = error.utf8_error().valid_up_to();
        let byte = error.as_bytes()[place];
        format!(
            "the pattern is not UTF-8 at byte {}; write that byte as (?-u:\\x{byte:02X})",
            place + 1
        )
    })
}
