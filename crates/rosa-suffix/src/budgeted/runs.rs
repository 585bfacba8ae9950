//! The sorted chunks on disk, and their merge. It compares nothing, and can start at any row.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::interleaving::Interleaving;
use super::meter::{MERGING_WORK, Meter};
use super::scratch::{PackedTape, ScratchFile, Tape};
use crate::SortError;

/// The output grows this many times, and each time the input that it replaces is freed.
const ROUNDS: u64 = 64;

/// The rows of a chunk or of a group, in a list of such in the order of the text.
pub(super) struct Run {
    pub values: Values,
    /// How its rows fall among those of the rest of the list. The last run has none.
    pub interleaving: Option<Interleaving>,
}

pub(super) enum Values {
    /// One for each row, less `base`.
    Chunk {
        packed: PackedTape,
        base: u64,
    },
    Group(Vec<Run>),
}

pub(super) struct Runs {
    pub file: Arc<ScratchFile>,
    pub runs: Vec<Run>,
    /// The value of row 0, which is in no chunk.
    pub marker_value: u64,
    pub rows: u64,
    /// How many rows are merged at once. A multiple of 8.
    pub piece_rows: u64,
}

impl Runs {
    /// Replaces the contents of `out` with the values of `rows`, which must exist.
    pub fn read(&self, rows: Range<u64>, out: &mut Vec<u64>) -> Result<(), SortError> {
        out.resize((rows.end - rows.start) as usize, 0);
        let (mut rest, mut first) = (&mut out[..], rows.start);
        if first == 0
            && let Some(marker) = rest.split_off_first_mut()
        {
            (*marker, first) = (self.marker_value, 1);
        }
        let mut places = Vec::new();
        for piece in rest.chunks_mut(self.piece_rows as usize) {
            places.clear();
            places.extend(0..piece.len() as u32);
            merge_into(&self.runs, first - 1, &mut places, piece)?;
            first += self.piece_rows;
        }
        Ok(())
    }

    /// Merges all rows into a tape of `width` bits a row, which takes over the chunks' pages.
    ///
    /// `encode` turns the values of a piece, from a given row, into its bytes. Its results are
    /// returned in order.
    pub fn merge<T: Send>(
        mut self,
        width: u32,
        meter: &Meter,
        encode: impl Fn(u64, &[u64], &mut Vec<u8>) -> T + Sync,
    ) -> Result<(Tape, Vec<T>), SortError> {
        let (mut tape, mut results) = (Tape::new(&self.file, 0), Vec::new());
        let (piece_rows, threads) = (self.piece_rows, rayon::current_num_threads() as u64);
        let pieces = self.rows.div_ceil(piece_rows);
        let round = pieces.div_ceil(ROUNDS).next_multiple_of(threads);
        let mut merged = 0;
        for first_piece in (0..pieces).step_by(round as usize) {
            let pieces = first_piece..pieces.min(first_piece + round);
            let end = self.rows.min(pieces.end * piece_rows);
            will_read(&self.runs, merged..end - 1)?;
            tape.grow_to((end * u64::from(width)).div_ceil(8));
            let write_piece = |(values, bytes): &mut (Vec<u64>, Vec<u8>), piece: u64| {
                let first = piece * piece_rows;
                self.read(first..end.min(first + piece_rows), values)?;
                let result = encode(first, values, bytes);
                tape.write(first * u64::from(width) / 8, bytes)?;
                meter.add(MERGING_WORK * values.len() as u64)?;
                Ok(result)
            };
            let written = pieces.into_par_iter().map_init(Default::default, write_piece);
            results.extend(written.collect::<Result<Vec<T>, SortError>>()?);
            merged = end - 1;
            free_before(&mut self.runs, merged)?;
        }
        Ok((tape, results))
    }
}

/// Writes the values of `runs`, from their row `first` on, to these `places` of `out`. Each run in
/// turn takes its own places, and leaves the others to the rest.
fn merge_into(
    runs: &[Run],
    mut first: u64,
    mut places: &mut [u32],
    out: &mut [u64],
) -> Result<(), SortError> {
    let (mut words, mut own) = (Vec::new(), Vec::new());
    for run in runs {
        let Some(interleaving) = &run.interleaving else {
            return run.values.merge_into(first, places, out);
        };
        let before = interleaving.read(first..first + places.len() as u64, &mut words)?;
        first -= before;
        if words.iter().all(|&word| word == 0) {
            continue;
        }
        own.resize(places.len(), 0);
        let (mut taken, mut left) = (0, 0);
        for (start, &word) in (0..).step_by(64).zip(&words) {
            for bit in ones(word) {
                own[taken] = places[start + bit];
                taken += 1;
            }
            let in_word = (places.len() - start).min(64);
            for bit in ones(!word & u64::MAX >> (64 - in_word)) {
                places[left] = places[start + bit];
                left += 1;
            }
        }
        run.values.merge_into(before, &mut own[..taken], out)?;
        places = &mut places[..left];
        if places.is_empty() {
            break;
        }
    }
    Ok(())
}

impl Values {
    fn merge_into(&self, first: u64, places: &mut [u32], out: &mut [u64]) -> Result<(), SortError> {
        match self {
            Self::Group(runs) => merge_into(runs, first, places, out),
            Self::Chunk { packed, base } => {
                let (rows, mut bytes) = (first..first + places.len() as u64, Vec::new());
                for (&place, value) in places.iter().zip(packed.read(rows, &mut bytes)?) {
                    out[place as usize] = base + value;
                }
                Ok(())
            }
        }
    }
}

impl Run {
    /// How many of the first `rows` of this run and the rest are its own.
    fn share_of(&self, rows: u64) -> Result<u64, SortError> {
        self.interleaving.as_ref().map_or(Ok(rows), |bits| bits.ones_before(rows))
    }
}

fn will_read(runs: &[Run], mut rows: Range<u64>) -> Result<(), SortError> {
    for run in runs {
        run.interleaving.iter().for_each(|bits| bits.will_read(rows.clone()));
        let own = run.share_of(rows.start)?..run.share_of(rows.end)?;
        rows = rows.start - own.start..rows.end - own.end;
        match &run.values {
            Values::Chunk { packed, .. } => packed.tape.will_read(packed.bytes_of(own)),
            Values::Group(runs) => will_read(runs, own)?,
        }
    }
    Ok(())
}

fn free_before(runs: &mut [Run], mut row: u64) -> Result<(), SortError> {
    for run in runs {
        let own = run.share_of(row)?;
        run.interleaving.iter_mut().for_each(|bits| bits.free_before(row));
        row -= own;
        match &mut run.values {
            Values::Chunk { packed, .. } => {
                packed.tape.free_before(packed.bytes_of(own..own).start)
            }
            Values::Group(runs) => free_before(runs, own)?,
        }
    }
    Ok(())
}

#[inline(always)]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
