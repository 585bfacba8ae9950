//! Many documents as one text.

/// Documents of any bytes, joined into one text of `u16` symbols for sorting.
///
/// Byte `b` becomes the symbol `b + 1`, and one [`SEPARATOR`](Self::SEPARATOR) stands between
/// neighbouring documents. So no pattern of bytes matches across a boundary. Separators all equal
/// one another, so an LCP value can run past one. Empty documents are kept.
///
/// Takes two bytes a symbol and one `usize` a document.
///
/// ```
/// use rosa_suffix::JoinedDocuments;
///
/// let joined: JoinedDocuments = [&b"ab"[..], b"", b"\0"].into_iter().collect();
/// assert_eq!(joined.symbols(), [98, 99, 0, 0, 1]);
/// assert_eq!(joined.locate(4), Some((2, 0)));
/// assert_eq!(joined.locate(2), None);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct JoinedDocuments {
    symbols: Vec<u16>,
    starts: Vec<usize>,
}

impl JoinedDocuments {
    /// The symbol between documents. It is smaller than the symbol of every byte.
    pub const SEPARATOR: u16 = 0;

    /// A text of no documents.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol that stands for `byte`. Patterns must be translated with it too.
    #[inline]
    pub const fn symbol_of(byte: u8) -> u16 {
        byte as u16 + 1
    }

    /// Appends a document. Documents are numbered from zero in this order.
    pub fn push(&mut self, document: &[u8]) {
        if !self.starts.is_empty() {
            self.symbols.push(Self::SEPARATOR);
        }
        self.starts.push(self.symbols.len());
        self.symbols.extend(document.iter().copied().map(Self::symbol_of));
    }

    /// The joined text.
    pub fn symbols(&self) -> &[u16] {
        &self.symbols
    }

    /// The number of documents.
    pub fn document_count(&self) -> usize {
        self.starts.len()
    }

    /// The document and the byte offset within it of a text position, in O(log documents) time.
    ///
    /// `None` for a separator, the end marker, and anything beyond.
    pub fn locate(&self, position: usize) -> Option<(usize, usize)> {
        if *self.symbols.get(position)? == Self::SEPARATOR {
            return None;
        }
        let document = self.starts.partition_point(|&start| start <= position) - 1;
        Some((document, position - self.starts[document]))
    }
}

impl<D: AsRef<[u8]>> FromIterator<D> for JoinedDocuments {
    fn from_iter<I: IntoIterator<Item = D>>(documents: I) -> Self {
        let mut joined = Self::new();
        for document in documents {
            joined.push(document.as_ref());
        }
        joined
    }
}
