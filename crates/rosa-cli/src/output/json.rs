//! JSON Lines that lose no byte.

use std::io::{self, Write};

use serde::Serialize;

/// Prints `value` as one line.
pub fn serialized(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    rosa_json::write(&mut *out, value)?;
    writeln!(out)
}

/// An object without its braces, or a string without its quotes. It is for lines that are printed
/// in parts, because they share most of their fields or are too long to hold.
pub fn json_inside(value: &impl Serialize) -> Vec<u8> {
    let mut json = Vec::new();
    rosa_json::write(&mut json, value).expect("numbers and strings are valid JSON");
    json.pop();
    json.remove(0);
    json
}
