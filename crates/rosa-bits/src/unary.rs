//! The upper half of an Elias-Fano sequence: a plain bitvector with much faster select.

use crate::word::{WordOps, matching, window, with_ops};
use crate::{PlainBits, Store};

/// One 32-bit sample per this many ones, and per this many zeros, costs half a bit each. At
/// Elias-Fano's density the answer is then nearly always in the next four words.
const STEP: u64 = 64;

/// Bucket sizes in unary: a one for each element, and a zero to close each bucket.
#[derive(Clone, Debug)]
pub(crate) struct UnaryBuckets {
    pub(crate) bits: PlainBits,
    /// For zeros, then for ones: every `STEP`-th position, then the length. Empty if
    /// positions do not fit 32 bits, and then the bitvector's own select serves.
    samples: [Box<[u32]>; 2],
}

impl UnaryBuckets {
    pub(crate) fn new(bits: PlainBits) -> Self {
        let source = &bits;
        let samples = with_ops!(bits.native, |ops| [
            sample::<false>(ops, source),
            sample::<true>(ops, source)
        ]);
        Self { bits, samples }
    }

    /// `k` must be below the number of ones (or zeros).
    #[inline(always)]
    pub(crate) fn select<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let sample = (k / STEP) as usize;
        if let Some(&from) = self.samples[usize::from(ONE)].get(sample)
            && let at = from as usize / 64
            && let Some(&[a, b, c, d]) = self.bits.padded_words().get(at..at + 4)
        {
            let mut words = [a, b, c, d].map(matching::<ONE>);
            words[0] &= !0 << (from % 64);
            if let Some(offset) = ops.select_in_four(words, k % STEP) {
                return at as u64 * 64 + offset;
            }
        }
        self.select_far::<ONE>(ops, k)
    }

    /// Select across a long run of the other bit, as clustered values make.
    #[inline(never)]
    fn select_far<const ONE: bool>(&self, ops: impl WordOps, k: u64) -> u64 {
        let sample = (k / STEP) as usize;
        let found = match self.samples[usize::from(ONE)].get(sample..sample + 2) {
            Some(&[from, to]) => {
                let (from, to) = (u64::from(from), u64::from(to));
                let guess = from + (to - from) * (k % STEP) / STEP;
                self.bits.select_near::<ONE>(ops, k, [from, guess, to])
            }
            _ => self.bits.select_with::<ONE>(ops, k),
        };
        found.expect("callers check k against the count")
    }

    /// `select(k)`, given that it is the first match at or after `from`.
    #[inline(always)]
    pub(crate) fn next<const ONE: bool>(&self, ops: impl WordOps, from: u64, k: u64) -> u64 {
        match matching::<ONE>(window(self.bits.padded_words(), from)) {
            0 => self.select_far::<ONE>(ops, k),
            ahead => from + u64::from(ahead.trailing_zeros()),
        }
    }

    /// The indices of the first element in `bucket` and of the first after it. `bucket` must
    /// be below the number of zeros.
    #[inline(always)]
    pub(crate) fn bounds(&self, ops: impl WordOps, bucket: u64) -> (u64, u64) {
        let start = match bucket {
            0 => 0,
            _ => self.select::<false>(ops, bucket - 1) + 1,
        };
        let end = self.next::<false>(ops, start, bucket);
        (start - bucket, end - bucket)
    }

    pub(crate) fn memory_bytes(&self) -> u64 {
        let samples: usize = self.samples.iter().map(|s| size_of_val(&**s)).sum();
        self.bits.memory_bytes() + samples as u64
    }
}

fn sample<const ONE: bool>(ops: impl WordOps, bits: &PlainBits) -> Box<[u32]> {
    let Ok(len) = u32::try_from(crate::Access::len(bits)) else {
        return Box::default();
    };
    let count = bits.count::<ONE>().div_ceil(STEP) as usize;
    // A word holds at most one sample. Noting each word against the next sample due leaves
    // the right word there, with no branch to mispredict.
    let mut samples = vec![0; count + 2];
    let mut skips = vec![0u8; count + 2];
    let mut seen = 0u64;
    for (at, &word) in (0u32..).zip(bits.words()) {
        let due = seen.div_ceil(STEP) as usize;
        samples[due] = at;
        skips[due] = (seen.wrapping_neg() % STEP) as u8;
        seen += ops.popcount(matching::<ONE>(word));
    }
    samples.truncate(count);
    let words = bits.words();
    for (sample, &skip) in samples.iter_mut().zip(&skips) {
        let word = matching::<ONE>(words[*sample as usize]);
        *sample = *sample * 64 + ops.select(word, skip.into()) as u32;
    }
    samples.push(len);
    samples.into()
}
