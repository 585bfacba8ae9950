//! Building, storing and loading a vector of digits.

use super::line::{self, LINE_DIGITS, Line};
use super::{GROUP_LINES, HINT_STEP, QuadVector};
use crate::error::ensure;
use crate::raw::Shared;
use crate::word::{Native, low_mask, window, with_ops};
use crate::{BitBuffer, BuildError, LoadError, Store, Unsigned, WordReader, WordWriter, Words};

impl QuadVector {
    /// Builds the vector from one digit a byte.
    ///
    /// # Errors
    ///
    /// If a digit is above 3.
    pub fn new(digits: &[u8]) -> Result<Self, BuildError> {
        if let Some(at) = digits.iter().position(|&digit| digit > 3) {
            return Err(not_a_digit(at as u64, digits[at].into()));
        }
        let pack = |digits: &[u8]| digits.iter().rfold(0, |word, &d| word << 2 | u64::from(d));
        let words: Vec<u64> = digits.chunks(32).map(pack).collect();
        Ok(Self::from_packed(&words, digits.len() as u64))
    }

    /// As [`new`](Self::new), from any unsigned integers.
    ///
    /// # Errors
    ///
    /// If a digit is above 3.
    pub fn try_from_iter(digits: impl IntoIterator<Item: Unsigned>) -> Result<Self, BuildError> {
        let mut packed = BitBuffer::new();
        for digit in digits.into_iter().map(Unsigned::widen) {
            if digit > 3 {
                return Err(not_a_digit(packed.len() / 2, digit));
            }
            packed.push_field(digit, 2);
        }
        Ok(Self::from_packed(packed.words(), packed.len() / 2))
    }

    /// Builds the vector from the first `len` digits of `words`, which hold 32 each, lowest bits
    /// first. Later digits are dropped, and missing words are zeros.
    pub fn from_packed(words: &[u64], len: u64) -> Self {
        let packed =
            |i: u64| window(words, 2 * i) & low_mask(2 * len.saturating_sub(i).min(32) as u32);
        let count = line_count(len);
        // With room to move the lines to the start of a cache line.
        let mut buffer = Vec::with_capacity(usize::try_from(8 * count + 7).unwrap_or(usize::MAX));
        let mut counter = Counter::new();
        for start in (0..count).map(|at| at * LINE_DIGITS) {
            buffer.extend(counter.add(line::from_packed(|offset| packed(start + offset))));
        }
        let lines = Words::aligned_in_place(buffer, 8 * count as usize).rows();
        let mut digits = Self::unhinted(lines, counter.finish().into(), len);
        digits.hints = [0, 1, 2, 3].map(|digit| digits.sample(digit).into());
        digits
    }

    fn unhinted(lines: Shared<Line>, groups: Shared<[u64; 4]>, len: u64) -> Self {
        let (hints, native) = (Default::default(), Native::detect());
        let digits = Self { lines, groups, hints, counts: [0; 4], len, native };
        Self { counts: digits.ranks(len), ..digits }
    }

    fn sample(&self, digit: usize) -> Vec<u64> {
        let group_of = |k| self.groups.partition_point(|before| before[digit] <= k) as u64 - 1;
        let sampled = (0..self.counts[digit]).step_by(HINT_STEP as usize);
        sampled.map(group_of).chain([self.groups.len() as u64 - 2]).collect()
    }

    fn support_matches_digits(&self) -> bool {
        let mut counter = Counter::new();
        self.lines.iter().all(|&line| counter.add(line) == line)
            && counter.finish() == *self.groups
            && (0..4).all(|digit| self.sample(digit) == *self.hints[digit])
    }
}

fn not_a_digit(index: u64, found: u64) -> BuildError {
    BuildError::TooLarge { index, found, max: 3 }
}

fn line_count(len: u64) -> u64 {
    len / LINE_DIGITS + 1
}

/// Counts the digits of one line after another.
struct Counter {
    groups: Vec<[u64; 4]>,
    totals: [u64; 4],
    lines: u64,
    native: Option<Native>,
}

impl Counter {
    fn new() -> Self {
        Self { groups: Vec::new(), totals: [0; 4], lines: 0, native: Native::detect() }
    }

    /// Returns the line with its counts set.
    #[inline]
    fn add(&mut self, line: Line) -> Line {
        if self.lines.is_multiple_of(GROUP_LINES) {
            self.groups.push(self.totals);
        }
        self.lines += 1;
        let group = self.groups[self.groups.len() - 1];
        let middles = [0, 1, 2, 3].map(|digit| {
            let [first, second] =
                with_ops!(self.native, |ops| line::half_counts(ops, &line, digit));
            self.totals[digit] += first + second;
            self.totals[digit] - second - group[digit]
        });
        line::with_middle_counts(line, middles)
    }

    fn finish(mut self) -> Vec<[u64; 4]> {
        self.groups.push(self.totals);
        self.groups
    }
}

impl Default for QuadVector {
    fn default() -> Self {
        Self::from_packed(&[], 0)
    }
}

/// The counts lie among the digits, so the support is always stored.
impl Store for QuadVector {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.len);
        out.align();
        out.share(&Words(self.lines.map(<[_]>::as_flattened)));
        out.extend(self.groups.as_flattened());
        self.hints.iter().for_each(|hints| out.share(hints));
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let len = input.read()?;
        input.skip_alignment()?;
        let lines = input.read_rows(line_count(len))?;
        let groups = input.read_rows(line_count(len).div_ceil(GROUP_LINES) + 1)?;
        let mut digits = Self::unhinted(lines, groups, len);
        for (hints, count) in digits.hints.iter_mut().zip(digits.counts) {
            ensure(count <= len, "a quad vector counts more digits than it has")?;
            *hints = input.read_words(count.div_ceil(HINT_STEP) + 1)?;
        }
        ensure(
            (len..line_count(len) * LINE_DIGITS).all(|i| digits.digit(i) == 0),
            "a quad vector has digits past its end",
        )?;
        ensure(
            input.is_checksummed() || digits.support_matches_digits(),
            "a quad vector's counts do not match its digits",
        )?;
        Ok(digits)
    }

    fn memory_bytes(&self) -> u64 {
        let hints: u64 = self.hints.iter().map(Words::heap_bytes).sum();
        size_of::<Self>() as u64 + self.lines.heap_bytes + self.groups.heap_bytes + hints
    }
}
