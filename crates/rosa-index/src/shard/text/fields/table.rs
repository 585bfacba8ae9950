//! Reads a shard's fields: one field of many pieces, or all the fields of some.

use std::ops::Range;

use rosa_bits::{EliasFano, Store, WordReader};

use super::json;
use super::page::Page;
use super::schema::Schema;
use super::writing::Digest;
use crate::error::{Malformed, require};
use crate::limits::MAX_FIELDS_BYTES;
use crate::shard::Selection;
use crate::shard::text::decompression::Decompressor;
use crate::storage::reads::{Reads, run, together};
use crate::storage::{Section, UnitReader};
use crate::{Error, Result};

const PART: &str = "field page";
/// One value of any length may follow those that nearly fill a page.
const MAX_PAGE_BYTES: u64 = MAX_FIELDS_BYTES + (1 << 20);
/// Four bytes of zstd give at most one block of 128 KiB.
const MAX_ZSTD_RATIO: u64 = 32 << 10;
/// The cost of reading and testing one page, in bytes of text scanned.
const PAGE_PRICE: u64 = 8192;

pub(crate) struct FieldTable {
    schema: Schema,
    /// For each page, its first piece plus its column's number times the number of pieces.
    keys: EliasFano,
    offsets: EliasFano,
    section_start: u64,
    pieces: u64,
    /// Whether the first piece has fields, and whether the last has.
    pub ends: [bool; 2],
}

impl FieldTable {
    pub fn load(input: &mut WordReader, start: u64, pieces: u64) -> Result<Self, Malformed> {
        let (ends, words) = ([input.read()? != 0, input.read()? != 0], input.read()?);
        let text: Vec<u8> =
            input.read_words(words)?.iter().flat_map(|it| it.to_le_bytes()).collect();
        let schema: Schema = serde_json::from_slice(&text)
            .map_err(|_| Malformed::Inconsistent("its list of fields cannot be read"))?;
        let (keys, offsets) = (EliasFano::load(input)?, EliasFano::load(input)?);
        let key_limit = (schema.columns.len() as u64).checked_mul(pieces);
        require(
            offsets.len() == keys.len() + 1
                && offsets.get(0) == Some(0)
                && key_limit.is_some_and(|limit| keys.rank(limit) == keys.len()),
            "the table of fields does not fit the documents",
        )?;
        Ok(Self { schema, keys, offsets, section_start: start, pieces, ends })
    }

