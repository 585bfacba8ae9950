//! Storing structures as little-endian 64-bit words, and loading them.

mod frame;
mod reader;
mod writer;

pub use reader::WordReader;
pub use writer::WordWriter;

use crate::LoadError;
use crate::error::ensure;
use std::io::{self, Read, Write};

/// Set in a bitvector's first word, its length, if its rank and select support is stored too.
pub(crate) const WITH_SUPPORT: u64 = 1 << 63;

/// Saving a structure and loading it again.
///
/// [`write_to`](Self::write_to) writes one structure to a file or stream. Three methods load it:
///
/// | Method | Copies the bytes | Checks them | Time |
/// |---|---|---|---|
/// | [`read_from`](Self::read_from) | yes | yes | linear |
/// | [`from_owner`](Self::from_owner) | no | yes | linear |
/// | [`from_trusted_owner`](Self::from_trusted_owner) | no | only their sizes | constant |
///
/// [`store`](Self::store) and [`load`](Self::load) lie beneath these. Use them to put several
/// structures in one buffer, or to implement this trait for a type of your own.
///
/// ```
/// use rosa_bits::{PlainBits, prelude::*};
///
/// let bits: PlainBits = (0..1000).map(|i| i % 3 == 0).collect();
/// let mut file = Vec::new();
/// bits.write_to(&mut file)?;
///
/// assert_eq!(PlainBits::read_from(&file[..])?, bits);
/// assert_eq!(PlainBits::from_trusted_owner(file)?.rank1(10), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Store: Sized {
    /// Appends the stored form. It holds only bits and values, and `load` builds the rank and
    /// select support again, unless the writer was made [`with_support`](WordWriter::with_support).
    fn store(&self, out: &mut WordWriter);

    /// Reads what [`store`](Self::store) wrote and leaves `input` just after it.
    ///
    /// # Errors
    ///
    /// If the words are too few or contradict each other. No input causes a panic, or an
    /// allocation out of proportion to its own size.
    fn load(input: &mut WordReader) -> Result<Self, LoadError>;

    /// The bytes that an allocator would count for the structure in a `Box`: the value itself, its
    /// words and its support.
    ///
    /// Structures that were loaded from one buffer each count their part of it, even if it is a
    /// memory map. A clone that shares its words counts them again.
    fn memory_bytes(&self) -> u64;

    /// Writes a short header and then the stored form, with its support. The type is not recorded,
    /// so the reader must know it.
    ///
    /// # Errors
    ///
    /// If `out` fails.
    fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        frame::write(&mut out, |words| self.store(words))
    }

    /// Reads exactly the bytes that [`write_to`](Self::write_to) wrote, and checks them.
    ///
    /// # Errors
    ///
    /// If `input` fails or ends too soon. If the bytes are not this structure, the error has the
    /// kind [`InvalidData`](io::ErrorKind::InvalidData) and holds a [`LoadError`].
    fn read_from(mut input: impl Read) -> io::Result<Self> {
        load_frame(frame::read(&mut input)?).map_err(frame::invalid_data)
    }

    /// Loads in place what [`write_to`](Self::write_to) wrote, from a memory map or any other
    /// owner of bytes, and checks it. [`WordReader::from_owner`] says when a copy is needed.
    ///
    /// # Errors
    ///
    /// Unless the bytes are one whole structure of this type.
    fn from_owner(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Result<Self, LoadError> {
        load_frame(WordReader::from_owner(bytes)?)
    }

    /// As [`from_owner`](Self::from_owner), but reads only a few words, however long the structure
    /// is. Damage may go unnoticed and give wrong answers, but never a panic, a hang or a read
    /// out of bounds.
    ///
    /// # Errors
    ///
    /// If the header is wrong, or the sizes of the parts do not add up.
    fn from_trusted_owner(
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    ) -> Result<Self, LoadError> {
        load_frame(WordReader::from_owner(bytes)?.trusted())
    }
}

/// What a field adds to the `memory_bytes` of a structure, beyond the structure's own size.
pub(crate) fn heap_bytes<S: Store>(field: &S) -> u64 {
    field.memory_bytes() - size_of::<S>() as u64
}

fn load_frame<S: Store>(mut input: WordReader) -> Result<S, LoadError> {
    frame::skip_header(&mut input)?;
    load_whole(input)
}

/// Loads a structure that must be all that is left.
pub(crate) fn load_whole<S: Store>(mut input: WordReader) -> Result<S, LoadError> {
    let loaded = S::load(&mut input)?;
    ensure(input.remaining() == 0, "words are left over after the structure")?;
    Ok(loaded)
}
