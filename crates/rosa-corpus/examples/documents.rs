//! Prints the documents of some inputs, one a line, with bytes that are not ASCII escaped.
//!
//! `cargo run -p rosa-corpus --example documents -- [--count] [--format F] [--field F]
//! [--encoding E] [--skip-bad] INPUT...`
//!
//! With `--count` it prints only the summary and the time taken.

use rosa_corpus::{Corpus, Options, Sink, Warning};
use std::io::{self, BufWriter, Write};
use std::{error::Error, process::ExitCode, time::Instant};

struct Printer(Option<BufWriter<io::Stdout>>);

impl Sink for Printer {
    type Error = io::Error;

    fn begin(&mut self, name: &[u8]) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|out| write!(out, "\n{}\t", name.escape_ascii()))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.iter_mut().try_for_each(|out| write!(out, "{}", bytes.escape_ascii()))
    }

    fn warning(&mut self, warning: Warning) -> io::Result<()> {
        writeln!(io::stderr(), "warning: {warning}")
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let (mut options, mut inputs) = (Options::new(), Vec::new());
    let mut printer = Printer(Some(BufWriter::new(io::stdout())));
    let mut arguments = std::env::args();
    arguments.next();
    while let Some(argument) = arguments.next() {
        let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
        match argument.as_str() {
            "--count" => printer.0 = None,
            "--format" => options = options.format(value()?.parse()?),
            "--field" => options = options.field(value()?),
            "--encoding" => options = options.encoding(value()?),
            "--skip-bad" => options = options.skip_bad(true),
            _ => inputs.push(argument),
        }
    }
    let corpus = Corpus::discover(inputs, &options)?;
    for entry in corpus.left_out() {
        eprintln!("left out {entry}");
    }
    let start = Instant::now();
    let summary = corpus.read(&mut printer)?;
    let elapsed = start.elapsed();
    match printer.0 {
        Some(mut out) => writeln!(out).and_then(|()| out.flush())?,
        None => {
            println!("{summary}\n{} bytes of text in {elapsed:.2?}", summary.text_bytes);
            if let Some(estimate) = corpus.estimate_text_bytes() {
                println!("{estimate} bytes were estimated");
            }
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}
