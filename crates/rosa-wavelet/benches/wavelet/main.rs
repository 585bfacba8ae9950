//! Times the wavelet tree beside `sucds`, `vers-vecs` and `qwt`, and a compressed backward
//! search over each choice of bitvector.
//!
//! `TEXT=FILE cargo bench -p rosa-wavelet [-- TITLE...]` runs the tables whose titles start so,
//! or all. FILE is an absolute path. Without it, only the backward search runs.

mod search;
#[path = "../../../rosa-bits/benches/bits/table.rs"]
mod table;
mod text;

use std::path::PathBuf;
use std::process::ExitCode;

const IN_CACHE_BYTES: usize = 1 << 18;

fn main() -> ExitCode {
    let mut report = table::Report::from_args();
    match std::env::var_os("TEXT").map(PathBuf::from).map(|path| (std::fs::read(&path), path)) {
        Some((Ok(bytes), _)) if !bytes.is_empty() => {
            let start = &bytes[..bytes.len().min(IN_CACHE_BYTES)];
            report.table("Text, first 256 KiB", |t| text::compare(t, start, 1 << 15));
            report.table("Text, whole", |t| text::compare(t, &bytes, 1 << 18));
        }
        Some((read, path)) => {
            let cause = read.map_or_else(|error| error.to_string(), |_| "it is empty".into());
            eprintln!("cannot use {}: {cause}", path.display());
            return ExitCode::from(2);
        }
        None => eprintln!("set TEXT to a file's absolute path to compare wavelet trees on it"),
    }
    report.table("Backward search", search::compare);
    report.print();
    ExitCode::SUCCESS
}
