//! Where a shard's pieces start, in memory, and their labels, in pages on disk.

use std::ops::Range;

use rosa_bits::{EliasFano, Store, WordReader, WordWriter};

use super::labels::{Label, LabelPage};
use super::starts::PieceStarts;
use crate::error::{Malformed, require};
use crate::shard::Selection;
use crate::shard::format::Settings;
use crate::storage::reads::Reads;
use crate::storage::{Section, UnitReader, UnitWriter};
use crate::{Error, Result};

pub(crate) const PART: &str = "name page";

/// Writes the pages, and appends what stays in memory to `resident`. `starts` ends with the place
/// at which one more piece would start.
pub(crate) fn write<'a>(
    labels: impl Iterator<Item = Label<'a>>,
    starts: &EliasFano,
    settings: &Settings,
    out: &mut UnitWriter,
    resident: &mut WordWriter,
) -> Result<()> {
    let (section_start, mut offsets) = (out.offset(), vec![0]);
    let mut labels = labels.peekable();
    while labels.peek().is_some() {
        out.write_unit(&LabelPage::encode(labels.by_ref().take(settings.names_per_page as usize)))?;
        offsets.push(out.offset() - section_start);
    }
    starts.store(resident);
    EliasFano::new(&offsets).map_err(Error::build)?.store(resident);
    Ok(())
}

pub(crate) struct DocumentTable {
    pub starts: PieceStarts,
    page_offsets: EliasFano,
    names_per_page: u64,
    has_origins: bool,
    section_start: u64,
}

impl DocumentTable {
    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        section_start: u64,
        text_len: u64,
    ) -> Result<Self, Malformed> {
        let (starts, page_offsets) = (PieceStarts::load(input, text_len)?, EliasFano::load(input)?);
        let (names_per_page, has_origins) = (settings.names_per_page, settings.version >= 3);
        let table = Self { starts, page_offsets, names_per_page, has_origins, section_start };
        require(
            table.page_offsets.len() == table.pages() + 1 && table.page_offsets.get(0) == Some(0),
            "the document table does not fit the text",
        )?;
        Ok(table)
    }

    pub fn pieces(&self) -> u64 {
        self.starts.pieces()
    }

    /// The positions of a piece, always within the text.
    pub fn piece(&self, piece: u64) -> Range<u64> {
        self.starts.piece(piece)
    }

    /// The piece that holds `position` or ends just before it, and its positions.
    pub fn piece_at(&self, position: u64) -> (u64, Range<u64>) {
        self.starts.piece_at(position)
    }

    pub fn pages(&self) -> u64 {
        self.pieces().div_ceil(self.names_per_page)
    }

    /// The page with the label of `piece`, and the label's place in it.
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

    /// The labels in one page, in one read.
    pub async fn read_page(
        &self,
        page: u64,
        units: &UnitReader,
        reads: &Reads,
    ) -> Result<LabelPage> {
        let bytes =
            units.read_unit(self.page_start(page)..self.page_start(page + 1), PART, reads).await?;
        self.decode_page(page, &bytes, units)
    }

    /// Keeps the members of `selection` that `keep` accepts, given each one's number and label in
    /// order. Returns how many labels had to be read for that.
    pub async fn retain_labelled(
        &self,
        selection: &mut Selection,
        units: &UnitReader,
        reads: &Reads,
        mut keep: impl FnMut(u64, Label) -> bool,
    ) -> Result<u64> {
        let pieces_of = |page: u64| page * self.names_per_page..(page + 1) * self.names_per_page;
        let page_of = |piece: u64| piece / self.names_per_page;
        let pages = selection.pages(|piece| (page_of(piece), pieces_of(page_of(piece))));
        let visit = |page: u64, bytes: &[u8]| {
            let (labels, first) = (self.decode_page(page, bytes, units)?, pieces_of(page).start);
            let keep = |piece: u64| keep(piece, labels.get((piece - first) as usize));
            selection.retain_among(pieces_of(page), keep);
            Ok(())
        };
        units.visit_pages(&pages, |page| self.page_start(page), PART, reads, visit).await?;
        Ok(pages.len() as u64 * self.names_per_page)
    }

    /// Every piece's number and label in order, in a few large reads.
    pub fn for_each_label(
        &self,
        units: &UnitReader,
        mut visit: impl FnMut(u64, Label),
    ) -> Result<()> {
        let mut page = 0;
        units.for_each_unit(Section::new(PART, self.section(), self.unit_ends()), |bytes| {
            let labels = self.decode_page(page, bytes, units)?;
            let pieces = (page * self.names_per_page..).zip(labels.iter());
            pieces.for_each(|(piece, label)| visit(piece, label));
            page += 1;
            Ok(())
        })
    }

    fn decode_page(&self, page: u64, bytes: &[u8], units: &UnitReader) -> Result<LabelPage> {
        let count =
            self.pieces().saturating_sub(page * self.names_per_page).min(self.names_per_page);
        LabelPage::decode(bytes, count as usize, self.has_origins)
            .ok_or_else(|| units.damaged(PART, "it cannot be decoded"))
    }

    pub fn memory_bytes(&self) -> u64 {
        self.starts.memory_bytes() + self.page_offsets.memory_bytes()
    }
}
