//! Cuts a file into pieces that different machines can read.

use crate::input::{Input, Line};
use crate::{Error, Layout, Options, Source, formats, source::Piece};

impl Source {
    /// Cuts the source into pieces of about `target_bytes` on disk. Read in order, by one
    /// [`Reader`](crate::Reader) or by many, they give the same documents and names as the whole.
    ///
    /// A plain file is cut at any byte (see [`Source::continues_at`]); lines and JSON Lines at the
    /// start of a line, which takes one pass over the file; Parquet between row groups. Anything
    /// else comes back whole: FASTA, FASTQ, compressed or converted files, pipes, and pieces.
    pub fn split(&self, target_bytes: u64, options: &Options) -> Result<Vec<Source>, Error> {
        let target = target_bytes.max(1);
        let size = self.size().unwrap_or_default();
        if size <= target || self.compressed || self.piece.is_some() {
            return Ok(vec![self.clone()]);
        }
        self.check_unchanged()?;
        let pieces = match self.layout {
            Layout::Parquet => formats::parquet::split(self, options, target)?,
            Layout::Fasta | Layout::Fastq => Vec::new(),
            layout => match Input::open(self, options)? {
                input if input.is_decoded() => Vec::new(),
                _ if layout == Layout::Plain => at_bytes(size, target),
                input => at_lines(input, layout, target, options)?,
            },
        };
        if pieces.len() < 2 {
            return Ok(vec![self.clone()]);
        }
        Ok(pieces
            .into_iter()
            .map(|piece| Source { piece: Some(Box::new(piece)), ..self.clone() })
            .collect())
    }
}

fn at_bytes(size: u64, target: u64) -> Vec<Piece> {
    let piece = |start: u64| {
        let size = target.min(size - start);
        Piece { start, end: start + size, size, ..Piece::default() }
    };
    (0..size.div_ceil(target)).map(|index| piece(index * target)).collect()
}

fn at_lines(
    mut input: Input,
    layout: Layout,
    target: u64,
    options: &Options,
) -> Result<Vec<Piece>, Error> {
    // Only JSON Lines needs to see a line, to tell whether it is a row or blank.
    let limit = if layout == Layout::Jsonl { options.record_limit() } else { 0 };
    let (mut pieces, mut piece) = (Vec::new(), Piece::default());
    let (mut lines, mut rows) = (0, 0);
    while let Some(line) = input.line(limit)? {
        lines += 1;
        match line {
            Line::Fits(range) => {
                rows += u64::from(!formats::trimmed(input.bytes(range)).is_empty())
            }
            Line::TooLong => {
                rows += 1;
                input.skip_line()?;
            }
        }
        piece.end = input.offset();
        piece.size = piece.end - piece.start;
        if piece.size >= target {
            pieces.push(piece);
            piece = Piece {
                start: piece.end,
                end: piece.end,
                size: 0,
                lines_before: lines,
                rows_before: rows,
            };
        }
    }
    pieces.extend((piece.size > 0).then_some(piece));
    Ok(pieces)
}
