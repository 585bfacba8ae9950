//! JSON that is safe to print on a terminal.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

/// Writes `value` as JSON, with no line end. Each character that [`is_unsafe`] is escaped.
///
/// ```
/// let mut json = Vec::new();
/// rosa_json::write(&mut json, &"gpj\u{202e}.exe")?;
/// assert_eq!(json, br#""gpj\u202e.exe""#);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
///
/// If `out` fails.
pub fn write(out: impl Write, value: &impl Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut Serializer::with_formatter(out, TerminalSafe))?)
}

/// Whether a terminal would obey a character: a control, a line or paragraph separator, or a mark
/// that reorders the text around it.
pub fn is_unsafe(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Also escapes the characters that JSON allows, but that a terminal would obey.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        mut text: &str,
    ) -> io::Result<()> {
        // Each of them starts with one of these bytes, and the controls below them never get here.
        if text.bytes().any(|byte| matches!(byte, 0x7f | 0xc2 | 0xe2)) {
            while let Some((place, character)) =
                text.char_indices().find(|found| is_unsafe(found.1))
            {
                write!(out, "{}\\u{:04x}", &text[..place], u32::from(character))?;
                text = &text[place + character.len_utf8()..];
            }
        }
        out.write_all(text.as_bytes())
    }

    /// In compact JSON, such a character can only be inside a string.
    fn write_raw_fragment<W: Write + ?Sized>(&mut self, out: &mut W, json: &str) -> io::Result<()> {
        self.write_string_fragment(out, json)
    }
}
