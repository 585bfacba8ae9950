//! What can go wrong while building or loading a structure.

/// The input cannot be represented by the structure asked for.
///
/// ```
/// let error = rosa_bits::EliasFano::new(&[5, 4]).unwrap_err();
/// assert_eq!(error.to_string(), "value 4 at index 1 is out of order after 5");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A value breaks the order that the structure needs.
    #[error("value {found} at index {index} is out of order after {previous}")]
    OutOfOrder {
        /// Where the value stands in the input.
        index: u64,
        /// The value before it.
        previous: u64,
        /// The value.
        found: u64,
    },
    /// A one lies past the end of the bitvector.
    #[error("position {position} is outside a bitvector of {len} bits")]
    OutOfRange {
        /// The position of the one.
        position: u64,
        /// The length of the bitvector.
        len: u64,
    },
    /// Elias codes start at 1.
    #[error("the value at index {index} is 0, which has no Elias code")]
    Zero {
        /// Where the value stands in the input.
        index: u64,
    },
    /// A value is larger than the structure was made for.
    #[error("value {found} at index {index} is above the limit of {max}")]
    TooLarge {
        /// Where the value stands in the input.
        index: u64,
        /// The value.
        found: u64,
        /// The largest value allowed.
        max: u64,
    },
    /// A builder was given more values than it was made for.
    #[error("the builder was made for {capacity} values, and is full")]
    Full {
        /// The number of values that it holds.
        capacity: u64,
    },
}

/// The words being read are not the stored form of the structure asked for.
///
/// ```
/// use rosa_bits::{LoadError, PlainBits, Store, WordReader};
///
/// let error = PlainBits::load(&mut WordReader::new(vec![100, 0])).unwrap_err();
/// assert_eq!(error, LoadError::Truncated { expected: 4, found: 1 });
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The input does not divide into 64-bit words.
    #[error("{bytes} bytes are not a whole number of 64-bit words")]
    PartialWord {
        /// The length of the input.
        bytes: u64,
    },
    /// The input ends too soon.
    #[error("expected {expected} more words, found {found}")]
    Truncated {
        /// The words that were needed.
        expected: u64,
        /// The words that were left.
        found: u64,
    },
    /// The words contradict each other, for the reason given.
    #[error("{0}")]
    Invalid(&'static str),
}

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
