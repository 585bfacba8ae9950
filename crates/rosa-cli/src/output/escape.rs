use std::fmt;

use rosa_json::is_unsafe;

/// Any bytes, made safe for a terminal and for line-by-line tools.
///
/// A backslash stays as it is, so that source code reads well. JSON output is the exact form.
pub struct Escaped<'a>(pub &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Most text needs nothing, and this test takes many bytes at a time.
        if self.0.iter().fold(true, |all, byte| all & matches!(byte, b' '..=b'~'))
            && let Ok(printable) = str::from_utf8(self.0)
        {
            return out.write_str(printable);
        }
        for chunk in self.0.utf8_chunks() {
            let mut rest = chunk.valid();
            while let Some((place, unsafe_one)) = rest.char_indices().find(|c| is_unsafe(c.1)) {
                out.write_str(&rest[..place])?;
                match unsafe_one {
                    '\n' => out.write_str("\\n"),
                    '\r' => out.write_str("\\r"),
                    '\t' => out.write_str("\\t"),
                    '\0'..='\x7f' => write!(out, "\\x{:02x}", u32::from(unsafe_one)),
                    _ => write!(out, "{}", unsafe_one.escape_unicode()),
                }?;
                rest = &rest[place + unsafe_one.len_utf8()..];
            }
            out.write_str(rest)?;
            chunk.invalid().iter().try_for_each(|byte| write!(out, "\\x{byte:02x}"))?;
        }
        Ok(())
    }
}
