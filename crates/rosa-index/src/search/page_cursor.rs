//! Where the next page of results starts.

use std::fmt;
use std::str::FromStr;

use super::hit::{Hit, Strand};
use super::place::Place;
use crate::{Error, Index, Result};

/// Where the next page of results starts. The default starts the first page.
///
/// It displays as a short text that is safe in a URL, and parses from that. It belongs to one query
/// and one state of the index.
///
/// ```
/// use rosa_index::{PageCursor, Query};
///
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("plasmid", "CCGAATTCGG")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds "CCGAATTCGG", and the pattern is its own reverse complement.
/// let query = Query::new("GAATTC").both_strands(true);
/// let (mut next, mut strands) = (Some(PageCursor::default()), String::new());
/// while let Some(cursor) = next {
///     let mut page = index.locate(&query)?.after(cursor)?.limit(1);
///     for hit in page.by_ref() {
///         strands += hit?.strand.symbol();
///     }
///     next = page.cursor()?;
/// }
/// assert_eq!(strands, "+-");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct PageCursor {
    fingerprint: u64,
    pub(super) place: Place,
    /// A page can end between the two strands of one place.
    strand: Strand,
    /// The hits on all pages, if they have been counted, since that can take a scan.
    pub(super) total: Option<u64>,
}

impl Index {
    /// A cursor that leaves out what starts before `offset` of `document`. It suits results that
    /// have no cursor of their own, such as lines and documents.
    pub fn cursor_at(&self, document: u64, offset: u64) -> PageCursor {
        let place = Place { document, offset };
        PageCursor { fingerprint: self.fingerprint(), place, ..PageCursor::default() }
    }
}

impl PageCursor {
    /// The [`Index::fingerprint`] of the state that it belongs to.
    pub fn fingerprint(&self) -> u64 {
        self.fingerprint
    }

    /// The first document that the next page can be in.
    pub fn document(&self) -> u64 {
        self.place.document
    }

    /// The bytes of that document before the next page.
    pub fn offset(&self) -> u64 {
        self.place.offset
    }

    /// The same place in `index`, where its document has the id `document`. That state may be later.
    #[must_use]
    pub fn moved_to(self, index: &Index, document: u64) -> Self {
        let total = self.total.filter(|_| self.fingerprint == index.fingerprint());
        Self { strand: self.strand, total, ..index.cursor_at(document, self.place.offset) }
    }

    /// The cursor of the page that follows `hit`.
    pub(super) fn behind(index: &Index, hit: Hit) -> Self {
        match hit.strand {
            Strand::Forward => {
                Self { strand: Strand::Reverse, ..index.cursor_at(hit.document, hit.offset) }
            }
            Strand::Reverse => index.cursor_at(hit.document, hit.offset + 1),
        }
    }

    /// Whether it leaves nothing out.
    pub(super) fn is_first(&self) -> bool {
        (self.place, self.strand) == Default::default()
    }

    /// Whether `hit` was on an earlier page.
    pub(super) fn has_passed(&self, hit: &Hit) -> bool {
        (hit.place(), hit.strand) < (self.place, self.strand)
    }

    pub(super) fn check(&self, index: &Index) -> Result<()> {
        match *self == Self::default() || self.fingerprint == index.fingerprint() {
            true => Ok(()),
            false => Err(Error::invalid("the index has changed since that cursor was given")),
        }
    }
}

impl fmt::Display for PageCursor {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { fingerprint, place: Place { document, offset }, strand, total } = *self;
        write!(out, "{fingerprint:x}-{document:x}-{offset:x}-{}", strand as u8)?;
        total.map_or(Ok(()), |total| write!(out, "-{total:x}"))
    }
}

impl FromStr for PageCursor {
    type Err = Error;

    /// The empty text stands for the first page, so that a client's loop needs no special case.
    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_terminator('-').map(|digits| u64::from_str_radix(digits, 16).ok());
        match numbers.collect::<Option<Vec<u64>>>().as_deref() {
            Some([]) => Ok(Self::default()),
            Some(&[fingerprint, document, offset, strand @ (0 | 1), ref total @ ..])
                if total.len() <= 1 =>
            {
                let strand = if strand == 0 { Strand::Forward } else { Strand::Reverse };
                let (place, total) = (Place { document, offset }, total.first().copied());
                Ok(Self { fingerprint, place, strand, total })
            }
            _ => Err(Error::invalid("`cursor` is not one that a search gave")),
        }
    }
}
