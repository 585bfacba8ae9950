//! Indexes one file into a folder, opens the index again, and searches it.
//!
//! Usage: `cargo run --release --example index_file -- FILE FOLDER PATTERN`

use std::error::Error;

use rosa_index::{BuildOptions, Builder, Index, SearchOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, folder, pattern] = arguments.as_slice() else {
        return Err("usage: index_file FILE FOLDER PATTERN".into());
    };
    let text = std::fs::read(file).map_err(|cause| format!("{file}: {cause}"))?;

    // This replaces the index of an earlier run. A folder that holds anything else is refused.
    let mut builder = Builder::new(folder, BuildOptions::new().force(true))?;
    builder.add_document(file, text)?;
    builder.finish()?;

    // From here on the file is not needed: the index holds its text.
    let index = Index::open(folder)?;
    println!("{pattern:?} occurs {} times", index.count(pattern)?);
    for passage in index.search(pattern, &SearchOptions::new().context(30).limit(5))? {
        let passage = passage?;
        let text = [passage.before, passage.matched, passage.after].concat();
        println!("at {}: {:?}", passage.offset, String::from_utf8_lossy(&text));
    }
    Ok(())
}
