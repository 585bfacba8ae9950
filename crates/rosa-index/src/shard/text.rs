//! The joined text, in frames of one length that are read and checked one by one.

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::{EliasFano, Store, WordReader, WordWriter};

use super::compression::{Compressor, Decompressor, compress};
use super::{Settings, StoredBytes};
use crate::error::{Malformed, require};
use crate::reads::Reads;
use crate::units::{CHECKSUM_BYTES, UnitReader, UnitWriter};
use crate::{Error, Result};

pub(crate) const PART: &str = "text frame";
/// The text that is compressed at once, and in one task.
const BATCH_BYTES: usize = 4 << 20;
const TASK_BYTES: usize = 128 << 10;

/// Writes the frames, appends what stays in memory to `resident`, and returns the dictionary.
/// `advance` is told how much of the text is done.
pub(crate) fn write(
    text: &[u8],
    settings: &Settings,
    out: &mut UnitWriter,
    resident: &mut WordWriter,
    advance: impl Fn(usize) -> Result<()>,
) -> Result<Vec<u8>> {
    let (start, frame_bytes) = (out.offset(), 1 << settings.frame_bits);
    let compressor =
        settings.compressed.then(|| Compressor::for_text(text, frame_bytes)).transpose()?;
    let mut offsets = vec![0];
    for (number, batch) in text.chunks(BATCH_BYTES).enumerate() {
        advance(number * BATCH_BYTES)?;
        let Some(compressor) = &compressor else {
            batch.chunks(frame_bytes).try_for_each(|frame| out.write_unit(frame))?;
            continue;
        };
        let compress_all = |task: &[u8]| {
            let mut context = compressor.context()?;
            Ok(task.chunks(frame_bytes).map(|frame| compress(&mut context, frame)).collect())
        };
        let tasks: Result<Vec<Vec<Vec<u8>>>> =
            batch.par_chunks(TASK_BYTES).map(compress_all).collect();
        for frame in tasks?.iter().flatten() {
            out.write_unit(frame)?;
            offsets.push(out.offset() - start);
        }
    }
    resident.extend(&[text.len() as u64, out.offset()]);
    if settings.compressed {
        EliasFano::new(&offsets).map_err(Error::build)?.store(resident);
    }
    let edge = text.len().min(settings.edge_bytes as usize);
    StoredBytes::from(&text[..edge]).store(resident);
    StoredBytes::from(&text[text.len() - edge..]).store(resident);
    Ok(compressor.map(Compressor::into_dictionary).unwrap_or_default())
}

pub(crate) struct TextStore {
    len: u64,
    frame_bits: u32,
    section: Range<u64>,
    /// Where each frame starts in the section, and then its end. Plain frames need none.
    offsets: Option<EliasFano>,
    /// The first and the last bytes, for matches across a cut.
    edges: [StoredBytes; 2],
    decompressor: Decompressor,
    dictionary_bytes: u64,
}

