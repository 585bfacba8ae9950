//! Fence keys, which tell the pages of every step of a search before any page is read.
//!
//! The rows are the text's prefixes, sorted by reading them backwards. The key of a page is the
//! shortest start of its first row, read so, that parts it from the row before. For `banana` in
//! pages of two rows:
//!
//! ```text
//! row         0   1    2      3        4   5     6
//! backwards       ab   anab   ananab   b   nab   nanab
//! key                  an              b         nan
//! ```
//!
//! The rows that end in `an` are those that start with `na` when read backwards. Two keys are at
//! most `na`, so the first of those rows is in page 2. A third key starts with `na`, so the last
//! is in page 3.

use std::fmt;

use rosa_bits::{PackedInts, Store, WordReader, WordWriter};

use crate::error::sound;
use crate::{Error, Layout, Result};

/// A longer key is cut to this length.
const LONGEST: usize = 32;
/// A key leaves out the start that it shares with the key before, except at the start of a run.
const KEYS_PER_RUN: u64 = 32;
const LENGTH_BITS: u32 = 6;

#[derive(Clone, Copy, Default)]
struct Key {
    symbols: [u16; LONGEST],
    len: usize,
}

impl Key {
    fn new(symbols: impl Iterator<Item = u16>) -> Self {
        let mut key = Self::default();
        for symbol in symbols.take(LONGEST) {
            (key.symbols[key.len], key.len) = (symbol, key.len + 1);
        }
        key
    }

    fn symbols(&self) -> &[u16] {
        &self.symbols[..self.len]
    }

    fn shared_with(&self, other: &Self) -> usize {
        self.symbols().iter().zip(other.symbols()).take_while(|(own, other)| own == other).count()
    }
}

/// Makes keys from the two rows at each border between pages. [`FenceKeys`] has an example.
#[derive(Clone, Default)]
pub struct KeyWriter {
    last: Key,
    lengths: Vec<u16>,
    symbols: Vec<u16>,
    run_starts: Vec<u64>,
}

impl KeyWriter {
    /// A writer that expects the key of page 1, since page 0 has none.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the key of the next page, from the row `before` it and its `first` row. Each is a prefix
    /// of the text, read backwards. No more than 32 symbols of either are taken.
    pub fn push(&mut self, before: impl Iterator<Item = u16>, first: impl Iterator<Item = u16>) {
        let mut key = Key::new(first);
        key.len = key.len.min(key.shared_with(&Key::new(before)) + 1);
        if (self.lengths.len() as u64).is_multiple_of(KEYS_PER_RUN) {
            self.run_starts.push(self.symbols.len() as u64);
            self.last = Key::default();
        }
        let shared = key.shared_with(&self.last);
        self.lengths.push((shared << LENGTH_BITS | key.len) as u16);
        self.symbols.extend(&key.symbols()[shared..]);
        self.last = key;
    }

    /// The keys that were added.
    pub fn finish(self) -> FenceKeys {
        FenceKeys {
            lengths: PackedInts::new(self.lengths),
            symbols: PackedInts::new(self.symbols),
            run_starts: PackedInts::new(self.run_starts),
        }
    }
}

impl fmt::Debug for KeyWriter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("KeyWriter").field("keys", &self.lengths.len()).finish_non_exhaustive()
    }
}

