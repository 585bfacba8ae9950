//! One occurrence of a query.

use std::fmt;

use super::place::Place;

/// A start and a strand at which a query matches. Hits are ordered as searches give them.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hit = index.locate(rosa_index::Query::new("sexls").mismatches(1))?.next().unwrap()?;
/// assert_eq!((hit.document, hit.offset, hit.length, hit.mismatches), (0, 4, 5, 1));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The document's id.
    pub document: u64,
    /// The bytes of the document before the hit, on either strand.
    pub offset: u64,
    /// The strand, which is [`Strand::Forward`] unless both were searched.
    pub strand: Strand,
    /// The bytes of the hit. A letter's other case can be longer or shorter than the letter.
    pub length: u64,
    /// How many of those bytes the pattern does not allow.
    pub mismatches: u8,
}

impl Hit {
    /// A hit that is its pattern, byte for byte.
    #[inline]
    pub(super) fn exact(Place { document, offset }: Place, length: u64) -> Self {
        Self { document, offset, strand: Strand::Forward, length, mismatches: 0 }
    }

    #[inline]
    pub(super) fn place(&self) -> Place {
        Place { document: self.document, offset: self.offset }
    }
}

/// The strand of DNA on which a pattern matches. It displays as `+` or `-`.
///
/// ```
/// assert_eq!(rosa_index::Strand::Reverse.to_string(), "-");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The stored text matches the pattern.
    #[default]
    Forward,
    /// The stored text matches the pattern's reverse complement.
    Reverse,
}

impl Strand {
    /// `+` or `-`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Forward => "+",
            Self::Reverse => "-",
        }
    }
}

impl fmt::Display for Strand {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.symbol())
    }
}
