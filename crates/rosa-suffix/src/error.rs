//! Why a text could not be sorted.

use std::io;
use std::path::PathBuf;

/// Why a sorter gave no answer.
///
/// ```
/// use rosa_suffix::{DefaultSorter, SortError, SuffixSorter};
///
/// let refused = DefaultSorter::default().sort_into(b"banana", &mut [0u32; 6]);
/// assert_eq!(refused, Err(SortError::WrongRowCount { expected: 7, found: 6 }));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SortError {
    /// The text is beyond the limit of this sorter, with these symbol and position widths.
    #[error("a text of {found} symbols is too long to sort: the limit here is {limit}")]
    TextTooLong {
        /// The most symbols allowed.
        limit: usize,
        /// The symbols in the text.
        found: usize,
    },
    /// The rows do not number one more than the text's symbols.
    #[error("the suffix array of this text has {expected} rows, but {found} were given")]
    WrongRowCount {
        /// The text's length plus one.
        expected: usize,
        /// The rows given.
        found: usize,
    },
    /// The result or the sorter's working space could not be allocated.
    #[error("not enough memory to sort the text's suffixes")]
    OutOfMemory,
    /// The sorting library reported a failure of its own.
    #[error("the suffix sorter failed with code {code}")]
    Failed {
        /// The library's return value.
        code: i64,
    },
    /// A `BudgetedSorter` was given less than it needs for this text.
    #[error("sorting this text takes at least {least} bytes of memory, but {given} were given")]
    BudgetTooSmall {
        /// The memory given, beside the text.
        given: usize,
        /// The least that would do.
        least: usize,
    },
    /// The scratch file could not be made, written or read.
    #[error("cannot use a scratch file in {}: {cause}", folder.display())]
    Scratch {
        /// Where the file is.
        folder: PathBuf,
        /// The kind of the operating system's error, such as [`io::ErrorKind::StorageFull`].
        kind: io::ErrorKind,
        /// Its message.
        cause: String,
    },
    /// The caller asked for the work to stop.
    #[error("the sort was cancelled")]
    Cancelled,
}