/// A short key for each page, from which the pages of a whole search are known with no read.
///
/// Each step of a search gives the rows of the next, so it would wait for each page in turn. With
/// the keys, it can fetch them all at once. They only say what to fetch, so wrong keys cost time
/// and change no answer. In the default layout they take about 0.1% of the text.
///
/// ```
/// use rosa_bwt::KeyWriter;
///
/// let text = [2u16, 1, 3, 1, 3, 1];
/// let backwards = |end: usize| text[..end].iter().rev().copied();
/// let mut ends: Vec<usize> = (0..=text.len()).collect();
/// ends.sort_by(|&a, &b| backwards(a).cmp(backwards(b)));
///
/// // Each page has two rows.
/// let mut writer = KeyWriter::new();
/// for row in (2..ends.len()).step_by(2) {
///     writer.push(backwards(ends[row - 1]), backwards(ends[row]));
/// }
/// assert_eq!(writer.finish().pages_of(&[1, 3]), Some((2, 3)));
/// ```
#[derive(Clone)]
pub struct FenceKeys {
    /// For each key, the length that it shares with the key before, and then its whole length.
    lengths: PackedInts,
    /// The symbols of each key, after those that it shares.
    symbols: PackedInts,
    /// Where the symbols of each run start.
    run_starts: PackedInts,
}

impl FenceKeys {
    /// The pages of the first and the last row that end in `string`, if it occurs.
    ///
    /// Only the last 32 symbols of a string count. So for one that long, these are two neighbouring
    /// pages or one, within which all its rows lie. It is `None` if more pages are possible.
    pub fn pages_of(&self, string: &[u16]) -> Option<(u64, u64)> {
        let sought = Key::new(string.iter().rev().copied());
        let sought = sought.symbols();
        // A key that was cut may stand for one that is greater.
        let first = self.leading(|key| key < sought || key == sought && key.len() < LONGEST);
        let last = self.leading(|key| key[..key.len().min(sought.len())] <= *sought);
        (sought.len() < LONGEST || last <= first + 1).then_some((first, last))
    }

    /// How many keys at the start `holds` is true of.
    fn leading(&self, holds: impl Fn(&[u16]) -> bool) -> u64 {
        let (mut low, mut high) = (0, self.run_starts.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.run(middle).next().is_some_and(|key| holds(key.symbols())) {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        let Some(run) = low.checked_sub(1) else { return 0 };
        run * KEYS_PER_RUN + self.run(run).take_while(|key| holds(key.symbols())).count() as u64
    }

    fn run(&self, run: u64) -> impl Iterator<Item = Key> {
        let (mut key, mut next) = (Key::default(), self.run_starts.get(run).unwrap_or(0));
        (run * KEYS_PER_RUN..(run + 1) * KEYS_PER_RUN).map_while(move |number| {
            let lengths = self.lengths.get(number)? as usize;
            key.len = lengths % (1 << LENGTH_BITS);
            for symbol in key.symbols.get_mut(lengths >> LENGTH_BITS..key.len)? {
                (*symbol, next) = (self.symbols.get(next)? as u16, next + 1);
            }
            Some(key)
        })
    }

    /// The bytes that an allocator would count for the keys in a `Box`.
    pub fn memory_bytes(&self) -> u64 {
        [&self.lengths, &self.symbols, &self.run_starts].map(Store::memory_bytes).iter().sum()
    }

    /// Appends the stored form.
    pub fn store(&self, out: &mut WordWriter) {
        [&self.lengths, &self.symbols, &self.run_starts].iter().for_each(|ints| ints.store(out));
    }

    /// Reads what [`store`](Self::store) wrote for the pages of `layout`.
    ///
    /// # Errors
    ///
    /// If the words are too few, or the keys are not one fewer than the pages.
    pub fn load(input: &mut WordReader, layout: &Layout) -> Result<Self> {
        let mut ints =
            || PackedInts::load(input).map_err(|_| Error::Damaged("the keys cannot be read"));
        let keys = Self { lengths: ints()?, symbols: ints()?, run_starts: ints()? };
        let fits = keys.lengths.len() == layout.pages() - 1
            && keys.run_starts.len() == keys.lengths.len().div_ceil(KEYS_PER_RUN);
        sound(fits, "the keys and the pages differ in number").map(|()| keys)
    }
}

impl fmt::Debug for FenceKeys {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("FenceKeys").field("keys", &self.lengths.len()).finish_non_exhaustive()
    }
}
