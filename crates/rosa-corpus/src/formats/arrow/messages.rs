//! The messages of an Arrow file or stream, in the order in which they must be read.

use super::schema::Schema;
use crate::bytes::{codec::little_endian, seekable::Seekable};
use arrow_buffer::Buffer;
use arrow_ipc::{RecordBatch, root_as_footer, root_as_message};
use std::io::{self, Read};
use std::ops::Range;

const FILE_MAGIC: &[u8] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];
const MOST_METADATA_BYTES: u64 = 32 << 20;
/// Neither zstd nor lz4 compresses better than this.
const MOST_RATIO: u64 = 1 << 15;
/// What a value that takes no room in the file counts against the limit on expansion.
const UNSTORED_VALUE_BYTES: u64 = 48;

pub fn damaged(what: impl ToString) -> io::Error {
    let what = what.to_string();
    io::Error::new(io::ErrorKind::InvalidData, what.lines().next().unwrap_or_default())
}

pub fn is_arrow(head: &[u8]) -> bool {
    // Before Arrow 0.15, a stream started with the length of its schema, without the mark.
    let (has_mark, rest) =
        head.strip_prefix(&CONTINUATION).map_or((false, head), |rest| (true, rest));
    let is_stream = match (little_endian(rest, 0, 4), little_endian(rest, 4, 4)) {
        (Some(length @ 16..), Some(4..=64)) if length % 4 == 0 => {
            match rest[4..].get(..length as usize) {
                Some(metadata) => root_as_message(metadata)
                    .is_ok_and(|message| message.header_as_schema().is_some()),
                None => has_mark && length <= MOST_METADATA_BYTES,
            }
        }
        _ => false,
    };
    is_stream || head.strip_prefix(FILE_MAGIC).is_some_and(|rest| rest.starts_with(b"\0\0"))
}

pub struct Messages<'a> {
    file: &'a Seekable,
    order: Order,
}

enum Order {
    /// A file's footer lists where each message starts.
    Listed(std::vec::IntoIter<u64>),
    /// In a stream, the next starts here.
    InTurn(u64),
}

impl<'a> Messages<'a> {
    pub fn open(file: &'a Seekable) -> io::Result<(Self, Schema)> {
        if file.array_at::<6>(0)? != FILE_MAGIC {
            let (bytes, end) = framed(file, 0)?;
            let schema =
                Schema::new(bytes, |bytes| root_as_message(bytes).ok()?.header_as_schema())?;
            return Ok((Self { file, order: Order::InTurn(end) }, schema));
        }
        let trailer_at = file.length.saturating_sub(10);
        let [a, b, c, d, magic @ ..] = file.array_at::<10>(trailer_at)?;
        let length = u64::from(u32::from_le_bytes([a, b, c, d]));
        let start = trailer_at.checked_sub(length).filter(|_| magic == FILE_MAGIC);
        let bytes = metadata(file, start.ok_or_else(|| damaged("it has no footer"))?, length)?;
        let footer = root_as_footer(&bytes).map_err(damaged)?;
        let blocks =
            [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten();
        let starts: Vec<u64> = blocks.map(|block| block.offset() as u64).collect();
        let schema = Schema::new(bytes, |bytes| root_as_footer(bytes).ok()?.schema())?;
        Ok((Self { file, order: Order::Listed(starts.into_iter()) }, schema))
    }

    pub fn next(&mut self) -> io::Result<Option<Message<'a>>> {
        let start = match &mut self.order {
            Order::Listed(starts) => starts.next(),
            Order::InTurn(start) => Some(*start).filter(|&start| start != self.file.length),
        };
        let Some(start) = start else { return Ok(None) };
        let (metadata, body_start) = framed(self.file, start)?;
        if metadata.is_empty() && matches!(self.order, Order::InTurn(_)) {
            return match body_start == self.file.length {
                true => Ok(None),
                false => Err(damaged("trailing bytes follow the end of the stream")),
            };
        }
        let length = root_as_message(&metadata).map_err(damaged)?.bodyLength() as u64;
        self.file.range(body_start, length)?;
        if let Order::InTurn(start) = &mut self.order {
            *start = body_start + length;
        }
        Ok(Some(Message { file: self.file, metadata, body: body_start..body_start + length }))
    }
}

