//! One document a file, which is never held whole.

use crate::handler::{Cut, Handler, Reading};
use crate::output::{Output, Step};
use crate::{bytes::seekable::Seekable, bytes::stream::Stream};
use crate::{error::Error, layout::Layout, options::Options, source::Piece};
use std::io::{self, Read};

/// How far past its aim a cut may lie, to come after a word.
const MOST_SHIFT_BYTES: u64 = 4096;

pub const HANDLER: Handler =
    Handler { split: Some(split), ..Handler::new(Layout::Plain, Reading::Documents(read)) };

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    // A file that is damaged from its start leaves no empty document behind.
    stream.peek(1)?;
    output.begin_file()?;
    while let chunk @ [_, ..] = stream.chunk()? {
        output.write(chunk)?;
        output.progress()?;
    }
    Ok(())
}

fn split(
    stream: &mut Stream,
    options: &Options,
    Cut { size, target }: Cut,
) -> Result<Vec<Piece>, Error> {
    let mut cuts: Vec<u64> = (1..size.div_ceil(target)).map(|index| index * target).collect();
    if options.run.cut_after_words {
        let file = stream.seekable()?;
        let moved = cuts.into_iter().filter_map(|aim| after_word(&file, aim).transpose());
        cuts = moved.collect::<io::Result<_>>().map_err(|cause| stream.error(cause))?;
        cuts.dedup();
    }
    let starts = std::iter::once(0).chain(cuts.clone());
    let piece = |(start, end)| Piece { start, end, size: end - start, ..Piece::default() };
    Ok(starts.zip(cuts.into_iter().chain([size])).map(piece).collect())
}

/// The first place past `aim` that has a letter or digit before it, and ASCII or an ideograph after.
fn after_word(file: &Seekable, aim: u64) -> io::Result<Option<u64>> {
    let mut bytes = Vec::new();
    file.range(aim, MOST_SHIFT_BYTES.min(file.length.saturating_sub(aim)))?
        .read_to_end(&mut bytes)?;
    // Punctuation may be deleted, and then what follows it could combine with the letter.
    let stands_alone = |next: char| {
        (next.is_ascii() && !next.is_ascii_punctuation()) || ('一'..='鿿').contains(&next)
    };
    let mut start = aim;
    for chunk in bytes.utf8_chunks() {
        let mut pairs = chunk.valid().chars().zip(chunk.valid().char_indices().skip(1));
        if let Some((_, (at, _))) =
            pairs.find(|&(last, (_, next))| last.is_alphanumeric() && stands_alone(next))
        {
            return Ok(Some(start + at as u64));
        }
        start += (chunk.valid().len() + chunk.invalid().len()) as u64;
    }
    Ok(None)
}
