//! The standard traits, which all three structures implement in the same way.

use crate::{Iter, QuadWavelet, Symbol, SymbolSequence, WaveletMatrix, WaveletTree};
use rosa_bits::{Bitvector, Store};
use std::fmt;

macro_rules! standard {
    ($name:ident<$($parameter:ident),+>, [$($bounds:tt)+]) => {
        impl<$($bounds)+> $name<$($parameter),+> {
            /// The symbols in order. [`SymbolSequence::symbols_in`] starts and ends anywhere.
            pub fn iter(&self) -> Iter<'_, Self, S> {
                self.symbols_in(..)
            }
        }

        impl<'a, $($bounds)+> IntoIterator for &'a $name<$($parameter),+> {
            type Item = S;
            type IntoIter = Iter<'a, $name<$($parameter),+>, S>;

            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }

        impl<$($bounds)+> Default for $name<$($parameter),+> {
            fn default() -> Self {
                Self::new(&Vec::<S>::new())
            }
        }

        impl<$($bounds)+> PartialEq for $name<$($parameter),+> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len()
                    && self.iter().map(Symbol::to_u64).eq(other.iter().map(Symbol::to_u64))
            }
        }

        impl<$($bounds)+> Eq for $name<$($parameter),+> {}

        impl<$($bounds)+> fmt::Debug for $name<$($parameter),+> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("memory_bytes", &self.memory_bytes())
                    .finish_non_exhaustive()
            }
        }

        #[cfg(feature = "serde")]
        impl<$($bounds)+> serde::Serialize for $name<$($parameter),+> {
            fn serialize<T: serde::Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
                rosa_bits::as_stored::serialize(self, serializer)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de, $($bounds)+> serde::Deserialize<'de> for $name<$($parameter),+> {
            fn deserialize<T: serde::Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
                rosa_bits::as_stored::deserialize(deserializer)
            }
        }
    };
}

standard!(WaveletTree<B, S>, [B: Bitvector, S: Symbol + Into<u32>]);
standard!(QuadWavelet<S>, [S: Symbol + Into<u32>]);
standard!(WaveletMatrix<S>, [S: Symbol]);

impl<B: Bitvector, S: Symbol + Into<u32>, T: Copy + Into<S>> FromIterator<T> for WaveletTree<B, S> {
    fn from_iter<I: IntoIterator<Item = T>>(symbols: I) -> Self {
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
