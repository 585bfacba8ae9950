//! What stays in memory: where each page lies, and the symbol counts before each group of pages.

use std::fmt;
use std::ops::Range;

use rosa_bits::{EliasFano, PackedInts, Store, WordReader, WordWriter, bit_width};

use crate::error::sound;
use crate::layout::ROW_BITS;
use crate::{END_MARKER, Error, Layout, Result};

const WIDTH_BITS: u32 = 5;
const MAX_STORED_BYTES: u64 = 1 << 56;

/// One symbol in one group. Each page of the group has a field with the rest of the count, just
/// wide enough for the symbol's total in the group.
#[derive(Clone, Copy)]
pub(crate) struct GroupEntry(u64);

impl GroupEntry {
    fn new(first_target: u64, field_start: u64, field_width: u32) -> Self {
        Self((field_start << WIDTH_BITS | u64::from(field_width)) << ROW_BITS | first_target)
    }

    /// The row to which the symbol's first occurrence in the group leads.
    #[inline]
    pub fn first_target(self) -> u64 {
        self.0 & ((1 << ROW_BITS) - 1)
    }

    /// In bits, from the start of the page.
    #[inline]
    pub fn field_start(self) -> u64 {
        self.0 >> (ROW_BITS + WIDTH_BITS)
    }

    #[inline]
    pub fn field_width(self) -> u32 {
        (self.0 >> ROW_BITS) as u32 & ((1 << WIDTH_BITS) - 1)
    }
}

/// The part of a paged BWT that stays in memory: up to 6 KB and 0.05% of the text, in the default
/// layout.
///
/// ```
/// use rosa_bits::{WordReader, WordWriter};
/// use rosa_bwt::{Layout, PageWriter, Table};
///
/// // The rows of the text [1, 2, 1], each as its symbol and position.
/// let rows = [(1, 0), (2, 1), (0, 3), (1, 2)];
/// let mut writer = PageWriter::new(Layout::new(4, 3)?);
/// let pages = writer.push(rows.len(), |row| rows[row])?;
///
/// let mut stored = WordWriter::new();
/// writer.finish()?.store(&mut stored);
/// let table = Table::load(&mut WordReader::from_bytes(&stored.into_bytes())?)?;
/// assert_eq!(table.rows_ending_in(1), 1..3);
/// assert_eq!(table.bytes_of(0, 0), Some(0..pages[0].len() as u64));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Table {
    layout: Layout,
    /// The total length of the pages before each one, and of them all.
    page_starts: EliasFano,
    /// For each group and then for the end of the rows, one entry a symbol.
    entries: Vec<GroupEntry>,
    /// The stored layout and totals, which stay in the buffer that holds loaded `page_starts`.
    loaded_bytes: u64,
}

impl Table {
    /// `totals` has how often each symbol occurs in each group.
    pub(crate) fn new(
        layout: Layout,
        page_starts: EliasFano,
        totals: impl Iterator<Item = u64>,
    ) -> Result<Self> {
        let symbols = layout.symbols();
        // Each entry holds its total at first, which spares every opening a second list.
        let mut entries = Vec::with_capacity((layout.groups() as usize + 1) * symbols);
        entries.extend(totals.map(GroupEntry));
        let mut targets = vec![0; symbols];
        for (group, totals) in (0..).zip(entries.chunks(symbols)) {
            let first_row = |group: u64| layout.rows_of(group * layout.group_pages()).start;
            let sum = totals.iter().try_fold(0u64, |sum, total| sum.checked_add(total.0));
            let rows = first_row(group + 1) - first_row(group);
            sound(sum == Some(rows), "the symbol counts do not add up to the rows")?;
            targets.iter_mut().zip(totals).for_each(|(sum, total)| *sum += total.0);
        }
        sound(targets[usize::from(END_MARKER)] == 1, "there must be exactly one end marker")?;
        let mut smaller = 0;
        for target in &mut targets {
            (*target, smaller) = (smaller, smaller + *target);
        }

        entries.resize(entries.len() + symbols, GroupEntry(0));
        for group in entries.chunks_mut(symbols) {
            let mut field_start = 0;
            for (target, entry) in targets.iter_mut().zip(group) {
                let GroupEntry(total) = *entry;
                *entry = GroupEntry::new(*target, field_start, bit_width(total));
                *target += total;
                field_start += u64::from(bit_width(total));
            }
        }
        Ok(Self { layout, page_starts, entries, loaded_bytes: 0 })
    }

