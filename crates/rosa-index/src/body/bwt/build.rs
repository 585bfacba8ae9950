//! From a shard's text to its pages and its directory, with one sort.

use rayon::prelude::*;
use rosa_blocks::ReversedBwt;
use rosa_bwt::{END_MARKER, PageWriter};
use rosa_suffix::{LargeBuffer, Position, SuffixSorter, Symbol, prefetch};

use super::directory;
use super::stored::page_layout;
use crate::body::contract::{BodyJob, BodyWords, DepthLimit, UnitSink};
use crate::body::sorting::{Reversed, Symbols};
use crate::text::Alphabet;
use crate::workers::{Stage, Workers};
use crate::{Error, Result};

const ROWS_PER_TASK: usize = 1 << 16;
const TASKS_PER_THREAD: usize = 4;
/// How many rows ahead the text is fetched.
const LOOKAHEAD: usize = 32;

pub(in crate::body) fn build<S: Symbol, P: Position>(
    text: Symbols<S>,
    alphabet: &Alphabet,
    BodyJob { settings, depth_limit, workers }: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let text_len = text.len() as u64;
    let mut writer =
        PageWriter::new(page_layout(text_len, settings, alphabet).map_err(Error::build)?);
    let mut rows_done = 0;
    let reversed = stream_reversed::<S, P>(text, workers, |suffixes, codes| {
        workers.report(Stage::WritingBlocks, rows_done as f64 / (text_len + 1) as f64)?;
        rows_done += codes.len();
        let pages = writer.push(codes.len(), |at| (codes[at], text_len - suffixes[at]));
        pages.map_err(Error::build)?.iter().try_for_each(|page| sink(page))
    })?;

    let depth_limit = match depth_limit {
        DepthLimit::AsNeeded => None,
        DepthLimit::Fixed(limit) => limit,
    };
    words.resident.push(depth_limit.unwrap_or(0) as u64);
    writer.finish().map_err(Error::build)?.store(&mut words.resident);
    let bwt = ReversedBwt::new(&reversed.symbols[..text_len as usize], reversed.marker_row);
    let layout = directory::layout(text_len, settings, alphabet, depth_limit);
    let write = || directory::write(&bwt, settings, layout, &mut words.directory);
    workers.pool.install(write).map_err(Error::build)
}

/// Sorts the suffixes of the reversed text. `visit` gets their positions in order, a batch at a
/// time and on the build's pool, with the code of the symbol before each.
fn stream_reversed<S: Symbol, P: Position>(
    text: Symbols<S>,
    workers: &Workers,
    mut visit: impl FnMut(&[u64], &[u16]) -> Result<()> + Send,
) -> Result<Reversed<S>> {
    let sorter = workers.sorter.clone();
    let (reversed, suffixes) = workers.run_unstoppable(move || {
        let mut reversed = LargeBuffer::<S>::zeroed(text.len()).map_err(Error::build)?;
        reversed.iter_mut().zip(text.iter().rev()).for_each(|(copy, &symbol)| *copy = symbol);
        drop(text);
        let mut suffixes = LargeBuffer::<P>::zeroed(reversed.len() + 1).map_err(Error::build)?;
        sorter.sort_into(&reversed, &mut suffixes).map_err(Error::build)?;
        Ok((reversed, suffixes))
    })?;

    let code_before = |suffix: P| match suffix.index().checked_sub(1) {
        Some(before) => reversed[before].index() as u16 + 1,
        None => END_MARKER,
    };
    let mut symbols = LargeBuffer::<S>::zeroed(reversed.len()).map_err(Error::build)?;
    let (mut filled, mut marker_row) = (0, 0);
    let (mut positions, mut codes) = (Vec::new(), Vec::new());
    let batch_rows = ROWS_PER_TASK * TASKS_PER_THREAD * workers.pool.current_num_threads();
    workers.pool.install(|| {
        suffixes.chunks(batch_rows).try_for_each(|batch| {
            positions.resize(batch.len(), 0);
            codes.resize(batch.len(), 0);
            let tasks =
                positions.par_chunks_mut(ROWS_PER_TASK).zip(codes.par_chunks_mut(ROWS_PER_TASK));
            tasks.zip(batch.par_chunks(ROWS_PER_TASK)).for_each(|((positions, codes), task)| {
                for (at, &suffix) in task.iter().enumerate() {
                    if let Some(ahead) = task.get(at + LOOKAHEAD) {
                        prefetch(&reversed, ahead.index().wrapping_sub(1));
                    }
                    (positions[at], codes[at]) = (suffix.index() as u64, code_before(suffix));
                }
            });
            for (part, codes) in codes.split(|&code| code == END_MARKER).enumerate() {
                if part > 0 {
                    marker_row = filled as u64;
                }
                for (symbol, &code) in symbols[filled..].iter_mut().zip(codes) {
                    *symbol = S::from_index(usize::from(code) - 1);
                }
                filled += codes.len();
            }
            visit(&positions, &codes)
        })
    })?;
    Ok(Reversed { symbols, marker_row })
}
