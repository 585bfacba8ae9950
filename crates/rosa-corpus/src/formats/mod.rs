//! One file a format. To add one, write its `HANDLER` and list it here.
//!
//! FASTA, FASTQ and WARC are read here, not by a library, because the reader must bound its memory
//! on any input, name the line of a fault, and carry on after one.

#[cfg_attr(not(feature = "arrow"), path = "no_arrow.rs")]
mod arrow;
pub mod csv;
mod fasta;
mod fastq;
mod json;
mod jsonl;
mod lines;
pub mod megatron;
#[cfg_attr(not(feature = "parquet"), path = "no_parquet.rs")]
mod parquet;
mod plain;
mod tar;
mod text;
mod token_file;
mod warc;
mod zip;

use crate::{handler::Handler, layout::Layout};

/// In the order in which they examine a file whose name says nothing.
pub(crate) static ALL: &[Handler] = &[
    plain::HANDLER,
    lines::HANDLER,
    jsonl::HANDLER,
    json::HANDLER,
    fasta::HANDLER,
    fastq::HANDLER,
    csv::HANDLER,
    parquet::HANDLER,
    arrow::HANDLER,
    warc::HANDLER,
    zip::HANDLER,
    tar::HANDLER,
    token_file::HANDLER_U16,
    token_file::HANDLER_U32,
    megatron::HANDLER,
];

pub(crate) fn handler(layout: Layout) -> &'static Handler {
    ALL.iter().find(|handler| handler.layout == layout).expect("every layout has a handler")
}
