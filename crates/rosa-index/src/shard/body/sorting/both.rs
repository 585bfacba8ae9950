//! The sorts that blocks need: of the text, and of its reverse for the condensed BWT.

use rosa_blocks::ReversedBwt;
use rosa_suffix::{StoredBwt, Text};

use super::in_memory::{AnyRows, reversed_bwt, suffix_array};
use super::symbols::{Reversed, Symbols};
use crate::shard::workers::{SortJob, SortMethod};
use crate::{Error, Result};

pub(in crate::shard::body) struct Sorted {
    pub text: Symbols,
    pub rows: Box<AnyRows<'static>>,
    pub reversed: Option<ReversedSource>,
}

/// Where the BWT of the reversed text is.
pub(in crate::shard::body) enum ReversedSource {
    InMemory(Reversed),
    OnDisk(StoredBwt),
}

impl Sorted {
    /// Sorts on the current thread pool.
    pub fn new(mut text: Symbols, with_reversed: bool, job: &SortJob) -> Result<Self> {
        let threads = rayon::current_num_threads();
        let (rows, reversed) = match job.method(text.sorted_len, text.split_bytes()) {
            SortMethod::Budgeted { memory } => {
                return Self::budgeted(text, with_reversed, memory, job);
            }
            SortMethod::SideBySide if with_reversed && threads > 1 => {
                let copy = text.copy()?;
                let (rows, reversed) = rayon::join(
                    || suffix_array(&mut text, job, threads.div_ceil(2)),
                    || reversed_bwt(copy, job, threads / 2),
                );
                (rows?, Some(reversed?))
            }
            SortMethod::SideBySide | SortMethod::InTurn => {
                let reversed = with_reversed.then(|| reversed_bwt(text.copy()?, job, threads));
                let reversed = reversed.transpose()?;
                (suffix_array(&mut text, job, threads)?, reversed)
            }
        };
        Ok(Self { text, rows, reversed: reversed.map(ReversedSource::InMemory) })
    }

    fn budgeted(
        mut text: Symbols,
        with_reversed: bool,
        memory: usize,
        job: &SortJob,
    ) -> Result<Self> {
        let (mut sorter, mut reversed) = (job.budgeted_sorter(memory), None);
        let halfway = if with_reversed { 0.5 } else { 0.0 };
        if with_reversed {
            text.reverse();
            sorter = sorter.on_progress(job.progress(0.0..halfway));
            reversed = Some(ReversedSource::OnDisk(sorter.bwt(text.text()).map_err(Error::sort)?));
            text.reverse();
        }
        let rows = sorter.on_progress(job.progress(halfway..1.0)).sort_and_merge(text.text());
        Ok(Self { text, rows: Box::new(rows.map_err(Error::sort)?), reversed })
    }
}

impl Symbols {
    /// Runs `work` on the BWT that is on disk, which trades places with this text meanwhile.
    pub fn with_bwt_in_its_place<T>(
        &mut self,
        mut stored: StoredBwt,
        work: impl FnOnce(ReversedBwt<u8>) -> T,
    ) -> Result<T> {
        let bytes = &mut self.buffer[..self.len];
        stored.exchange(bytes).map_err(Error::sort)?;
        let symbols = Text::with_split(bytes, stored.split());
        let result = work(ReversedBwt::of_text(symbols, stored.marker_row() as u64));
        stored.exchange(bytes).map_err(Error::sort)?;
        Ok(result)
    }
}
