//! A shard file as a series of *units*: the pieces that are read whole, each ending in a checksum.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::StoredFile;
use super::cache::FileCache;
use super::checksum::{CHECKSUM_BYTES, ShardId};
use super::map::MappedUnits;
use super::unit::{Bytes, Unit};
use crate::storage::reads::{Reads, take_turns, take_turns_for_memory};
use crate::{Error, Result};

/// A read or a step through a memory map copies nothing, and is this many times cheaper.
pub(crate) const MAP_SAVING: u64 = 4;

/// How much a pass over many units reads at once.
const PASS_BYTES: u64 = 4 << 20;
/// The processor foresees the rest of a longer unit, or has no room for it.
const MOST_PREFETCHED_BYTES: u64 = 6 << 10;
/// A block's header is within this much of its start.
const HEAD_BYTES: u64 = 192;

/// A run of units of one kind.
pub(crate) struct Section<'a> {
    /// What one of them is called in a message.
    pub part: &'static str,
    pub bytes: Range<u64>,
    pub unit_ends: Box<dyn Iterator<Item = u64> + 'a>,
}

impl<'a> Section<'a> {
    pub fn new(
        part: &'static str,
        bytes: Range<u64>,
        ends: impl Iterator<Item = u64> + 'a,
    ) -> Self {
        Self { part, bytes, unit_ends: Box::new(ends) }
    }
}

pub(crate) struct UnitWriter<'a> {
    out: &'a mut (dyn Write + Send),
    location: &'a str,
    id: ShardId,
    offset: u64,
}

impl<'a> UnitWriter<'a> {
    pub fn new(out: &'a mut (dyn Write + Send), location: &'a str, id: ShardId) -> Self {
        Self { out, location, id, offset: 0 }
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn write_unit(&mut self, payload: &[u8]) -> Result<()> {
        let checksum = self.id.checksum(payload, self.offset);
        let written = self.out.write_all(payload).and_then(|()| self.out.write_all(&checksum));
        self.offset += payload.len() as u64 + CHECKSUM_BYTES;
        written.map_err(|cause| Error::io(self.location, cause))
    }
}

pub(crate) struct UnitReader {
    file: Box<dyn StoredFile>,
    location: String,
    id: ShardId,
    cache: Option<FileCache>,
    bypasses_cache: AtomicBool,
    map: Option<MappedUnits>,
}

impl UnitReader {
    pub fn new(file: Box<dyn StoredFile>, location: String, id: ShardId) -> Self {
        Self { file, location, id, cache: None, bypasses_cache: AtomicBool::new(false), map: None }
    }

    pub fn size(&self) -> u64 {
        self.file.size()
    }

    pub fn is_replaced(&self) -> bool {
        self.file.is_replaced()
    }

    pub fn is_remote(&self) -> bool {
        self.file.is_remote()
    }

    pub fn is_mapped(&self) -> bool {
        self.map.is_some()
    }

    pub fn location(&self) -> &str {
        &self.location
    }

    pub fn damaged(&self, part: &'static str, cause: impl ToString) -> Error {
        Error::damaged(&self.location, part, cause)
    }

    pub fn use_cache(&mut self, cache: FileCache) {
        self.cache = Some(cache);
    }

    /// Takes units from a memory map from now on.
    pub fn use_map(&mut self) -> Result<()> {
        let map = self.file.map().and_then(MappedUnits::new);
        let map = map.map_err(|cause| Error::io(&self.location, cause))?;
        if (map.bytes().len() as u64) < self.size() {
            return Err(self.truncated(self.size(), map.bytes().len() as u64));
        }
        self.map = Some(map);
        Ok(())
    }

    /// Leaves the cache to other files from now on.
    pub fn bypass_cache(&self) {
        self.bypasses_cache.store(true, Ordering::Relaxed);
    }

    fn cache(&self) -> Option<&FileCache> {
        self.cache.as_ref().filter(|_| !self.bypasses_cache.load(Ordering::Relaxed))
    }

