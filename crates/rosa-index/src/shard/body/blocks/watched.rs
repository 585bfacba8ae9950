//! Turns passes over a suffix array into progress, and ends them if the build is cancelled.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rosa_suffix::{SortError, SuffixRows};

use crate::shard::body::sorting::AnyRows;
use crate::shard::workers::{Reporter, Stage};

pub(super) struct WatchedRows<'a> {
    rows: &'a AnyRows<'a>,
    reporter: &'a Reporter,
    /// The part of [`Stage::Partitioning`] that the passes take.
    share: Range<f64>,
    expected_rows: u64,
    /// Locked during a report, so that the reports arrive in order.
    rows_read: Mutex<u64>,
}

impl<'a> WatchedRows<'a> {
    pub fn new(
        rows: &'a AnyRows<'a>,
        passes: u64,
        share: Range<f64>,
        reporter: &'a Reporter,
    ) -> Self {
        let expected_rows = passes * rows.row_count();
        Self { rows, reporter, share, expected_rows, rows_read: Mutex::new(0) }
    }
}

impl SuffixRows for WatchedRows<'_> {
    type Position = u64;

    fn row_count(&self) -> u64 {
        self.rows.row_count()
    }

    fn positions<'a>(
        &'a self,
        rows: Range<u64>,
        buffer: &'a mut Vec<u64>,
    ) -> Result<&'a [u64], SortError> {
        let positions = self.rows.positions(rows, buffer)?;
        let mut rows_read = self.rows_read.lock().unwrap_or_else(PoisonError::into_inner);
        *rows_read = self.expected_rows.min(*rows_read + positions.len() as u64);
        let done = *rows_read as f64 / self.expected_rows as f64;
        let fraction = self.share.start + done * (self.share.end - self.share.start);
        self.reporter.report(Stage::Partitioning, fraction).map_err(|_| SortError::Cancelled)?;
        Ok(positions)
    }

    fn will_read(&self, rows: Range<u64>) {
        self.rows.will_read(rows);
    }
}
