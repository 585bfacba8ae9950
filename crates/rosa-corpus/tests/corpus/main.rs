//! Reads small files as people have them, through the public interface.

mod archives;
mod compression;
mod csv;
mod detection;
mod discovery;
mod encodings;
mod fields;
mod git;
mod hugging_face;
mod json_lines;
mod kept;
mod memory;
#[cfg(feature = "parquet")]
mod parquet_files;
mod patterns;
mod plain;
mod sequences;
mod stored;
mod support;
#[cfg(feature = "arrow")]
mod tables;
mod tasks;
mod tokens;
