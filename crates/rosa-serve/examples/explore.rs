//! Indexes files in memory, and serves the page and the API for them until Ctrl-C.
//!
//! ```sh
//! cargo run --release -p rosa-serve --example explore -- FILE...
//! ```

use std::error::Error;
use std::{env, fs};

use rosa_index::{BuildOptions, Builder};
use rosa_serve::{ServeOptions, Server};

fn main() -> Result<(), Box<dyn Error>> {
    let files: Vec<String> = env::args().skip(1).collect();
    if files.is_empty() {
        return Err("usage: explore FILE...".into());
    }
    let mut builder = Builder::in_memory(BuildOptions::new())?;
    for file in &files {
        builder.add_document(file, fs::read(file).map_err(|cause| format!("{file}: {cause}"))?)?;
    }

    let server = Server::bind(builder.finish_and_open()?, &ServeOptions::new())?;
    println!("{}", server.url());
    Ok(server.run()?)
}
