//! A hit of an inexact pattern.

use std::fmt;

/// The strand of DNA on which a pattern matches. It displays as `+` or `-`.
///
/// ```
/// assert_eq!(rosa_index::pattern::Strand::Reverse.to_string(), "-");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Strand {
    /// The stored text matches the pattern.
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

/// A start and a strand at which a pattern matches.
///
/// ```
/// # use rosa_index::pattern::MatchOptions;
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hit = index.matches("sexls", &MatchOptions::new().mismatches(1))?.next().unwrap()?;
/// assert_eq!((hit.offset, hit.length, hit.mismatches), (4, 5, 1));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Match {
    /// The document's id.
    pub document: u64,
    /// The bytes of the document before the match, on either strand.
    pub offset: u64,
    /// The strand, which is [`Strand::Forward`] unless both were searched.
    pub strand: Strand,
    /// The bytes of the match. A letter's other case can be longer or shorter than the letter.
    pub length: u64,
    /// How many of those bytes the pattern does not allow.
    pub mismatches: u8,
}

impl Match {
    /// The hit of an exact pattern of `length` bytes.
    pub fn exact(crate::Hit { document, offset }: crate::Hit, length: u64) -> Self {
        Self { document, offset, strand: Strand::Forward, length, mismatches: 0 }
    }
}
