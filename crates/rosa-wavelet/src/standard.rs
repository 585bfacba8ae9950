//! The standard traits, which all three structures implement in the same way.

use crate::{QuadWavelet, Symbol, SymbolSequence, WaveletMatrix, WaveletTree};
use rosa_bits::{Bitvector, Store};
use std::fmt;

macro_rules! standard {
    ($name:ident<$parameter:ident: [$($bounds:tt)+]>, $symbol:ty) => {
        impl<$parameter: $($bounds)+> $name<$parameter> {
            /// The symbols in order. [`SymbolSequence::symbols_in`] starts and ends anywhere.
            pub fn iter(&self) -> impl DoubleEndedIterator<Item = $symbol> + '_ {
                self.symbols_in(..)
            }
        }

        impl<$parameter: $($bounds)+> Default for $name<$parameter> {
            fn default() -> Self {
                Self::new(&Vec::<$symbol>::new())
            }
        }

        impl<$parameter: $($bounds)+> PartialEq for $name<$parameter> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len()
                    && self.iter().map(Symbol::to_u64).eq(other.iter().map(Symbol::to_u64))
            }
        }

        impl<$parameter: $($bounds)+> Eq for $name<$parameter> {}

        impl<$parameter: $($bounds)+> fmt::Debug for $name<$parameter> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("memory_bytes", &self.memory_bytes())
                    .finish_non_exhaustive()
            }
        }

        #[cfg(feature = "serde")]
        impl<$parameter: $($bounds)+> serde::Serialize for $name<$parameter> {
            fn serialize<T: serde::Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
                rosa_bits::as_stored::serialize(self, serializer)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de, $parameter: $($bounds)+> serde::Deserialize<'de> for $name<$parameter> {
            fn deserialize<T: serde::Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
                rosa_bits::as_stored::deserialize(deserializer)
            }
        }
    };
}

standard!(WaveletTree<B: [Bitvector]>, u32);
standard!(QuadWavelet<S: [Symbol + Into<u32>]>, S);
standard!(WaveletMatrix<S: [Symbol]>, S);

impl<B: Bitvector, S: Copy + Into<u32>> FromIterator<S> for WaveletTree<B> {
    fn from_iter<I: IntoIterator<Item = S>>(symbols: I) -> Self {
        Self::new(&Vec::from_iter(symbols))
    }
}

impl<S: Symbol + Into<u32>> FromIterator<S> for QuadWavelet<S> {
    fn from_iter<I: IntoIterator<Item = S>>(symbols: I) -> Self {
        Self::new(&Vec::from_iter(symbols))
    }
}

impl<S: Symbol> FromIterator<S> for WaveletMatrix<S> {
    fn from_iter<I: IntoIterator<Item = S>>(symbols: I) -> Self {
        Self::new(&Vec::from_iter(symbols))
    }
}
