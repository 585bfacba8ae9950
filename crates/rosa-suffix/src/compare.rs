//! The common prefix of two strings.

use bytemuck::cast_slice;

use crate::Symbol;
use crate::raw::BLOCK;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
pub(crate) use crate::raw::block_prefix;

/// The number of leading symbols in which `a` and `b` agree.
///
/// Compares 64 bytes a step, so a short match costs one step and a long one runs at memory speed.
///
/// ```
/// assert_eq!(rosa_suffix::common_prefix(b"shells", b"she#"), 3);
/// ```
#[inline]
pub fn common_prefix<S: Symbol>(a: &[S], b: &[S]) -> usize {
    byte_prefix(cast_slice(a), cast_slice(b)) / size_of::<S>()
}

#[inline]
fn byte_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut matched = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let in_block = block_prefix(a, b);
        if in_block < BLOCK {
            return matched + in_block;
        }
        matched += BLOCK;
    }
    matched + word_prefix(&a[matched..], &b[matched..])
}

/// The number of leading bytes in which two blocks agree.
#[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
#[inline(always)]
pub(crate) fn block_prefix(a: &[u8; BLOCK], b: &[u8; BLOCK]) -> usize {
    word_prefix(a, b)
}

/// The portable comparison, eight bytes a step.
#[inline]
fn word_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut matched = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return matched + difference.trailing_zeros() as usize / 8;
        }
        matched += 8;
    }
    let tails = a[matched..].iter().zip(&b[matched..]);
    matched + tails.take_while(|(a, b)| a == b).count()
}
