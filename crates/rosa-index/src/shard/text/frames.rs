//! The joined text, in frames of one length that are read and checked one by one.
//!
//! From version 2, each frame starts with the number of line ends before it in its piece, so that
//! a line's number comes with its text.

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::{EliasFano, Store, WordReader, WordWriter, bit_width};

use super::compression::{Compressor, store_frame};
use super::decompression::Decompressor;
use super::packed::{is_packed, unpack};
use super::stored_bytes::StoredBytes;
use crate::error::{Malformed, require};
use crate::shard::format::Settings;
use crate::storage::reads::Reads;
use crate::storage::{CHECKSUM_BYTES, Section, Unit, UnitReader, UnitWriter};
use crate::{Error, Result};

pub(crate) const PART: &str = "text frame";
/// The text that is compressed at once, and in one task.
const BATCH_BYTES: usize = 4 << 20;
const TASK_BYTES: usize = 128 << 10;
/// A longer stretch of text is part of a scan, which would only empty the cache.
const MOST_CACHED_BYTES: u64 = 32 << 10;

pub(crate) fn count_line_ends(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// For each frame, the line ends between the start of the piece that it starts in and its own start.
fn line_counts(text: &[u8], starts: &EliasFano, frame_bits: u32) -> impl Iterator<Item = u64> {
    let (mut piece_starts, mut counted, mut lines) = (starts.iter().peekable(), 0, 0);
    (0..text.len()).step_by(1 << frame_bits).map(move |frame_start| {
        while let Some(start) = piece_starts.next_if(|&start| start <= frame_start as u64) {
            (counted, lines) = (start as usize, 0);
        }
        lines += count_line_ends(&text[counted..frame_start]);
        counted = frame_start;
        lines
    })
}

/// Writes the frames, appends what stays in memory to `resident`, and returns the dictionary.
/// `starts` has the pieces' starts, and `advance` is told how much of the text is done.
pub(crate) fn write(
    text: &[u8],
    starts: &EliasFano,
    settings: &Settings,
    out: &mut UnitWriter,
    resident: &mut WordWriter,
    advance: impl Fn(usize) -> Result<()>,
) -> Result<Vec<u8>> {
    let (start, frame_bytes) = (out.offset(), 1 << settings.frame_bits);
    let compressor =
        settings.compressed.then(|| Compressor::for_text(text, frame_bytes)).transpose()?;
    let mut lines = line_counts(text, starts, settings.frame_bits);
    let most_lines = line_counts(text, starts, settings.frame_bits).max().unwrap_or(0);
    let line_bytes = bit_width(most_lines).div_ceil(8) as usize;
    let (mut offsets, mut payload) = (vec![0], Vec::new());
    let mut write_frame = |frame: &[u8]| {
        payload.clear();
        payload.extend_from_slice(&lines.next().unwrap_or(0).to_le_bytes()[..line_bytes]);
        payload.extend_from_slice(frame);
        out.write_unit(&payload).map(|()| out.offset() - start)
    };
    for (number, batch) in text.chunks(BATCH_BYTES).enumerate() {
        advance(number * BATCH_BYTES)?;
        let Some(compressor) = &compressor else {
            batch.chunks(frame_bytes).try_for_each(|frame| write_frame(frame).map(drop))?;
            continue;
        };
        let compress_all = |task: &[u8]| {
            let mut context = compressor.context()?;
            Ok(task.chunks(frame_bytes).map(|frame| store_frame(&mut context, frame)).collect())
        };
        let tasks: Result<Vec<Vec<Vec<u8>>>> =
            batch.par_chunks(TASK_BYTES.max(frame_bytes)).map(compress_all).collect();
        for frame in tasks?.iter().flatten() {
            offsets.push(write_frame(frame)?);
        }
    }
    resident.extend(&[text.len() as u64, out.offset(), line_bytes as u64]);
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
    /// The length of the line count in each frame.
    line_bytes: u64,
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
        dictionary: Vec<u8>,
    ) -> Result<Self, Malformed> {
        let (len, end) = (input.read()?, input.read()?);
        let line_bytes = if settings.counts_lines() { input.read()? } else { 0 };
        let store = Self {
            len,
            line_bytes,
            frame_bits: settings.frame_bits,
            section: start..end,
            offsets: settings.compressed.then(|| EliasFano::load(input)).transpose()?,
            edges: [StoredBytes::load(input)?, StoredBytes::load(input)?],
            dictionary_bytes: dictionary.len() as u64,
            decompressor: Decompressor::new(dictionary)
                .ok_or(Malformed::Inconsistent("the text's dictionary cannot be decoded"))?,
        };
        require(
            len >> 56 == 0
                && line_bytes < 8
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
            None => {
                (frame << self.frame_bits).min(self.len)
                    + frame * (self.line_bytes + CHECKSUM_BYTES)
            }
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

    /// Where the frame that holds `position`, or the last frame, starts in the text.
    pub fn start_of_frame_at(&self, position: u64) -> u64 {
        position.min(self.len.saturating_sub(1)) >> self.frame_bits << self.frame_bits
    }

    /// Reads the frames that hold `range`, or as much of it as there is.
    pub async fn fetch<'a>(
        &'a self,
        units: &'a UnitReader,
        range: Range<u64>,
        reads: &Reads,
    ) -> Result<Frames<'a>> {
        let wanted = range.start..range.end.min(self.len);
        let mut frames = Vec::new();
        if !wanted.is_empty() {
            let numbers =
                wanted.start >> self.frame_bits..=wanted.end.div_ceil(1 << self.frame_bits);
            let bounds: Vec<u64> = numbers.map(|frame| self.frame_start(frame)).collect();
            let worth_caching =
                !reads.passes_over_text && wanted.end - wanted.start <= MOST_CACHED_BYTES;
            frames = units.read_units(&bounds, worth_caching, PART, reads).await?;
        }
        Ok(Frames { store: self, units, frames: frames.into_iter(), wanted })
    }

    /// Appends the bytes at `range` to `out`, if that needs no wait and at most two frames. It spares
    /// a short stretch the allocations of [`Self::fetch`]. Returns whether it could.
    pub fn read_at_hand(
        &self,
        units: &UnitReader,
        range: Range<u64>,
        reads: &Reads,
        out: &mut Vec<u8>,
    ) -> Result<bool> {
        let mut wanted = range.start..range.end.min(self.len);
        if wanted.end > wanted.start + (1 << self.frame_bits) {
            return Ok(false);
        }
        while !wanted.is_empty() {
            let (unit, caches) = (self.unit_at(wanted.start), !reads.passes_over_text);
            let Some(payload) = units.unit_at_hand(unit, caches, PART, reads)? else {
                return Ok(false);
            };
            self.decode(units, &payload, &mut wanted, out)?;
        }
        Ok(true)
    }

    /// Where the frame that holds `position` lies in the file.
    #[inline]
    fn unit_at(&self, position: u64) -> Range<u64> {
        let (frame, start) = (position >> self.frame_bits, self.section.start);
        match self.offsets.as_ref().and_then(|offsets| offsets.get_pair(frame)) {
            Some((from, to)) => start.saturating_add(from)..start.saturating_add(to),
            None => self.frame_start(frame)..self.frame_start(frame + 1),
        }
    }

    /// Appends what the frame at the start of `wanted` has of it, and takes that off `wanted`.
    #[inline]
    fn decode(
        &self,
        units: &UnitReader,
        payload: &[u8],
        wanted: &mut Range<u64>,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let frame = wanted.start >> self.frame_bits;
        let covered = frame << self.frame_bits..((frame + 1) << self.frame_bits).min(self.len);
        let undecodable = || {
            units
                .damaged(PART, format_args!("cannot decode it at byte {}", self.frame_start(frame)))
        };
        let (_, stored) = self.split_payload(payload).ok_or_else(undecodable)?;

        let length = (covered.end - covered.start) as usize;
        let kept = (wanted.start - covered.start) as usize
            ..(wanted.end.min(covered.end) - covered.start) as usize;
        if stored.len() == length {
            out.extend_from_slice(&stored[kept]);
        } else if is_packed(stored) {
            unpack(stored, length, kept, out).ok_or_else(undecodable)?;
        } else {
            let before = out.len();
            out.resize(before + length, 0);
            if !self.decompressor.decompress(stored, &mut out[before..]) {
                return Err(undecodable());
            }
            out.truncate(before + kept.end);
            out.drain(before..before + kept.start);
        }
        wanted.start = covered.end;
        Ok(())
    }

    /// The line count at the start of a frame's payload, and the rest.
    fn split_payload<'a>(&self, payload: &'a [u8]) -> Option<(u64, &'a [u8])> {
        let (count, stored) = payload.split_at_checked(self.line_bytes as usize)?;
        Some((count.iter().rev().fold(0, |count, &byte| count << 8 | u64::from(byte)), stored))
    }

    /// Checks that the frames' line counts are those of `text`, whose pieces start at `starts`.
    pub fn check_line_counts(
        &self,
        units: &UnitReader,
        text: &[u8],
        starts: &EliasFano,
    ) -> Result<()> {
        let mut expected = line_counts(text, starts, self.frame_bits);
        units.for_each_unit(Section::new(PART, self.section(), self.unit_ends()), |payload| {
            match self.split_payload(payload).map(|(lines, _)| lines) == expected.next() {
                true => Ok(()),
                false => Err(units.damaged(PART, "its line count is not that of the text")),
            }
        })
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
    frames: std::vec::IntoIter<Unit>,
    wanted: Range<u64>,
}

impl Frames<'_> {
    /// The line ends between the next frame and the start of the piece that it starts in.
    pub fn line_ends_before(&self) -> u64 {
        let next = self.frames.as_slice().first();
        next.and_then(|frame| self.store.split_payload(frame)).map_or(0, |(lines, _)| lines)
    }

    pub fn decode_all(mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while self.decode_next(&mut text)? {}
        Ok(text)
    }

    /// Appends the wanted part of the next frame to `out`. Returns whether there was one.
    pub fn decode_next(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        let Some(payload) = self.frames.next() else { return Ok(false) };
        self.store.decode(self.units, &payload, &mut self.wanted, out)?;
        Ok(true)
    }
}
