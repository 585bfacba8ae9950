use std::io;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong.
///
/// ```
/// use rosa_bwt::{Error, FmIndex};
///
/// assert!(matches!(FmIndex::open(&b"not an index"[..]), Err(Error::Damaged(_))));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stored bytes are not those that were written.
    #[error("{0}")]
    Damaged(&'static str),

    /// An option or argument is out of range.
    #[error("{0}")]
    InvalidArgument(&'static str),

    /// The storage failed.
    #[error("cannot read or write the index: {0}")]
    Io(#[from] io::Error),

    /// The text could not be sorted, for want of memory, say.
    #[error("cannot sort the text: {0}")]
    Sort(#[from] rosa_suffix::SortError),
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::InvalidArgument(otherwise)) }
}

#[inline]
pub(crate) fn sound(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Damaged(otherwise)) }
}
