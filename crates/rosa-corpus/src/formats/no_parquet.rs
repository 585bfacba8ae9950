//! Stands in for the Parquet reader in a build without it.

use crate::reader::{Output, Step};
use crate::{Error, Options, Sink, Source, source::Piece};

fn unsupported(source: &Source) -> Error {
    source.bad_file("this build cannot read Parquet; it needs the `parquet` feature")
}

pub fn read<S: Sink + ?Sized>(output: &mut Output<S>) -> Step<S> {
    Err(unsupported(output.source).into())
}

pub fn has_text(_: &Source, _: &Options) -> bool {
    false
}

pub fn split(source: &Source, _: &Options, _: u64) -> Result<Vec<Piece>, Error> {
    Err(unsupported(source))
}
