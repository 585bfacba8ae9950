/// Why a suffix array could not be cut into blocks, or a block could not be read.
///
/// ```
/// use rosa_blocks::{BlockError, SortedText};
///
/// let too_few_rows = SortedText::new(b"abc", &[3u32, 0]);
/// assert!(matches!(too_few_rows, Err(BlockError::NotASuffixArray(_))));
/// ```
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlockError {
    /// The rows are not the suffix array of the text.
    #[error("not the suffix array of this text: {0}")]
    NotASuffixArray(&'static str),
    /// A symbol of the text is greater than [`Code::MAX_SYMBOL`](crate::Code::MAX_SYMBOL).
    #[error("the text has the symbol {symbol}, but blocks take none above 65534")]
    LargeSymbol {
        /// The greatest symbol.
        symbol: usize,
    },
    /// The bytes are not an encoded block or tree.
    #[error("malformed block: {0}")]
    Malformed(&'static str),
    /// A directory cannot be built, or was loaded from damaged words.
    #[error("bad directory: {0}")]
    Directory(&'static str),
    /// The text makes more blocks than were allowed. A larger block size makes fewer.
    #[error("the text makes too many blocks of this size")]
    TooManyBlocks,
    /// The rows could not be read.
    #[error(transparent)]
    Rows(#[from] rosa_suffix::SortError),
}
