//! Oversized blocks: pages of exact pointers, searched as a plain suffix array is.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter, bit_width};
use rosa_suffix::common_prefix;

use super::settings::BlockSettings;
use crate::Result;
use crate::shard::text::Container;
use crate::storage::reads::Reads;
use crate::storage::{CHECKSUM_BYTES, Unit};

const PART: &str = "pointer page";

#[derive(Debug, Clone, Copy)]
pub(super) struct PageLayout {
    pub pointers: u64,
    pub pointer_bits: u32,
}

impl PageLayout {
    pub fn new(settings: &BlockSettings, text_len: u64) -> Self {
        Self { pointers: settings.pointers_per_page, pointer_bits: bit_width(text_len.max(1)) }
    }

    /// The length of every page but a block's last.
    pub fn unit_bytes(self) -> u64 {
        (self.pointers * u64::from(self.pointer_bits)).div_ceil(8) + CHECKSUM_BYTES
    }

    pub fn encode(self, positions: &[u64]) -> Vec<u8> {
        let mut page = BitWriter::new();
        positions.iter().for_each(|&position| page.write_bits(position, self.pointer_bits));
        page.into_bytes()
    }
}

/// An oversized block, with the page of it that was read last.
#[derive(Clone)]
pub(crate) struct OversizedBlock {
    bytes: Range<u64>,
    rows: u64,
    layout: PageLayout,
    page: Option<NumberedPage>,
}

#[derive(Clone)]
struct NumberedPage {
    number: u64,
    unit: Unit,
}

impl OversizedBlock {
    pub(super) fn new(bytes: Range<u64>, rows: u64, layout: PageLayout) -> Self {
        Self { bytes, rows, layout, page: None }
    }

    pub(super) fn rows(&self) -> Range<u64> {
        0..self.rows
    }

    pub(super) async fn position(
        &mut self,
        container: &Container,
        row: u64,
        reads: &Reads,
    ) -> Result<u64> {
        let layout = self.layout;
        let number = row / layout.pointers;
        let page = match &mut self.page {
            Some(page) if page.number == number => page,
            other => {
                let start =
                    self.bytes.start.saturating_add(number.saturating_mul(layout.unit_bytes()));
                let end = start.saturating_add(layout.unit_bytes()).min(self.bytes.end);
                let unit = container.units.read_unit(start..end, PART, reads).await?;
                other.insert(NumberedPage { number, unit })
            }
        };
        let mut reader = BitReader::new(&page.unit);
        reader.seek(row % layout.pointers * u64::from(layout.pointer_bits));
        reader
            .read_bits(layout.pointer_bits)
            .ok_or_else(|| container.units.damaged(PART, "it is too short"))
    }

    /// The first `length` bytes of the suffix in `row`, or all that its piece has.
    async fn suffix(
        &mut self,
        container: &Container,
        row: u64,
        length: usize,
        reads: &Reads,
    ) -> Result<Vec<u8>> {
        let start = self.position(container, row, reads).await?;
        container
            .read_folded(start..start + container.room_at(start).min(length as u64), reads)
            .await
    }

    /// The first of `rows` whose suffix, cut to `length`, is not `before` the place sought.
    async fn bisect(
        &mut self,
        container: &Container,
        mut rows: Range<u64>,
        length: usize,
        before: impl Fn(&[u8]) -> bool,
        reads: &Reads,
    ) -> Result<u64> {
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            match before(&self.suffix(container, middle, length, reads).await?) {
                true => rows.start = middle + 1,
                false => rows.end = middle,
            }
        }
        Ok(rows.start)
    }

    /// The rows whose suffixes start with `pattern`.
    pub(super) async fn search(
        &mut self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<Range<u64>> {
        let length = pattern.len();
        let start =
            self.bisect(container, self.rows(), length, |suffix| suffix < pattern, reads).await?;
        if start == self.rows || self.suffix(container, start, length, reads).await? != pattern {
            return Ok(start..start);
        }
        Ok(start
            ..self
                .bisect(container, start + 1..self.rows, length, |suffix| suffix == pattern, reads)
                .await?)
    }

    /// The most bytes that a suffix of the block shares with `pattern`.
    pub(super) async fn longest_prefix(
        &mut self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<usize> {
        let place = self
            .bisect(container, self.rows(), pattern.len(), |suffix| suffix < pattern, reads)
            .await?;
        let mut longest = 0;
        for row in place.saturating_sub(1)..(place + 1).min(self.rows) {
            let suffix = self.suffix(container, row, pattern.len(), reads).await?;
            longest = longest.max(common_prefix(&suffix, pattern));
        }
        Ok(longest)
    }
}
