//! A file that is read at any place, as Parquet, Arrow and zip are.

use super::meter::Meter;
use std::io::{self, Read, Seek, SeekFrom};
use std::{fs::File, rc::Rc};

/// Progress is reported in steps of this many bytes.
const PROGRESS_STEP: u64 = 64 << 10;

pub(crate) struct Seekable {
    pub file: File,
    pub length: u64,
    /// Present if this is the source itself. A copy's progress was made while it was written.
    meter: Option<Rc<Meter>>,
}

impl Seekable {
    pub fn new(file: File, meter: Option<&Rc<Meter>>) -> io::Result<Self> {
        Ok(Self { length: file.metadata()?.len(), file, meter: meter.cloned() })
    }

    /// Notes that the reading has come this far.
    pub fn reach(&self, offset: u64) {
        let offset = offset.min(self.length);
        self.meter.iter().for_each(|meter| meter.reach(offset - offset % PROGRESS_STEP));
    }

    /// Any number of ranges can be read side by side.
    pub fn range(&self, start: u64, length: u64) -> io::Result<FileRange<'_>> {
        match start.checked_add(length).filter(|&end| end <= self.length) {
            Some(end) => Ok(FileRange { file: &self.file, at: start, end }),
            None => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "a part lies past the end")),
        }
    }

    pub fn whole(&self) -> FileRange<'_> {
        FileRange { file: &self.file, at: 0, end: self.length }
    }

    pub fn array_at<const N: usize>(&self, start: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.range(start, N as u64)?.read_exact(&mut bytes).map(|()| bytes)
    }
}

pub(crate) struct FileRange<'a> {
    file: &'a File,
    at: u64,
    end: u64,
}

impl Read for FileRange<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.at == self.end {
            return Ok(0);
        }
        self.file.seek(SeekFrom::Start(self.at))?;
        let count = self.file.take(self.end - self.at).read(buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}
