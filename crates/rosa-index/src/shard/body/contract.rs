//! What every body does.

use std::ops::{Range, RangeInclusive};

use rosa_bits::{WordReader, WordWriter};

use super::block_limits::BlockLimits;
use super::sorting::Symbols;
use crate::error::Malformed;
use crate::shard::format::Settings;
use crate::shard::text::{Alphabet, Container};
use crate::shard::workers::{Schedule, Workers};
use crate::storage::Section;
use crate::storage::reads::Reads;
use crate::{BlockCounts, DirectoryType, Result};

/// The entry of [`Followers`] for occurrences that end their piece.
pub(crate) const DOCUMENT_END: usize = 256;

/// Byte values, or [`DOCUMENT_END`], with counts. One may be listed twice.
pub(crate) type Followers = Vec<(usize, u64)>;

/// Takes the payload of each unit of a body, in the order of the file.
pub(crate) type UnitSink<'a> = dyn FnMut(&[u8]) -> Result<()> + Send + 'a;

/// The parameters of one kind of body, which a shard stores. They build that body, and open it.
pub(crate) trait BodySettings: Copy {
    type Body: Body;

    fn store(&self, out: &mut WordWriter);

    /// Accepts every value that the format allows, whatever this release would write.
    fn load(input: &mut WordReader) -> Result<Self, Malformed>;

    /// Makes the units tiny, so that a short text in a test crosses many boundaries.
    fn shrink_units(&mut self);

    fn costs(&self, text_len: u64) -> BodyCosts;

    /// Gives the body's units to `sink`, and appends the rest of it to `words`.
    fn build(
        &self,
        text: Symbols,
        alphabet: &Alphabet,
        job: BodyJob,
        sink: &mut UnitSink,
        words: &mut BodyWords,
    ) -> Result<()>;

    /// Reads the resident words that [`Self::build`] appended. The units lie at `section`.
    fn open(
        &self,
        input: &mut WordReader,
        container: &Container,
        section: Range<u64>,
    ) -> Result<Self::Body, Malformed>;
}

/// What a body takes to build and to keep, as far as that is known before the text is.
pub(crate) struct BodyCosts {
    pub schedule_in_memory: Schedule,
    pub schedule_on_disk: Schedule,
    /// For each symbol, the bits that a sort on disk keeps there beside one suffix array.
    pub further_scratch_bits: u64,
    /// The body's bytes for each byte of text, from web pages to the least favourable usual text.
    pub size_ratio: RangeInclusive<f64>,
}

/// Finds patterns in one shard's text.
///
/// A body has units on disk, a few words that are always in memory, and a *directory* that only
/// makes it quicker. The directory may be loaded at any moment, even during a query, and no answer
/// may depend on it.
///
/// Patterns are not empty, and are already folded if the shard folds case.
pub(crate) trait Body: Send + Sync {
    /// What is at hand after a search, to list the occurrences or to search on.
    type State: Clone + Send + Sync;

    /// How often `pattern` occurs. `prefix` may be the matches of its first so many bytes.
    async fn find(
        &self,
        container: &Container,
        pattern: &[u8],
        prefix: Option<(&Matches<Self::State>, usize)>,
        reads: &Reads,
    ) -> Result<Matches<Self::State>>;

    /// How often each pattern occurs, with the reads that go to its account. It is `None` unless
    /// the body has a quicker way than to [find](Self::find) each.
    async fn count_batch(
        &self,
        _container: &Container,
        _patterns: &[(&[u8], &Reads)],
    ) -> Result<Option<Vec<u64>>> {
        Ok(None)
    }

    /// What follows `pattern`. `known` may be the state of its matches.
    async fn followers(
        &self,
        container: &Container,
        pattern: &[u8],
        known: Option<&Self::State>,
        reads: &Reads,
    ) -> Result<Followers>;

