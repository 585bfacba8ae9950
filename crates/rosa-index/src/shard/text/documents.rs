//! Where a shard's pieces start, in memory, and their names, in pages on disk.
//!
//! A page is a bit stream. For each name: δ(1 + the bytes shared with the name before it in the
//! page), δ(1 + the number of other bytes), and those bytes.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter, EliasFano, Store, WordReader, WordWriter};
use rosa_suffix::common_prefix;

use crate::error::{Malformed, require};
use crate::limits::MAX_NAME_BYTES;
use crate::shard::format::Settings;
use crate::storage::reads::Reads;
use crate::storage::{Section, UnitReader, UnitWriter};
use crate::{Error, Result};

pub(crate) const PART: &str = "name page";

/// Writes the pages, and appends what stays in memory to `resident`. `starts` ends with the place
/// at which one more piece would start.
pub(crate) fn write<'a>(
    names: impl Iterator<Item = &'a [u8]>,
    starts: &EliasFano,
    settings: &Settings,
    out: &mut UnitWriter,
    resident: &mut WordWriter,
) -> Result<()> {
    let (section_start, mut offsets) = (out.offset(), vec![0]);
    let mut names = names.peekable();
    while names.peek().is_some() {
        let (mut page, mut previous) = (BitWriter::new(), &[][..]);
        for name in names.by_ref().take(settings.names_per_page as usize) {
            let shared = common_prefix(previous, name);
            page.write_delta(shared as u64 + 1);
            page.write_delta((name.len() - shared) as u64 + 1);
            name[shared..].iter().for_each(|&byte| page.write_bits(byte.into(), 8));
            previous = name;
        }
        out.write_unit(&page.into_bytes())?;
        offsets.push(out.offset() - section_start);
    }
    starts.store(resident);
    EliasFano::new(&offsets).map_err(Error::build)?.store(resident);
    Ok(())
}

pub(crate) struct DocumentTable {
    starts: EliasFano,
    page_offsets: EliasFano,
    names_per_page: u64,
    section_start: u64,
    text_len: u64,
}

impl DocumentTable {
    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        section_start: u64,
        text_len: u64,
    ) -> Result<Self, Malformed> {
        let (starts, page_offsets) = (EliasFano::load(input)?, EliasFano::load(input)?);
        require(starts.len() >= 2, "the document table is empty")?;
        let names_per_page = settings.names_per_page;
        let table = Self { starts, page_offsets, names_per_page, section_start, text_len };
        require(
            table.page_offsets.len() == table.pages() + 1
                && table.page_offsets.get(0) == Some(0)
                && table.starts.get(0) == Some(0)
                && table.starts.get(table.pieces()) == Some(text_len + 1),
            "the document table does not fit the text",
        )?;
        Ok(table)
    }

    pub fn pieces(&self) -> u64 {
        self.starts.len() - 1
    }

    /// The positions of a piece, always within the text.
    pub fn piece(&self, piece: u64) -> Range<u64> {
        let (start, next) = self.starts.get_pair(piece).unwrap_or_default();
        let start = start.min(self.text_len);
        start..next.saturating_sub(1).clamp(start, self.text_len)
    }

    /// The piece that holds `position` or ends just before it, and its positions.
    pub fn piece_at(&self, position: u64) -> (u64, Range<u64>) {
        let piece = self.starts.rank(position.saturating_add(1)).clamp(1, self.pieces()) - 1;
        (piece, self.piece(piece))
    }

    pub fn pages(&self) -> u64 {
        self.pieces().div_ceil(self.names_per_page)
    }

    /// The page with the name of `piece`, and the name's place in it.
    pub fn page_of(&self, piece: u64) -> (u64, usize) {
        (piece / self.names_per_page, (piece % self.names_per_page) as usize)
    }

    fn page_start(&self, page: u64) -> u64 {
        self.section_start.saturating_add(self.page_offsets.get(page).unwrap_or(u64::MAX))
    }

    pub fn section(&self) -> Range<u64> {
        self.section_start..self.page_start(self.pages())
    }

    pub fn unit_ends(&self) -> impl Iterator<Item = u64> {
        (1..=self.pages()).map(|page| self.page_start(page))
    }

    /// The names in one page, in one read.
    pub async fn read_page(
        &self,
        page: u64,
        units: &UnitReader,
        reads: &Reads,
    ) -> Result<Vec<Vec<u8>>> {
        let bytes =
            units.read_unit(self.page_start(page)..self.page_start(page + 1), PART, reads).await?;
        self.decode_page(page, &bytes, units)
    }

    /// Every piece's name in order, in a few large reads.
    pub fn for_each_name(&self, units: &UnitReader, mut visit: impl FnMut(Vec<u8>)) -> Result<()> {
        let mut page = 0;
        units.for_each_unit(Section::new(PART, self.section(), self.unit_ends()), |bytes| {
            self.decode_page(page, bytes, units)?.into_iter().for_each(&mut visit);
            page += 1;
            Ok(())
        })
    }

    fn decode_page(&self, page: u64, bytes: &[u8], units: &UnitReader) -> Result<Vec<Vec<u8>>> {
        let count =
            self.pieces().saturating_sub(page * self.names_per_page).min(self.names_per_page);
        let (mut reader, mut name) = (BitReader::new(bytes), Vec::new());
        let next_name = |_| {
            let shared = reader.read_delta().filter(|&shared| shared - 1 <= name.len() as u64)? - 1;
            let more = reader.read_delta().filter(|&more| more - 1 <= MAX_NAME_BYTES - shared)? - 1;
            name.truncate(shared as usize);
            for _ in 0..more {
                name.push(reader.read_bits(8)? as u8);
            }
            Some(name.clone())
        };
        let names: Option<Vec<_>> = (0..count).map(next_name).collect();
        names.ok_or_else(|| units.damaged(PART, "it cannot be decoded"))
    }

    pub fn memory_bytes(&self) -> u64 {
        self.starts.memory_bytes() + self.page_offsets.memory_bytes()
    }
}
