//! Builds indexes, and checks them against a scan.

use std::collections::BTreeMap;
use std::sync::Arc;

use rosa_index::storage::Storage;
use rosa_index::{BuildOptions, Builder, DocumentQuery, Hit, Index, OverlapOptions, SearchOptions};

pub use crate::scan::Scan;

pub fn build(documents: &[impl AsRef<[u8]>], options: BuildOptions) -> Index {
    fill(Builder::in_memory(options).unwrap(), documents).finish_and_open().unwrap()
}

pub fn build_in(
    storage: Arc<dyn Storage>,
    documents: &[impl AsRef<[u8]>],
    options: BuildOptions,
) -> Index {
    fill(Builder::with_storage(storage, options).unwrap(), documents).finish_and_open().unwrap()
}

pub fn fill(mut builder: Builder, documents: &[impl AsRef<[u8]>]) -> Builder {
    for (id, text) in documents.iter().enumerate() {
        builder.add_document(format!("document {id}"), text).unwrap();
    }
    builder
}

pub fn pairs(hits: impl Iterator<Item = rosa_index::Result<Hit>>) -> Vec<(u64, u64)> {
    hits.map(|hit| hit.map(|hit| (hit.document, hit.offset)).unwrap()).collect()
}

impl Scan {
    /// Checks every query that takes one pattern.
    pub fn check_pattern(&self, index: &Index, pattern: &[u8]) {
        let (hits, shown) = (self.hits(pattern), pattern.escape_ascii().to_string());
        assert_eq!(index.count(pattern).unwrap(), hits.len() as u64, "count {shown}");
        assert_eq!(index.contains(pattern).unwrap(), !hits.is_empty(), "contains {shown}");
        assert_eq!(pairs(index.locate(pattern).unwrap()), hits, "locate {shown}");

        for limit in [0, 1, 3, hits.len() / 2] {
            let limited = || index.locate(pattern).unwrap().limit(limit as u64);
            let some = pairs(limited());
            assert_eq!(
                (limited().total().unwrap(), some.len()),
                (hits.len() as u64, limit.min(hits.len()))
            );
            assert!(some.is_sorted_by(|a, b| a < b), "limited locate {shown}");
            assert!(
                some.iter().all(|hit| hits.binary_search(hit).is_ok()),
                "limited locate {shown}"
            );
            assert_eq!(pairs(limited()), some);
        }

        let passages = index.search(pattern, &SearchOptions::new().context(3)).unwrap();
        assert_eq!(passages.total().unwrap(), hits.len() as u64);
        let passages: Vec<_> = passages.take(200).map(Result::unwrap).collect();
        assert_eq!(passages.len(), hits.len().min(200));
        for (passage, &hit) in passages.iter().zip(&hits) {
            assert_eq!((passage.document, passage.offset), hit);
            let parts = [&passage.before[..], &passage.matched, &passage.after];
            assert_eq!(parts, self.passage(hit, pattern.len(), 3));
        }

        let found: Vec<_> =
            index.next_bytes(pattern).unwrap().iter().map(|next| (next.byte, next.count)).collect();
        assert_eq!(found, self.next_bytes(pattern), "next {shown}");

        let prefix = index.longest_prefix(pattern).unwrap();
        assert_eq!((prefix.length, prefix.count), self.longest_prefix(pattern), "prefix {shown}");
    }

    pub fn check_overlap(&self, index: &Index, text: &[u8], min_length: u64) {
        if index.info().text_bytes == 0 {
            return assert!(index.overlap(text, min_length).is_err());
        }
        let spans = self.spans(text, min_length);
        let options = OverlapOptions::new().min_length(min_length).one_strand(true);
        let overlap = index.overlap_many(&[text], &options).unwrap().remove(0);
        let found: Vec<_> =
            overlap.spans.iter().map(|span| (span.start, span.end, span.count)).collect();
        assert_eq!(found, spans, "overlap {} at {min_length}", text.escape_ascii());
        let covered = (0..text.len() as u64)
            .filter(|at| spans.iter().any(|span| (span.0..span.1).contains(at)));
        assert_eq!(overlap.covered_bytes, covered.count() as u64);
    }

    pub fn check_documents(&self, index: &Index, wanted: &[Vec<u8>], excluded: &[Vec<u8>]) {
        let [all, any] = [false, true].map(|any| self.documents(wanted, any, excluded));
        assert_eq!(index.documents(&DocumentQuery::all_of(wanted).none_of(excluded)).unwrap(), all);
        assert_eq!(index.documents(&DocumentQuery::any_of(wanted).none_of(excluded)).unwrap(), any);
    }

    pub fn check_text(&self, index: &Index) {
        assert_eq!(index.document_count(), self.texts.len() as u64);
        let mut streamed = BTreeMap::<u64, Vec<u8>>::new();
        for chunk in index.text(..).unwrap().map(Result::unwrap) {
            streamed.entry(chunk.document).or_default().extend(chunk.bytes);
        }
        assert_eq!(streamed.into_values().collect::<Vec<_>>(), self.texts);
        for (id, text) in (0..).zip(&self.texts) {
            let (start, end) = (text.len() / 3, text.len() - text.len() / 4);
            assert_eq!(index.document_len(id).unwrap(), text.len() as u64);
            assert_eq!(index.extract(id, ..).unwrap(), *text);
            assert_eq!(index.extract(id, start as u64..end as u64).unwrap(), text[start..end]);
            assert_eq!(index.extract(id, text.len() as u64 + 1..).unwrap(), b"");
            assert_eq!(
                index
                    .text(id..=id)
                    .unwrap()
                    .flat_map(|chunk| chunk.unwrap().bytes)
                    .collect::<Vec<_>>(),
                *text
            );
        }
    }

    /// Checks everything, with `patterns` for the queries that need some.
    pub fn check_all(&self, index: &Index, patterns: &[Vec<u8>]) {
        self.check_text(index);
        patterns.iter().for_each(|pattern| self.check_pattern(index, pattern));
        let counts: Vec<u64> =
            patterns.iter().map(|pattern| self.hits(pattern).len() as u64).collect();
        assert_eq!(index.count_many(patterns).unwrap(), counts);
        for group in patterns.chunks(3) {
            self.check_documents(index, group, &[]);
            self.check_documents(index, &group[1..], &group[..1]);
        }
        let text = patterns.concat();
        for min_length in [1, 3, 8] {
            self.check_overlap(index, &text[..text.len().min(120)], min_length);
        }
    }
}
