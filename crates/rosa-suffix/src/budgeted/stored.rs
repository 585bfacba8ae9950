//! What a budgeted sort leaves on disk.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;

use super::meter::Meter;
use super::runs::Runs;
use super::scratch::{PackedTape, Tape, pack, width_of};
use crate::rows::within;
use crate::{SortError, SplitByte, SuffixRows, Text};

const BYTES_PER_TASK: usize = 1 << 18;

/// A suffix array in the scratch file of a [`BudgetedSorter`](crate::BudgetedSorter). Read it as
/// [`SuffixRows`], or through a [`RowStream`](crate::RowStream).
///
/// ```
/// use rosa_suffix::{BudgetedSorter, DefaultSorter, SuffixRows, Text};
///
/// let sorter = BudgetedSorter::new(DefaultSorter::default(), 1000);
/// let rows = sorter.sort_and_merge(Text::new(b"banana"))?;
/// assert_eq!(rows.positions(1..4, &mut Vec::new())?, [5, 3, 1]);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub struct StoredRows {
    form: Form,
    rows: u64,
}

enum Form {
    Chunks(Runs),
    Merged(PackedTape),
}

impl StoredRows {
    pub(super) fn in_chunks(runs: Runs) -> Self {
        Self { rows: runs.rows, form: Form::Chunks(runs) }
    }

    pub(super) fn merged(runs: Runs, meter: &Meter) -> Result<Self, SortError> {
        let (rows, width) = (runs.rows, width_of(runs.rows as usize - 1));
        let (tape, _) = runs
            .merge(width, meter, |_, values, bytes| pack(values.iter().copied(), width, bytes))?;
        Ok(Self { rows, form: Form::Merged(PackedTape { tape, width }) })
    }
}

impl SuffixRows for StoredRows {
    type Position = u64;

    fn row_count(&self) -> u64 {
        self.rows
    }

    fn positions<'a>(
        &self,
        rows: Range<u64>,
        buffer: &'a mut Vec<u64>,
    ) -> Result<&'a [u64], SortError> {
        let rows = within(rows, self.rows);
        match &self.form {
            Form::Chunks(runs) => runs.read(rows, buffer)?,
            Form::Merged(packed) => {
                buffer.clear();
                buffer.extend(packed.read(rows, &mut Vec::new())?);
            }
        }
        Ok(buffer)
    }

    fn will_read(&self, rows: Range<u64>) {
        if let Form::Merged(packed) = &self.form {
            packed.tape.will_read(packed.bytes_of(within(rows, self.rows)));
        }
    }
}

impl fmt::Debug for StoredRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredRows").field("rows", &self.rows).finish_non_exhaustive()
    }
}

/// A BWT in the scratch file of a [`BudgetedSorter`](crate::BudgetedSorter), one byte a symbol. The
/// end marker's row is left out.
///
/// ```
/// use rosa_suffix::{BudgetedSorter, DefaultSorter, Text};
///
/// let mut bytes = *b"banana";
/// let mut bwt = BudgetedSorter::new(DefaultSorter::default(), 1000).bwt(Text::new(&bytes))?;
/// bwt.exchange(&mut bytes)?;
/// assert_eq!((&bytes, bwt.marker_row()), (b"annbaa", 4));
/// bwt.exchange(&mut bytes)?;
/// assert_eq!(&bytes, b"banana");
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
pub struct StoredBwt {
    /// Has an unused byte in the end marker's row.
    bytes: Tape,
    len: usize,
    marker_row: usize,
    split: Option<SplitByte>,
}

impl StoredBwt {
    /// The values of `runs` are 0 for the end marker, and otherwise the symbol plus one.
    pub(super) fn merged(runs: Runs, text: Text, meter: &Meter) -> Result<Self, SortError> {
        let raised_value = text.split().map_or(u64::MAX, |split| u64::from(split.byte()) + 2);
        let (bytes, found) = runs.merge(u8::BITS, meter, |first, values, bytes| {
            bytes.clear();
            let byte_of = |&value: &u64| value.saturating_sub(1 + u64::from(value >= raised_value));
            bytes.extend(values.iter().map(|value| byte_of(value) as u8));
            let rows = (first as usize..).zip(values.iter().copied());
            rows.filter(|&(_, value)| value == 0 || value == raised_value).collect::<Vec<_>>()
        })?;
        let (mut marker_row, mut raised) = (None, Vec::new());
        for (row, value) in found.into_iter().flatten() {
            match value {
                0 => marker_row = Some(row),
                _ => raised.push(row - usize::from(marker_row.is_some())),
            }
        }
        let split = text.split().map(|split| SplitByte::new(split.byte(), raised));
        Ok(Self { bytes, len: text.len(), marker_row: marker_row.unwrap_or(0), split })
    }

    /// The row whose symbol is the end marker.
    pub fn marker_row(&self) -> usize {
        self.marker_row
    }

    /// What the BWT's bytes stand for, if the text has a split byte.
    pub fn split(&self) -> Option<&SplitByte> {
        self.split.as_ref()
    }

    /// Swaps what is on disk with `bytes`, on the current `rayon` pool. So the BWT can take the
    /// text's place in memory, and a second call brings the text back.
    ///
    /// # Errors
    ///
    /// If `bytes` is not as long as the text, or the disk fails. Both are then in an unknown state.
    pub fn exchange(&mut self, bytes: &mut [u8]) -> Result<(), SortError> {
        if bytes.len() != self.len {
            return Err(SortError::WrongRowCount {
                expected: self.len + 1,
                found: bytes.len() + 1,
            });
        }
        let (above, below) = bytes.split_at_mut(self.marker_row);
        for (start, bytes) in [(0, above), (self.marker_row + 1, below)] {
            let tasks = bytes.par_chunks_mut(BYTES_PER_TASK).enumerate();
            tasks.try_for_each_init(Vec::new, |outgoing, (task, bytes)| {
                let offset = (start + task * BYTES_PER_TASK) as u64;
                bytes.clone_into(outgoing);
                self.bytes.read(offset, bytes)?;
                self.bytes.write(offset, outgoing)
            })?;
        }
        Ok(())
    }
}

impl fmt::Debug for StoredBwt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoredBwt").field("len", &self.len).finish_non_exhaustive()
    }
}
