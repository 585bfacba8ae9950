//! The wavelet matrix: building, storing and loading it.

mod level;
mod queries;
mod ranges;

use crate::Symbol;
use level::{Level, digit_at};
use rosa_bits::{LoadError, QuadVector, Store, WordReader, WordWriter, bit_width};
use std::marker::PhantomData;

/// A four-way wavelet matrix (Claude, Navarro and Ordóñez 2015) over integers of up to 64 bits.
///
/// It keeps the order of the values, so beside the queries of
/// [`SymbolSequence`](crate::SymbolSequence) it finds a [`quantile`](Self::quantile) of any range
/// of positions, and [counts](Self::count_range) the values in a range. Nothing is kept for each
/// distinct value, so there may be any number of them.
///
/// **Space:** 1.16 bits for each bit of the largest value, rounded up to an even number of bits.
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
    symbol: PhantomData<fn() -> S>,
}

impl<S: Symbol> WaveletMatrix<S> {
    /// Builds the matrix. Meanwhile it holds up to two more copies of the values.
    pub fn new(values: &[S]) -> Self {
        let width = bit_width(values.iter().fold(1, |all, value| all | value.to_u64()));
        let (mut levels, mut ordered, mut spare) = (Vec::new(), Vec::new(), Vec::new());
        for shift in shifts(width.div_ceil(2)) {
            let values = if levels.is_empty() { values } else { &ordered };
            let digit = |value: &S| digit_at(value.to_u64(), shift);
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
        Self { levels: levels.into(), len: values.len() as u64, symbol: PhantomData }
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
        out.push(self.levels.len() as u64);
        self.levels.iter().for_each(|level| level.digits.store(out));
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let count @ 1..=32 = input.read()? else {
            return Err(LoadError::Invalid("a wavelet matrix does not have 1 to 32 levels"));
        };
        let levels =
            shifts(count as u32).map(|shift| Ok(Level::new(QuadVector::load(input)?, shift)));
        let levels = levels.collect::<Result<Box<[_]>, LoadError>>()?;
        let len = levels[0].digits.len();
        if levels.iter().any(|level| level.digits.len() != len) {
            return Err(LoadError::Invalid("a wavelet matrix's levels differ in length"));
        }
        let matrix = Self { levels, len, symbol: PhantomData };
        if len > 0 && matrix.quantile(.., len - 1).is_none() {
            return Err(LoadError::Invalid(
                "a wavelet matrix's values do not fit the type asked for",
            ));
        }
        Ok(matrix)
    }

    fn memory_bytes(&self) -> u64 {
        let digits: u64 = self.levels.iter().map(|level| level.digits.memory_bytes()).sum();
        digits + size_of_val(&*self.levels) as u64
    }
}
