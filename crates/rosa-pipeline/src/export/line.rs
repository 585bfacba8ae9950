//! One line of an export. It is written in parts, so that a long text is never held whole.

use std::io::Write;

use indexmap::IndexMap;
use rosa_index::{Index, Label};
use serde_json::value::RawValue;

use crate::{Error, Result};

const IDS_AT_ONCE: usize = 1 << 18;

/// The members of a JSON object, in their order.
type Fields<'a> = IndexMap<String, &'a RawValue>;

/// Writes one line after another, each in parts.
pub(super) struct Line<'a> {
    out: &'a mut dyn Write,
    pub written: u64,
    /// The JSON that has not been written yet.
    held: Vec<u8>,
    /// The first bytes of a character that the next chunk of text may complete.
    cut: Vec<u8>,
    is_utf8: bool,
    /// An index of tokens gives ids, and text too if it has a tokenizer.
    has_ids: bool,
    has_text: bool,
}

impl<'out> Line<'out> {
    pub fn new(out: &'out mut dyn Write, has_text: bool, has_ids: bool) -> Self {
        Self {
            out,
            written: 0,
            held: Vec::new(),
            cut: Vec::new(),
            is_utf8: true,
            has_ids,
            has_text,
        }
    }

    fn json(&mut self, value: &impl serde::Serialize) {
        rosa_json::write(&mut self.held, value).expect("strings and JSON can be written to memory");
    }

    /// Starts the line up to its text, and returns the fields that are to follow that.
    pub fn start<'a>(&mut self, label: Label<'a>) -> Result<Fields<'a>> {
        let mut fields: Fields = serde_json::from_str(label.fields.unwrap_or("{}"))
            .map_err(|cause| Error::file(&*String::from_utf8_lossy(label.name), cause.into()))?;
        for (own, _) in
            [("text", self.has_text), ("input_ids", self.has_ids)].iter().filter(|it| it.1)
        {
            let Some((place, _, value)) = fields.shift_remove_full(*own) else { continue };
            let mut key = format!("kept_{own}");
            while fields.contains_key(&key) {
                key.insert_str(0, "kept_");
            }
            fields.shift_insert(place, key, value);
        }
        self.held.extend(b"{\"id\":");
        if let Some(id) = fields.shift_remove("id").filter(|id| id.get() != "null") {
            self.json(&id);
        } else {
            self.json(&String::from_utf8_lossy(label.name));
            if str::from_utf8(label.name).is_err() {
                self.held.extend(format!(",\"id_hex\":\"{}\"", hex::encode(label.name)).as_bytes());
                fields.shift_remove("id_hex");
            }
        }
        if self.has_text {
            self.held.extend(b",\"text\":\"");
        }
        Ok(fields)
    }

    pub fn push_text(&mut self, mut bytes: Vec<u8>) -> Result<()> {
        bytes.splice(..0, self.cut.drain(..));
        let mut rest = &bytes[..];
        loop {
            let (valid, invalid) = match str::from_utf8(rest) {
                Ok(valid) => (valid, None),
                Err(error) => {
                    let valid = str::from_utf8(&rest[..error.valid_up_to()]).unwrap_or_default();
                    (valid, error.error_len())
                }
            };
            // The string's own quotes go, since it is only a part of the text.
            let start = self.held.len();
            self.json(&valid);
            self.held.pop();
            self.held.remove(start);
            rest = &rest[valid.len()..];
            let Some(invalid) = invalid else { break };
            self.replace_invalid();
            rest = &rest[invalid..];
        }
        self.cut.extend(rest);
        self.flush()
    }

    fn replace_invalid(&mut self) {
        self.held.extend("\u{fffd}".as_bytes());
        self.is_utf8 = false;
    }

    /// Returns whether all the text was UTF-8.
    pub fn end_text(&mut self) -> bool {
        if !std::mem::take(&mut self.cut).is_empty() {
            self.replace_invalid();
        }
        self.held.push(b'"');
        std::mem::replace(&mut self.is_utf8, true)
    }

    pub fn write_hex(&mut self, index: &Index, document: u64) -> Result<()> {
        self.held.extend(b",\"text_hex\":\"");
        for chunk in index.text(document..=document)? {
            self.held.extend(hex::encode(chunk?.bytes).as_bytes());
            self.flush()?;
        }
        self.held.push(b'"');
        Ok(())
    }

    pub fn write_ids(&mut self, index: &Index, document: u64) -> Result<()> {
        self.held.extend(b",\"input_ids\":[");
        for start in (0..index.document_len(document)?).step_by(IDS_AT_ONCE) {
            let ids = index.extract_ids(document, start..start + IDS_AT_ONCE as u64)?;
            for (id, number) in ids.iter().zip(start..) {
                self.held.extend((number > 0).then_some(b','));
                self.json(id);
            }
            self.flush()?;
        }
        self.held.push(b']');
        Ok(())
    }

    pub fn finish(&mut self, fields: &Fields) -> Result<()> {
        for (key, value) in fields {
            self.held.push(b',');
            self.json(key);
            self.held.push(b':');
            self.json(value);
        }
        self.held.extend(b"}\n");
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        self.out.write_all(&self.held).map_err(Error::Output)?;
        self.written += self.held.len() as u64;
        self.held.clear();
        Ok(())
    }
}
