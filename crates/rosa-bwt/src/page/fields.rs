//! Bit fields at any place in a page. Past its end every bit is zero, so no read can fail.

/// [`peek`] gives at least this many bits.
pub(crate) const PEEK_BITS: u64 = 56;

#[inline(always)]
pub(crate) fn low_bits(word: u64, width: u32) -> u64 {
    word & ((1 << width) - 1)
}

#[inline(always)]
pub(crate) fn peek(bytes: &[u8], bit: u64) -> u64 {
    let at = (bit / 8) as usize;
    let word = match bytes.get(at..at.wrapping_add(8)).and_then(<[u8]>::first_chunk) {
        Some(word) => *word,
        None => padded(bytes.get(at..).unwrap_or_default()),
    };
    u64::from_le_bytes(word) >> (bit % 8)
}

#[cold]
fn padded(rest: &[u8]) -> [u8; 8] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
}

#[inline(always)]
pub(crate) fn field(bytes: &[u8], bit: u64, width: u32) -> u64 {
    low_bits(peek(bytes, bit), width)
}
