//! From a text to a stored index.

use std::io::Write;

use rosa_bits::prefetch;
use rosa_suffix::{Position, SuffixSorter};

use super::file::FileWriter;
use crate::{END_MARKER, Layout, PageWriter, Result};

const BATCH_ROWS: usize = 4 << 20;
/// How many rows ahead the text is fetched.
const LOOKAHEAD: usize = 32;

/// How an [`FmIndex`](crate::FmIndex) is built. A build takes 5 bytes of memory for each byte of
/// the text, beside the text, and 9 past 2 GiB.
///
/// ```
/// use rosa_bwt::{FmIndex, Options};
///
/// let mut file = tempfile::tempfile()?;
/// Options::new().page_rows(4096).sample_gap(16).write(b"mississippi", &mut file)?;
/// assert_eq!(FmIndex::open(file)?.locate(b"ssi")?, [2, 5]);
/// # Ok::<(), rosa_bwt::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Options {
    page_rows: Option<u64>,
    sample_gap: Option<u64>,
}

impl Options {
    /// Pages of 16,384 rows, and one sampled position in 32.
    pub fn new() -> Self {
        Self::default()
    }

    /// See [`Layout::with_page_rows`].
    #[must_use]
    pub fn page_rows(self, rows: u64) -> Self {
        Self { page_rows: Some(rows), ..self }
    }

    /// See [`Layout::with_sample_gap`].
    #[must_use]
    pub fn sample_gap(self, gap: u64) -> Self {
        Self { sample_gap: Some(gap), ..self }
    }

    /// Writes the index of `text` to `out`.
    ///
    /// # Errors
    ///
    /// If an option is out of range, memory runs out, or `out` fails.
    #[cfg(any(feature = "libsais", feature = "divsufsort"))]
    pub fn write(&self, text: &[u8], out: impl Write) -> Result<()> {
        self.write_with(&rosa_suffix::DefaultSorter::default(), text, out)
    }

    /// As [`write`](Self::write), with any suffix sorter.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the sorter fails, or `out` does.
    pub fn write_with(
        &self,
        sorter: &impl SuffixSorter,
        text: &[u8],
        out: impl Write,
    ) -> Result<()> {
        let layout = Layout::new(text.len() as u64 + 1, 257)?;
        let layout = self.page_rows.map_or(Ok(layout), |rows| layout.with_page_rows(rows))?;
        let layout = self.sample_gap.map_or(Ok(layout), |gap| layout.with_sample_gap(gap))?;
        let reversed = || text.iter().rev().copied().collect::<Vec<u8>>();
        if text.len() <= sorter.max_text_len::<u8, u32>() {
            let suffixes: Vec<u32> = sorter.suffix_array(&reversed())?;
            write_pages(layout, text, &suffixes, out)
        } else {
            let suffixes: Vec<u64> = sorter.suffix_array(&reversed())?;
            write_pages(layout, text, &suffixes, out)
        }
    }
}

/// `suffixes` is the suffix array of the reversed text.
fn write_pages<P: Position>(
    layout: Layout,
    text: &[u8],
    suffixes: &[P],
    out: impl Write,
) -> Result<()> {
    let (mut writer, mut file) = (PageWriter::new(layout), FileWriter::new(out));
    for batch in suffixes.chunks(BATCH_ROWS) {
        let row = |at: usize| {
            if let Some(ahead) = batch.get(at + LOOKAHEAD) {
                prefetch(text, text.len() - ahead.index());
            }
            let position = text.len() - batch[at].index();
            (text.get(position).map_or(END_MARKER, |&byte| u16::from(byte) + 1), position as u64)
        };
        writer.push(batch.len(), row)?.into_iter().try_for_each(|page| file.write_checked(page))?;
    }
    file.finish(&writer.finish()?)
}

#[cfg(any(feature = "libsais", feature = "divsufsort"))]
impl super::FmIndex {
    /// The index of `text`, in memory and with the default [`Options`].
    ///
    /// # Errors
    ///
    /// If memory runs out.
    pub fn build(text: &[u8]) -> Result<Self> {
        let mut stored = Vec::new();
        Options::new().write(text, &mut stored)?;
        stored.shrink_to_fit();
        Self::open(stored)
    }
}
