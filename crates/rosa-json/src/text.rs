//! The fields that hold any bytes.
//!
//! Each is a pair of JSON fields, which an object takes in with `#[serde(flatten)]`. The first is
//! always a string. The second is there only if the bytes are not UTF-8, and has them exactly.
//!
//! ```
//! let name = rosa_json::text::Name::new(b"caf\xe9");
//! assert_eq!(serde_json::to_string(&name)?, r#"{"name":"caf�","name_hex":"636166e9"}"#);
//! # Ok::<(), serde_json::Error>(())
//! ```

use std::borrow::Cow;

use schemars::JsonSchema;
use serde::Serialize;

macro_rules! text_fields {
    ($(#[$about:meta] $kind:ident { $text:ident, $hex:ident })*) => {$(
        #[$about]
        #[cfg_attr(doc, doc = "[The module](self) has an example.")]
        #[derive(Debug, Clone, Serialize, JsonSchema)]
        pub struct $kind<'a> {
            #[$about]
            $text: Cow<'a, str>,
            /// The same bytes in hexadecimal, if they are not UTF-8.
            #[serde(skip_serializing_if = "Option::is_none")]
            $hex: Option<String>,
        }

        impl<'a> $kind<'a> {
            /// The JSON form of `bytes`.
            pub fn new(bytes: &'a [u8]) -> Self {
                let $text = String::from_utf8_lossy(bytes);
                Self { $hex: matches!($text, Cow::Owned(_)).then(|| hex::encode(bytes)), $text }
            }
        }
    )*};
}

text_fields! {
    /// The document's name.
    Name { name, name_hex }
    /// The file that the document came from, if the index knows it.
    File { file, file_hex }
    /// The pattern.
    Pattern { pattern, pattern_hex }
    /// The pattern's name, if it came from a record of a file.
    PatternName { pattern_name, pattern_name_hex }
    /// The name of the record that was compared, if the text came from one.
    Record { record, record_hex }
    /// The text just before the hit.
    Before { before, before_hex }
    /// The hit, as the document has it.
    Matched { r#match, match_hex }
    /// The text just after the hit.
    After { after, after_hex }
    /// The text.
    Text { text, text_hex }
}
