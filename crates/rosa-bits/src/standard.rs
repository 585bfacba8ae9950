//! The standard traits that several structures implement in the same way.

use crate::iter::Decode;
use crate::{
    Access, BitBuffer, Bitvector, DeltaSequence, EliasFano, Iter, PackedInts, PlainBits,
    QuadVector, RrrBits, SortedLists, SparseBits,
};
use std::fmt;
use std::ops::Index;

macro_rules! iterable {
    ($($name:ident),+) => {$(
        impl $name {
            /// The items in order.
            #[inline]
            pub fn iter(&self) -> Iter<'_, Self> {
                Iter::new(self, 0..self.len())
            }
        }

        impl<'a> IntoIterator for &'a $name {
            type Item = <$name as Decode<'a>>::Item;
            type IntoIter = Iter<'a, $name>;

            #[inline]
            fn into_iter(self) -> Self::IntoIter {
                self.iter()
            }
        }
    )+};
}

macro_rules! decode_by_get {
    ($($name:ident),+) => {$(
        impl Decode<'_> for $name {
            type Item = bool;
            type Recent = ();

            #[inline(always)]
            fn item(&self, i: u64, (): &()) -> bool {
                self.get(i) == Some(true)
            }
        }
    )+};
}

macro_rules! index_by_get {
    ($name:ident) => {
        /// Panics past the end, as a slice does. `get` gives `None` there.
        impl Index<u64> for $name {
            type Output = bool;

            #[inline]
            #[track_caller]
            fn index(&self, i: u64) -> &bool {
                match self.get(i) {
                    Some(true) => &true,
                    Some(false) => &false,
                    None => panic!("bit {i} is outside {} bits", self.len()),
                }
            }
        }
    };
}

macro_rules! serde_by_store {
    ($($name:ty),+) => {$(
        #[cfg(feature = "serde")]
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                crate::as_stored::serialize(self, serializer)
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                crate::as_stored::deserialize(deserializer)
            }
        }
    )+};
}

macro_rules! bitvectors {
    ($($name:ident),+) => {$(
        impl $name {
            /// The positions of the ones, rising. [`Bitvector::ones_in`] starts and ends anywhere.
            pub fn ones(&self) -> impl DoubleEndedIterator<Item = u64> + ExactSizeIterator + Clone {
                self.ones_in(..)
            }
        }

        impl FromIterator<bool> for $name {
            fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
                Self::from_bits(bits.into_iter().collect())
            }
        }

        impl From<BitBuffer> for $name {
            fn from(bits: BitBuffer) -> Self {
                Self::from_bits(bits)
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::from_bits(BitBuffer::new())
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("ones", &self.count_ones())
                    .finish_non_exhaustive()
            }
        }

        iterable!($name);
        index_by_get!($name);
        serde_by_store!($name);
    )+};
}

#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
macro_rules! adapters {
    ($($name:ident),+) => {$(
        use crate::$name;
        bitvectors!($name);
        decode_by_get!($name);

        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len() && self.ones().eq(other.ones())
            }
        }

        impl Eq for $name {}
    )+};
}

/// `Debug` shows this many values of a sequence.
const SHOWN: usize = 8;

macro_rules! sequences {
    ($($name:ident),+) => {$(
        impl PartialEq for $name {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len() && self.iter().eq(other.iter())
            }
        }

        impl Eq for $name {}

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("first", &self.iter().take(SHOWN).collect::<Vec<_>>())
                    .finish_non_exhaustive()
            }
        }

        serde_by_store!($name);
    )+};
}

serde_by_store!(BitBuffer, SortedLists);
iterable!(BitBuffer, PackedInts, DeltaSequence, QuadVector, SortedLists);
decode_by_get!(BitBuffer, PlainBits);
index_by_get!(BitBuffer);
bitvectors!(PlainBits, SparseBits, RrrBits);
sequences!(PackedInts, EliasFano, DeltaSequence, QuadVector);
#[cfg(feature = "bitm")]
adapters!(BitmBits);
#[cfg(feature = "sucds")]
adapters!(SucdsBits, SucdsSparseBits);
#[cfg(feature = "vers-vecs")]
adapters!(VersBits, VersSparseBits);
