//! The right answer to each query, found the slow and obvious way. The tests in `index/` use it too.

use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Some documents, with no index.
pub struct Scan {
    /// Each document's text.
    pub texts: Vec<Vec<u8>>,
    folded: Vec<Vec<u8>>,
    fold_case: bool,
}

impl Scan {
    /// With `fold_case`, the case of ASCII letters is ignored.
    pub fn new(texts: &[impl AsRef<[u8]>], fold_case: bool) -> Self {
        let texts: Vec<Vec<u8>> = texts.iter().map(|text| text.as_ref().to_vec()).collect();
        let mut scan = Self { folded: Vec::new(), texts, fold_case };
        scan.folded = scan.texts.iter().map(|text| scan.fold(text)).collect();
        scan
    }

    fn fold(&self, bytes: &[u8]) -> Vec<u8> {
        if self.fold_case { bytes.to_ascii_lowercase() } else { bytes.to_vec() }
    }

    /// The document and offset of each occurrence.
    pub fn hits(&self, pattern: &[u8]) -> Vec<(u64, u64)> {
        let (pattern, mut hits) = (self.fold(pattern), Vec::new());
        for (document, text) in (0..).zip(&self.folded) {
            let matches =
                (0..).zip(text.windows(pattern.len())).filter(|(_, window)| *window == pattern);
            hits.extend(matches.map(|(offset, _)| (document, offset)));
        }
        hits
    }

    /// The text before, in and after a match of `length` bytes.
    pub fn passage(&self, hit: (u64, u64), length: usize, context: usize) -> [&[u8]; 3] {
        let (text, start) = (&self.texts[hit.0 as usize], hit.1 as usize);
        let end = start + length;
        let after = &text[end..text.len().min(end + context)];
        [&text[start.saturating_sub(context)..start], &text[start..end], after]
    }

    /// The length and count of the longest prefix that occurs.
    pub fn longest_prefix(&self, pattern: &[u8]) -> (u64, u64) {
        let pattern = self.fold(pattern);
        let suffixes =
            self.folded.iter().flat_map(|text| (0..text.len()).map(|start| &text[start..]));
        let shared: Vec<usize> = suffixes
            .map(|suffix| suffix.iter().zip(&pattern).take_while(|(a, b)| a == b).count())
            .collect();
        let longest = shared.iter().copied().max().unwrap_or(0);
        let count = shared.iter().filter(|&&length| length == longest && length > 0).count();
        (longest as u64, count as u64)
    }

    /// Each byte that follows, or `None` for a document's end, with its count. The commonest is first.
    pub fn next_bytes(&self, pattern: &[u8]) -> Vec<(Option<u8>, u64)> {
        let mut counts = BTreeMap::new();
        for (document, offset) in self.hits(pattern) {
            let next = self.folded[document as usize].get(offset as usize + pattern.len()).copied();
            *counts.entry(next).or_insert(0) += 1;
        }
        let mut counts: Vec<(Option<u8>, u64)> = counts.into_iter().collect();
        counts.sort_by_key(|&(byte, count)| (Reverse(count), byte.is_none(), byte));
        counts
    }

    /// The start, end and count of each maximal span of `text` that occurs.
    pub fn spans(&self, text: &[u8], min_length: u64) -> Vec<(u64, u64, u64)> {
        let (mut spans, mut reached) = (Vec::new(), 0);
        for start in 0..text.len() as u64 {
            let (length, count) = self.longest_prefix(&text[start as usize..]);
            if start + length > reached && length >= min_length {
                spans.push((start, start + length, count));
            }
            reached = reached.max(start + length);
        }
        spans
    }

    /// The documents that hold all of `wanted`, or `any` of them, and none of `excluded`.
    pub fn documents(&self, wanted: &[Vec<u8>], any: bool, excluded: &[Vec<u8>]) -> Vec<u64> {
        let held = |text: &[u8], patterns: &[Vec<u8>]| {
            let is_held = |pattern: Vec<u8>| text.windows(pattern.len()).any(|at| at == pattern);
            patterns.iter().filter(|pattern| is_held(self.fold(pattern))).count()
        };
        let needed = if any { 1 } else { wanted.len() };
        let matches = |text: &[u8]| held(text, wanted) >= needed && held(text, excluded) == 0;
        (0..).zip(&self.folded).filter(|(_, text)| matches(text)).map(|(id, _)| id).collect()
    }
}
