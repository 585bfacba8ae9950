//! Divides rows into cells.

use super::quotes::Quotes;
use csv_core::{ReadRecordResult, ReaderBuilder};

/// Splits one row at a time into cells.
pub struct Cells {
    parser: csv_core::Reader,
    pub delimiter: u8,
    pub quotes: Quotes,
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// How much of `bytes` and `ends` this row has filled.
    length: usize,
    pub count: usize,
}

impl Cells {
    pub fn new(delimiter: u8, quotes: Quotes) -> Self {
        let parser = ReaderBuilder::new()
            .delimiter(delimiter)
            .quoting(quotes != Quotes::None)
            .escape((quotes == Quotes::Backslash).then_some(b'\\'))
            .build();
        Self {
            parser,
            delimiter,
            quotes,
            bytes: vec![0; 1024],
            ends: vec![0; 16],
            length: 0,
            count: 0,
        }
    }

    /// Takes more of the row, and gives how much of `part` belongs to it if it ends there.
    pub fn feed(&mut self, part: &[u8]) -> Option<usize> {
        let mut taken = 0;
        while taken < part.len() {
            let (bytes, ends) = (&mut self.bytes[self.length..], &mut self.ends[self.count..]);
            let (result, read, written, ended) =
                self.parser.read_record(&part[taken..], bytes, ends);
            (taken, self.length, self.count) =
                (taken + read, self.length + written, self.count + ended);
            match result {
                ReadRecordResult::OutputFull => self.bytes.resize(self.length + self.length / 4, 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.count, 0),
                ReadRecordResult::Record => return Some(taken),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => {}
            }
        }
        None
    }

    pub fn clear(&mut self) {
        self.parser.reset();
        (self.length, self.count) = (0, 0);
    }

    /// Takes a whole row again, without the space that follows each delimiter.
    pub fn split_spaced(&mut self, row: &[u8]) {
        let (mut tight, mut is_quoted, mut is_after_delimiter) = (Vec::new(), false, false);
        for &byte in row {
            if !(is_after_delimiter && byte == b' ') {
                let starts_cell =
                    tight.last().is_none_or(|&last| last == self.delimiter || last == b'"');
                is_quoted ^= byte == b'"' && (is_quoted || starts_cell);
                tight.push(byte);
            }
            is_after_delimiter = byte == self.delimiter && !is_quoted;
        }
        tight.push(b'\n');
        self.clear();
        self.feed(&tight);
    }

    pub fn get(&self, column: usize) -> &[u8] {
        let start = column.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[column]]
    }

    /// The cells up to the last that is not blank.
    pub fn filled(&self) -> usize {
        (0..self.count)
            .rposition(|column| !self.get(column).trim_ascii().is_empty())
            .map_or(0, |last| last + 1)
    }

    pub fn titles(&self) -> Vec<String> {
        let title = |column| String::from_utf8_lossy(self.get(column)).trim().to_owned();
        (0..self.count).map(title).collect()
    }
}

pub fn count_lines(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    ends.filter(|&at| !text[at..].starts_with(b"\r\n")).count() as u64
}
