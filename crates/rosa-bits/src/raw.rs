//! All of the crate's `unsafe`: a few CPU instructions, a view into a shared buffer, and casts.

use std::any::Any;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::Arc;

/// Boxed, so that the pointer to it in every view is one word.
type Owner = Box<dyn Any + Send + Sync>;

/// A read-only slice that keeps its owner alive. Cloning copies no items.
pub(crate) struct Shared<T: 'static> {
    // A pointer, because reaching the items through the owner would add a call to every query.
    view: NonNull<[T]>,
    /// `None` if the items are static.
    owner: Option<Arc<Owner>>,
    /// The part of the owner's memory that this view answers for: its items, and the spare room
    /// and bookkeeping around them that no other view counts.
    pub(crate) heap_bytes: u64,
}

// SAFETY: `view` is a shared borrow of `Sync` items, and `owner` is `Send`.
unsafe impl<T: Sync> Send for Shared<T> {}
// SAFETY: as above; nothing is ever written through either field.
unsafe impl<T: Sync> Sync for Shared<T> {}
// Nothing reaches the owner but its destructor, so a panic cannot expose it half changed.
impl<T: RefUnwindSafe> UnwindSafe for Shared<T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    pub(crate) fn new<O: Send + Sync + 'static>(owner: O, view: impl FnOnce(&O) -> &[T]) -> Self {
        let owner: Arc<Owner> = Arc::new(Box::new(owner));
        let view = view((**owner).downcast_ref().expect("the owner was just boxed"));
        // An `Arc` allocates its two counts and its value together.
        let bookkeeping = 2 * size_of::<usize>() + size_of::<Owner>() + size_of::<O>();
        let heap_bytes = (bookkeeping + size_of_val(view)) as u64;
        Self { view: NonNull::from(view), owner: Some(owner), heap_bytes }
    }

    /// Another view of the same owner, which answers for the same memory.
    pub(crate) fn map<U>(&self, view: impl FnOnce(&[T]) -> &[U]) -> Shared<U> {
        let view = NonNull::from(view(self));
        Shared { view, owner: self.owner.clone(), heap_bytes: self.heap_bytes }
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        self.map(|items| items)
    }
}

impl<T: Integers> From<Vec<T>> for Shared<T> {
    fn from(items: Vec<T>) -> Self {
        // Most of a small structure's support is a few zeros, which need no allocation.
        static ZEROS: [u64; 8] = [0; 8];
        let bytes = as_bytes(&items);
        if as_bytes(&ZEROS).starts_with(bytes)
            && let Some(zeros) = cast(&as_bytes(&ZEROS)[..bytes.len()])
        {
            return Self { view: NonNull::from(zeros), owner: None, heap_bytes: 0 };
        }
        Self::new(items.into_boxed_slice(), |items| items)
    }
}

impl<T> Deref for Shared<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: `view` is static, or was borrowed from what `owner` holds, for any lifetime that
        // a borrow of it may have. That lives as long as `self`, and is never moved or borrowed
        // mutably.
        unsafe { self.view.as_ref() }
    }
}

/// An unsigned integer, or an array of them.
///
/// # Safety
///
/// The type must have no padding, and any bytes must be a value of it.
pub(crate) unsafe trait Integers: Copy + Send + Sync + 'static {}

// SAFETY: an integer has no padding, and no invalid values.
unsafe impl Integers for u16 {}
// SAFETY: as above.
unsafe impl Integers for u32 {}
// SAFETY: as above.
unsafe impl Integers for u64 {}
// SAFETY: an array adds no padding to its items.
unsafe impl<T: Integers, const N: usize> Integers for [T; N] {}

#[inline(always)]
pub(crate) fn as_bytes<T: Integers>(items: &[T]) -> &[u8] {
    // SAFETY: the bytes are those of `items`, and none of them is padding.
    unsafe { std::slice::from_raw_parts(items.as_ptr().cast(), size_of_val(items)) }
}

pub(crate) fn as_bytes_mut<T: Integers>(items: &mut [T]) -> &mut [u8] {
    // SAFETY: as above, and whatever is written to them leaves valid items.
    unsafe { std::slice::from_raw_parts_mut(items.as_mut_ptr().cast(), size_of_val(items)) }
}

/// The bytes as integers, if their address and their length allow it.
pub(crate) fn cast<T: Integers>(bytes: &[u8]) -> Option<&[T]> {
    let start = bytes.as_ptr().cast::<T>();
    (start.is_aligned() && bytes.len().is_multiple_of(size_of::<T>())).then(|| {
        // SAFETY: the items are aligned and cover exactly `bytes`, and any bytes are valid items.
        unsafe { std::slice::from_raw_parts(start, bytes.len() / size_of::<T>()) }
    })
}

