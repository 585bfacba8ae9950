//! The answers to queries.

use rosa_index::{FieldValue, Hit, Label};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::text::{After, Before, File, Matched, Name, Pattern, PatternName};
use crate::tokens::PassageIds;

/// How often a pattern occurs.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let count = rosa_json::Count::new(b"ells", &index.count_many_with_reads(&["ells"])?[0]);
/// assert_eq!(serde_json::to_value(count)?["count"], 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Count<'a> {
    #[serde(flatten)]
    pattern: Pattern<'a>,
    #[serde(flatten)]
    pattern_name: Option<PatternName<'a>>,
    /// If the index is normalised: what was searched for.
    #[serde(skip_serializing_if = "Option::is_none")]
    normalized: Option<String>,
    /// Its occurrences. Overlapping ones all count.
    count: u64,
    /// The reads that the count took.
    reads: u64,
    /// The bytes of those reads.
    bytes_read: u64,
    /// How often it waited for storage. Reads that were in flight together count once.
    rounds: u64,
}

/// A document.
///
/// ```
/// let document = rosa_json::Document::new(7, b"a.txt");
/// assert_eq!(serde_json::to_string(&document)?, r#"{"document":7,"name":"a.txt"}"#);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Document<'a> {
    /// Its id, from 0.
    document: u64,
    #[serde(flatten)]
    name: Name<'a>,
    #[serde(flatten)]
    file: Option<File<'a>>,
    /// The document's kept fields, if the index keeps any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<serde_json::Map<String, serde_json::Value>>")]
    fields: Option<&'a RawValue>,
}

/// The hits in the documents that have one value of a field.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let json = serde_json::to_string(&rosa_json::Group::new(&index.count_by("ells", "name")?[0]))?;
/// assert_eq!(json, r#"{"value":"shore.txt","count":2,"documents":1}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Group<'a> {
    /// The value, or null for the documents that have none.
    #[schemars(with = "serde_json::Value")]
    value: Option<Value<'a>>,
    /// Its bytes in hexadecimal, if it is a text that is not UTF-8.
    #[serde(skip_serializing_if = "Option::is_none")]
    value_hex: Option<String>,
    /// The hits.
    count: u64,
    /// The documents that hold them.
    documents: u64,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Value<'a> {
    Text(std::borrow::Cow<'a, str>),
    Json(&'a RawValue),
}

/// One occurrence of a span.
///
/// ```
/// let source = rosa_json::Source::new(b"a.txt", 12);
/// assert_eq!(serde_json::to_string(&source)?, r#"{"name":"a.txt","offset":12}"#);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Source<'a> {
    /// The document's id.
    #[serde(skip_serializing_if = "Option::is_none")]
    document: Option<u64>,
    #[serde(flatten)]
    name: Name<'a>,
    #[serde(flatten)]
    file: Option<File<'a>>,
    /// The document's kept fields, if the index keeps any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<serde_json::Map<String, serde_json::Value>>")]
    fields: Option<&'a RawValue>,
    /// The bytes of the document before the occurrence.
    offset: u64,
    /// The bytes of the occurrence. In a normalised index, they can differ from the span's.
    #[serde(skip_serializing_if = "Option::is_none")]
    length: Option<u64>,
}

/// How a hit differs from its pattern.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hit = index.locate(rosa_index::Query::new("sexls").mismatches(1))?.next().unwrap()?;
/// assert_eq!(serde_json::to_value(rosa_json::Inexact::new(&hit))?["mismatches"], 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Inexact {
    /// For an inexact pattern, the bytes of the hit.
    length: u64,
    /// For an inexact pattern, how many of those it does not allow.
    mismatches: u8,
    /// For an inexact pattern, `-` if its reverse complement matched, and otherwise `+`.
    strand: &'static str,
}

/// A hit with its context.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let found = index.search("sea", &rosa_index::SearchOptions::new().context(3))?.next().unwrap()?;
/// let passage = rosa_json::Passage::new(b"shore.txt", &found, None);
/// assert_eq!(serde_json::to_value(passage)?["after"], " sh");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Passage<'a> {
    /// The document that holds it.
    #[serde(flatten)]
    document: Document<'a>,
    /// The bytes of the document before it.
    offset: u64,
    #[serde(flatten)]
    before: Before<'a>,
    #[serde(flatten)]
    matched: Matched<'a>,
    #[serde(flatten)]
    after: After<'a>,
    /// In an index of tokens, where offsets count tokens.
    #[serde(flatten)]
    ids: Option<PassageIds<'a>>,
    /// For an inexact pattern.
    #[serde(flatten)]
    inexact: Option<Inexact>,
}

