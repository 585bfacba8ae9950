//! Finds the pages of labels that may hold a name or a file, so that the others need not be read.
//!
//! It is a hash table on disk. Each name and each path has an entry: a short hash, and the number of
//! a page that holds it. The hashes are short enough that about one search in sixteen is also sent
//! to a wrong page, which costs only a read.

use rosa_bits::{BitReader, BitWriter, EliasFano, Store, WordReader, WordWriter, bit_width};

use super::labels::Label;
use crate::error::{Malformed, require};
use crate::shard::Selection;
use crate::shard::format::Settings;
use crate::shard::text::Container;
use crate::storage::reads::Reads;
use crate::storage::{Section, UnitWriter};
use crate::{Error, Result};

const PART: &str = "name table";
/// A shard with no more pages of labels than this has no table, since one read brings them all.
const FEW_PAGES: u64 = 16;
/// A bucket is one unit. It has this many hashes, and about a sixteenth of them are used.
const HASHES_A_BUCKET: u64 = 4096;
const PIECES_A_BUCKET: u64 = 256;
/// The gaps between hashes are mostly below 16, so their low bits are stored as they are.
const GAP_LOW_BITS: u32 = 3;

/// The hash of a name or a path, in a table of so many `buckets`.
fn hash(key: &[u8], buckets: u64) -> u64 {
    let mixed = u64::from(crc32fast::hash(key)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((u128::from(mixed) * u128::from(buckets * HASHES_A_BUCKET)) >> 64) as u64
}

/// The buckets for the labels of so many `pieces`, or none if a table is not worth having.
pub(crate) fn encode<'a>(
    labels: impl Iterator<Item = Label<'a>>,
    pieces: u64,
    settings: &Settings,
) -> Vec<Vec<u8>> {
    let (pages, buckets) =
        (pieces.div_ceil(settings.names_per_page), pieces.div_ceil(PIECES_A_BUCKET));
    // An entry is sorted as one word, which has room for the pages of billions of pieces.
    if pages <= FEW_PAGES || (buckets * HASHES_A_BUCKET).checked_mul(pages).is_none() {
        return Vec::new();
    }
    let (mut entries, mut last) = (Vec::with_capacity(pieces as usize), None);
    for (piece, Label { name, origin, .. }) in (0..).zip(labels) {
        let page = piece / settings.names_per_page;
        let is_new = last.replace((page, origin)) != Some((page, origin));
        let files = [origin.file(), origin.outer_file()].into_iter().flatten().filter(|_| is_new);
        let keys = files.filter(|&file| file != name).chain([name]);
        entries.extend(keys.map(|key| hash(key, buckets) * pages + page));
    }
    entries.sort_unstable();
    entries.dedup();
    let mut rest = &entries[..];
    let bucket = |number: u64| {
        let (mut out, mut last) = (BitWriter::new(), number * HASHES_A_BUCKET);
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|it| it / pages < last + HASHES_A_BUCKET));
        out.write_delta(own.len() as u64 + 1);
        for entry in own {
            let gap = entry / pages - std::mem::replace(&mut last, entry / pages);
            out.write_gamma((gap >> GAP_LOW_BITS) + 1);
            out.write_bits(gap % (1 << GAP_LOW_BITS), GAP_LOW_BITS);
            out.write_bits(entry % pages, bit_width(pages));
        }
        out.into_bytes()
    };
    (0..buckets).map(bucket).collect()
}

/// Writes the buckets, and appends what stays in memory to `resident`.
pub(crate) fn write(
    buckets: &[Vec<u8>],
    out: &mut UnitWriter,
    resident: &mut WordWriter,
) -> Result<()> {
    let (section_start, mut offsets) = (out.offset(), vec![0]);
    for bucket in buckets {
        out.write_unit(bucket)?;
        offsets.push(out.offset() - section_start);
    }
    EliasFano::new(&offsets).map(|offsets| offsets.store(resident)).map_err(Error::build)
}

pub(crate) struct NameTable {
    offsets: EliasFano,
    section_start: u64,
}

impl NameTable {
    pub fn load(input: &mut WordReader, section_start: u64) -> Result<Self, Malformed> {
        let offsets = EliasFano::load(input)?;
        let is_sound = (2..1 << 40).contains(&offsets.len()) && offsets.get(0) == Some(0);
        require(is_sound, "the table of names is empty")?;
        Ok(Self { offsets, section_start })
    }

    /// The pieces whose name, file or archive may be one of `keys`.
    pub async fn candidates(
        &self,
        keys: &[&[u8]],
        shard: &Container,
        reads: &Reads,
    ) -> Result<Selection> {
        let mut hashes: Vec<u64> = keys.iter().map(|key| hash(key, self.buckets())).collect();
        hashes.sort_unstable();
        let mut buckets: Vec<u64> = hashes.iter().map(|hash| hash / HASHES_A_BUCKET).collect();
        buckets.dedup();
        let (page_bits, mut pages) = (bit_width(shard.documents.pages()), Vec::new());
        let mut search = |bucket: u64, bytes: &[u8]| {
            let (mut input, mut hash) = (BitReader::new(bytes), bucket * HASHES_A_BUCKET);
            for _ in 1..input.read_delta()? {
                let high = (input.read_gamma()? - 1).checked_mul(1 << GAP_LOW_BITS)?;
                hash = hash.checked_add(high | input.read_bits(GAP_LOW_BITS)?)?;
                let page = input.read_bits(page_bits)?;
                pages.extend(hashes.binary_search(&hash).is_ok().then_some(page));
            }
            Some(())
        };
        let visit = |bucket: u64, bytes: &[u8]| {
            search(bucket, bytes).ok_or_else(|| shard.units.damaged(PART, "it cannot be decoded"))
        };
        shard.units.visit_pages(&buckets, |it| self.bucket_start(it), PART, reads, visit).await?;
        let (each, pieces) = (shard.settings.names_per_page, shard.documents.pieces());
        Ok(Selection::of(pages.iter().flat_map(|page| page * each..pieces.min((page + 1) * each))))
    }

    /// Fails unless the table is made of these `buckets`.
    pub fn check(&self, buckets: &[Vec<u8>], shard: &Container) -> Result<()> {
        let (mut expected, mut is_same) = (buckets.iter(), self.buckets() == buckets.len() as u64);
        shard.units.for_each_unit(self.section(), |bytes| {
            is_same &= expected.next().is_some_and(|bucket| bucket == bytes);
            Ok(())
        })?;
        is_same
            .then_some(())
            .ok_or_else(|| shard.units.damaged(PART, "it is not that of the names"))
    }

    fn buckets(&self) -> u64 {
        self.offsets.len() - 1
    }

    fn bucket_start(&self, bucket: u64) -> u64 {
        self.section_start.saturating_add(self.offsets.get(bucket).unwrap_or(u64::MAX))
    }

    pub fn section(&self) -> Section<'_> {
        let ends = (1..=self.buckets()).map(|bucket| self.bucket_start(bucket));
        Section::new(PART, self.section_start..self.bucket_start(self.buckets()), ends)
    }

    pub fn memory_bytes(&self) -> u64 {
        self.offsets.memory_bytes()
    }
}