/// A batch of rows, or of a dictionary's entries.
pub struct Message<'a> {
    file: &'a Seekable,
    metadata: Vec<u8>,
    pub body: Range<u64>,
}

/// What the chosen columns need of a message.
pub struct Part<'a> {
    pub header: arrow_ipc::Message<'a>,
    pub batch: RecordBatch<'a>,
    /// Where their buffers lie in the body.
    buffers: Vec<Range<u64>>,
    /// What those take, as they are stored and decompressed.
    pub memory_bytes: u64,
    /// Stands for the values that no buffer bounds, as in a column of nulls.
    pub unstored_bytes: u64,
}

impl Message<'_> {
    /// `None` if this is a dictionary that none of `columns` uses.
    pub fn part(&self, schema: &Schema, columns: &[usize]) -> io::Result<Option<Part<'_>>> {
        let header = root_as_message(&self.metadata).map_err(damaged)?;
        let (batch, extents) = match header.header_as_dictionary_batch() {
            Some(dictionary) if !schema.uses(columns, dictionary.id()) => return Ok(None),
            Some(dictionary) => (dictionary.data(), None),
            None => {
                let batch = header.header_as_record_batch();
                (batch, batch.map(|batch| schema.extents(columns, batch, header.version())))
            }
        };
        let batch = batch.ok_or_else(|| damaged("a message is not a batch"))?;
        let has_buffer = |number| {
            extents
                .as_ref()
                .is_none_or(|all| all.iter().any(|extent| extent.buffers.contains(&number)))
        };
        let has_node = |number| {
            extents
                .as_ref()
                .is_none_or(|all| all.iter().any(|extent| extent.nodes.contains(&number)))
        };
        let (mut buffers, mut memory_bytes) = (Vec::new(), 0u64);
        for (number, buffer) in batch.buffers().into_iter().flatten().enumerate() {
            let (start, length) = (buffer.offset() as u64, buffer.length() as u64);
            if !has_buffer(number) || length == 0 {
                continue;
            } else if start.saturating_add(length) > self.body.end - self.body.start {
                return Err(damaged("a buffer lies outside its batch"));
            }
            // A compressed buffer starts with its full length, or with -1 if it is stored as it is.
            let full_length = match batch.compression() {
                Some(_) => i64::from_le_bytes(self.file.array_at(self.body.start + start)?).max(0),
                None => 0,
            };
            if full_length as u64 / MOST_RATIO > length {
                return Err(damaged("a buffer claims more bytes than it could hold"));
            }
            memory_bytes = memory_bytes.saturating_add(length + full_length as u64);
            buffers.push(start..start + length);
        }
        let nodes =
            batch.nodes().into_iter().flatten().enumerate().filter(|&(number, _)| has_node(number));
        let values =
            nodes.map(|(_, node)| node.length() as u64).fold(batch.length() as u64, u64::max);
        let unstored_bytes =
            values.saturating_sub(memory_bytes).saturating_mul(UNSTORED_VALUE_BYTES);
        Ok(Some(Part { header, batch, buffers, memory_bytes, unstored_bytes }))
    }

    /// The body, with only the buffers of `part` filled. The rest is never touched, so it takes no memory.
    pub fn load(&self, part: &Part) -> io::Result<Buffer> {
        let mut body = vec![0u8; (self.body.end - self.body.start) as usize];
        for Range { start, end } in &part.buffers {
            self.file
                .range(self.body.start + start, end - start)?
                .read_exact(&mut body[*start as usize..*end as usize])?;
        }
        Ok(Buffer::from_vec(body))
    }
}

/// The metadata of the message at `start`, and where its body starts.
fn framed(file: &Seekable, mut start: u64) -> io::Result<(Vec<u8>, u64)> {
    if file.array_at(start)? == CONTINUATION {
        start += 4;
    }
    let length = u64::from(u32::from_le_bytes(file.array_at(start)?));
    Ok((metadata(file, start + 4, length)?, start + 4 + length))
}

fn metadata(file: &Seekable, start: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut range = file.range(start, length)?;
    if length > MOST_METADATA_BYTES {
        return Err(damaged("its metadata is too long"));
    }
    let mut bytes = vec![0; length as usize];
    range.read_exact(&mut bytes).map(|()| bytes)
}
