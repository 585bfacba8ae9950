//! The parameters of a body of BWT pages, and what it costs.

use std::ops::Range;

use rosa_bits::{WordReader, WordWriter, bit_width};
use rosa_bwt::Layout;

use super::stored::BwtBody;
use crate::Result;
use crate::error::Malformed;
use crate::options::{DEFAULT_SAMPLE_GAP, IndexOptions};
use crate::shard::body::contract::{BodyCosts, BodyJob, BodySettings, BodyWords, UnitSink};
use crate::shard::body::directory_settings::DirectorySettings;
use crate::shard::body::sorting::Symbols;
use crate::shard::text::{Alphabet, Container};
use crate::shard::workers::Schedule;
use crate::shard::workers::Stage::{Partitioning, Sorting, StoringText, WritingBlocks};

/// The last three are those of a [`Layout`], which also knows their limits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BwtSettings {
    pub(super) directory: DirectorySettings,
    page_rows: u64,
    group_pages: u64,
    sample_gap: u64,
}

impl BwtSettings {
    pub fn new(options: &IndexOptions) -> Self {
        // Pages of 4,096 rows would add 0.03 to the size.
        let directory = DirectorySettings::new(options);
        let sample_gap = options.sample_gap.unwrap_or(DEFAULT_SAMPLE_GAP).into();
        Self { directory, page_rows: 16_384, group_pages: 512, sample_gap }
    }

    pub(super) fn layout(&self, text_len: u64, alphabet: &Alphabet) -> rosa_bwt::Result<Layout> {
        Layout::new(text_len + 1, alphabet.size())?
            .with_page_rows(self.page_rows)?
            .with_group_pages(self.group_pages)?
            .with_sample_gap(self.sample_gap)
    }
}

impl BodySettings for BwtSettings {
    type Body = BwtBody;

    fn store(&self, out: &mut WordWriter) {
        self.directory.store(out);
        out.extend(&[self.page_rows, self.group_pages, self.sample_gap]);
    }

    fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        Ok(Self {
            directory: DirectorySettings::load(input)?,
            page_rows: input.read()?,
            group_pages: input.read()?,
            sample_gap: input.read()?,
        })
    }

    fn shrink_units(&mut self) {
        *self = Self { page_rows: 16, group_pages: 2, sample_gap: 4, ..*self };
    }

    fn costs(&self, text_len: u64) -> BodyCosts {
        // A sample has its position, and about two bits more than it takes to find its row.
        let samples = |gap: u64| f64::from(bit_width(text_len) + 2) / 8.0 / gap.max(1) as f64;
        let more_samples = (samples(self.sample_gap) - samples(DEFAULT_SAMPLE_GAP.into())).max(0.0);
        BodyCosts {
            schedule_in_memory: Schedule(&[
                (StoringText, 0.15),
                (Sorting, 0.75),
                (WritingBlocks, 0.95),
                (Partitioning, 1.0),
            ]),
            schedule_on_disk: Schedule(&[
                (StoringText, 0.06),
                (Sorting, 0.80),
                (WritingBlocks, 0.97),
                (Partitioning, 1.0),
            ]),
            further_scratch_bits: 0,
            // The upper end is that of prose.
            size_ratio: 0.12 + more_samples..=0.42 + more_samples,
        }
    }

    fn build(
        &self,
        text: Symbols,
        alphabet: &Alphabet,
        job: BodyJob,
        sink: &mut UnitSink,
        words: &mut BodyWords,
    ) -> Result<()> {
        super::build::build(*self, text, alphabet, job, sink, words)
    }

    fn open(
        &self,
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<BwtBody, Malformed> {
        BwtBody::load(*self, input, container, section)
    }
}
