//! Finds a table's delimiter and its header, which may lie below some titles.

use super::cells::Cells;
use crate::bytes::{decode::UTF8_MARK, stream::Stream};
use crate::formats::text::SAMPLE_BYTES;
use crate::{layout::Format, options::Options};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header is sought in this many rows.
const TITLE_ROWS: usize = 20;

/// The first rows, as one delimiter divides them.
pub struct Sample {
    pub delimiter: u8,
    /// Each row's cells, and where it ends.
    pub rows: Vec<(Vec<String>, usize)>,
}

impl Sample {
    pub fn all(stream: &mut Stream, options: &Options) -> Vec<Self> {
        let (text, is_all) = stream.sample_to_end(SAMPLE_BYTES);
        let text = text.strip_prefix(UTF8_MARK).unwrap_or(text);
        let delimiters: &[u8] =
            if options.chosen_format() == Format::Tsv { b"\t" } else { &DELIMITERS };
        delimiters.iter().map(|&delimiter| Self::new(text, is_all, delimiter)).collect()
    }

    fn new(text: &[u8], is_all: bool, delimiter: u8) -> Self {
        let (mut cells, mut rows, mut at) = (Cells::new(delimiter), Vec::new(), 0);
        while rows.len() < 2 * TITLE_ROWS && at < text.len() {
            cells.clear();
            let at_end =
                |cells: &mut Cells| cells.feed(b"\n").filter(|_| is_all).map(|_| text.len() - at);
            let Some(length) = cells.feed(&text[at..]).or_else(|| at_end(&mut cells)) else {
                break;
            };
            at += length;
            if cells.filled() > 0 {
                rows.push((cells.titles(), at));
            }
        }
        Self { delimiter, rows }
    }

    /// Whether most rows after this one are as wide as it is.
    pub fn is_followed_evenly(&self, row: usize) -> bool {
        let later = &self.rows[row + 1..];
        later.iter().filter(|other| other.0.len() == self.rows[row].0.len()).count() * 2
            >= later.len()
    }

    fn headers(samples: &[Self]) -> impl Iterator<Item = (&Self, usize)> {
        samples
            .iter()
            .flat_map(|sample| (0..sample.rows.len().min(TITLE_ROWS)).map(move |row| (sample, row)))
    }

    /// Of some rows that could be the header, the one that is most like one.
    fn best<'a>(headers: impl Iterator<Item = (&'a Self, usize)>) -> Option<(&'a Self, usize)> {
        headers.min_by_key(|&(sample, row)| {
            let titles = &sample.rows[row].0;
            let named = titles.iter().filter(|title| !title.is_empty()).count();
            let is_even =
                sample.is_followed_evenly(row) && (row == 0 || row + 1 < sample.rows.len());
            (!is_even, named < 2, row, std::cmp::Reverse(named))
        })
    }

    /// The header that has the text columns.
    pub fn header<'a>(samples: &'a [Self], options: &Options) -> Option<(&'a Self, usize)> {
        let has_texts = |&(sample, row): &(&Self, usize)| {
            let titles = &sample.rows[row].0;
            // Below the first row, a cell of data can have a column's name by chance.
            let follows_titles = sample.rows[..row]
                .iter()
                .all(|above| above.0.iter().filter(|cell| !cell.is_empty()).count() < titles.len());
            follows_titles && options.text_keys().all(|key| column_of(titles, key).is_some())
        };
        Self::best(Self::headers(samples).filter(has_texts))
    }

    pub fn likely_titles(samples: &[Self]) -> Vec<String> {
        let header = Self::best(Self::headers(samples));
        let titles = header.into_iter().flat_map(|(sample, row)| &sample.rows[row].0);
        titles.filter(|title| !title.is_empty()).cloned().collect()
    }
}

/// The column with this title, or else with this title in another letter case.
pub fn column_of(titles: &[String], key: &str) -> Option<usize> {
    let in_any_case = || titles.iter().position(|title| title.to_lowercase() == key.to_lowercase());
    titles.iter().position(|title| title == key).or_else(in_any_case)
}
