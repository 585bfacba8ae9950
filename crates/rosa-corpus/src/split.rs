//! Cuts a file into pieces that different machines can read.

use crate::{bytes::meter::Meter, error::Error, formats, options::Options, reader, source::Source};
use crate::{handler::Cut, layout::Layout};

impl Source {
    /// Cuts the source into pieces of about `target_bytes` on disk. Read in order, by one
    /// [`Reader`](crate::Reader) or by many, they give the same documents and names as the whole.
    ///
    /// A plain file is cut at any byte (see [`Source::continues_at`]); lines and JSON Lines at the
    /// start of a line, which takes one pass over the file; Parquet between row groups; token files
    /// between documents. Anything
    /// else comes back whole: other formats, archives, compressed or converted files, pipes, and
    /// pieces.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, or has changed since it was listed.
    pub fn split(&self, target_bytes: u64, options: &Options) -> Result<Vec<Source>, Error> {
        let cut = Cut { size: self.size().unwrap_or_default(), target: target_bytes.max(1) };
        let can_be_cut = cut.size > cut.target && !self.compressed && self.piece.is_none();
        let can_be_cut = can_be_cut && (self.layout != Layout::Plain || !options.is_for_tokens());
        let Some(split) = formats::handler(self.layout).split.filter(|_| can_be_cut) else {
            return Ok(vec![self.clone()]);
        };
        self.check_unchanged()?;
        let mut stream = reader::open(self, options, &Meter::new(self.size(), u64::MAX))?;
        let pieces = match (!stream.is_decoded).then(|| split(&mut stream, options, cut)) {
            // Its reading lists it as damaged.
            Some(Err(error)) if self.goes_on_after(&error, options) => Vec::new(),
            pieces => pieces.transpose()?.unwrap_or_default(),
        };
        if pieces.len() < 2 {
            return Ok(vec![self.clone()]);
        }
        let with_piece = |piece| Source { piece: Some(Box::new(piece)), ..self.clone() };
        Ok(pieces.into_iter().map(with_piece).collect())
    }
}
