//! Reads FlatBuffers tables, in which Arrow keeps its metadata. Every offset is checked.

use crate::bytes::codec::little_endian;

#[derive(Clone, Copy)]
pub struct Table<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Table<'a> {
    pub fn root(bytes: &'a [u8]) -> Option<Self> {
        Some(Self { bytes, at: follow(bytes, 0)? })
    }

    /// Where the field with this number lies, unless it has its default.
    fn field(self, number: usize) -> Option<usize> {
        let back = little_endian(self.bytes, self.at, 4)? as i32;
        let offsets = self.at.checked_add_signed((back as isize).checked_neg()?)?;
        let entry = 4 + 2 * number;
        if entry as u64 >= little_endian(self.bytes, offsets, 2)? {
            return None;
        }
        let offset = little_endian(self.bytes, offsets + entry, 2)?;
        (offset > 0).then_some(self.at + offset as usize)
    }

    /// An integer of `width` bytes, without its sign.
    pub fn number(self, number: usize, width: usize) -> Option<u64> {
        little_endian(self.bytes, self.field(number)?, width)
    }

    pub fn table(self, number: usize) -> Option<Self> {
        Some(Self { at: follow(self.bytes, self.field(number)?)?, ..self })
    }

    /// Where the items of a vector start, and all their bytes.
    fn vector(self, number: usize, width: usize) -> Option<(usize, &'a [u8])> {
        let at = follow(self.bytes, self.field(number)?)?;
        let length = (little_endian(self.bytes, at, 4)? as usize).checked_mul(width)?;
        Some((at + 4, self.bytes.get(at + 4..)?.get(..length)?))
    }

    pub fn string(self, number: usize) -> &'a [u8] {
        self.vector(number, 1).map_or(&[], |vector| vector.1)
    }

    /// A vector of structs that each are `N` words of 8 bytes.
    pub fn structs<const N: usize>(self, number: usize) -> Vec<[u64; N]> {
        let words = self.vector(number, 8 * N).map_or(&[][..], |vector| vector.1.as_chunks().0);
        words.as_chunks::<N>().0.iter().map(|item| item.map(u64::from_le_bytes)).collect()
    }

    /// An item is `None` if it lies out of bounds.
    pub fn tables(self, number: usize) -> impl Iterator<Item = Option<Self>> {
        let (start, items) = self.vector(number, 4).unwrap_or_default();
        let table = move |at| Some(Self { at: follow(self.bytes, at)?, ..self });
        (start..start + items.len()).step_by(4).map(table)
    }
}

fn follow(bytes: &[u8], at: usize) -> Option<usize> {
    at.checked_add(little_endian(bytes, at, 4)? as usize).filter(|&to| to < bytes.len())
}
