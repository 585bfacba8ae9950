//! A shard file as a series of *units*: the pieces that are read whole, each ending in a checksum.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::StoredFile;
use super::cache::{FileCache, Unit};
use super::checksum::{CHECKSUM_BYTES, ShardId};
use crate::storage::reads::{Reads, take_turns};
use crate::{Error, Result};

/// How much a pass over many units reads at once.
const PASS_BYTES: u64 = 4 << 20;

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
}

impl UnitReader {
    pub fn new(file: Box<dyn StoredFile>, location: String, id: ShardId) -> Self {
        Self { file, location, id, cache: None, bypasses_cache: AtomicBool::new(false) }
    }

    pub fn size(&self) -> u64 {
        self.file.size()
    }

    pub fn is_replaced(&self) -> bool {
        self.file.is_replaced()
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

    /// Leaves the cache to other files from now on.
    pub fn bypass_cache(&self) {
        self.bypasses_cache.store(true, Ordering::Relaxed);
    }

    fn cache(&self) -> Option<&FileCache> {
        self.cache.as_ref().filter(|_| !self.bypasses_cache.load(Ordering::Relaxed))
    }

    /// The one unit at `range`, from the cache or in one read.
    pub async fn read_unit(
        &self,
        range: Range<u64>,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Unit> {
        let cache = self.cache();
        if let Some(unit) = cache.and_then(|cache| cache.get(range.clone())) {
            return reads.check().map(|()| unit);
        }
        let bytes = self.read(range.clone(), part, reads).await?;
        let length = self.payload(&bytes, range.start, part)?.len();
        let unit = Unit::new(Arc::new(bytes), 0..length);
        if let Some(cache) = cache {
            cache.insert(range, &unit);
        }
        Ok(unit)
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
        let bytes = Arc::new(self.read(start..end, part, reads).await?);
        let mut units = Vec::with_capacity(bounds.len() - 1);
        for range in ranges() {
            let (from, to) = ((range.start - start) as usize, (range.end - start) as usize);
            let length = self.payload(&bytes[from..to], range.start, part)?.len();
            let unit = Unit::new(bytes.clone(), from..from + length);
            if let Some(cache) = cache {
                cache.insert(range, &unit);
            }
            units.push(unit);
        }
        Ok(units)
    }

    /// The bytes at `range`, unchecked, in one read.
    async fn read(&self, range: Range<u64>, part: &'static str, reads: &Reads) -> Result<Vec<u8>> {
        if range.start >= range.end || range.end > self.size() {
            return Err(self.damaged(part, "its address is outside the file"));
        }
        let length = (range.end - range.start) as usize;
        reads.record(length as u64)?;
        let mut bytes = Vec::new();
        if reads.overlapped {
            let mut cached = vec![0; length];
            if self.file.read_if_cached(range.start, &mut cached) {
                return Ok(cached);
            }
            drop(cached);
            let pending = self.file.start_read(range.clone());
            take_turns().await;
            bytes = pending().or_else(|cause| self.retry_or_fail(cause).map(|()| Vec::new()))?;
        }
        let filled = bytes.len().min(length);
        bytes.resize(length, 0);
        self.fill(range.start + filled as u64, &mut bytes[filled..], StoredFile::read_at)?;
        Ok(bytes)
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
                buffer = crate::storage::reads::run(self.read(
                    buffered.clone(),
                    part,
                    &Reads::default(),
                ))?;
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
