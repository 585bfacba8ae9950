//! Opens a file's bytes, and takes off each layer of compression.

use super::codec::{self, Codec};
use super::frames::Frames;
use super::lookahead::Lookahead;
use super::meter::{Counted, Fault, Meter, read_error};
use crate::{error::Error, layout::Layout, limits::MAX_NESTING, source::Source};
use std::io::{self, Read, Seek, SeekFrom};
use std::{fs::File, path::PathBuf, rc::Rc};

/// How much of a file is looked at first, to tell what it holds.
pub(crate) const HEAD_BYTES: usize = 4096;

pub(crate) struct Unpacked<'a> {
    pub label: PathBuf,
    pub reader: Lookahead<'a>,
    pub meter: Rc<Meter>,
    /// The layers of compression and archives around these bytes.
    pub depth: usize,
    /// The file on disk that has exactly these bytes, if there is one.
    pub on_disk: Option<PathBuf>,
    /// Whoever writes the pipe may be waiting for an answer to what it has written.
    pub is_interactive: bool,
    pub compressed: bool,
}

impl<'a> Unpacked<'a> {
    /// The bytes of a file, a piece of one, or a pipe, still compressed.
    pub fn open(source: &Source, meter: &Rc<Meter>, is_interactive: bool) -> Result<Self, Error> {
        let counter = meter.clone();
        let count = move |bytes| {
            counter.reach(counter.taken() + bytes);
            Ok(())
        };
        let file = open_bytes(source).map_err(|cause| source.io_error(cause))?;
        let mut bytes = Self::of_reader(source, Counted(file, count), meter, 0)?;
        bytes.on_disk = source.path().filter(|_| source.stamp.is_some()).map(Into::into);
        bytes.is_interactive = is_interactive && source.stamp.is_none();
        bytes.head();
        bytes.reader.take_fault().map_or(Ok(bytes), |cause| Err(source.io_error(cause)))
    }

    /// The bytes of `member`, which lies within `depth` layers.
    pub fn of_reader(
        member: &Source,
        reader: impl Read + 'a,
        meter: &Rc<Meter>,
        depth: usize,
    ) -> Result<Self, Error> {
        let bytes = Self {
            label: member.label(),
            reader: Lookahead::new(reader),
            meter: meter.clone(),
            depth,
            on_disk: None,
            is_interactive: false,
            compressed: false,
        };
        bytes.within_nesting_limit()
    }

    pub fn head(&mut self) -> &[u8] {
        let is_interactive = self.is_interactive;
        let has_line = |head: &[u8]| is_interactive && head.contains(&b'\n');
        let head = self.reader.peek_until(HEAD_BYTES, has_line);
        &head[..head.len().min(HEAD_BYTES)]
    }

    pub fn decompressed(mut self) -> Result<Self, Error> {
        let name =
            self.label.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let mut extensions =
            name.rsplit('.').take_while(|extension| codec::EXTENSIONS.contains(extension));
        loop {
            let head = self.head();
            let extension = extensions.next().filter(|_| name.contains('.')).unwrap_or_default();
            let Some(codec) = Codec::detect(head, extension) else {
                return Ok(self);
            };
            let (frames, meter) =
                (Frames::new(codec, self.reader, &self.meter), self.meter.clone());
            // One layer expands only so far, but layers multiply.
            self.reader = match self.depth {
                0 => Lookahead::new(frames),
                _ => Lookahead::new(Counted(frames, move |bytes| meter.expand(bytes))),
            };
            self.depth += 1;
            (self.on_disk, self.is_interactive, self.compressed) = (None, false, true);
            self = self.within_nesting_limit()?;
        }
    }

    fn within_nesting_limit(self) -> Result<Self, Error> {
        match self.depth > MAX_NESTING {
            true => Err(read_error(&self.label, Fault::Nesting.into())),
            false => Ok(self),
        }
    }
}

fn open_bytes(source: &Source) -> io::Result<Box<dyn Read>> {
    let Some(path) = source.path() else { return Ok(Box::new(io::stdin())) };
    let mut file = File::open(path)?;
    match &source.piece {
        None => Ok(Box::new(file)),
        // Its pieces are row groups, which its reader finds in the file.
        Some(_) if source.layout == Layout::Parquet => Ok(Box::new(io::empty())),
        Some(piece) => {
            file.seek(SeekFrom::Start(piece.start))?;
            Ok(Box::new(file.take(piece.size)))
        }
    }
}
