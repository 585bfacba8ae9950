//! Seeded text to index, and the slow way to search it.

use std::sync::Arc;

use rosa_index::storage::Storage;
use rosa_index::{BuildOptions, Builder};

/// A name and a text.
pub type Document = (String, Vec<u8>);

fn next(state: &mut u64) -> usize {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 33) as usize
}

/// Random letters and spaces. The documents' numbers are their names and their seeds.
pub fn documents(numbers: std::ops::Range<u64>, bytes_each: usize) -> Vec<Document> {
    let text =
        |mut state| (0..bytes_each).map(|_| b"etaoinshrdl "[next(&mut state) % 12]).collect();
    numbers.map(|number| (number.to_string(), text(number))).collect()
}

/// Stretches of the text of 4 to 19 bytes. Every fourth has its last byte changed.
pub fn patterns(documents: &[Document], count: usize) -> Vec<Vec<u8>> {
    let mut state = u64::MAX;
    let pattern = |number| {
        let (_, text) = &documents[next(&mut state) % documents.len()];
        let length = 4 + next(&mut state) % 16;
        let mut pattern = text[next(&mut state) % (text.len() - length)..][..length].to_vec();
        if number % 4 == 3 {
            pattern[length - 1] = b'e';
        }
        pattern
    };
    (0..count).map(pattern).collect()
}

/// The document and the offset of each occurrence.
pub fn scan(documents: &[Document], pattern: &[u8]) -> Vec<(u64, u64)> {
    let mut hits = Vec::new();
    for (document, (_, text)) in (0..).zip(documents) {
        let found = (0..)
            .zip(text.windows(pattern.len()))
            .filter(|(_, at)| at[0] == pattern[0] && *at == pattern);
        hits.extend(found.map(|(offset, _)| (document, offset)));
    }
    hits
}

pub fn fill(mut builder: Builder, documents: &[Document]) {
    for (name, text) in documents {
        builder.add_document(name, text).unwrap();
    }
    builder.finish().unwrap();
}

pub fn build(storage: Arc<dyn Storage>, options: BuildOptions, documents: &[Document]) {
    fill(Builder::with_storage(storage, options).unwrap(), documents);
}
