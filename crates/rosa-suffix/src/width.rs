//! The integer types that texts and suffix arrays are made of.

use std::fmt::Debug;

use bytemuck::Pod;

/// The longest text that `u32` positions hold: 2³¹ − 2 symbols.
///
/// The sorters keep a flag in the top bit of each position. Longer texts need `u64`.
pub const MAX_NARROW_TEXT: usize = i32::MAX as usize - 1;

mod sealed {
    pub trait Sealed {}

    impl Sealed for u8 {}
    impl Sealed for u16 {}
    impl Sealed for u32 {}
    impl Sealed for u64 {}
}

/// One symbol of a text: `u8`, `u16` or `u32`. Every value is allowed. This trait is sealed.
///
/// ```
/// use rosa_suffix::Symbol;
///
/// assert_eq!((b'a'.index(), u16::from_index(300)), (97, 300));
/// ```
pub trait Symbol:
    sealed::Sealed + Copy + Ord + Default + Debug + Send + Sync + Pod + 'static
{
    /// The symbol's value.
    fn index(self) -> usize;

    /// The symbol with this value. Bits that do not fit are dropped.
    fn from_index(index: usize) -> Self;
}

/// One row of a suffix array: `u32` or `u64`. This trait is sealed.
///
/// ```
/// use rosa_suffix::Position;
///
/// assert_eq!(b"banana"[u32::from_index(2).index()..], *b"nana");
/// ```
pub trait Position:
    sealed::Sealed + Copy + Ord + Default + Debug + Send + Sync + Pod + 'static
{
    /// The position as an index into the text.
    fn index(self) -> usize;

    /// The position for this index. Bits that do not fit are dropped.
    fn from_index(index: usize) -> Self;
}

macro_rules! implement {
    ($role:ident for $($integer:ty),+) => {$(
        impl $role for $integer {
            #[inline]
            fn index(self) -> usize {
                self as usize
            }

            #[inline]
            fn from_index(index: usize) -> Self {
                index as Self
            }
        }
    )+};
}

implement!(Symbol for u8, u16, u32);
implement!(Position for u32, u64);
