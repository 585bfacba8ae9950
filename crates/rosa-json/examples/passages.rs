//! Prints the hits of a pattern in a file, as `rosa search --json` would.
//!
//! ```sh
//! cargo run -p rosa-json --example passages -- FILE PATTERN
//! ```

use std::error::Error;
use std::io::{self, Write};
use std::{env, fs};

use rosa_index::{BuildOptions, Builder, SearchOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [file, pattern] = &arguments[..] else { return Err("usage: passages FILE PATTERN".into()) };
    let mut builder = Builder::in_memory(BuildOptions::new())?;
    builder.add_document(file, fs::read(file).map_err(|cause| format!("{file}: {cause}"))?)?;

    let mut out = io::stdout().lock();
    for passage in builder.finish_and_open()?.search(pattern, &SearchOptions::new())? {
        rosa_json::write(&mut out, &rosa_json::Passage::new(file.as_bytes(), &passage?, None))?;
        writeln!(out)?;
    }
    Ok(())
}
