//! Times the structures of `rosa-bits` and `rosa-wavelet` beside those of other crates.
//!
//! Other crates are called through their unchecked methods where they have them, which is their
//! best. That is sound because every query here is in range.

mod changes;
mod codes;
mod dense;
mod digits;
mod lists;
mod loading;
mod peers;
mod random;
mod ranges;
mod search;
mod sparse;
mod table;
mod text;

use std::process::ExitCode;
use std::time::Duration;
use table::Table;

const USAGE: &str =
    "usage: rosa-structures-bench [--check] [--text FILE] [--row PART]... [TITLE]...

Prints the tables whose titles start with a TITLE, and in them the rows whose names contain a PART.
Without either it prints all. The tables on text need a FILE. With --check it checks the answers,
and times nothing.";

/// Few enough to stay in cache beside a small structure, and too many for a branch predictor.
const FEW_QUERIES: usize = 1 << 15;
/// Enough that the lines which they touch in a large structure overflow the last-level cache.
const MANY_QUERIES: usize = 1 << 20;
const IN_CACHE_BYTES: usize = 1 << 18;
/// A contender's turn, for structures that fit a core's cache and for larger ones.
const SHORT: Duration = Duration::from_millis(4);
const LONG: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Options {
    only_check: bool,
    text: Vec<u8>,
    rows: Vec<String>,
    titles: Vec<String>,
}

impl Options {
    fn from_args() -> Result<Self, String> {
        let (mut options, mut args) = (Self::default(), std::env::args().skip(1));
        while let Some(arg) = args.next() {
            match arg.as_str() {
                "--check" => options.only_check = true,
                "--row" => options.rows.push(args.next().ok_or(USAGE)?),
                "--text" => {
                    let path = args.next().ok_or(USAGE)?;
                    options.text =
                        std::fs::read(&path).map_err(|error| format!("{path}: {error}"))?;
                }
                _ if arg.starts_with('-') => return Err(USAGE.into()),
                _ => options.titles.push(arg),
            }
        }
        Ok(options)
    }

    fn table(&self, title: &str, turn: Duration, fill: impl FnOnce(&mut Table)) {
        if self.titles.is_empty() || self.titles.iter().any(|start| title.starts_with(start)) {
            let mut table = Table::new(self.rows.clone());
            fill(&mut table);
            if self.only_check {
                table.run_once();
            } else {
                table.measure(turn);
            }
            println!("{}", table.markdown(title));
        }
    }
}

fn main() -> ExitCode {
    let run = match Options::from_args() {
        Ok(options) => options,
        Err(message) => {
            eprintln!("{message}");
            return ExitCode::from(2);
        }
    };
    let build = if cfg!(target_feature = "popcnt") { "requires" } else { "does not require" };
    println!("Times are in nanoseconds. This build {build} `popcnt`.\n");
    run.table("Bits, 2^20, 50% ones", SHORT, |t| dense::compare(t, 1 << 20, 50, FEW_QUERIES));
    run.table("Bits, 2^20, 5% ones", SHORT, |t| dense::compare(t, 1 << 20, 5, FEW_QUERIES));
    run.table("Bits, 2^30, 50% ones", LONG, |t| dense::compare(t, 1 << 30, 50, MANY_QUERIES));
    run.table("Bits, 2^30, 5% ones", LONG, |t| dense::compare(t, 1 << 30, 5, MANY_QUERIES));
    run.table("Digits, 2^19", SHORT, |t| digits::compare(t, 1 << 19, FEW_QUERIES));
    run.table("Digits, 2^29", LONG, |t| digits::compare(t, 1 << 29, MANY_QUERIES));
    run.table("Elias-Fano, 2^16 even", SHORT, |t| sparse::even(t, 1 << 16, FEW_QUERIES));
    run.table("Elias-Fano, 2^26 even", LONG, |t| sparse::even(t, 1 << 26, MANY_QUERIES));
    run.table("Elias-Fano, clustered", SHORT, |t| sparse::clustered(t, 1 << 17));
    if run.text.is_empty() {
        eprintln!("There is no text to build wavelet trees of. Name a file with --text.");
    } else {
        let start = &run.text[..run.text.len().min(IN_CACHE_BYTES)];
        run.table("Text, first 256 KiB", SHORT, |t| text::compare(t, start, FEW_QUERIES));
        run.table("Text, whole", LONG, |t| text::compare(t, &run.text, 1 << 18));
    }
    run.table("Ranges", LONG, ranges::compare);
    run.table("Listings", LONG, ranges::listings);
    run.table("Posting lists", SHORT, lists::compare);
    run.table("Changing bits", SHORT, changes::buffers);
    run.table("Changing integers", SHORT, changes::arrays);
    run.table("Backward search", LONG, search::compare);
    run.table("Codes", SHORT, codes::streams);
    run.table("Integers, 2^16", SHORT, |t| codes::arrays(t, 1 << 16, FEW_QUERIES));
    run.table("Integers, 2^26", LONG, |t| codes::arrays(t, 1 << 26, MANY_QUERIES));
    run.table("Loading", SHORT, loading::compare);
    ExitCode::SUCCESS
}
