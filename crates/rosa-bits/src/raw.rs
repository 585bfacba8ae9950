//! All of the crate's `unsafe`: a few CPU instructions, and a view into a shared buffer.

use std::fmt;
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::Arc;

/// A read-only run of 64-bit words that shares its buffer. Cloning copies no words.
#[derive(Clone)]
pub struct Words {
    // A pointer, because reaching the words through the `Arc`, the `Vec` and a range would
    // add two loads and two checks to every query.
    view: NonNull<[u64]>,
    owner: Arc<Vec<u64>>,
}

// SAFETY: `view` is a shared borrow of what `owner` holds, and `Arc<Vec<u64>>` is `Send`.
unsafe impl Send for Words {}
// SAFETY: as above; nothing is ever written through either field.
unsafe impl Sync for Words {}

impl Words {
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        Self { view: NonNull::from(&self[range]), owner: Arc::clone(&self.owner) }
    }
}

impl From<Vec<u64>> for Words {
    fn from(words: Vec<u64>) -> Self {
        let owner = Arc::new(words);
        let view = NonNull::from(owner.as_slice());
        Self { view, owner }
    }
}

impl Deref for Words {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        // SAFETY: `view` points into `owner`'s buffer, which lives as long as `self` and is
        // never changed or moved.
        unsafe { self.view.as_ref() }
    }
}

impl fmt::Debug for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Words({})", self.len())
    }
}

/// Starts to fetch `items[at]` into the cache. `at` may be out of bounds.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let _address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch of any address is harmless.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use x86::Native;

/// Inline assembly, because a `#[target_feature]` function cannot be inlined into a caller
/// that was built without the feature. No block is `pure`, so none can be hoisted above the
/// test that guards it.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use crate::word::{NEARBY, Portable, WordOps, count_each_with};
    use std::arch::asm;
    use std::sync::LazyLock;

    /// Proof that this CPU has `popcnt`.
    #[derive(Clone, Copy, Debug)]
    pub(crate) struct Native {
        fast_bmi2: bool,
    }

    impl Native {
        pub(crate) fn detect() -> Option<Self> {
            static DETECTED: LazyLock<Option<Native>> = LazyLock::new(|| {
                let bmi2 = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
                is_x86_feature_detected!("popcnt")
                    .then(|| Native { fast_bmi2: bmi2 && !pdep_is_microcoded() })
            });
            *DETECTED
        }
    }

    /// Before Zen 3 (family 0x19), AMD's `pdep` is slower than the portable code.
    #[allow(unused_unsafe)]
    fn pdep_is_microcoded() -> bool {
        use std::arch::x86_64::__cpuid;
        // SAFETY: every x86-64 CPU has `cpuid` with leaves 0 and 1.
        let (vendor, signature) = unsafe { (__cpuid(0).ebx, __cpuid(1).eax) };
        let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
        matches!(&vendor.to_le_bytes(), b"Auth" | b"Hygo") && family < 0x19
    }

    /// The compiler turns this into vector counts, so that loading keeps up with a checksum.
    #[target_feature(enable = "avx512vpopcntdq,avx512bw,avx512vl,popcnt")]
    fn count_each_avx512(blocks: &[[u64; 4]], counts: &mut [u16]) {
        count_each_with(blocks, counts, |word| word.count_ones().into());
    }

    impl WordOps for Native {
        fn count_each(self, blocks: &[[u64; 4]], counts: &mut [u16]) {
            if is_x86_feature_detected!("avx512vpopcntdq")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512vl")
            {
                // SAFETY: those features were just detected, and `self` proves `popcnt`.
                unsafe { count_each_avx512(blocks, counts) }
            } else {
                count_each_with(blocks, counts, |word| self.popcount(word));
            }
        }

        #[inline(always)]
        fn popcount(self, mut word: u64) -> u64 {
            // SAFETY: a `Native` exists only where `popcnt` does. It touches one register.
            unsafe { asm!("popcnt {0}, {0}", inout(reg) word, options(nomem, nostack)) };
            word
        }

        #[inline(always)]
        fn select(self, word: u64, k: u64) -> u64 {
            if !self.fast_bmi2 {
                return crate::word::outlined(move || Portable.select(word, k));
            }
            let position;
            // SAFETY: `fast_bmi2` implies BMI1 and BMI2. Only registers are touched.
            unsafe {
                asm!(
                    "shlx {bit}, {bit}, {k}",
                    "pdep {bit}, {bit}, {word}",
                    "tzcnt {bit}, {bit}",
                    bit = inout(reg) 1u64 => position,
                    k = in(reg) k,
                    word = in(reg) word,
                    options(nomem, nostack),
                );
            }
            position
        }

        #[inline(always)]
        fn blocks_passed<const ONE: bool>(self, ones: &[u16; NEARBY], first: u16, k: u16) -> usize {
            use std::arch::x86_64::*;
            // SAFETY: every x86-64 CPU has SSE2, and the unaligned load covers exactly `ones`.
            let signs = unsafe {
                let ones = _mm_loadu_si128(ones.as_ptr().cast());
                let left = if ONE {
                    _mm_sub_epi16(_mm_set1_epi16(k as i16), ones)
                } else {
                    let k = _mm_set1_epi16(k.wrapping_sub(first << 8) as i16);
                    let bits = _mm_setr_epi16(256, 512, 768, 1024, 1280, 1536, 1792, 2048);
                    _mm_add_epi16(_mm_sub_epi16(k, bits), ones)
                };
                _mm_movemask_epi8(_mm_packs_epi16(left, left))
            };
            (signs | 1 << NEARBY).trailing_zeros() as usize
        }
    }
}
