//! The messages of an Arrow file or stream, in the order in which they must be read.

use super::flat::Table;
use super::schema::Field;
use crate::bytes::{codec::little_endian, meter::Fault, seekable::Seekable};
use std::io::{self, Read};

pub const FILE_MAGIC: &[u8] = b"ARROW1";
pub const CONTINUATION: [u8; 4] = [0xff; 4];
const MOST_METADATA_BYTES: u64 = 32 << 20;

/// The versions are numbered from 0.
const VERSION_5: u64 = 4;

const SCHEMA: u64 = 1;
const DICTIONARY_BATCH: u64 = 2;
const RECORD_BATCH: u64 = 3;

pub fn damaged(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

/// Where the buffers of some rows lie.
pub struct Batch {
    pub rows: u64,
    /// The length and the number of nulls of each field, depth first.
    pub nodes: Vec<[u64; 2]>,
    /// The start in the body and the length of each buffer, in the same order.
    pub buffers: Vec<[u64; 2]>,
    /// How many buffers of long strings each field of views has.
    pub view_buffers: Vec<[u64; 1]>,
    pub is_compressed: bool,
    /// Unions had a buffer for their nulls then.
    pub is_before_version_5: bool,
    pub body_start: u64,
    pub body_end: u64,
}

pub enum Message {
    Rows(Batch),
    Dictionary { id: u64, is_addition: bool, values: Batch },
}

pub struct Messages<'a> {
    file: &'a Seekable,
    pub schema: Field,
    order: Order,
}

enum Order {
    /// A file's footer lists where each message starts.
    Listed(std::vec::IntoIter<u64>),
    /// In a stream, the next starts here.
    InTurn(u64),
}

/// Whether these first bytes are the start of a stream's schema.
pub fn starts_stream(head: &[u8]) -> bool {
    // Before Arrow 0.15, a stream started with the length alone, so more must bear it out.
    let old_schema = || {
        let schema = Table::root(head.get(4..)?)?.table(2)?;
        let is_padded = little_endian(head, 0, 4)? % 8 == 4;
        (is_padded && little_endian(head, 4, 4)? <= 32).then_some(schema)
    };
    let rest = head.strip_prefix(&CONTINUATION).or_else(|| old_schema().map(|_| head));
    let message = rest.and_then(|rest| Table::root(rest.get(4..)?));
    message.is_some_and(|message| {
        message.number(1, 1) == Some(SCHEMA)
            && message.number(0, 2).is_some_and(|version| version < 16)
    })
}

impl<'a> Messages<'a> {
    pub fn open(file: &'a Seekable) -> io::Result<Self> {
        let (schema, order) = if file.array_at::<6>(0)? == FILE_MAGIC {
            let trailer_at = file.length.saturating_sub(10);
            let [a, b, c, d, magic @ ..] = file.array_at::<10>(trailer_at)?;
            let length = u64::from(u32::from_le_bytes([a, b, c, d]));
            let start = trailer_at.checked_sub(length).filter(|_| magic == FILE_MAGIC);
            let bytes = metadata(file, start.ok_or_else(|| damaged("it has no footer"))?, length)?;
            let footer = Table::root(&bytes).ok_or_else(|| damaged("its footer is unreadable"))?;
            let blocks = [footer.structs::<3>(2), footer.structs(3)].concat();
            let starts: Vec<u64> = blocks.iter().map(|block| block[0]).collect();
            (schema_of(footer.table(1))?, Order::Listed(starts.into_iter()))
        } else {
            let (bytes, end) = framed(file, 0)?;
            let message =
                Table::root(&bytes).filter(|message| message.number(1, 1) == Some(SCHEMA));
            (schema_of(message.and_then(|message| message.table(2)))?, Order::InTurn(end))
        };
        Ok(Self { file, schema, order })
    }

    pub fn next(&mut self) -> io::Result<Option<Message>> {
        let start = match &mut self.order {
            Order::Listed(starts) => starts.next(),
            Order::InTurn(start) => Some(*start).filter(|&start| start != self.file.length),
        };
        let Some(start) = start else { return Ok(None) };
        let (bytes, body_start) = framed(self.file, start)?;
        if bytes.is_empty() && matches!(self.order, Order::InTurn(_)) {
            return match body_start == self.file.length {
                true => Ok(None),
                false => Err(damaged("trailing bytes follow the end of the stream")),
            };
        }
        let message = parse(&bytes, body_start).ok_or_else(|| damaged("a batch is unreadable"))?;
        let (Message::Rows(batch) | Message::Dictionary { values: batch, .. }) = &message;
        self.file.range(body_start, batch.body_end - body_start)?;
        if let Order::InTurn(start) = &mut self.order {
            *start = batch.body_end;
        }
        Ok(Some(message))
    }
}

fn schema_of(table: Option<Table>) -> io::Result<Field> {
    if table.is_some_and(|schema| schema.number(0, 2) == Some(1)) {
        return Err(Fault::Damage("the Arrow data is big-endian, which is not read".into()).into());
    }
    table.and_then(Field::of_schema).ok_or_else(|| damaged("its schema is unreadable"))
}

fn parse(bytes: &[u8], body_start: u64) -> Option<Message> {
    let message = Table::root(bytes)?;
    let body_end = body_start.checked_add(message.number(3, 8).unwrap_or(0))?;
    let batch = |table: Table| Batch {
        rows: table.number(0, 8).unwrap_or(0),
        nodes: table.structs(1),
        buffers: table.structs(2),
        is_compressed: table.table(3).is_some(),
        is_before_version_5: message.number(0, 2) < Some(VERSION_5),
        view_buffers: table.structs(4),
        body_start,
        body_end,
    };
    let header = message.table(2)?;
    match message.number(1, 1)? {
        RECORD_BATCH => Some(Message::Rows(batch(header))),
        DICTIONARY_BATCH => Some(Message::Dictionary {
            id: header.number(0, 8).unwrap_or(0),
            is_addition: header.number(2, 1).is_some_and(|flag| flag != 0),
            values: batch(header.table(1)?),
        }),
        _ => None,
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