/// Hints that `slice[index]` will be read soon, so that the CPU starts to fetch it.
///
/// Any index is allowed, in bounds or not. It does nothing on CPUs other than x86-64 and AArch64.
///
/// ```
/// let (table, wanted) = (vec![1u32; 1000], [7, 900, 31]);
/// wanted.iter().for_each(|&at| rosa_bits::prefetch(&table, at));
/// assert_eq!(wanted.iter().map(|&at| table[at]).sum::<u32>(), 3);
/// ```
#[inline(always)]
pub fn prefetch<T>(slice: &[T], index: usize) {
    let _address = slice.as_ptr().wrapping_add(index);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: SSE is enabled, and a prefetch neither reads nor faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 CPU has `prfm`, which neither reads nor faults, whatever the address.
    unsafe {
        std::arch::asm!(
            "prfm pldl1keep, [{}]",
            in(reg) _address,
            options(nostack, readonly, preserves_flags),
        );
    }
}

#[cfg(target_arch = "x86_64")]
pub(crate) use x86::Native;

/// Inline assembly, because a `#[target_feature]` function cannot be inlined into a caller
/// that was built without the feature. No block is `pure`, so none can be hoisted above the
/// test that guards it. It serves builds with the feature too, where the compiler would turn two
/// `count_ones` into slower vector code.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use crate::word_ops::{NEARBY, Portable, WordOps, count_each_with};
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

        /// Whether `select` is three instructions.
        #[inline(always)]
        pub(crate) fn selects_quickly(self) -> bool {
            self.fast_bmi2
        }

        /// What was detected, in a form that needs no test in a build that requires `popcnt`.
        #[inline(always)]
        pub(crate) fn available(detected: Option<Self>) -> Option<Self> {
            if cfg!(target_feature = "popcnt") {
                return Some(Self {
                    fast_bmi2: matches!(detected, Some(Self { fast_bmi2: true })),
                });
            }
            detected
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

    #[target_feature(enable = "avx512vpopcntdq,avx512bw,avx512vl,popcnt")]
    fn count_all_avx512(words: &[u64]) -> u64 {
        Portable.count_all(words)
    }

    #[target_feature(enable = "popcnt")]
    fn count_all_popcnt(words: &[u64]) -> u64 {
        Portable.count_all(words)
    }

    fn counts_in_vectors() -> bool {
        is_x86_feature_detected!("avx512vpopcntdq")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
    }

    impl WordOps for Native {
        fn count_all(self, words: &[u64]) -> u64 {
            // SAFETY: `self` proves `popcnt`, and the other features are detected here.
            unsafe {
                if counts_in_vectors() { count_all_avx512(words) } else { count_all_popcnt(words) }
            }
        }

        fn count_each(self, blocks: &[[u64; 4]], counts: &mut [u16]) {
            if counts_in_vectors() {
                // SAFETY: those features were just detected, and `self` proves `popcnt`.
                unsafe { count_each_avx512(blocks, counts) }
            } else {
                count_each_with(blocks, counts, |word| self.popcount(word));
            }
        }

        #[inline(always)]
        fn popcount(self, word: u64) -> u64 {
            let ones;
            // SAFETY: a `Native` exists only where `popcnt` does. It touches only registers.
            unsafe {
                asm!("popcnt {}, {}", lateout(reg) ones, in(reg) word, options(nomem, nostack))
            };
            ones
        }

        /// Only in a build that requires AVX-512, since the words must reach here in a vector.
        #[cfg(all(target_feature = "avx512vpopcntdq", target_feature = "avx512vl"))]
        #[inline(always)]
        fn popcount_pair(self, pair: [u64; 2]) -> u64 {
            use std::arch::x86_64::*;
            // SAFETY: the build requires these features, and the load covers exactly `pair`.
            unsafe {
                let mut ones = _mm_loadu_si128(pair.as_ptr().cast());
                asm!("vpopcntq {0}, {0}", inout(xmm_reg) ones, options(nomem, nostack));
                _mm_cvtsi128_si64(_mm_add_epi64(ones, _mm_unpackhi_epi64(ones, ones))) as u64
            }
        }

        #[inline(always)]
        fn select(self, word: u64, k: u64) -> u64 {
            if !self.fast_bmi2 {
                return Portable.select(word, k);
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
