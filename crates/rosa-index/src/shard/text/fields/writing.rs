//! Turns the fields of a shard's pieces into columns of pages.

use rosa_bits::{EliasFano, Store, WordWriter};

use super::page::PageWriter;
use super::schema::Shape;
use crate::shard::format::Settings;
use crate::shard::text::compression::{Compressor, compress};
use crate::storage::UnitWriter;
use crate::{Error, Result};

/// A page ends once it has this many bytes of values, or spans this many pieces, for each name of a
/// page of labels. Reading one then costs about as much as reading a label.
const PAGE_SIZE_A_NAME: u64 = 64;

/// The section, ready to be written.
pub(crate) struct EncodedFields {
    schema: Vec<u8>,
    /// For each column, the first piece and the stored bytes of each of its pages.
    columns: Vec<Vec<(u64, Vec<u8>)>>,
    pieces: u64,
    /// Whether the first piece has fields, and whether the last has.
    ends: [bool; 2],
    pub digest: blake3::Hash,
}

/// A hash of a section that does not depend on how its pages are compressed.
pub(super) struct Digest {
    columns: Vec<blake3::Hasher>,
}

impl Digest {
    pub fn new(columns: usize) -> Self {
        Self { columns: vec![blake3::Hasher::new(); columns] }
    }

    pub fn add(&mut self, column: usize, first_piece: u64, page: &[u8]) {
        let heading = [first_piece, page.len() as u64].map(u64::to_le_bytes);
        self.columns[column].update(heading.as_flattened()).update(page);
    }

    pub fn finish(self, schema: &[u8], ends: [bool; 2]) -> blake3::Hash {
        let mut all = blake3::Hasher::new();
        all.update(schema).update(&ends.map(u8::from));
        for column in &self.columns {
            all.update(column.finalize().as_bytes());
        }
        all.finalize()
    }
}

impl EncodedFields {
    /// `objects` gives each piece that has fields in turn, with those. `None` if there is none.
    pub fn new<'a>(
        pieces: u64,
        objects: impl DoubleEndedIterator<Item = (u64, &'a str)> + Clone,
        settings: &Settings,
    ) -> Result<Option<Self>> {
        let (mut shape, schema) = Shape::of(objects.clone().map(|(_, object)| object));
        let (count, size) = (schema.columns.len(), PAGE_SIZE_A_NAME * settings.names_per_page);
        if count == 0 {
            return Ok(None);
        }
        let compressor = Compressor::for_text(&[], 1)?;
        let mut context = compressor.context()?;
        let (mut columns, mut digest) = (vec![Vec::new(); count], Digest::new(count));
        let mut end_page = |column: usize, writer: &mut PageWriter| {
            let page = writer.finish();
            digest.add(column, writer.first_piece, &page);
            let stored = [&(page.len() as u32).to_le_bytes()[..], &compress(&mut context, &page)];
            columns[column].push((writer.first_piece, stored.concat()));
        };
        let mut writers: Vec<_> = (0..count).map(|_| PageWriter::default()).collect();
        for (piece, object) in objects.clone() {
            shape.split(piece, object, &mut |column, value| {
                let writer = &mut writers[column];
                let is_full = writer.value_bytes().max(piece - writer.first_piece) >= size;
                if is_full && !writer.is_empty() {
                    end_page(column, writer);
                }
                writer.push(piece, value);
            });
        }
        for (column, writer) in writers.iter_mut().enumerate().filter(|it| !it.1.is_empty()) {
            end_page(column, writer);
        }
        let schema = serde_json::to_vec(&schema).map_err(Error::build)?;
        let mut holders = objects.map(|(piece, _)| piece);
        let ends = [holders.clone().next() == Some(0), holders.next_back() == Some(pieces - 1)];
        let digest = digest.finish(&schema, ends);
        Ok(Some(Self { schema, columns, pieces, ends, digest }))
    }

    /// Writes the pages, and appends what stays in memory to `resident`.
    pub fn write(self, out: &mut UnitWriter, resident: &mut WordWriter) -> Result<()> {
        let (section_start, mut offsets, mut keys) = (out.offset(), vec![0], Vec::new());
        for (column, pages) in (0..).zip(&self.columns) {
            for (first_piece, stored) in pages {
                out.write_unit(stored)?;
                offsets.push(out.offset() - section_start);
                keys.push(column * self.pieces + first_piece);
            }
        }
        resident.extend(&self.ends.map(u64::from));
        resident.push(self.schema.len().div_ceil(8) as u64);
        for part in self.schema.chunks(8) {
            let mut word = [b' '; 8];
            word[..part.len()].copy_from_slice(part);
            resident.push(u64::from_le_bytes(word));
        }
        for list in [keys, offsets] {
            EliasFano::new(&list).map_err(Error::build)?.store(resident);
        }
        Ok(())
    }
}