    /// The dotted paths that have values. One that ends in `*` stands for any that start so.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let any_below =
            |path: &String| if path.is_empty() { "*".into() } else { format!("{path}.*") };
        self.schema.names.iter().cloned().chain(self.schema.unlisted.iter().map(any_below))
    }

    /// Whether some piece may have a value at this dotted path.
    pub fn has(&self, field: &str) -> bool {
        let Schema { names, unlisted, .. } = &self.schema;
        names.iter().any(|name| name == field)
            || unlisted.iter().any(|path| path.is_empty() || json::below(field, path).is_some())
    }

    /// The columns that can hold `field`, each with the rest of the path to it inside its values.
    fn columns_of<'a>(&self, field: &'a str) -> impl Iterator<Item = (u64, &'a str)> {
        (0..).zip(&self.schema.columns).filter_map(move |(column, keys)| {
            Some((column, keys.iter().try_fold(field, |rest, key| json::below(rest, key))?))
        })
    }

    /// The cost of reading all of `field`, in bytes of text scanned.
    pub fn cost(&self, field: &str) -> u64 {
        let first_page = |column: u64| self.keys.rank(column * self.pieces);
        let pages = |(column, _)| first_page(column + 1).saturating_sub(first_page(column));
        self.columns_of(field).map(pages).sum::<u64>() * PAGE_PRICE
    }

    /// Calls `visit` with each of the selected pieces that has `field`, and what `digest` makes of its
    /// values. Pieces with the same values share a digest. A piece that has the field in two
    /// columns, as `{"a.b":1,"a":{"b":2}}` has, comes twice. Returns what the reading has cost.
    pub async fn visit_field<T>(
        &self,
        field: &str,
        selection: &Selection,
        (units, reads): (&UnitReader, &Reads),
        mut digest: impl FnMut(&[&str]) -> T,
        mut visit: impl FnMut(u64, &T),
    ) -> Result<u64> {
        let mut pages = 0;
        for (column, rest) in self.columns_of(field) {
            let visit_page = |page: &Page, pieces: Range<u64>| {
                let mut digests: Vec<Option<T>> = page.values.iter().map(|_| None).collect();
                let mut values = Vec::new();
                for piece in selection.among(pieces.clone()) {
                    let Some(place) = page.value_at((piece - pieces.start) as usize) else {
                        continue;
                    };
                    let digested = digests[place].get_or_insert_with(|| {
                        values.clear();
                        json::for_each_at(page.values[place], rest, &mut |value| {
                            values.push(value)
                        });
                        digest(&values)
                    });
                    visit(piece, digested);
                }
            };
            pages += self.visit_column(column, selection, (units, reads), visit_page).await?;
        }
        Ok(pages * PAGE_PRICE)
    }

    /// The fields of each selected piece as a JSON object, in order. The columns are read side by side.
    pub async fn objects(
        &self,
        selection: &Selection,
        units: &UnitReader,
        reads: &Reads,
    ) -> Result<Vec<String>> {
        let pieces: Vec<u64> = selection.iter().collect();
        let reads = reads.side_by_side_if(self.schema.columns.len() > 1);
        // For one column: its values one after another, and each one's place in `pieces` and its end.
        let read = async |column: u64| -> Result<(String, Vec<(usize, usize)>)> {
            let (mut text, mut entries) = (String::new(), Vec::new());
            let visit_page = |page: &Page, span: Range<u64>| {
                let first = pieces.partition_point(|&piece| piece < span.start);
                for (place, piece) in (first..).zip(selection.among(span.clone())) {
                    if let Some(value) = page.value_at((piece - span.start) as usize) {
                        text.push_str(page.values[value]);
                        entries.push((place, text.len()));
                    }
                }
            };
            self.visit_column(column, selection, (units, &reads), visit_page).await?;
            Ok((text, entries))
        };
        let columns = together((0..self.schema.columns.len() as u64).map(&read)).await?;
        let mut objects = vec![Object::default(); pieces.len()];
        for (keys, (text, entries)) in self.schema.columns.iter().zip(&columns) {
            let quoted: Vec<String> =
                keys.iter().map(|key| serde_json::Value::from(&key[..]).to_string()).collect();
            let mut start = 0;
            for &(place, end) in entries {
                objects[place].push(keys, &quoted, &text[std::mem::replace(&mut start, end)..end]);
            }
        }
        Ok(objects.into_iter().map(Object::finish).collect())
    }

    /// Calls `visit` with each page of a column that spans a selected piece, and the pieces that it
    /// spans. Returns how many pages there were.
    async fn visit_column(
        &self,
        column: u64,
        selection: &Selection,
        (units, reads): (&UnitReader, &Reads),
        mut visit: impl FnMut(&Page, Range<u64>),
    ) -> Result<u64> {
        let base = column * self.pieces;
        let first_piece = |page: u64| {
            self.keys.get(page).map_or(self.pieces, |key| key.saturating_sub(base).min(self.pieces))
        };
        let first_page = self.keys.rank(base);
        // A page's number is one less than the rank here. The pieces before the first have none.
        let ranks = selection.pages(|piece| {
            let rank = self.keys.rank(base + piece + 1);
            (rank, piece..first_piece(rank))
        });
        let pages: Vec<u64> =
            ranks.iter().filter(|&&it| it > first_page).map(|it| it - 1).collect();
        let mut plain = Vec::new();
        let visit_page = |number: u64, stored: &[u8]| {
            let page = unpack(stored, &mut plain).and_then(Page::decode);
            let (page, first) = (page.ok_or_else(|| undecodable(units))?, first_piece(number));
            visit(&page, first..first_piece(number + 1).min(first + page.pieces()));
            Ok(())
        };
        units.visit_pages(&pages, |page| self.page_start(page), PART, reads, visit_page).await?;
        Ok(pages.len() as u64)
    }

    /// The hash that is part of the shard's id.
    pub fn digest(&self, units: &UnitReader) -> Result<blake3::Hash> {
        let (mut digest, mut plain) = (Digest::new(self.schema.columns.len()), Vec::new());
        let pages: Vec<u64> = (0..self.keys.len()).collect();
        let visit = |number: u64, stored: &[u8]| {
            let key = self.keys.get(number);
            let key = key.filter(|key| key / self.pieces < self.schema.columns.len() as u64);
            let (key, page) =
                key.zip(unpack(stored, &mut plain)).ok_or_else(|| undecodable(units))?;
            digest.add((key / self.pieces) as usize, key % self.pieces, page);
            Ok(())
        };
        run(units.visit_pages(&pages, |it| self.page_start(it), PART, &Reads::default(), visit))?;
        Ok(digest.finish(&serde_json::to_vec(&self.schema).map_err(Error::build)?, self.ends))
    }

    fn page_start(&self, page: u64) -> u64 {
        self.section_start.saturating_add(self.offsets.get(page).unwrap_or(u64::MAX))
    }

    pub fn section(&self) -> Section<'_> {
        let ends = (1..=self.keys.len()).map(|page| self.page_start(page));
        Section::new(PART, self.section_start..self.page_start(self.keys.len()), ends)
    }

    pub fn memory_bytes(&self) -> u64 {
        let Schema { columns, names, unlisted } = &self.schema;
        let strings = columns.iter().flatten().chain(names).chain(unlisted);
        let schema: usize = strings.map(|string| size_of::<String>() + string.len()).sum();
        self.keys.memory_bytes() + self.offsets.memory_bytes() + schema as u64
    }
}