    /// The one unit at `range`, in at most one read.
    #[inline]
    pub async fn read_unit(
        &self,
        range: Range<u64>,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Unit> {
        if let Some(map) = self.warm_map().filter(|_| reads.overlapped) {
            // A search uses a block's header, and then its tree, which is about its last quarter.
            let length = range.end.saturating_sub(range.start);
            map.prefetch_unit(range.clone(), HEAD_BYTES);
            map.prefetch(range.end - (length / 4).min(MOST_PREFETCHED_BYTES)..range.end);
            take_turns_for_memory().await;
        }
        if let Some(unit) = self.unit_at_hand(range.clone(), true, part, reads)? {
            return Ok(unit);
        }
        let bytes = Arc::new(self.wait_for(range.clone(), reads).await?);
        self.checked_unit(bytes, range.start, range, self.cache(), part)
    }

    /// The one unit at `range`, unless that would take a wait.
    pub fn unit_at_hand(
        &self,
        range: Range<u64>,
        worth_caching: bool,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Option<Unit>> {
        let cache = self.cache().filter(|_| worth_caching);
        if let Some(unit) = cache.and_then(|cache| cache.get(range.clone())) {
            return reads.check().map(|()| Some(unit));
        }
        self.check_address(&range, part)?;
        if let Some(map) = self.map_for(&[range.start, range.end]) {
            reads.record(range.end - range.start)?;
            return self.mapped_unit(map, range, part).map(Some);
        }
        let bytes = self.read_if_cached(&range, reads)?;
        bytes.map(|it| self.checked_unit(Arc::new(it), range.start, range, cache, part)).transpose()
    }

    /// The neighbouring units between each two of `bounds`, in at most one read. They go through
    /// the cache only if they are `worth_caching`, so that a scan does not empty it.
    pub async fn read_units(
        &self,
        bounds: &[u64],
        worth_caching: bool,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Vec<Unit>> {
        let &[start, .., end] = bounds else { return Ok(Vec::new()) };
        if !bounds.is_sorted() {
            return Err(self.damaged(part, "its addresses are out of order"));
        }
        let ranges = || bounds.windows(2).map(|pair| pair[0]..pair[1]);
        let cache = self.cache().filter(|_| worth_caching);
        if let Some(units) = cache.and_then(|cache| ranges().map(|at| cache.get(at)).collect()) {
            return reads.check().map(|()| units);
        }
        self.check_address(&(start..end), part)?;
        if let Some(map) = self.warm_map().filter(|_| reads.overlapped) {
            map.prefetch_unit(start..end, MOST_PREFETCHED_BYTES);
            take_turns_for_memory().await;
        }
        if let Some(map) = self.map_for(bounds) {
            reads.record(end - start)?;
            return ranges().map(|range| self.mapped_unit(map, range, part)).collect();
        }
        let bytes = Arc::new(self.read(start..end, reads).await?);
        ranges().map(|range| self.checked_unit(bytes.clone(), start, range, cache, part)).collect()
    }

    /// Says that all of the unit at `range` will soon be used, which helps if it is mapped.
    pub fn prefetch(&self, range: impl FnOnce() -> Range<u64>) {
        if let Some(map) = self.warm_map() {
            map.prefetch_unit(range(), MOST_PREFETCHED_BYTES);
        }
    }

    #[inline]
    fn warm_map(&self) -> Option<&MappedUnits> {
        self.map.as_ref().filter(|map| map.is_trusted())
    }

    pub fn check_address(&self, range: &Range<u64>, part: &'static str) -> Result<()> {
        match range.start < range.end && range.end <= self.size() {
            true => Ok(()),
            false => Err(self.damaged(part, "its address is outside the file")),
        }
    }

    /// The map, if there is one and the units between `bounds` are best taken from it.
    #[inline]
    fn map_for(&self, bounds: &[u64]) -> Option<&MappedUnits> {
        let (map, whole) = (self.map.as_ref()?, *bounds.first()?..*bounds.last()?);
        let are_checked = bounds.windows(2).all(|pair| map.is_checked(&(pair[0]..pair[1])));
        (are_checked || map.seems_cached(&*self.file, whole)).then_some(map)
    }

    #[inline]
    fn mapped_unit(&self, map: &MappedUnits, at: Range<u64>, part: &'static str) -> Result<Unit> {
        let (start, end) = (at.start as usize, at.end as usize);
        if !map.is_checked(&at) || at.end - at.start < CHECKSUM_BYTES {
            self.payload(&map.bytes()[start..end], at.start, part)?;
            map.mark_checked(&at);
        }
        Ok(map.unit(start..end - CHECKSUM_BYTES as usize))
    }

    /// Checks and keeps the unit at `range`, which is among `bytes` that were read from `offset`.
    fn checked_unit(
        &self,
        bytes: Arc<Bytes>,
        offset: u64,
        range: Range<u64>,
        cache: Option<&FileCache>,
        part: &'static str,
    ) -> Result<Unit> {
        let (from, to) = ((range.start - offset) as usize, (range.end - offset) as usize);
        let length = self.payload(&bytes[from..to], range.start, part)?.len();
        let unit = Unit::new(bytes, from..from + length);
        if let Some(map) = &self.map {
            map.mark_checked(&range);
        }
        if let Some(cache) = cache {
            cache.insert(range, &unit);
        }
        Ok(unit)
    }

    /// The bytes at `range`, unchecked, in one read.
    async fn read(&self, range: Range<u64>, reads: &Reads) -> Result<Bytes> {
        match self.read_if_cached(&range, reads)? {
            Some(bytes) => Ok(bytes),
            None => self.wait_for(range, reads).await,
        }
    }

    fn read_if_cached(&self, range: &Range<u64>, reads: &Reads) -> Result<Option<Bytes>> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        match self.file.read_if_cached(range.start, &mut bytes) {
            true => reads.record(range.end - range.start).map(|()| Some(Bytes::Read(bytes))),
            false => Ok(None),
        }
    }

    async fn wait_for(&self, range: Range<u64>, reads: &Reads) -> Result<Bytes> {
        let length = (range.end - range.start) as usize;
        reads.record(length as u64)?;
        let (_waiting, mut bytes) = (reads.start_waiting(), Vec::new());
        if reads.overlapped {
            let pending = self.file.start_read(range.clone());
            take_turns().await;
            bytes = pending().or_else(|cause| self.retry_or_fail(cause).map(|()| Vec::new()))?;
        }
        let filled = bytes.len().min(length);
        bytes.resize(length, 0);
        self.fill(range.start + filled as u64, &mut bytes[filled..], StoredFile::read_at)?;
        Ok(Bytes::Read(bytes))
    }

    /// Fills `buffer` from `offset`, however short each `read` is.
    pub fn fill(
        &self,
        mut offset: u64,
        mut buffer: &mut [u8],
        read: fn(&(dyn StoredFile + 'static), u64, &mut [u8]) -> io::Result<usize>,
    ) -> Result<()> {
        while !buffer.is_empty() {
            match read(&*self.file, offset, buffer) {
                Ok(0) => return Err(self.truncated(offset + buffer.len() as u64, offset)),
                Ok(count) => {
                    let count = count.min(buffer.len());
                    offset += count as u64;
                    buffer = &mut buffer[count..];
                }
                Err(cause) => self.retry_or_fail(cause)?,
            }
        }
        Ok(())
    }

    pub fn truncated(&self, expected: u64, found: u64) -> Error {
        Error::Truncated { location: self.location.clone(), expected, found }
    }

    fn retry_or_fail(&self, cause: io::Error) -> Result<()> {
        match cause.kind() {
            io::ErrorKind::Interrupted => Ok(()),
            io::ErrorKind::NotFound => Err(Error::Changed { location: self.location.clone() }),
            _ => Err(Error::io(&self.location, cause)),
        }
    }

    /// Checks `unit`, which was read from `offset`, and takes its checksum off.
    pub fn payload<'a>(&self, unit: &'a [u8], offset: u64, part: &'static str) -> Result<&'a [u8]> {
        self.id
            .checked_payload(unit, offset)
            .ok_or_else(|| self.damaged(part, format_args!("wrong checksum at byte {offset}")))
    }

    /// Checks the units of `section`, in a few large reads.
    pub fn for_each_unit(
        &self,
        Section { part, bytes: section, unit_ends }: Section,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (mut buffer, mut buffered) = (Vec::new(), section.start..section.start);
        let mut start = section.start;
        for end in unit_ends {
            if end <= start || end > section.end {
                return Err(self.damaged(part, "its addresses are out of order"));
            }
            if end > buffered.end {
                buffered = start..(start + PASS_BYTES).min(section.end).max(end);
                self.check_address(&buffered, part)?;
                buffer.resize((buffered.end - start) as usize, 0);
                self.fill(start, &mut buffer, StoredFile::read_at)?;
            }
            let unit = &buffer[(start - buffered.start) as usize..(end - buffered.start) as usize];
            visit(self.payload(unit, start, part)?)?;
            start = end;
        }
        if start == section.end {
            Ok(())
        } else {
            Err(self.damaged(part, "its addresses leave a gap"))
        }
    }
}
