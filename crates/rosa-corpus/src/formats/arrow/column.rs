//! One column of one batch, a row at a time.
//!
//! Rows lie in order in each of a column's buffers, so each buffer is read as a stream of its own
//! and the batch is never held. Only dictionaries and the long strings of views are.

use super::messages::{Batch, damaged};
use super::schema::{Field, Kind};
use crate::bytes::codec::{Codec, little_endian};
use crate::bytes::meter::{Lease, Meter};
use crate::bytes::{frames::Frames, lookahead::Lookahead, seekable::Seekable};
use crate::limits::MAX_RECORD_BYTES;
use crate::records::{joined::Joined, scalar::Scalar};
use std::collections::HashMap;
use std::io::{self, BufRead, Read};
use std::{ops::Range, rc::Rc};

/// The longest string that a view holds itself.
const INLINE_BYTES: usize = 12;

pub type Dictionaries = HashMap<u64, Vec<Option<Box<[u8]>>>>;

/// Hands out a batch's nodes and buffers in their order.
pub struct Parts<'a> {
    file: &'a Seekable,
    meter: &'a Rc<Meter>,
    batch: &'a Batch,
    dictionaries: &'a Dictionaries,
    node: usize,
    buffer: usize,
    view: usize,
}

impl<'a> Parts<'a> {
    pub fn new(
        file: &'a Seekable,
        meter: &'a Rc<Meter>,
        batch: &'a Batch,
        dictionaries: &'a Dictionaries,
    ) -> Self {
        Self { file, meter, batch, dictionaries, node: 0, buffer: 0, view: 0 }
    }

    /// The column at the end of `way`, below the struct `parent`.
    pub fn column(&mut self, parent: &Field, way: &[usize]) -> io::Result<Column<'a>> {
        parent.children[..way[0]].iter().try_for_each(|earlier| self.pass(earlier))?;
        let field = &parent.children[way[0]];
        let Some(dictionary) = field.dictionary else { return self.values(field, &way[1..]) };
        let validity = self.validity()?;
        let entries = self.dictionaries.get(&dictionary.id).map_or(&[][..], Vec::as_slice);
        Ok(Column {
            validity,
            values: Values::Indexes(self.buffer()?, dictionary.index_width, entries),
        })
    }

    /// The field's own values, as a dictionary's batch has them.
    pub fn values(&mut self, field: &Field, way: &[usize]) -> io::Result<Column<'a>> {
        if field.kind == Kind::Null {
            return Ok(Column { validity: None, values: Values::Null });
        }
        let validity = self.validity()?;
        let values = match field.kind {
            Kind::Strings(width) => {
                Values::Strings(Offsets::new(self.buffer()?, width), self.buffer()?)
            }
            Kind::Fixed(width, scalar) => Values::Fixed(self.buffer()?, width, scalar),
            Kind::Views => {
                let (views, mut lease) = (self.buffer()?, Lease::new(self.meter));
                let buffers = self.buffer..self.buffer.saturating_add(self.view_buffers()?);
                lease.grow(self.bytes_of(buffers.clone())?)?;
                let strings = buffers.map(|buffer| self.load(buffer)).collect::<io::Result<_>>()?;
                Values::Views { views, strings, _lease: lease }
            }
            Kind::List(width) => Values::List(
                Offsets::new(self.buffer()?, width),
                Box::new(self.column(field, way)?),
            ),
            Kind::FixedList(length) => {
                Values::FixedList(length, Box::new(self.column(field, way)?))
            }
            Kind::Struct => Values::FixedList(1, Box::new(self.column(field, way)?)),
            _ => return Err(damaged("a column's type is not read")),
        };
        let column = Column { validity, values };
        Ok(match field.meaning {
            Scalar::Text => column,
            meaning => {
                let values =
                    Values::Extension(Box::new(column), meaning, Joined::new(MAX_RECORD_BYTES));
                Column { validity: None, values }
            }
        })
    }

    /// The length of all buffers, decompressed.
    pub fn total_bytes(&self) -> io::Result<u64> {
        self.bytes_of(0..self.batch.buffers.len())
    }

    fn bytes_of(&self, mut buffers: Range<usize>) -> io::Result<u64> {
        buffers.try_fold(0u64, |sum, buffer| Ok(sum.saturating_add(self.stored(buffer)?.1)))
    }

    fn pass(&mut self, field: &Field) -> io::Result<()> {
        self.node += 1;
        let buffers = match field.kind {
            _ if field.dictionary.is_some() => 2,
            Kind::Null | Kind::RunEnds => 0,
            Kind::Struct | Kind::FixedList(_) => 1,
            Kind::Fixed(..) | Kind::List(_) => 2,
            Kind::Strings(_) | Kind::ListViews => 3,
            Kind::Union { is_dense } => {
                1 + usize::from(is_dense) + usize::from(self.batch.is_before_version_5)
            }
            Kind::Views => self.view_buffers()?.saturating_add(2),
            Kind::Other(buffers) => buffers,
        };
        self.buffer = self.buffer.saturating_add(buffers);
        let mut children = field.children.iter().filter(|_| field.dictionary.is_none());
        children.try_for_each(|child| self.pass(child))
    }

    fn view_buffers(&mut self) -> io::Result<usize> {
        let [count] = self.batch.view_buffers.get(self.view).ok_or_else(missing_part)?;
        self.view += 1;
        usize::try_from(*count).map_err(|_| missing_part())
    }

    fn validity(&mut self) -> io::Result<Option<Bits<'a>>> {
        let [_, nulls] = *self.batch.nodes.get(self.node).ok_or_else(missing_part)?;
        self.node += 1;
        let bytes = self.buffer()?;
        Ok((nulls > 0).then_some(Bits { bytes, byte: 0, left: 0 }))
    }

    fn buffer(&mut self) -> io::Result<Lookahead<'a>> {
        let (bytes, _) = self.stored(self.buffer)?;
        self.buffer += 1;
        Ok(bytes)
    }

    fn load(&self, buffer: usize) -> io::Result<Vec<u8>> {
        let ((bytes, length), mut loaded) = (self.stored(buffer)?, Vec::new());
        bytes.take(length).read_to_end(&mut loaded).map(|_| loaded)
    }

    /// A buffer's bytes, decompressed, and their length.
    fn stored(&self, buffer: usize) -> io::Result<(Lookahead<'a>, u64)> {
        let [offset, length] = *self.batch.buffers.get(buffer).ok_or_else(missing_part)?;
        let mut bytes =
            Lookahead::new(self.file.range(self.batch.body_start.saturating_add(offset), length)?);
        if !self.batch.is_compressed || length == 0 {
            return Ok((bytes, length));
        }
        match number(&mut bytes, 8)? {
            // Compressing it would not have paid.
            u64::MAX => Ok((bytes, length - 8)),
            0 => Ok((Lookahead::new(io::empty()), 0)),
            length => {
                let codec =
                    Codec::by_magic(bytes.peek(4)).ok_or_else(|| damaged("unknown compression"))?;
                Ok((Lookahead::new(Frames::new(codec, bytes, self.meter)), length))
            }
        }
    }
}

