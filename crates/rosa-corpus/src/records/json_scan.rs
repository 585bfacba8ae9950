//! Walks the top level of a JSON object, and unescapes strings into the caller's buffer.
//!
//! `serde_json` grows a new buffer for the escapes of each record, which is much of the time of a
//! short one. These functions know only the usual spellings. They give `None` for anything else,
//! valid or not, and the caller then asks `serde_json`.

/// Calls `read_value` with each key and the text that starts at its value. It gives back the text
/// after that value.
pub fn for_each_member<'j>(
    json: &'j [u8],
    mut read_value: impl FnMut(&[u8], &'j [u8]) -> Option<&'j [u8]>,
) -> Option<()> {
    let mut rest = after(json, b'{')?;
    loop {
        rest = rest.strip_prefix(b"\"")?;
        let key_length = rest.iter().position(|&byte| byte == b'"' || byte == b'\\')?;
        let (key, after_key) = rest.split_at(key_length);
        let value = after(after(after_key, b'"')?, b':')?;
        rest = without_space(read_value(key, value)?);
        match after(rest, b',') {
            Some(next) => rest = next,
            None => return after(rest, b'}')?.is_empty().then_some(()),
        }
    }
}

/// Skips `mark`, which must come first, and the white space after it.
fn after(json: &[u8], mark: u8) -> Option<&[u8]> {
    json.strip_prefix(&[mark]).map(without_space)
}

fn without_space(mut json: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | b'\n' | b'\r', rest @ ..] = json {
        json = rest;
    }
    json
}

/// Appends the string at the start of `json` to `text`, and gives what follows it.
pub fn unescape<'j>(json: &'j [u8], text: &mut Vec<u8>) -> Option<&'j [u8]> {
    let mut rest = json.strip_prefix(b"\"")?;
    loop {
        rest = match copy_plain(rest, text) {
            [b'"', rest @ ..] => return Some(rest),
            [b'\\', b'u', rest @ ..] => {
                let (character, rest) = escaped_character(rest)?;
                text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                rest
            }
            [b'\\', letter, rest @ ..] => {
                text.push(escaped_byte(*letter)?);
                rest
            }
            _ => return None,
        };
    }
}

/// Copies up to the next quote or backslash, and gives the rest.
fn copy_plain<'j>(mut json: &'j [u8], text: &mut Vec<u8>) -> &'j [u8] {
    // A copy of fixed length, cut back afterwards, is quicker than a search and then a copy.
    while let Some((word, rest)) = json.split_first_chunk::<8>() {
        text.extend_from_slice(word);
        let word = u64::from_le_bytes(*word);
        let stops = first_equal_byte(word, b'"') | first_equal_byte(word, b'\\');
        if stops != 0 {
            let plain = stops.trailing_zeros() as usize / 8;
            text.truncate(text.len() - 8 + plain);
            return &json[plain..];
        }
        json = rest;
    }
    let plain = json.iter().take_while(|&&byte| byte != b'"' && byte != b'\\').count();
    text.extend_from_slice(&json[..plain]);
    &json[plain..]
}

/// A word whose lowest set bit lies in the lowest byte of `word` that equals `byte`.
fn first_equal_byte(word: u64, byte: u8) -> u64 {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let differences = word ^ (EACH_BYTE * u64::from(byte));
    differences.wrapping_sub(EACH_BYTE) & !differences & (EACH_BYTE << 7)
}

fn escaped_byte(letter: u8) -> Option<u8> {
    match letter {
        b'"' | b'\\' | b'/' => Some(letter),
        b'b' => Some(0x08),
        b'f' => Some(0x0c),
        b'n' => Some(b'\n'),
        b'r' => Some(b'\r'),
        b't' => Some(b'\t'),
        _ => None,
    }
}

/// Reads what follows `\u`, with the second half of a surrogate pair.
fn escaped_character(json: &[u8]) -> Option<(char, &[u8])> {
    let (first, rest) = code_unit(json)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some((character, rest));
    }
    let (second, rest) = code_unit(rest.strip_prefix(b"\\u")?)?;
    Some((char::decode_utf16([first, second]).next()?.ok()?, rest))
}

fn code_unit(json: &[u8]) -> Option<(u16, &[u8])> {
    // A table, since letters and digits come in no order that a branch could predict.
    const NOT_HEX: u32 = 1 << 16;
    const VALUES: [u32; 256] = {
        let (mut values, mut byte) = ([NOT_HEX; 256], 0);
        while byte < 256 {
            if let Some(value) = (byte as u8 as char).to_digit(16) {
                values[byte] = value;
            }
            byte += 1;
        }
        values
    };
    let (digits, rest) = json.split_first_chunk::<4>()?;
    let unit = digits.iter().fold(0, |unit, &digit| unit << 4 | VALUES[usize::from(digit)]);
    Some((u16::try_from(unit).ok()?, rest))
}