fn undecodable(units: &UnitReader) -> Error {
    units.damaged(PART, "it cannot be decoded")
}

/// The bytes of a page, which is compressed if that made it shorter.
fn unpack<'a>(stored: &'a [u8], plain: &'a mut Vec<u8>) -> Option<&'a [u8]> {
    let (length, packed) = stored.split_first_chunk()?;
    let most = MAX_PAGE_BYTES.min(packed.len() as u64 * MAX_ZSTD_RATIO);
    let length = Some(u32::from_le_bytes(*length)).filter(|&length| u64::from(length) <= most)?;
    if packed.len() == length as usize {
        return Some(packed);
    }
    plain.resize(length as usize, 0);
    Decompressor::new(Vec::new())?.decompress(packed, plain).then_some(plain)
}

/// A JSON object that is put together from values in the order of their columns.
#[derive(Clone, Default)]
struct Object<'a> {
    text: String,
    /// The keys of the last value. All but the last of them name objects that are still open.
    last: &'a [String],
}

impl<'a> Object<'a> {
    fn push(&mut self, keys: &'a [String], quoted: &[String], value: &str) {
        let open = self.last.len().saturating_sub(1);
        let outer = &keys[..keys.len().saturating_sub(1)];
        let shared = self.last[..open].iter().zip(outer).take_while(|(a, b)| a == b).count();
        self.text.extend(std::iter::repeat_n('}', open - shared));
        let mut before_key = if self.text.is_empty() { "{" } else { "," };
        for key in &quoted[shared..] {
            self.text.extend([std::mem::replace(&mut before_key, "{"), key, ":"]);
        }
        self.text.push_str(value);
        self.last = keys;
    }

    fn finish(mut self) -> String {
        self.text.extend(std::iter::repeat_n('}', self.last.len()));
        if self.text.is_empty() { "{}".into() } else { self.text }
    }
}