fn missing_part() -> io::Error {
    damaged("a batch has fewer buffers than its schema")
}

fn number(bytes: &mut Lookahead, width: usize) -> io::Result<u64> {
    let mut word = [0; 8];
    bytes.read_exact(&mut word[..width]).map(|()| u64::from_le_bytes(word))
}

/// Takes `length` bytes, and appends them to `kept` if that is given.
fn take(bytes: &mut Lookahead, mut length: u64, mut kept: Option<&mut Vec<u8>>) -> io::Result<()> {
    while length > 0 {
        let part = bytes.fill_buf()?;
        let count = part.len().min(usize::try_from(length).unwrap_or(usize::MAX));
        if count == 0 {
            return Err(damaged("a buffer is too short"));
        }
        kept.iter_mut().for_each(|kept| kept.extend_from_slice(&part[..count]));
        bytes.consume(count);
        length -= count as u64;
    }
    Ok(())
}

struct Bits<'a> {
    bytes: Lookahead<'a>,
    byte: u64,
    left: u32,
}

impl Bits<'_> {
    fn next(&mut self) -> io::Result<bool> {
        if self.left == 0 {
            (self.byte, self.left) = (number(&mut self.bytes, 1)?, 8);
        }
        let bit = self.byte & 1 == 1;
        (self.byte, self.left) = (self.byte >> 1, self.left - 1);
        Ok(bit)
    }
}

struct Offsets<'a> {
    bytes: Lookahead<'a>,
    width: usize,
    last: Option<u64>,
}

impl<'a> Offsets<'a> {
    fn new(bytes: Lookahead<'a>, width: usize) -> Self {
        Self { bytes, width, last: None }
    }

