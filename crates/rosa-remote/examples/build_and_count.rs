//! Indexes a file straight to S3, and counts a pattern there.
//!
//! ```sh
//! cargo run -p rosa-remote --example build_and_count -- FILE s3://BUCKET/FOLDER PATTERN
//! ```
//!
//! The endpoint and the keys come from the environment or the shared AWS files.

use std::error::Error;
use std::sync::Arc;
use std::{env, fs};

use rosa_index::{BuildOptions, Builder, Index};
use rosa_remote::{RemoteOptions, RemoteStorage};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [file, url, pattern] = &arguments[..] else {
        return Err("usage: build_and_count FILE s3://BUCKET/FOLDER PATTERN".into());
    };
    let text = fs::read(file).map_err(|cause| format!("{file}: {cause}"))?;
    let storage = Arc::new(RemoteStorage::new(url, &RemoteOptions::new())?);

    let mut builder = Builder::with_storage(storage.clone(), BuildOptions::new())?;
    builder.add_document(file, text)?;
    builder.finish()?;

    println!("{}", Index::with_storage(storage)?.count(pattern)?);
    Ok(())
}
