//! What can go wrong while building or loading a structure.

use std::error::Error;
use std::fmt;

/// The input cannot be represented by the structure asked for.
///
/// ```
/// let error = rosa_bits::EliasFano::new(&[5, 4]).unwrap_err();
/// assert_eq!(error.to_string(), "value 4 at index 1 is out of order after 5");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildError {
    /// A value breaks the order that the structure needs.
    OutOfOrder {
        /// Where the value stands in the input.
        index: u64,
        /// The value before it.
        previous: u64,
        /// The value.
        found: u64,
    },
    /// One of several lists is not sorted.
    UnsortedList {
        /// Where the list stands among the lists.
        list: u64,
        /// Where the first value that is smaller than the one before it stands in the list.
        index: u64,
    },
    /// A one lies past the end of the bitvector.
    OutOfRange {
        /// The position of the one.
        position: u64,
        /// The length of the bitvector.
        len: u64,
    },
    /// Elias codes start at 1.
    Zero {
        /// Where the value stands in the input.
        index: u64,
    },
    /// A value is larger than the structure was made for.
    TooLarge {
        /// Where the value stands in the input.
        index: u64,
        /// The value.
        found: u64,
        /// The largest value allowed.
        max: u64,
    },
    /// A builder was given more values than it was made for.
    Full {
        /// The number of values that it holds.
        capacity: u64,
    },
    /// A change reaches past the end of the structure.
    PastEnd {
        /// The last index that was to change.
        index: u64,
        /// The length of the structure.
        len: u64,
    },
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfOrder { index, previous, found } => {
                write!(f, "value {found} at index {index} is out of order after {previous}")
            }
            Self::UnsortedList { list, index } => {
                write!(f, "the value at index {index} of list {list} is out of order")
            }
            Self::OutOfRange { position, len } => {
                write!(f, "position {position} is outside a bitvector of {len} bits")
            }
            Self::Zero { index } => {
                write!(f, "the value at index {index} is 0, which has no Elias code")
            }
            Self::TooLarge { index, found, max } => {
                write!(f, "value {found} at index {index} is above the limit of {max}")
            }
            Self::Full { capacity } => {
                write!(f, "the builder was made for {capacity} values, and is full")
            }
            Self::PastEnd { index, len } => write!(f, "index {index} is outside a length of {len}"),
        }
    }
}

impl Error for BuildError {}

/// The words being read are not the stored form of the structure asked for.
///
/// ```
/// use rosa_bits::{LoadError, PlainBits, Store, WordReader};
///
/// let error = PlainBits::load(&mut WordReader::new(vec![100, 0])).unwrap_err();
/// assert_eq!(error, LoadError::Truncated { expected: 4, found: 1 });
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadError {
    /// The input does not divide into 64-bit words.
    PartialWord {
        /// The length of the input.
        bytes: u64,
    },
    /// The input ends too soon.
    Truncated {
        /// The words that were needed.
        expected: u64,
        /// The words that were left.
        found: u64,
    },
    /// The words contradict each other, for the reason given.
    Invalid(&'static str),
}

impl fmt::Display for LoadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PartialWord { bytes } => {
                write!(f, "{bytes} bytes are not a whole number of 64-bit words")
            }
            Self::Truncated { expected, found } => {
                write!(f, "expected {expected} more words, found {found}")
            }
            Self::Invalid(reason) => f.write_str(reason),
        }
    }
}

impl Error for LoadError {}

pub(crate) fn ensure(holds: bool, otherwise: &'static str) -> Result<(), LoadError> {
    if holds { Ok(()) } else { Err(LoadError::Invalid(otherwise)) }
}

/// Checks the contract of [`crate::Bitvector::from_ones`].
pub(crate) fn check_ones(len: u64, ones: &[u64]) -> Result<(), BuildError> {
    check_order(ones, u64::lt)?;
    match ones.last() {
        Some(&position) if position >= len => Err(BuildError::OutOfRange { position, len }),
        _ => Ok(()),
    }
}

pub(crate) fn check_order(
    values: &[u64],
    in_order: impl Fn(&u64, &u64) -> bool,
) -> Result<(), BuildError> {
    match values.windows(2).position(|w| !in_order(&w[0], &w[1])) {
        Some(at) => Err(BuildError::OutOfOrder {
            index: at as u64 + 1,
            previous: values[at],
            found: values[at + 1],
        }),
        None => Ok(()),
    }
}