impl TextStore {
    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        start: u64,
        dictionary: &[u8],
    ) -> Result<Self, Malformed> {
        let (len, end) = (input.read()?, input.read()?);
        let store = Self {
            len,
            frame_bits: settings.frame_bits,
            section: start..end,
            offsets: settings.compressed.then(|| EliasFano::load(input)).transpose()?,
            edges: [StoredBytes::load(input)?, StoredBytes::load(input)?],
            decompressor: Decompressor::new(dictionary)
                .ok_or(Malformed::Inconsistent("the text's dictionary cannot be decoded"))?,
            dictionary_bytes: dictionary.len() as u64,
        };
        require(
            len >> 56 == 0
                && store.offsets.as_ref().is_none_or(|offsets| offsets.len() == store.frames() + 1)
                && store.frame_start(0) == start
                && store.frame_start(store.frames()) == end
                && store.frames() <= (end - start) / CHECKSUM_BYTES
                && store.edges.iter().all(|edge| edge.len() as u64 == len.min(settings.edge_bytes)),
            "the text and its frames differ in length",
        )?;
        Ok(store)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn section(&self) -> Range<u64> {
        self.section.clone()
    }

    pub fn dictionary_bytes(&self) -> u64 {
        self.dictionary_bytes
    }

    fn frames(&self) -> u64 {
        self.len.div_ceil(1 << self.frame_bits)
    }

    fn frame_start(&self, frame: u64) -> u64 {
        self.section.start.saturating_add(match &self.offsets {
            Some(offsets) => offsets.get(frame).unwrap_or(u64::MAX),
            None => (frame << self.frame_bits).min(self.len) + frame * CHECKSUM_BYTES,
        })
    }

    pub fn unit_ends(&self) -> impl Iterator<Item = u64> {
        (1..=self.frames()).map(|frame| self.frame_start(frame))
    }

    /// The bytes at `range`, if they are near enough to an end of the text to be in memory.
    pub fn at_edge(&self, range: Range<u64>) -> Option<&[u8]> {
        let [first, last] = &self.edges;
        first.get(range.start as usize..range.end as usize).or_else(|| {
            let skipped = self.len - last.len() as u64;
            last.get(
                range.start.checked_sub(skipped)? as usize
                    ..range.end.checked_sub(skipped)? as usize,
            )
        })
    }

    /// Reads the frames that hold `range`, or as much of it as there is.
    pub async fn fetch<'a>(
        &'a self,
        units: &'a UnitReader,
        range: Range<u64>,
        reads: &Reads,
    ) -> Result<Frames<'a>> {
        let wanted = range.start..range.end.min(self.len);
        let (mut bytes, mut offset) = (Vec::new(), 0);
        if !wanted.is_empty() {
            offset = self.frame_start(wanted.start >> self.frame_bits);
            let end = self.frame_start(wanted.end.div_ceil(1 << self.frame_bits));
            bytes = units.read(offset..end, PART, reads).await?;
        }
        Ok(Frames { store: self, units, bytes, offset, used: 0, wanted })
    }

    /// The memory that the frame table and the dictionary take.
    pub fn memory_bytes(&self) -> [u64; 2] {
        let edges = 2 * self.edges[0].len() as u64;
        [
            self.offsets.as_ref().map_or(0, Store::memory_bytes) + edges,
            self.decompressor.memory_bytes(),
        ]
    }
}

/// Frames that have been read. They are decoded one at a time, so that a search can stop early.
pub(crate) struct Frames<'a> {
    store: &'a TextStore,
    units: &'a UnitReader,
    bytes: Vec<u8>,
    /// Where the next frame starts in the file, and in `bytes`.
    offset: u64,
    used: usize,
    wanted: Range<u64>,
}

impl Frames<'_> {
    /// Appends the wanted part of the next frame to `out`. Returns whether there was one.
    pub fn decode_next(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        if self.wanted.is_empty() {
            return Ok(false);
        }
        let Self { store, units, .. } = *self;
        let frame = self.wanted.start >> store.frame_bits;
        let covered = frame << store.frame_bits..((frame + 1) << store.frame_bits).min(store.len);
        let end = store.frame_start(frame + 1);
        let unit = end
            .checked_sub(self.offset)
            .and_then(|length| self.bytes[self.used..].get(..length as usize));
        let unit = unit.ok_or_else(|| units.damaged(PART, "its addresses are out of order"))?;
        let stored = units.payload(unit, self.offset, PART)?;

        let length = (covered.end - covered.start) as usize;
        let kept = (self.wanted.start - covered.start) as usize
            ..(self.wanted.end.min(covered.end) - covered.start) as usize;
        if stored.len() == length {
            out.extend_from_slice(&stored[kept]);
        } else {
            let before = out.len();
            out.resize(before + length, 0);
            if !store.decompressor.decompress(stored, &mut out[before..]) {
                return Err(
                    units.damaged(PART, format_args!("cannot decode it at byte {}", self.offset))
                );
            }
            out.truncate(before + kept.end);
            out.drain(before..before + kept.start);
        }
        (self.offset, self.used, self.wanted.start) = (end, self.used + unit.len(), covered.end);
        Ok(true)
    }
}
