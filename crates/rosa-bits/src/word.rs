//! Operations on single words, and the run-time choice between their two implementations.

pub(crate) use crate::word_ops::{BLOCK_BITS, NEARBY, Portable, WordOps};

#[cfg(target_arch = "x86_64")]
pub(crate) use crate::raw::Native;
/// Elsewhere the compiler's own population count is already the best there is.
#[cfg(not(target_arch = "x86_64"))]
pub(crate) use Portable as Native;

/// Evaluates `$body` with `$ops` bound to the best [`WordOps`] that `$native` allows.
macro_rules! with_ops {
    ($native:expr, |$ops:ident| $body:expr) => {
        match $crate::word::Native::available($native) {
            Some($ops) => $body,
            None => $crate::word::outlined(move || {
                let $ops = $crate::word::Portable;
                $body
            }),
        }
    };
}
pub(crate) use with_ops;

/// As [`with_ops`], for a body that selects. CPUs without a quick select go out of line as a
/// whole, so that the usual path has no call in its middle for which to save registers.
macro_rules! with_select_ops {
    ($native:expr, |$ops:ident| $body:expr) => {
        match $native {
            Some($ops) if $ops.selects_quickly() => $body,
            $ops => $crate::word::outlined(move || $body),
        }
    };
}
pub(crate) use with_select_ops;

/// Chooses between the twins at every operation.
impl WordOps for Option<Native> {
    #[inline(always)]
    fn popcount(self, word: u64) -> u64 {
        Native::available(self).map_or_else(|| Portable.popcount(word), |ops| ops.popcount(word))
    }

    #[inline(always)]
    fn select(self, word: u64, k: u64) -> u64 {
        self.map_or_else(|| Portable.select(word, k), |ops| ops.select(word, k))
    }

    #[inline(always)]
    fn blocks_passed<const ONE: bool>(self, ones: &[u16; NEARBY], first: u16, k: u16) -> usize {
        match self {
            Some(ops) => ops.blocks_passed::<ONE>(ones, first, k),
            None => Portable.blocks_passed::<ONE>(ones, first, k),
        }
    }
}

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

/// The bits that one load of 8 bytes yields from any position.
pub(crate) const LOAD_BITS: u32 = 57;

/// The words as bytes, in which bit `i` is in byte `i / 8`. A big-endian CPU gets none.
#[inline(always)]
pub(crate) fn bytes_of(words: &[u64]) -> &[u8] {
    if cfg!(target_endian = "little") { crate::raw::as_bytes(words) } else { &[] }
}

/// The 8 bytes that start with the byte of bit `position`, unless the end is near. Quicker than
/// [`window`], where `LOAD_BITS` are enough.
#[inline(always)]
pub(crate) fn eight_bytes(bytes: &[u8], position: u64) -> Option<u64> {
    let at = usize::try_from(position / 8).ok()?;
    Some(u64::from_le_bytes(bytes.get(at..at.checked_add(8)?)?.try_into().ok()?))
}

/// At least `width` bits from `position` on, by one load where that is enough.
#[inline(always)]
pub(crate) fn bits_from(words: &[u64], position: u64, width: u32) -> u64 {
    match eight_bytes(bytes_of(words), position) {
        Some(bits) if width <= LOAD_BITS => bits >> (position % 8),
        _ => outlined(move || window(words, position)),
    }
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
            assert_eq!(ops.popcount_pair([word, 0b101]), ones.len() as u64 + 2);
            for (k, &position) in (0..).zip(&ones) {
                assert_eq!(ops.select(word, k), position, "{word:#x} {k}");
            }
        }
        assert_eq!(ops.count_all(&words), ones_of(&words).count() as u64);
        let blocks = words.as_chunks().0;
        let mut counts = vec![0; blocks.len()];
        ops.count_each(blocks, &mut counts);
        assert!(blocks.iter().map(|block| ones_of(block).count() as u16).eq(counts));

        for first in (0..70_000u64).step_by(997) {
            let mut ones = [random() % (first * 256 + 1); NEARBY + 1];
            (1..=NEARBY).for_each(|at| ones[at] = ones[at - 1] + random() % 257);
            let zeros: [u64; NEARBY + 1] =
                std::array::from_fn(|at| (first + at as u64) * 256 - ones[at]);
            let later = std::array::from_fn(|at| ones[at + 1] as u16);
            for ahead in 0..2100 {
                let passed =
                    |counts: &[u64]| counts[1..].partition_point(|&n| n <= counts[0] + ahead);
                let (one, zero) = ((ones[0] + ahead) as u16, (zeros[0] + ahead) as u16);
                assert_eq!(ops.blocks_passed::<true>(&later, first as u16, one), passed(&ones));
                assert_eq!(ops.blocks_passed::<false>(&later, first as u16, zero), passed(&zeros));
            }
        }
    }

    #[test]
    fn both_twins_agree_with_a_scan() {
        check(Portable);
        check(None::<Native>);
        with_ops!(Native::detect(), |ops| check(ops));
    }
}
