//! A shard file as a series of *units*: the pieces that are read whole, each ending in a checksum.
//!
//! The checksum is the unit's CRC-32, XORed with its offset and with the start of the shard's id,
//! so that a sound unit in the wrong place or from another shard is refused too.

use std::io::{self, Write};
use std::ops::Range;

use crate::manifest::ShardId;
use crate::reads::{Reads, take_turns};
use crate::storage::StoredFile;
use crate::{Error, Result};

pub(crate) const CHECKSUM_BYTES: u64 = 4;
/// How much a pass over many units reads at once.
const PASS_BYTES: u64 = 4 << 20;

fn checksum(payload: &[u8], offset: u64, id: ShardId) -> [u8; 4] {
    (crc32fast::hash(payload) ^ offset as u32 ^ id.salt()).to_le_bytes()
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
        let checksum = checksum(payload, self.offset, self.id);
        let written = self.out.write_all(payload).and_then(|()| self.out.write_all(&checksum));
        self.offset += payload.len() as u64 + CHECKSUM_BYTES;
        written.map_err(|cause| Error::io(self.location, cause))
    }
}

pub(crate) struct UnitReader {
    file: Box<dyn StoredFile>,
    location: String,
    id: ShardId,
}

impl UnitReader {
    pub fn new(file: Box<dyn StoredFile>, location: String, id: ShardId) -> Self {
        Self { file, location, id }
    }

    pub fn size(&self) -> u64 {
        self.file.size()
    }

    pub fn location(&self) -> &str {
        &self.location
    }

    pub fn damaged(&self, part: &'static str, cause: impl ToString) -> Error {
        Error::damaged(&self.location, part, cause)
    }

    /// The payload of the one unit at `range`.
    pub async fn read_unit(
        &self,
        range: Range<u64>,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Vec<u8>> {
        let mut bytes = self.read(range.clone(), part, reads).await?;
        let length = self.payload(&bytes, range.start, part)?.len();
        bytes.truncate(length);
        Ok(bytes)
    }

    /// The bytes at `range`, in one read. The caller checks each unit with [`Self::payload`].
    pub async fn read(
        &self,
        range: Range<u64>,
        part: &'static str,
        reads: &Reads,
    ) -> Result<Vec<u8>> {
        if range.start >= range.end || range.end > self.size() {
            return Err(self.damaged(part, "its address is outside the file"));
        }
        let length = (range.end - range.start) as usize;
        reads.record(length as u64);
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
        checked_payload(unit, offset, self.id)
            .ok_or_else(|| self.damaged(part, format_args!("wrong checksum at byte {offset}")))
    }

    /// Checks the units that fill `section` and end at `ends`, in a few large reads.
    pub fn for_each_unit(
        &self,
        section: Range<u64>,
        ends: impl Iterator<Item = u64>,
        part: &'static str,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let (mut buffer, mut buffered) = (Vec::new(), section.start..section.start);
        let mut start = section.start;
        for end in ends {
            if end <= start || end > section.end {
                return Err(self.damaged(part, "its addresses are out of order"));
            }
            if end > buffered.end {
                buffered = start..(start + PASS_BYTES).min(section.end).max(end);
                buffer = crate::reads::run(self.read(buffered.clone(), part, &Reads::default()))?;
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

pub(crate) fn checked_payload(unit: &[u8], offset: u64, id: ShardId) -> Option<&[u8]> {
    let (payload, stored) = unit.split_last_chunk()?;
    (checksum(payload, offset, id) == *stored).then_some(payload)
}
