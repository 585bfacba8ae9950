//! One reader a format.
//!
//! FASTA and FASTQ are read here, not by a library, because the reader must bound its memory on
//! any input, name the line of a fault, and carry on after one.

pub mod fasta;
pub mod fastq;
pub mod json;
pub mod jsonl;
#[cfg_attr(not(feature = "parquet"), path = "no_parquet.rs")]
pub mod parquet;
pub mod plain;

const BARE_RETURNS: &str = "lines end with a bare carriage return; convert them to LF or CRLF";

/// A line without the white space around it, or the byte-order mark that joining files leaves.
pub fn trimmed(line: &[u8]) -> &[u8] {
    line.strip_prefix(crate::decode::UTF8_MARK).unwrap_or(line).trim_ascii()
}

/// The id in a FASTA or FASTQ header: its first word after the `>` or `@`.
fn header_id(header: &[u8]) -> Result<&[u8], &'static str> {
    if header.contains(&b'\r') {
        return Err(BARE_RETURNS);
    }
    let mut words = header[1..].trim_ascii_start().split(u8::is_ascii_whitespace);
    Ok(words.next().unwrap_or_default())
}