    /// The length of the longest prefix of `pattern` that occurs, and its count.
    async fn longest_prefix(
        &self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<(usize, u64)>;

    /// For each pattern that occurs, where up to `limit` of its occurrences are: always the same
    /// ones. `None` for a pattern means that a scan of the text should find them.
    async fn gather(
        &self,
        container: &Container,
        found: &[(&[u8], &Matches<Self::State>)],
        limit: u64,
        reads: &Reads,
    ) -> Result<Vec<Option<Pointers>>>;

    /// The position of the occurrence at each of `ranks`, which rise, in an order of the body's own
    /// that is always the same. `None`, whatever the ranks, if it cannot give exact positions. The
    /// pattern has more occurrences than bytes.
    async fn place(
        &self,
        container: &Container,
        pattern: &[u8],
        matches: &Matches<Self::State>,
        ranks: &[u64],
        reads: &Reads,
    ) -> Result<Option<Vec<u64>>>;

    /// Locating one occurrence takes about as long as scanning this many bytes of the text.
    fn locate_cost(&self, container: &Container) -> u64;

    /// Reads the words of the directory unit.
    fn load_directory(
        &self,
        container: &Container,
        input: &mut WordReader,
    ) -> Result<(), Malformed>;

    fn has_directory(&self) -> bool;

    /// Takes note of a custom type of directory, in case that is the one that it has.
    fn learn_directory_type(&mut self, _given: DirectoryType) {}

    /// Whether loading the directory unit would give it a directory.
    fn knows_directory_type(&self) -> bool {
        true
    }

    /// Where its fence keys lie, which say what a search will read. It is empty if it has none.
    fn keys_unit(&self) -> Range<u64> {
        0..0
    }

    /// Reads the words of that unit.
    fn load_keys(&self, _input: &mut WordReader) -> Result<(), Malformed> {
        Ok(())
    }

    /// Its units on disk, in order. Some may be missing unless the directory is loaded.
    fn sections<'a>(&'a self, container: &'a Container) -> Vec<Section<'a>>;

    fn block_limits(&self) -> BlockLimits;

    fn sizes(&self) -> BodySizes;
}

/// How often a pattern occurs in a shard.
#[derive(Clone)]
pub(crate) struct Matches<S> {
    pub count: u64,
    pub state: Option<S>,
}

impl<S> Matches<S> {
    pub fn counted(count: u64) -> Self {
        Self { count, state: None }
    }
}

/// Text positions in any order, each the first of `width` at which an occurrence may start.
pub(crate) struct Pointers {
    pub positions: Vec<u64>,
    pub width: u64,
}

/// What a body adds to [`Info`](crate::Info).
#[derive(Default)]
pub(crate) struct BodySizes {
    /// The parts that are always in memory.
    pub resident: Vec<(&'static str, u64)>,
    /// The parts of the directory, if it is loaded.
    pub directory: Vec<(&'static str, u64)>,
    /// The parts of its units on disk, which add up to all of them.
    pub disk: Vec<(&'static str, u64)>,
    pub blocks: BlockCounts,
    pub stored_pointers: u64,
}

/// All that decides a body's bytes beside its text, and the threads that make them.
#[derive(Clone, Copy)]
pub(crate) struct BodyJob<'a> {
    pub settings: &'a Settings,
    /// Without these, the limits are chosen to suit the text.
    pub fixed_limits: Option<BlockLimits>,
    pub workers: &'a Workers,
}

/// What there is to a new body, beside the units that go to the [`UnitSink`].
#[derive(Default)]
pub(crate) struct BodyWords {
    /// The end of the resident unit.
    pub resident: WordWriter,
    /// The directory unit. A version 1 shard has none.
    pub directory: WordWriter,
    /// The length of the last unit that the sink was given, if that holds fence keys, or else 0.
    pub keys_unit_bytes: u64,
}

pub(crate) fn length(range: &Range<u64>) -> u64 {
    range.end - range.start
}
