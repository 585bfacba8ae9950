//! The rows of the reversed text, in order.

use rayon::prelude::*;
use rosa_bits::prefetch;
use rosa_suffix::{LargeBuffer, SplitByte, Text};

use super::in_memory::{AnyRows, suffix_array};
use super::symbols::{Reversed, Symbols};
use crate::shard::workers::{SortJob, SortMethod, Stage, Workers};
use crate::{Error, Result};

const ROWS_PER_TASK: usize = 1 << 16;
const TASKS_PER_THREAD: usize = 2;
const LOOKAHEAD: usize = 32;

/// Takes the reversed text, some rows' positions in it, and their codes: the preceding symbol plus
/// one, or 0 for none.
pub(in crate::shard::body) type RowSink<'a> =
    dyn FnMut(Text, &[u64], &[u16]) -> Result<()> + Send + 'a;

/// Neighbouring rows, as a [`RowSink`] takes them.
#[derive(Default)]
struct RowBuffer {
    positions: Vec<u64>,
    codes: Vec<u16>,
}

/// Sorts the reverse of `text`, and gives all rows to `sink`, on the workers' pool. Each batch but
/// the last has a multiple of 65,536 rows. Returns their BWT, with the text freed.
pub(in crate::shard::body) fn stream_reversed(
    text: Symbols,
    workers: &Workers,
    sink: &mut RowSink,
) -> Result<Reversed> {
    let job = workers.sort_job();
    let (text, rows) = workers.run_unstoppable(move || sort_reversed(text, &job))?;
    let mut buffer = LargeBuffer::zeroed(text.len).map_err(Error::build)?;
    let (mut filled, mut marker_row, mut raised) = (0, 0, Vec::new());
    let mut keep = |codes: &[u16]| {
        let raised_code = text.split.as_ref().map_or(u16::MAX, |split| u16::from(split.byte()) + 2);
        for (part, codes) in codes.split(|&code| code == 0).enumerate() {
            marker_row = if part == 1 { filled } else { marker_row };
            for (byte, &code) in buffer[filled..].iter_mut().zip(codes) {
                *byte = (code - 1 - u16::from(code >= raised_code)) as u8;
            }
            if codes.contains(&raised_code) {
                let places = (filled..).zip(codes).filter(|&(_, &code)| code == raised_code);
                raised.extend(places.map(|(place, _)| place));
            }
            filled += codes.len();
        }
    };

    let batch_rows = ROWS_PER_TASK * TASKS_PER_THREAD * workers.pool.current_num_threads();
    let (mut ready, mut next) = (RowBuffer::default(), RowBuffer::default());
    workers.pool.install(|| {
        ready.fill(text.text(), &*rows, 0, batch_rows)?;
        for first in (0..=text.len).step_by(batch_rows) {
            workers.report(Stage::WritingBlocks, first as f64 / (text.len + 1) as f64)?;
            let (taken, filled) = rayon::join(
                || sink(text.text(), &ready.positions, &ready.codes).map(|()| keep(&ready.codes)),
                || next.fill(text.text(), &*rows, first + batch_rows, batch_rows),
            );
            taken.and(filled)?;
            std::mem::swap(&mut ready, &mut next);
        }
        Ok::<_, Error>(())
    })?;
    let split = text.split.as_ref().map(|split| SplitByte::new(split.byte(), raised));
    Ok(Reversed {
        symbols: Symbols { buffer, len: text.len, split, sorted_len: text.len },
        marker_row,
    })
}

fn sort_reversed(mut text: Symbols, job: &SortJob) -> Result<(Symbols, Box<AnyRows<'static>>)> {
    text.reverse();
    let rows: Box<AnyRows> = match job.method(text.sorted_len, text.split_bytes()) {
        SortMethod::Budgeted { memory } => {
            let sorter = job.budgeted_sorter(memory).on_progress(job.progress(0.0..1.0));
            Box::new(sorter.sort(text.text()).map_err(Error::sort)?)
        }
        SortMethod::SideBySide | SortMethod::InTurn => {
            suffix_array(&mut text, job, rayon::current_num_threads())?
        }
    };
    Ok((text, rows))
}

impl RowBuffer {
    /// Replaces the contents with up to `count` rows, from row `first` on.
    fn fill(&mut self, text: Text, rows: &AnyRows, first: usize, count: usize) -> Result<()> {
        let count = count.min((text.len() + 1).saturating_sub(first));
        self.positions.resize(count, 0);
        self.codes.resize(count, 0);
        let tasks = self
            .positions
            .par_chunks_mut(ROWS_PER_TASK)
            .zip(self.codes.par_chunks_mut(ROWS_PER_TASK));
        tasks.enumerate().try_for_each_init(Vec::new, |buffer, (task, (positions, codes))| {
            let start = (first + task * ROWS_PER_TASK) as u64;
            let found = rows.positions(start..start + positions.len() as u64, buffer);
            positions.copy_from_slice(found.map_err(Error::sort)?);
            let before = |position: u64| (position as usize).wrapping_sub(1);
            for (row, code) in codes.iter_mut().enumerate() {
                if let Some(&ahead) = positions.get(row + LOOKAHEAD) {
                    prefetch(text.stored(), before(ahead));
                }
                *code = text.symbol(before(positions[row])).map_or(0, |symbol| symbol as u16 + 1);
            }
            Ok(())
        })
    }
}
