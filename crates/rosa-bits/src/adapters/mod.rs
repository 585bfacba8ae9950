//! Other crates' bitvectors behind this crate's traits.
//!
//! Each adapter reads and writes the stored form of [`PlainBits`](crate::PlainBits) or
//! [`SparseBits`](crate::SparseBits), and hands its library only arguments that are in range.

#[cfg(feature = "bitm")]
mod bitm;
#[cfg(feature = "sucds")]
mod sucds;
#[cfg(feature = "vers-vecs")]
mod vers;

#[cfg(feature = "bitm")]
pub use bitm::BitmBits;
#[cfg(feature = "sucds")]
pub use sucds::{SucdsBits, SucdsSparseBits};
#[cfg(feature = "vers-vecs")]
pub use vers::{VersBits, VersSparseBits};

/// Each word of `len` bits, with the number of them that it holds.
#[cfg(any(feature = "sucds", feature = "vers-vecs"))]
fn word_spans(len: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..len).step_by(64).map(move |start| (start, (len - start).min(64)))
}

/// Reads a sparse bitvector's length and ones. Their order is checked even behind a checksum,
/// because the libraries may panic on disorder.
#[cfg(any(feature = "sucds", feature = "vers-vecs"))]
fn load_sparse<B: crate::Bitvector>(input: &mut crate::WordReader) -> Result<B, crate::LoadError> {
    use crate::{Access, SparseBits, Store};
    let stored = SparseBits::load(input)?;
    B::from_ones(stored.len(), &stored.all_ones().collect::<Vec<_>>())
        .map_err(|_| crate::LoadError::Invalid(crate::sparse::OUT_OF_ORDER))
}