    /// The shape of the BWT.
    #[inline]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Where `page` lies, if the pages are stored one after another and each is followed by
    /// `trailer` bytes, such as a checksum. The range includes them.
    #[inline]
    pub fn bytes_of(&self, page: u64, trailer: u8) -> Option<Range<u64>> {
        let (start, end) = self.page_starts.get_pair(page)?;
        let trailer = u64::from(trailer);
        Some(start.checked_add(page * trailer)?..end.checked_add((page + 1) * trailer)?)
    }

    /// The length of all pages, each followed by `trailer` bytes.
    pub fn stored_bytes(&self, trailer: u8) -> u64 {
        self.bytes_of(self.layout.pages() - 1, trailer).map_or(0, |bytes| bytes.end)
    }

    /// The rows that end in `symbol`: the first step of a search, which needs no page.
    #[inline]
    pub fn rows_ending_in(&self, symbol: u16) -> Range<u64> {
        let target = |group| Some(self.group(group).get(usize::from(symbol))?.first_target());
        target(0).unwrap_or(0)..target(self.layout.groups()).unwrap_or(0)
    }

    /// The bits that the sampled positions take in all pages, without the marks on their rows.
    pub fn sample_bits(&self) -> u64 {
        let samples = self.layout.rows().div_ceil(self.layout.sample_gap());
        samples * u64::from(self.layout.sample_width())
    }

    /// The bytes that an allocator would count for the table in a `Box`.
    pub fn memory_bytes(&self) -> u64 {
        let own = size_of::<Self>() - size_of::<EliasFano>() + size_of_val(&self.entries[..]);
        own as u64 + self.page_starts.memory_bytes() + self.loaded_bytes
    }

    #[inline]
    pub(crate) fn group(&self, group: u64) -> &[GroupEntry] {
        let symbols = self.layout.symbols();
        &self.entries[group as usize * symbols..][..symbols]
    }

    /// Appends the stored form.
    pub fn store(&self, out: &mut WordWriter) {
        let layout = &self.layout;
        out.extend(&[layout.rows(), layout.symbols() as u64]);
        out.extend(&[layout.page_rows(), layout.group_pages(), layout.sample_gap()]);
        self.page_starts.store(out);
        let pairs = self.entries.iter().zip(&self.entries[layout.symbols()..]);
        let totals: Vec<u64> =
            pairs.map(|(entry, next)| next.first_target() - entry.first_target()).collect();
        PackedInts::from_slice(&totals).store(out);
    }

    /// Reads what [`store`](Self::store) wrote, and leaves `input` just after it.
    ///
    /// # Errors
    ///
    /// If the words are too few or contradict each other.
    pub fn load(input: &mut WordReader) -> Result<Self> {
        let unreadable = |_| Error::Damaged("the table of pages cannot be read");
        let words = input.read_words(5).map_err(unreadable)?;
        let layout = Layout::new(words[0], words[1].try_into().unwrap_or(0))
            .and_then(|layout| layout.with_page_rows(words[2]))
            .and_then(|layout| layout.with_group_pages(words[3]))
            .and_then(|layout| layout.with_sample_gap(words[4]))
            .map_err(|_| Error::Damaged("the layout of the pages is out of range"))?;
        let page_starts = EliasFano::load(input).map_err(unreadable)?;
        let totals = PackedInts::load(input).map_err(unreadable)?;
        sound(
            page_starts.len() == layout.pages() + 1
                && page_starts.get(0) == Some(0)
                && page_starts.get(layout.pages()).is_some_and(|end| end < MAX_STORED_BYTES)
                && totals.len() == layout.groups() * layout.symbols() as u64
                && totals.width() > 0,
            "the table of pages and the rows differ in length",
        )?;
        let table = Self::new(layout, page_starts, totals.iter())?;
        let totals_bytes = totals.memory_bytes() - size_of::<PackedInts>() as u64;
        Ok(Self { loaded_bytes: words.heap_bytes() + totals_bytes, ..table })
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Table").field("layout", &self.layout).finish_non_exhaustive()
    }
}
