//! Times the reading of one text in each format, beside reading it raw.
//!
//! `cargo bench -p rosa-corpus -- [TEXT_FILE]` uses the file's first 64 MiB, or this crate's manual
//! repeated. Each figure is the best of three, with the file in the page cache.

use rosa_corpus::{Corpus, Format, Options, Sink};
use std::io::{Read, Write};
use std::{convert::Infallible, error::Error, fs::File, time::Instant};

const TEXT_BYTES: usize = 64 << 20;
const SHORT_DOCUMENTS: usize = 5_000_000;

/// Copies the text as a builder would.
struct Collector {
    documents: usize,
    text: Vec<u8>,
}

impl Sink for Collector {
    type Error = Infallible;

    fn begin(&mut self, _: &[u8]) -> Result<(), Infallible> {
        self.documents += 1;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        self.text.extend_from_slice(bytes);
        Ok(())
    }
}

fn cut(mut text: &str, length: usize) -> Vec<&str> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let end = (length..text.len()).find(|&end| text.is_char_boundary(end));
        let part;
        (part, text) = text.split_at(end.unwrap_or(text.len()));
        parts.push(part);
    }
    parts
}

fn measure(label: &str, format: Format, documents: &[&str]) -> Result<(), Box<dyn Error>> {
    let file = tempfile::NamedTempFile::new()?;
    let mut out = std::io::BufWriter::new(&file);
    for (id, text) in documents.iter().enumerate() {
        match format {
            Format::Jsonl => {
                writeln!(out, r#"{{"id":"d{id}","text":{}}}"#, serde_json::to_string(text)?)
            }
            Format::Lines => writeln!(out, "{text}"),
            _ => write!(out, "{text}"),
        }?;
    }
    out.flush()?;
    let corpus = Corpus::discover([file.path()], &Options::new().format(format))?;
    let expected = documents.concat();
    let mut sink = Collector { documents: 0, text: Vec::with_capacity(expected.len()) };
    let mut best = f64::INFINITY;
    for _ in 0..3 {
        sink.documents = 0;
        sink.text.clear();
        let start = Instant::now();
        corpus.read(&mut sink)?;
        best = best.min(start.elapsed().as_secs_f64());
        assert!(sink.documents == documents.len() && sink.text == expected.as_bytes());
    }
    let per_byte = best * 1e9 / expected.len() as f64;
    println!("| {label} | {} | {best:.3} | {per_byte:.2} |", documents.len());
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut bytes = Vec::new();
    match std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        Some(path) => drop(File::open(path)?.take(TEXT_BYTES as u64).read_to_end(&mut bytes)?),
        None => bytes.extend(include_bytes!("../README.md").iter().cycle().take(TEXT_BYTES)),
    }
    let text = String::from_utf8_lossy(&bytes);
    println!("| Input | Documents | Seconds | ns a text byte |\n|---|---:|---:|---:|");
    measure("raw", Format::Raw, &[&text])?;
    measure("JSON Lines, 4 KB each", Format::Jsonl, &cut(&text, 4000))?;
    measure("JSON Lines, 100 bytes each", Format::Jsonl, &cut(&text, 100))?;
    let flat = text.replace(['\r', '\n', '\u{feff}'], " ");
    let short: Vec<_> = cut(&flat, 40).into_iter().cycle().take(SHORT_DOCUMENTS).collect();
    measure("JSON Lines, 40 bytes each", Format::Jsonl, &short)?;
    measure("lines, 40 bytes each", Format::Lines, &short)
}