    /// How many items to pass before the next value, and how many it has.
    fn next(&mut self) -> io::Result<(u64, u64)> {
        let before = if self.last.is_none() { number(&mut self.bytes, self.width)? } else { 0 };
        let end = number(&mut self.bytes, self.width)?;
        let start = self.last.replace(end).unwrap_or(before);
        Ok((before, end.checked_sub(start).ok_or_else(|| damaged("its offsets fall"))?))
    }
}

pub struct Column<'a> {
    /// Absent if no value is null.
    validity: Option<Bits<'a>>,
    values: Values<'a>,
}

enum Values<'a> {
    Null,
    Strings(Offsets<'a>, Lookahead<'a>),
    Fixed(Lookahead<'a>, usize, Scalar),
    Views {
        views: Lookahead<'a>,
        strings: Vec<Vec<u8>>,
        _lease: Lease,
    },
    Indexes(Lookahead<'a>, usize, &'a [Option<Box<[u8]>>]),
    List(Offsets<'a>, Box<Column<'a>>),
    /// A struct is read as a list of one, of the chosen field.
    FixedList(u64, Box<Column<'a>>),
    /// Bytes that have another meaning than text, with a buffer for those of one row.
    Extension(Box<Column<'a>>, Scalar, Joined),
}

impl Column<'_> {
    /// Whether it has no values and no buffers that could bound a count of them.
    pub fn is_void(&self) -> bool {
        match &self.values {
            Values::Null | Values::FixedList(0, _) => true,
            Values::List(_, items) | Values::FixedList(_, items) => items.is_void(),
            _ => false,
        }
    }

    /// Passes the next row, and adds its values that are not null to `joined` if that is given.
    pub fn next_row(&mut self, joined: Option<&mut Joined>) -> io::Result<()> {
        let is_valid = self.validity.as_mut().map_or(Ok(true), Bits::next)?;
        let mut joined = joined.filter(|_| is_valid);
        let (before, count, items) = match &mut self.values {
            Values::Null => return Ok(()),
            Values::Strings(offsets, bytes) => {
                let (before, length) = offsets.next()?;
                take(bytes, before, None)?;
                return take(
                    bytes,
                    length,
                    joined.and_then(|joined| joined.start_value(length as usize)),
                );
            }
            Values::Fixed(bytes, width, Scalar::Text) => {
                return take(
                    bytes,
                    *width as u64,
                    joined.and_then(|joined| joined.start_value(*width)),
                );
            }
            Values::Fixed(bytes, width, scalar) => {
                let stored = &mut [0; 32][..*width];
                bytes.read_exact(stored)?;
                let value = scalar.number_of(stored.iter().rev().copied());
                joined.into_iter().for_each(|joined| scalar.push_number(value, joined));
                return Ok(());
            }
            Values::Views { views, strings, .. } => {
                let mut view = [0; 16];
                views.read_exact(&mut view)?;
                let Some(joined) = joined else { return Ok(()) };
                joined.push(
                    viewed(&view, strings).ok_or_else(|| damaged("a view lies out of bounds"))?,
                );
                return Ok(());
            }
            Values::Indexes(bytes, width, entries) => {
                let (index, Some(joined)) = (number(bytes, *width)?, joined) else { return Ok(()) };
                let entry = entries
                    .get(index as usize)
                    .ok_or_else(|| damaged("an index lies outside its dictionary"))?;
                entry.iter().for_each(|value| joined.push(value));
                return Ok(());
            }
            Values::Extension(stored, meaning, bytes) => {
                bytes.clear();
                stored.next_row(Some(bytes))?;
                match (joined, bytes.get()) {
                    (Some(joined), _) if bytes.is_too_long() => joined.overflow(),
                    (Some(joined), Some(bytes)) => meaning.push_bytes(bytes, joined),
                    _ => {}
                }
                return Ok(());
            }
            Values::List(offsets, items) => {
                let (before, count) = offsets.next()?;
                (before, count, items)
            }
            Values::FixedList(count, items) => (0, *count, items),
        };
        if items.is_void() {
            return Ok(());
        }
        (0..before).try_for_each(|_| items.next_row(None))?;
        (0..count).try_for_each(|_| items.next_row(joined.as_deref_mut()))
    }
}

/// A view has a length, and then the string itself, or its first bytes, a buffer and an offset.
fn viewed<'a>(view: &'a [u8; 16], strings: &'a [Vec<u8>]) -> Option<&'a [u8]> {
    let word = |at| little_endian(view, at, 4).map(|word| word as usize);
    match word(0)? {
        length @ ..=INLINE_BYTES => Some(&view[4..4 + length]),
        length => strings.get(word(8)?)?.get(word(12)?..)?.get(..length),
    }
}
