//! Reads small files as people have them, through the public interface.

mod compression;
mod discovery;
mod encodings;
mod json_lines;
#[cfg(feature = "parquet")]
mod parquet_files;
mod plain;
mod sequences;
mod support;
mod tasks;
