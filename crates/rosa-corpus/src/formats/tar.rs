//! Tar archives, read from start to end.

use crate::bytes::{meter::Fault, meter::read_error, stream::Stream};
use crate::handler::{Content, Handler, Member, Members, Reading, Unreadable};
use crate::{layout::Layout, output::Step};
use std::cell::Cell;
use std::io::{self, Read};
use tar::EntryType;

/// The library holds a member's long name and extended attributes in memory.
const MOST_HEADER_BYTES: u64 = 4 << 20;
const BLOCK_BYTES: usize = 512;
/// Where a header has its type.
const TYPE_AT: usize = 156;
const VOLUME_LABEL: u8 = b'V';
const SPARSE: &str =
    "it is stored as a pax sparse file, which is not read; unpack the archive first";

pub const HANDLER: Handler = Handler {
    hints: &["tar"],
    magic: Some(starts_with_header),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(Layout::Tar, Reading::Members(read))
};

/// The oldest tar has no magic bytes, but every header has a checksum.
fn starts_with_header(head: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let Some(block) = head.get(..BLOCK_BYTES).filter(|block| block[CHECKSUM].contains(&0)) else {
        return false;
    };
    let counted =
        |(at, &byte): (usize, &u8)| u32::from(if CHECKSUM.contains(&at) { b' ' } else { byte });
    let sum: u32 = block.iter().enumerate().map(counted).sum();
    tar::Header::from_byte_slice(block).cksum().is_ok_and(|stored| stored == sum)
}

fn read(stream: &mut Stream, members: &mut dyn Members) -> Step {
    let (label, meter) = (stream.label().to_owned(), stream.meter.clone());
    let damaged = |error| read_error(&label, Fault::in_format("tar", error));
    // The library refuses the label that GNU tar can put first, since it has no size.
    if stream.peek(BLOCK_BYTES)?.get(TYPE_AT) == Some(&VOLUME_LABEL) {
        stream.advance(BLOCK_BYTES);
    }
    let header_room = Cell::new(Some(MOST_HEADER_BYTES));
    let mut archive = tar::Archive::new(BoundedHeaders { stream, room: &header_room });
    // This reads archives that were joined, and any checksum at the end of the compression.
    archive.set_ignore_zeros(true);
    for entry in archive.entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let sparse_path = sparse_path(&mut entry).map_err(damaged)?;
        header_room.set(None);
        let (path, size, kind) =
            (entry.path_bytes().into_owned(), entry.size(), entry.header().entry_type());
        let mut bytes = Exact { reader: entry, left: size };
        // A pipe's size is not known, so only holes, which take no input, count against it.
        if !meter.is_pipe() || kind == EntryType::GNUSparse {
            meter.expand(size).map_err(damaged)?;
        }
        match kind {
            _ if sparse_path.is_some() => members.read(Member {
                path: &sparse_path.unwrap_or_default(),
                size,
                bytes: &mut Unreadable(SPARSE.into()),
                stands_alone: true,
            })?,
            EntryType::Directory | EntryType::XGlobalHeader => {}
            EntryType::Regular if path.ends_with(b"/") => {}
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                members.read(Member {
                    path: &path,
                    size,
                    bytes: &mut bytes,
                    stands_alone: false,
                })?;
            }
            _ => members.leave_out(&path)?,
        }
        io::copy(&mut bytes, &mut io::sink()).map_err(damaged)?;
        header_room.set(Some(MOST_HEADER_BYTES));
    }
    Ok(())
}

/// The true name of a member that is stored without its holes, in one of the pax formats for that.
fn sparse_path(entry: &mut tar::Entry<impl Read>) -> io::Result<Option<Vec<u8>>> {
    let mut path = None;
    if entry.header().entry_type() != EntryType::Regular {
        return Ok(path);
    }
    let stored_path = entry.path_bytes().into_owned();
    for extension in entry.pax_extensions()?.into_iter().flatten().flatten() {
        match extension.key_bytes().strip_prefix(b"GNU.sparse.") {
            Some(b"name") => path = Some(extension.value_bytes().into()),
            Some(_) if path.is_none() => path = Some(stored_path.clone()),
            _ => {}
        }
    }
    Ok(path)
}

/// Fails if more than `room` bytes are read, apart from padding.
struct BoundedHeaders<'a, R> {
    stream: R,
    room: &'a Cell<Option<u64>>,
}

impl<R: Read> Read for BoundedHeaders<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_block = buffer.len() <= BLOCK_BYTES;
        let count = self.stream.read(buffer)?;
        let is_padding = || is_block && buffer[..count].iter().all(|&byte| byte == 0);
        if let Some(room) = self.room.get().filter(|_| !is_padding()) {
            let room = room
                .checked_sub(count as u64)
                .ok_or_else(|| io::Error::other("a header is too long"))?;
            self.room.set(Some(room));
        }
        Ok(count)
    }
}

/// Fails if a member ends before its size, which the library lets pass.
struct Exact<R> {
    reader: R,
    left: u64,
}

impl<R: Read> Read for Exact<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        if count == 0 && self.left > 0 && !buffer.is_empty() {
            return Err(Fault::Damage("the tar data is cut short".into()).into());
        }
        self.left = self.left.saturating_sub(count as u64);
        Ok(count)
    }
}
