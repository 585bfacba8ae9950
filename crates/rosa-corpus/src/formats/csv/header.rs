//! Finds how a table is written, and its header, which may lie below some titles.
//!
//! The first rows are divided in every way that a table can be written. The way that wins has the
//! chosen columns in a row, and gives the rows below it as many cells. So for `id;text` above
//! `1;"a \"b\"; c"`, commas give no column `text`, semicolons with doubled quotes give a row that
//! is badly quoted, and semicolons with backslashes fit.

use super::{cells::Cells, quotes::Quotes};
use crate::bytes::{decode::UTF8_MARK, stream::Stream};
use crate::formats::text::SAMPLE_BYTES;
use crate::{file_name::FileName, layout::Format, options::Options};
use std::cmp::Reverse;

/// The header is sought in this many rows.
const TITLE_ROWS: usize = 20;
/// This many rows are judged in all.
const SAMPLED_ROWS: usize = 200;

/// The first rows, as one way of writing a table divides them.
pub struct Sample {
    pub delimiter: u8,
    pub quotes: Quotes,
    pub rows: Vec<SampledRow>,
}

pub struct SampledRow {
    pub cells: Vec<String>,
    /// Where it ends in the file.
    pub end: usize,
    /// Whether it starts with a quote.
    pub is_quoted: bool,
    is_well_quoted: bool,
}

/// A row that could be the header.
#[derive(Clone, Copy)]
pub struct Header<'a> {
    pub sample: &'a Sample,
    pub row: usize,
}

/// The ways of quoting that may be meant with this delimiter, with the likeliest first.
pub fn possible_quotes(delimiter: u8, options: &Options) -> Vec<Quotes> {
    match options.quotes {
        Some(quotes) => vec![quotes],
        // Many files with tabs use no quoting at all.
        None if delimiter == b'\t' => vec![Quotes::Double, Quotes::Backslash, Quotes::None],
        None => vec![Quotes::Double, Quotes::Backslash],
    }
}

impl Sample {
    /// In the order in which they win a tie.
    pub fn all(stream: &mut Stream, options: &Options) -> Vec<Self> {
        let is_named_as_tabs = FileName::of(stream.label()).is_tsv();
        let (text, is_all) = stream.sample_to_end(SAMPLE_BYTES);
        let text = text.strip_prefix(UTF8_MARK).unwrap_or(text);
        let mut delimiters = match options.chosen_format() {
            Format::Tsv => b"\t".to_vec(),
            _ if is_named_as_tabs => b"\t,;|".to_vec(),
            _ => b",;\t|".to_vec(),
        };
        // R puts spaces between cells by default, and then quotes each title.
        delimiters.extend(text.starts_with(b"\"").then_some(b' '));
        let ways = delimiters.into_iter().flat_map(|delimiter| {
            possible_quotes(delimiter, options).into_iter().map(move |quotes| (delimiter, quotes))
        });
        ways.map(|(delimiter, quotes)| Self::new(text, is_all, delimiter, quotes)).collect()
    }

    fn new(text: &[u8], is_all: bool, delimiter: u8, quotes: Quotes) -> Self {
        let (mut cells, mut rows, mut end) = (Cells::new(delimiter, quotes), Vec::new(), 0);
        while rows.len() < SAMPLED_ROWS && end < text.len() {
            cells.clear();
            let rest = &text[end..];
            let length = match cells.feed(rest) {
                Some(length) => length,
                None if is_all => {
                    cells.feed(b"\n");
                    rest.len()
                }
                None => break,
            };
            end += length;
            let is_well_quoted = quotes.enclose_cells(&rest[..length], delimiter);
            if cells.filled() > 0 || !is_well_quoted {
                rows.push(SampledRow {
                    cells: cells.titles(),
                    end,
                    is_quoted: rest.starts_with(b"\""),
                    is_well_quoted,
                });
            }
        }
        Self { delimiter, quotes, rows }
    }
}

impl<'a> Header<'a> {
    pub fn titles(self) -> &'a [String] {
        &self.sample.rows[self.row].cells
    }

    pub fn later_rows(self) -> &'a [SampledRow] {
        &self.sample.rows[self.row + 1..]
    }

    /// Whether each row starts with a name that has no title, as R writes it. Rows that merely end
    /// with a delimiter are as wide, but their last cell is always empty.
    pub fn has_row_names(self) -> bool {
        let (width, later) = (self.titles().len(), self.later_rows());
        // Under a lone title, such rows are more likely to be text with commas that lacks its quotes.
        (width > 1 || self.sample.rows[self.row].is_quoted || self.sample.delimiter == b'\t')
            && later.iter().all(|row| row.cells.len() == width + 1)
            && later.iter().any(|row| !row.cells[width].is_empty())
    }

    /// How many of the later rows are badly quoted, or not as wide as they should be.
    fn misfits(self) -> usize {
        let width = self.titles().len() + usize::from(self.has_row_names());
        self.later_rows()
            .iter()
            .filter(|row| row.cells.len() != width || !row.is_well_quoted)
            .count()
    }

    /// Whether most of the later rows fit.
    pub fn is_followed_evenly(self) -> bool {
        2 * self.misfits() <= self.later_rows().len()
    }

    fn all(samples: &'a [Sample]) -> impl Iterator<Item = Self> {
        let rows = |sample: &'a Sample| {
            (0..sample.rows.len().min(TITLE_ROWS)).map(move |row| Self { sample, row })
        };
        samples.iter().flat_map(rows)
    }

    /// Of some rows that could be the header, the one that is most like one.
    fn best(headers: impl Iterator<Item = Self>) -> Option<Self> {
        headers.min_by_key(|header| {
            let named = header.titles().iter().filter(|title| !title.is_empty()).count();
            let is_even =
                header.is_followed_evenly() && (header.row == 0 || !header.later_rows().is_empty());
            let width = Reverse((named, header.titles().len()));
            (!is_even, named < 2, header.row, width, header.misfits() > 0)
        })
    }

    /// The header that has the text columns.
    pub fn find(samples: &'a [Sample], options: &Options) -> Option<Self> {
        let has_texts = |header: &Self| {
            let titles = header.titles();
            // Below the first row, a cell of data can have a column's name by chance.
            let follows_titles = header.sample.rows[..header.row].iter().all(|above| {
                above.cells.iter().filter(|cell| !cell.is_empty()).count() < titles.len()
            });
            follows_titles && options.text_keys().all(|key| column_of(titles, key).is_some())
        };
        Self::best(Self::all(samples).filter(has_texts))
    }

    pub fn likely_titles(samples: &'a [Sample]) -> Vec<String> {
        let titles = Self::best(Self::all(samples)).into_iter().flat_map(Self::titles);
        titles.filter(|title| !title.is_empty()).cloned().collect()
    }
}

/// The column with this title, or else with this title in another letter case.
pub fn column_of(titles: &[String], key: &str) -> Option<usize> {
    let in_any_case = || titles.iter().position(|title| title.to_lowercase() == key.to_lowercase());
    titles.iter().position(|title| title == key).or_else(in_any_case)
}
