//! Writes the suffix array, the LCP array or the BWT of a file, in 2.5 bytes of memory a byte.
//!
//! ```text
//! cargo run --release -p rosa-suffix --example sort_file -- sa|lcp|bwt INPUT OUTPUT
//! ```
//!
//! The arrays have a little-endian 64-bit number for each row, the end marker's first. The BWT has a
//! byte for each row but the end marker's. The scratch file goes beside the output.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::{Path, absolute};
use std::process::ExitCode;

use rosa_suffix::{BudgetedSorter, LargeBuffer, Libsais, RowStream, Text};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match &arguments[..] {
        [kind, input, output] if ["sa", "lcp", "bwt"].contains(&kind.as_str()) => {
            run(kind, input.as_ref(), output.as_ref())
        }
        _ => Err("usage: sort_file sa|lcp|bwt INPUT OUTPUT".into()),
    };
    result
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(kind: &str, input: &Path, output: &Path) -> Result<(), Box<dyn Error>> {
    let mut bytes = read(input).map_err(|cause| format!("{}: {cause}", input.display()))?;
    let file = File::create(output).map_err(|cause| format!("{}: {cause}", output.display()))?;
    let mut out = BufWriter::with_capacity(1 << 20, file);
    let sorter = BudgetedSorter::new(Libsais, bytes.len() / 2 * 3)
        .scratch_folder(absolute(output)?.parent().unwrap_or(output));

    let text = Text::new(&bytes);
    if kind == "bwt" {
        let mut bwt = sorter.bwt(text)?;
        bwt.exchange(&mut bytes)?;
        out.write_all(&bytes)?;
        println!("The end marker is in row {}.", bwt.marker_row());
    } else {
        let wants_positions = kind == "sa";
        for row in RowStream::new(text, &sorter.sort(text)?)? {
            let value = if wants_positions { row?.position } else { row?.lcp };
            out.write_all(&value.to_le_bytes())?;
        }
    }
    println!("The scratch file reached {} bytes.", sorter.scratch_bytes());
    Ok(out.flush()?)
}

fn read(path: &Path) -> Result<LargeBuffer<u8>, Box<dyn Error>> {
    let mut file = File::open(path)?;
    let mut bytes = LargeBuffer::zeroed(file.metadata()?.len().try_into()?)?;
    file.read_exact(&mut bytes)?;
    if file.read(&mut [0])? > 0 {
        return Err("it is not a file of fixed length".into());
    }
    Ok(bytes)
}
