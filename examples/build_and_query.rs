//! Indexes files or folders, and puts each kind of question to the index.
//!
//! Usage: `cargo run --release --example build_and_query -- PATTERN INPUT...`

use std::time::Instant;

use anyhow::{Result, bail};
use rosa_index::{DocumentQuery, Index, SearchOptions};
use rosa_pipeline::Pipeline;

const SHOWN: u64 = 5;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [pattern, inputs @ ..] = &arguments[..] else {
        bail!("usage: build_and_query PATTERN INPUT...")
    };
    if inputs.is_empty() {
        bail!("usage: build_and_query PATTERN INPUT...");
    }

    let folder = tempfile::tempdir()?;
    let started = Instant::now();
    let built = Pipeline::new().build(inputs, folder.path())?.index;
    println!(
        "Indexed {} bytes in {} documents in {:.1?}.",
        built.text_bytes,
        built.documents,
        started.elapsed()
    );

    let index = Index::open(folder.path())?;
    let answer = index.count_many_with_reads(&[pattern])?[0];
    println!("{pattern:?} occurs {} times; counting took {} reads.", answer.count, answer.reads);
    let holders = index.documents(&DocumentQuery::all_of([pattern]))?;
    println!("{} documents hold it.", holders.len());

    let options = SearchOptions::new().context(30).whole_characters(true).limit(SHOWN);
    for passage in index.search(pattern, &options)? {
        let passage = passage?;
        let text = [passage.before, passage.matched, passage.after].concat();
        let name = index.name(passage.document)?;
        println!(
            "  {} at {}: {:?}",
            name.escape_ascii(),
            passage.offset,
            String::from_utf8_lossy(&text)
        );
    }

    for next in index.next_bytes(pattern)?.iter().take(SHOWN as usize) {
        match next.byte {
            Some(byte) => {
                println!("It is followed by '{}' {} times.", byte.escape_ascii(), next.count)
            }
            None => println!("It ends a document {} times.", next.count),
        }
    }
    Ok(())
}
