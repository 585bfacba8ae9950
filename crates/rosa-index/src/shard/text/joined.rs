use rosa_bits::EliasFano;
use rosa_suffix::LargeBuffer;

/// A shard's text in memory, which is the first `len` bytes of `buffer`.
pub(crate) struct JoinedText {
    pub buffer: LargeBuffer<u8>,
    pub len: usize,
    /// Where each piece starts, and then where one more would.
    pub starts: EliasFano,
}
