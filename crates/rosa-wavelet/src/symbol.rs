//! The types that symbols may have.

/// A type whose values are numbered, in order, by 64-bit integers.
///
/// It is implemented for the signed and unsigned integers of up to 64 bits, and for `char`.
///
/// ```
/// use rosa_wavelet::{Symbol, WaveletMatrix, prelude::*};
///
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// struct UserId(u32);
///
/// impl Symbol for UserId {
///     fn to_u64(self) -> u64 {
///         self.0.into()
///     }
///     fn from_u64(number: u64) -> Option<Self> {
///         number.try_into().ok().map(Self)
///     }
/// }
///
/// let visits = WaveletMatrix::new(&[UserId(7), UserId(900), UserId(7)]);
/// assert_eq!(visits.select(UserId(7), 1), Some(2));
/// ```
pub trait Symbol: Copy {
    /// The symbol's number.
    fn to_u64(self) -> u64;

    /// The symbol with that number, if there is one.
    fn from_u64(number: u64) -> Option<Self>;
}

macro_rules! integers {
    ($($name:ty),+) => {$(
        impl Symbol for $name {
            #[inline(always)]
            fn to_u64(self) -> u64 {
                self as u64
            }

            #[inline(always)]
            fn from_u64(number: u64) -> Option<Self> {
                number.try_into().ok()
            }
        }
    )+};
}

integers!(u8, u16, u32, u64, usize);

/// Flipping this bit puts the negative numbers before the others.
const SIGN: u64 = 1 << 63;

macro_rules! signed_integers {
    ($($name:ty),+) => {$(
        impl Symbol for $name {
            #[inline(always)]
            fn to_u64(self) -> u64 {
                (self as i64).cast_unsigned() ^ SIGN
            }

            #[inline(always)]
            fn from_u64(number: u64) -> Option<Self> {
                (number ^ SIGN).cast_signed().try_into().ok()
            }
        }
    )+};
}

signed_integers!(i8, i16, i32, i64, isize);

impl Symbol for char {
    #[inline(always)]
    fn to_u64(self) -> u64 {
        self.into()
    }

    #[inline(always)]
    fn from_u64(number: u64) -> Option<Self> {
        char::from_u32(number.try_into().ok()?)
    }
}
