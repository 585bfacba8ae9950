//! The wavelet matrix: building, storing and loading it.

mod distinct;
mod intersection;
mod level;
mod queries;
mod ranges;

pub use distinct::Distinct;
pub use intersection::Intersection;

use crate::Symbol;
use crate::digits::heap_bytes;
use level::{Level, digit_at};
use rosa_bits::{LoadError, QuadVector, Store, WordReader, WordWriter, bit_width};
use std::marker::PhantomData;

/// Set in the first stored word, the number of levels, if a base follows it.
const WITH_BASE: u64 = 1 << 63;

/// A four-way wavelet matrix (Claude, Navarro and Ordóñez 2015) over integers of up to 64 bits.
///
/// It keeps the order of the values, so beside the queries of
/// [`SymbolSequence`](crate::SymbolSequence) it finds a [`quantile`](Self::quantile), a
/// [`successor`](Self::successor) or the [most frequent](Self::top_k) values in any range of
/// positions. Nothing is kept for each distinct value, so there may be any number of them.
///
/// **Space:** 1.16 bits for each bit of the difference between the largest value and the smallest,
/// rounded up to an even number of bits. Every two of them also take a fixed 1 KB at most.
/// **Time:** one or two [`QuadVector`] operations for every two of those bits.
///
/// ```
/// use rosa_wavelet::{SymbolSequence, WaveletMatrix};
///
/// let prices = WaveletMatrix::new(&[30u64, 10, 1 << 40, 20, 10]);
/// assert_eq!(prices.rank(10, 5), 2);
/// assert_eq!(prices.quantile(1..4, 1), Some(20)); // the median of 10, 2^40 and 20
/// assert_eq!(prices.count_range(.., 10..=20), 3);
/// ```
#[derive(Clone)]
pub struct WaveletMatrix<S = u64> {
    /// From the highest digit to the lowest. There is at least one.
    levels: Box<[Level]>,
    len: u64,
    /// The levels hold each symbol's number less this. It is 0 unless that saves a level.
    base: u64,
    symbol: PhantomData<fn() -> S>,
}

impl<S: Symbol> WaveletMatrix<S> {
    /// Builds the matrix. Meanwhile it holds up to two more copies of the values.
    pub fn new(values: &[S]) -> Self {
        let widen = |(least, most): (u64, u64), n: u64| (least.min(n), most.max(n));
        let (least, most) = values.iter().map(|value| value.to_u64()).fold((u64::MAX, 0), widen);
        let levels_for = |most: u64| bit_width(most | 1).div_ceil(2);
        let base =
            if levels_for(most.saturating_sub(least)) < levels_for(most) { least } else { 0 };
        let count = levels_for(most - base);
        // Without a base, the loops over the values have no subtraction.
        let levels = match base {
            0 => Self::levels(values, count, S::to_u64),
            _ => Self::levels(values, count, |value| value.to_u64() - base),
        };
        Self { levels, len: values.len() as u64, base, symbol: PhantomData }
    }

    fn levels(values: &[S], count: u32, value_of: impl Fn(S) -> u64) -> Box<[Level]> {
        let (mut levels, mut ordered, mut spare) = (Vec::new(), Vec::new(), Vec::new());
        for shift in shifts(count) {
            let values = if levels.is_empty() { values } else { &ordered };
            let digit = |value: &S| digit_at(value_of(*value), shift);
            let pack =
                |values: &[S]| values.iter().rfold(0, |word, v| word << 2 | u64::from(digit(v)));
            let words: Vec<u64> = values.chunks(32).map(pack).collect();
            let level = Level::new(QuadVector::from_packed(&words, values.len() as u64), shift);
            if let (Some(&filler), true) = (values.first(), shift > 0) {
                // A stable sort by this digit gives the order of the next level.
                spare.resize(values.len(), filler);
                let mut next = [0, 1, 2, 3].map(|digit| level.position_below(digit, 0) as usize);
                for value in values {
                    let place = &mut next[usize::from(digit(value))];
                    spare[*place] = *value;
                    *place += 1;
                }
                std::mem::swap(&mut ordered, &mut spare);
            }
            levels.push(level);
        }
        levels.into()
    }

    /// The value that the levels hold for a symbol. Below the base it wraps, to a value that no
    /// stored symbol has.
    #[inline(always)]
    fn value_of(&self, symbol: S) -> u64 {
        symbol.to_u64().wrapping_sub(self.base)
    }

    #[inline(always)]
    fn symbol_of(&self, value: u64) -> Option<S> {
        S::from_u64(value.checked_add(self.base)?)
    }

    /// Whether a value has no more digits than the matrix.
    #[inline(always)]
    fn fits(&self, value: u64) -> bool {
        value.unbounded_shr(2 * self.levels.len() as u32) == 0
    }
}

/// The place of each level's digit in a value.
fn shifts(levels: u32) -> impl Iterator<Item = u32> {
    (0..levels).rev().map(|level| 2 * level)
}

impl<S: Symbol> Store for WaveletMatrix<S> {
    fn store(&self, out: &mut WordWriter) {
        match (self.levels.len() as u64, self.base) {
            (count, 0) => out.push(count),
            (count, base) => out.extend(&[count | WITH_BASE, base]),
        }
        self.levels.iter().for_each(|level| level.digits.store(out));
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let first = input.read()?;
        let base = if first & WITH_BASE == 0 { 0 } else { input.read()? };
        let count @ 1..=32 = first & !WITH_BASE else {
            return Err(LoadError::Invalid("a wavelet matrix does not have 1 to 32 levels"));
        };
        let levels =
            shifts(count as u32).map(|shift| Ok(Level::new(QuadVector::load(input)?, shift)));
        let levels = levels.collect::<Result<Box<[_]>, LoadError>>()?;
        let len = levels[0].digits.len();
        if levels.iter().any(|level| level.digits.len() != len) {
            return Err(LoadError::Invalid("a wavelet matrix's levels differ in length"));
        }
        let matrix = Self { levels, len, base, symbol: PhantomData };
        if len > 0 && [0, len - 1].iter().any(|&k| matrix.quantile(.., k).is_none()) {
            return Err(LoadError::Invalid(
                "a wavelet matrix's values do not fit the type asked for",
            ));
        }
        Ok(matrix)
    }

    fn memory_bytes(&self) -> u64 {
        let digits: u64 = self.levels.iter().map(|level| heap_bytes(&level.digits)).sum();
        digits + (size_of::<Self>() + size_of_val(&*self.levels)) as u64
    }
}
