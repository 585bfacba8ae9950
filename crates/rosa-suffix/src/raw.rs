//! All of the crate's `unsafe`: a few x86-64 instructions, shared counters, and the calls into libsais.
#![allow(unsafe_code)]

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
use std::arch::x86_64 as x86;
#[cfg(feature = "budgeted")]
use std::sync::atomic::AtomicU16;

/// The bytes compared in one step: a cache line, and one bit each in a `u64` mask.
pub(crate) const BLOCK: usize = 64;

/// The number of leading bytes in which two blocks agree, found without a branch.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
pub(crate) fn block_prefix(a: &[u8; BLOCK], b: &[u8; BLOCK]) -> usize {
    let a: [x86::__m128i; 4] = bytemuck::cast(*a);
    let b: [x86::__m128i; 4] = bytemuck::cast(*b);
    let mut equal = 0u64;
    for lane in 0..4 {
        // SAFETY: SSE2 is enabled, and these work on registers only.
        let mask = unsafe { x86::_mm_movemask_epi8(x86::_mm_cmpeq_epi8(a[lane], b[lane])) };
        equal |= u64::from(mask as u32) << (16 * lane);
    }
    equal.trailing_ones() as usize
}

/// Runs `work`, compiled for the `popcnt` instruction if this CPU has it. Only code that is inlined
/// into `work` gains.
#[inline(always)]
#[cfg(feature = "budgeted")]
pub(crate) fn with_popcount<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the CPU has the one feature that `run` needs.
        return unsafe { run(work) };
    }
    work()
}

/// Lets many threads add to the same counters.
#[cfg(feature = "budgeted")]
pub(crate) fn as_atomic(counters: &mut [u16]) -> &[AtomicU16] {
    const { assert!(align_of::<AtomicU16>() == align_of::<u16>()) };
    // SAFETY: the two types have one size and alignment, and the borrow is exclusive, so all access
    // is atomic for as long as the result lives.
    unsafe { std::slice::from_raw_parts(counters.as_mut_ptr().cast(), counters.len()) }
}

/// libsais, which leaves out the end marker's row and returns a negative code on failure.
#[cfg(feature = "libsais")]
pub(crate) mod sais {
    use std::ptr::null_mut;

    use libsais_sys::{libsais, libsais16, libsais16x64, libsais64};

    use crate::{MAX_NARROW_TEXT, Position, Symbol};

    /// Calls an entry point with no spare rows and no frequency table, or its OpenMP twin with the
    /// threads that the caller allows, where 0 is OpenMP's default. An entry point for integers
    /// takes the size of their alphabet, and no table.
    macro_rules! call {
        ($module:ident::{$serial:ident, $parallel:ident}($($pointer:ident),+; $len:expr)) => {
            call!(@with $module, $serial, $parallel, $($pointer.cast()),+, $len, 0, null_mut())
        };
        ($module:ident::{$serial:ident, $parallel:ident}($($pointer:ident),+; $len:expr, $alphabet:expr)) => {
            call!(@with $module, $serial, $parallel, $($pointer.cast()),+, $len, $alphabet, 0)
        };
        (@with $module:ident, $serial:ident, $parallel:ident, $($argument:expr),+) => {{
            #[cfg(not(feature = "openmp"))]
            let code = $module::$serial($($argument),+);
            #[cfg(feature = "openmp")]
            let code = $module::$parallel($($argument),+, crate::threads::limit() as _);
            i64::from(code)
        }};
    }

    /// The length that both slices share, which also fits the signed twin of `P`.
    fn shared_len<S, P>(text: &[S], rows: &[P]) -> usize {
        assert_eq!(text.len(), rows.len());
        assert!(size_of::<P>() == 8 || text.len() <= MAX_NARROW_TEXT);
        text.len()
    }

    pub(crate) fn sort<S: Symbol, P: Position>(text: &[S], rows: &mut [P]) -> i64 {
        let n = shared_len(text, rows);
        let (text, rows) = (text.as_ptr(), rows.as_mut_ptr());
        // SAFETY: both slices hold `n` items. The traits are sealed, so the sizes name the types,
        // and signed and unsigned integers have one layout. libsais writes only to `rows`.
        unsafe {
            match (size_of::<S>(), size_of::<P>()) {
                (1, 4) => call!(libsais::{libsais, libsais_omp}(text, rows; n as i32)),
                (2, 4) => call!(libsais16::{libsais16, libsais16_omp}(text, rows; n as i32)),
                (1, 8) => call!(libsais64::{libsais64, libsais64_omp}(text, rows; n as i64)),
                (2, 8) => {
                    call!(libsais16x64::{libsais16x64, libsais16x64_omp}(text, rows; n as i64))
                }
                _ => unreachable!("the caller has dealt with wider symbols"),
            }
        }
    }

    /// As [`sort`], for a text whose values are all below its length.
    pub(crate) fn sort_numbers<P: Position>(text: &mut [P], rows: &mut [P]) -> i64 {
        let n = shared_len(text, rows);
        let alphabet = text.iter().max().map_or(0, |largest| largest.index().saturating_add(1));
        assert!(alphabet <= n);
        let (text, rows) = (text.as_mut_ptr(), rows.as_mut_ptr());
        // SAFETY: as in `sort`, and every value is below `alphabet`, which fits the signed type as
        // `n` does. libsais may write to `text`, which is borrowed mutably.
        unsafe {
            match size_of::<P>() {
                4 => {
                    call!(libsais::{libsais_int, libsais_int_omp}(text, rows; n as i32, alphabet as i32))
                }
                _ => {
                    call!(libsais64::{libsais64_long, libsais64_long_omp}(text, rows; n as i64, alphabet as i64))
                }
            }
        }
    }

    pub(crate) fn bwt<S: Symbol, P: Position>(text: &mut [S], rows: &mut [P]) -> i64 {
        let n = shared_len(text, rows);
        let (text, rows) = (text.as_mut_ptr(), rows.as_mut_ptr());
        // SAFETY: as in `sort`; and libsais documents that its output may be its input.
        unsafe {
            match (size_of::<S>(), size_of::<P>()) {
                (1, 4) => {
                    call!(libsais::{libsais_bwt, libsais_bwt_omp}(text, text, rows; n as i32))
                }
                (2, 4) => call!(
                    libsais16::{libsais16_bwt, libsais16_bwt_omp}(text, text, rows; n as i32)
                ),
                (1, 8) => call!(
                    libsais64::{libsais64_bwt, libsais64_bwt_omp}(text, text, rows; n as i64)
                ),
                (2, 8) => call!(
                    libsais16x64::{libsais16x64_bwt, libsais16x64_bwt_omp}(text, text, rows; n as i64)
                ),
                _ => unreachable!("the caller has dealt with wider symbols"),
            }
        }
    }
}
