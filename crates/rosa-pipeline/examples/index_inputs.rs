//! Indexes files or folders of any supported format, and counts a pattern in them.
//!
//! Usage: `cargo run --release --example index_inputs -- DESTINATION PATTERN INPUT...`

use std::error::Error;

use rosa_pipeline::{Event, Pipeline, StorageOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some(([destination, pattern], inputs @ [_, ..])) = arguments.split_first_chunk() else {
        return Err("usage: index_inputs DESTINATION PATTERN INPUT...".into());
    };

    let pipeline = Pipeline::new().on_event(|event| {
        if let Event::Warning(warning) = event {
            eprintln!("warning: {warning}");
        }
    });
    let built = pipeline.build(inputs, destination)?.index;
    println!("Indexed {} bytes in {} documents.", built.text_bytes, built.documents);

    let index = StorageOptions::new().open(destination)?;
    println!("{pattern:?} occurs {} times.", index.count(pattern)?);
    Ok(())
}
