//! One document a file, which is never held whole.

use crate::handler::{Cut, Handler, Reading};
use crate::output::{Output, Step};
use crate::{bytes::input::Input, layout::Layout, source::Piece};

pub const HANDLER: Handler = Handler {
    split: Some(|_, _, cut| Ok(split_at_bytes(cut))),
    ..Handler::new(Layout::Plain, Reading::Documents(read))
};

fn read(input: &mut Input, output: &mut Output) -> Step {
    // A file that is damaged from its start leaves no empty document behind.
    input.peek(1)?;
    output.begin_file()?;
    while let chunk @ [_, ..] = input.chunk()? {
        output.write(chunk)?;
        output.progress()?;
    }
    Ok(())
}

fn split_at_bytes(Cut { size, target }: Cut) -> Vec<Piece> {
    let piece = |start: u64| {
        let size = target.min(size - start);
        Piece { start, end: start + size, size, ..Piece::default() }
    };
    (0..size.div_ceil(target)).map(|index| piece(index * target)).collect()
}
