//! The parts of ripgrep's JSON messages, which `grep` uses in place of RoSA's own forms.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use schemars::JsonSchema;
use serde::Serialize;

/// Any bytes, in exactly one of two forms.
///
/// ```
/// let data = rosa_json::grep::Data::new(b"\xff");
/// assert_eq!(serde_json::to_string(&data)?, r#"{"bytes":"/w=="}"#);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Data {
    /// The bytes, if they are UTF-8.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// The bytes in base64, if they are not.
    #[serde(skip_serializing_if = "Option::is_none")]
    bytes: Option<String>,
}

/// The `data` of a `match` or `context` message.
///
/// ```
/// let line = rosa_json::grep::LineData::new(b"a.c", b"int x;\n", Some(1), 0, &[4..5]);
/// assert_eq!(serde_json::to_value(&line)?["path"]["text"], "a.c");
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct LineData {
    /// The document's name.
    path: Data,
    /// The line, with its line end if it has one.
    lines: Data,
    /// Its number in the document, from 1.
    line_number: Option<u64>,
    /// The bytes of the document before it.
    absolute_offset: u64,
    /// The matches in it.
    submatches: Vec<Submatch>,
}

/// A match within a line.
///
/// ```
/// let line = rosa_json::grep::LineData::new(b"a.c", b"int x;\n", Some(1), 0, &[4..5]);
/// assert_eq!(serde_json::to_value(&line)?["submatches"][0]["match"]["text"], "x");
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Submatch {
    /// What matched.
    r#match: Data,
    /// The bytes of the line before it.
    start: u64,
    /// The same, up to its end.
    end: u64,
}

impl Data {
    /// The form that suits `bytes`.
    pub fn new(bytes: &[u8]) -> Self {
        let text = str::from_utf8(bytes).ok().map(str::to_owned);
        let encoded = text.is_none().then(|| BASE64_STANDARD.encode(bytes));
        Self { text, bytes: encoded }
    }
}

impl LineData {
    /// A line that starts at `offset` of the document `name`. `matches` count from its start.
    pub fn new(
        name: &[u8],
        text: &[u8],
        number: Option<u64>,
        offset: u64,
        matches: &[Range<u64>],
    ) -> Self {
        let submatch = |&Range { start, end }| {
            let matched = text.get(start as usize..end as usize).unwrap_or_default();
            Submatch { r#match: Data::new(matched), start, end }
        };
        Self {
            path: Data::new(name),
            lines: Data::new(text),
            line_number: number,
            absolute_offset: offset,
            submatches: matches.iter().map(submatch).collect(),
        }
    }
}
