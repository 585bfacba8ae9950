//! A line that a search gives.

use std::ops::Range;
use std::sync::Arc;

pub(super) const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What all the lines of one document have in common.
#[derive(Clone, Default)]
pub(super) struct Document {
    pub id: u64,
    pub name: Arc<[u8]>,
    pub file: Option<Arc<[u8]>>,
    pub length: u64,
}

/// A line of a document, without its `\n`. As for ripgrep, a document's first line starts after any
/// UTF-8 byte-order mark.
///
/// With [`GrepOptions::in_parts`](super::GrepOptions::in_parts), a long line comes as several of
/// these in a row, which differ only in `skipped`, `text` and `matches`.
///
/// ```
/// # use rosa_index::grep::{GrepOptions, Regex};
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let line = index.grep(&Regex::new("s.a")?, &GrepOptions::new())?.next().unwrap()?;
/// assert_eq!((line.number, line.matches), (Some(1), vec![10..13]));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The document's id.
    pub document: u64,
    /// Its name.
    pub name: Arc<[u8]>,
    /// The file that it came from, if the index knows it.
    pub file: Option<Arc<[u8]>>,
    /// The line's number in the document, from 1, unless numbers were turned off.
    pub number: Option<u64>,
    /// The bytes of the document before the line.
    pub offset: u64,
    /// The bytes of the whole line.
    pub length: u64,
    /// Whether a `\n` follows it. Only a document's last line can lack one.
    pub has_line_end: bool,
    /// Whether the search selects it. If not, it is context. An inverted search selects the lines
    /// that have no matches.
    pub is_match: bool,
    /// The bytes of the line that earlier parts gave.
    pub skipped: u64,
    /// The line's original bytes, or those of this part.
    pub text: Vec<u8>,
    /// The matches, in bytes from the line's start. They do not overlap, and some may be empty.
    /// One that spans several parts is listed in each.
    pub matches: Vec<Range<u64>>,
}

impl Line {
    /// Whether this is the line's last part, or the whole of it.
    pub fn is_finished(&self) -> bool {
        self.skipped + self.text.len() as u64 == self.length
    }

    /// The matches that start in this part, as ripgrep lists them. It leaves out an empty match at
    /// the very end of a document.
    pub fn new_matches(&self) -> impl Iterator<Item = Range<u64>> {
        let starts = self.skipped..self.length + u64::from(self.has_line_end);
        self.matches.iter().filter(move |found| starts.contains(&found.start)).cloned()
    }

    /// A line of context, with no number and no text yet.
    pub(super) fn new(document: &Document, offsets: Range<u64>) -> Self {
        Self {
            document: document.id,
            name: document.name.clone(),
            file: document.file.clone(),
            number: None,
            offset: offsets.start,
            length: offsets.end - offsets.start,
            has_line_end: offsets.end < document.length,
            is_match: false,
            skipped: 0,
            text: Vec::new(),
            matches: Vec::new(),
        }
    }

    pub(super) fn offsets(&self) -> Range<u64> {
        self.offset..self.offset + self.length
    }
}