/// One thing that follows a pattern.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let next = rosa_json::NextByte::new(&index.next_bytes("el")?[0]);
/// assert_eq!(serde_json::to_string(&next)?, r#"{"byte":108,"count":2}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct NextByte {
    /// The byte, or null for the end of a document.
    byte: Option<u8>,
    /// How many occurrences of the pattern it follows.
    count: u64,
}

impl<'a> Count<'a> {
    /// The count of `pattern`, with what it cost.
    pub fn new(pattern: &'a [u8], count: &rosa_index::Count) -> Self {
        let &rosa_index::Count { count, reads, bytes_read, rounds, .. } = count;
        Self {
            pattern: Pattern::new(pattern),
            pattern_name: None,
            normalized: None,
            count,
            reads,
            bytes_read,
            rounds,
        }
    }

    /// Adds what `index` searches for in place of `pattern`, if it normalises.
    #[must_use]
    pub fn normalized(self, index: &rosa_index::Index, pattern: &[u8]) -> Self {
        let searched = || String::from_utf8_lossy(&index.normalized(pattern)).into_owned();
        Self { normalized: index.normalizes().then(searched), ..self }
    }

    /// Adds the pattern's name, if it has one.
    #[must_use]
    pub fn named(self, name: Option<&'a [u8]>) -> Self {
        Self { pattern_name: name.map(PatternName::new), ..self }
    }
}

impl<'a> Document<'a> {
    /// The document with this id, and this label or bare name.
    pub fn new(document: u64, label: impl Into<Label<'a>>) -> Self {
        let Label { name, origin, fields, .. } = label.into();
        Self {
            document,
            name: Name::new(name),
            file: origin.file().map(File::new),
            fields: fields.and_then(raw),
        }
    }
}

impl<'a> Group<'a> {
    /// The JSON form of `group`.
    pub fn new(group: &'a rosa_index::Group) -> Self {
        let value = group.value.as_ref().and_then(|value| match value {
            FieldValue::Text(text) => Some(Value::Text(String::from_utf8_lossy(text))),
            FieldValue::Json(json) => raw(json).map(Value::Json),
        });
        let bytes = group.value.as_ref().map(FieldValue::as_bytes);
        let value_hex = bytes.filter(|bytes| str::from_utf8(bytes).is_err()).map(hex::encode);
        Self { value, value_hex, count: group.count, documents: group.documents }
    }
}

/// JSON that is written as it is, so that its numbers keep their digits.
fn raw(json: &str) -> Option<&RawValue> {
    serde_json::from_str(json).ok()
}

impl<'a> Source<'a> {
    /// An offset in the document with this label or bare name.
    pub fn new(label: impl Into<Label<'a>>, offset: u64) -> Self {
        let Label { name, origin, fields, .. } = label.into();
        Self {
            document: None,
            name: Name::new(name),
            file: origin.file().map(File::new),
            fields: fields.and_then(raw),
            offset,
            length: None,
        }
    }

    /// Adds the document's id and the hit's length, with which a client can ask for its text.
    #[must_use]
    pub fn with_extent(self, hit: &Hit) -> Self {
        Self { document: Some(hit.document), length: Some(hit.length), ..self }
    }
}

impl Inexact {
    /// The fields that an exact hit does not have.
    pub fn new(hit: &Hit) -> Self {
        Self { length: hit.length, mismatches: hit.mismatches, strand: hit.strand.symbol() }
    }
}

impl<'a> Passage<'a> {
    /// A passage of the document with this label or bare name. `inexact` is for an inexact pattern.
    pub fn new(
        label: impl Into<Label<'a>>,
        passage: &'a rosa_index::Passage,
        inexact: Option<Inexact>,
    ) -> Self {
        Self {
            document: Document::new(passage.document, label),
            offset: passage.offset,
            before: Before::new(&passage.before),
            matched: Matched::new(&passage.matched),
            after: After::new(&passage.after),
            ids: passage.ids.as_ref().map(PassageIds::new),
            inexact,
        }
    }
}

impl NextByte {
    /// The JSON form of `next`.
    pub fn new(next: &rosa_index::NextByte) -> Self {
        Self { byte: next.byte, count: next.count }
    }
}
