//! Operations on single words, and the run-time choice between their two implementations.

#[cfg(target_arch = "x86_64")]
pub(crate) use crate::raw::Native;
/// Elsewhere the compiler's own population count is already the best there is.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use Portable as Native;

pub(crate) trait WordOps: Copy {
    fn popcount(self, word: u64) -> u64;

    /// The position of the one with `k` ones below it. `k` must be below `popcount(word)`.
    fn select(self, word: u64, k: u64) -> u64;

    /// The same over four words, with no branch to mispredict. `None` if the ones are too few.
    #[inline(always)]
    fn select_in_four(self, words: [u64; 4], k: u64) -> Option<u64> {
        use std::hint::select_unpredictable as pick;
        let [a, b, c, d] = words;
        let (in_a, in_c) = (self.popcount(a), self.popcount(c));
        let in_ab = in_a + self.popcount(b);
        if k >= in_ab + in_c + self.popcount(d) {
            return None;
        }
        let upper = k >= in_ab;
        let k = k - pick(upper, in_ab, 0);
        let (first, second) = (pick(upper, c, a), pick(upper, d, b));
        let in_first = pick(upper, in_c, in_a);
        let odd = k >= in_first;
        let within = self.select(pick(odd, second, first), k - pick(odd, in_first, 0));
        Some(u64::from(upper) * 128 + u64::from(odd) * 64 + within)
    }
}

/// The twin of [`Native`] that runs on any CPU.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

#[cfg(not(target_arch = "x86_64"))]
impl Portable {
    pub(crate) fn detect() -> Option<Self> {
        Some(Self)
    }
}

impl WordOps for Portable {
    #[inline(always)]
    fn popcount(self, word: u64) -> u64 {
        word.count_ones().into()
    }

    #[inline]
    fn select(self, word: u64, k: u64) -> u64 {
        const LOW: u64 = 0x0101_0101_0101_0101;
        const HIGH: u64 = LOW << 7;
        let pairs = word - (word >> 1 & (LOW * 0x55));
        let nibbles = (pairs & (LOW * 0x33)) + (pairs >> 2 & (LOW * 0x33));
        let running = ((nibbles + (nibbles >> 4)) & (LOW * 0x0f)).wrapping_mul(LOW);
        // A byte keeps its high bit if the ones up to and including that byte are at most k.
        let passed = (((k * LOW) | HIGH) - running) & HIGH;
        let shift = ((passed >> 7).wrapping_mul(LOW) >> 56) * 8;
        let left = k - (running << 8 >> shift & 0xff);
        shift + u64::from(SELECT_IN_BYTE[(word >> shift & 0xff) as usize][left as usize & 7])
    }
}

static SELECT_IN_BYTE: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut k) = (byte, 0);
        while rest != 0 {
            table[byte][k] = rest.trailing_zeros() as u8;
            rest &= rest - 1;
            k += 1;
        }
        byte += 1;
    }
    table
};

/// Evaluates `$body` with `$ops` bound to the best [`WordOps`] that `$native` allows.
macro_rules! with_ops {
    ($native:expr, |$ops:ident| $body:expr) => {
        match $native {
            Some($ops) => $body,
            None => $crate::word::outlined(move || {
                let $ops = $crate::word::Portable;
                $body
            }),
        }
    };
}
pub(crate) use with_ops;

/// Keeps a rare path out of its caller, so that the caller stays small enough to inline.
#[cold]
#[inline(never)]
pub(crate) fn outlined<T>(rare: impl FnOnce() -> T) -> T {
    rare()
}

/// The number of bits needed to write `max`: 0 for 0, 3 for 4 to 7.
#[inline]
pub const fn bit_width(max: u64) -> u32 {
    u64::BITS - max.leading_zeros()
}

/// A word whose lowest `width` bits are set, for a width from 0 to 64.
#[inline(always)]
pub(crate) const fn low_mask(width: u32) -> u64 {
    !u64::MAX.unbounded_shl(width)
}

/// The word itself when looking for ones, its complement when looking for zeros.
#[inline(always)]
pub(crate) fn matching<const ONE: bool>(word: u64) -> u64 {
    if ONE { word } else { !word }
}

/// The 64 bits from `position` on, with zeros past the end.
#[inline(always)]
pub(crate) fn window(words: &[u64], position: u64) -> u64 {
    let at = (position / 64) as usize;
    let (low, high) = if at + 1 < words.len() {
        (words[at], words[at + 1])
    } else {
        (words.get(at).copied().unwrap_or(0), 0)
    };
    ((u128::from(high) << 64 | u128::from(low)) >> (position % 64)) as u64
}

/// Whether every bit from `len` on is zero.
pub(crate) fn padding_is_clean(words: &[u64], len: u64) -> bool {
    match words.get((len / 64) as usize..) {
        Some([partial, rest @ ..]) => partial >> (len % 64) == 0 && rest.iter().all(|&w| w == 0),
        _ => true,
    }
}

/// The positions of the ones, rising.
pub(crate) fn ones_of(words: &[u64]) -> impl Iterator<Item = u64> + '_ {
    let (mut rest, mut next) = (0u64, 0);
    std::iter::from_fn(move || {
        while rest == 0 {
            rest = *words.get(next)?;
            next += 1;
        }
        let position = (next as u64 - 1) * 64 + u64::from(rest.trailing_zeros());
        rest &= rest - 1;
        Some(position)
    })
}

/// The first index in `low..high` at which `before` is false, or `high`.
#[inline(always)]
pub(crate) fn partition_point(mut low: u64, high: u64, before: impl Fn(u64) -> bool) -> u64 {
    if low >= high {
        return high;
    }
    let mut size = high - low;
    while size > 1 {
        let half = size / 2;
        low = std::hint::select_unpredictable(before(low + half), low + half, low);
        size -= half;
    }
    low + u64::from(before(low))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(ops: impl WordOps) {
        let mut state = 1u64;
        let mut random = || {
            state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
            state ^ state >> 29
        };
        let mut words: Vec<u64> = (0..64).flat_map(|i| [1 << i, !0 << i, !0 >> i]).collect();
        for _ in 0..2000 {
            words.extend([random(), random() & random(), random() | random(), 0]);
        }
        for &word in &words {
            let ones: Vec<u64> = (0..64).filter(|i| word >> i & 1 == 1).collect();
            assert_eq!(ops.popcount(word), ones.len() as u64);
            for (k, &position) in (0..).zip(&ones) {
                assert_eq!(ops.select(word, k), position, "{word:#x} {k}");
            }
        }
        for four in words.windows(4).take(1000) {
            let mut ones = ones_of(four);
            for k in 0..=256 {
                assert_eq!(ops.select_in_four(four.try_into().unwrap(), k), ones.next());
            }
        }
    }

    #[test]
    fn both_twins_agree_with_a_scan() {
        check(Portable);
        with_ops!(Native::detect(), |ops| check(ops));
    }
}
