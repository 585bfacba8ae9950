//! The answers that only an index of tokens gives.

use rosa_index::Index;
use schemars::JsonSchema;
use serde::Serialize;

/// One thing that follows a context of tokens.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Query};
///
/// let mut builder = Builder::in_memory(BuildOptions::new().tokens(true))?;
/// builder.start_document("ids")?;
/// builder.push_ids(&[464, 5417])?;
/// let index = builder.finish_and_open()?;
/// let next = rosa_json::NextToken::new(&index, &index.next_tokens(Query::ids(&[464]))?.next[0])?;
/// assert_eq!(serde_json::to_string(&next)?, r#"{"id":5417,"count":1}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct NextToken {
    /// The token, or null for the end of a document.
    id: Option<u32>,
    /// How many occurrences of the context it follows.
    count: u64,
    /// Its text, if the index has a tokenizer. A part of a character is U+FFFD.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    /// With backoff, on the command line: how many of the pattern's last tokens are the context.
    #[serde(skip_serializing_if = "Option::is_none")]
    suffix_length: Option<u64>,
}

impl NextToken {
    /// The JSON form of `next`, which came from `index`.
    ///
    /// # Errors
    ///
    /// If the index's tokenizer cannot be read.
    pub fn new(index: &Index, next: &rosa_index::NextToken) -> rosa_index::Result<Self> {
        let text = next.id.filter(|_| index.has_tokenizer()).map(|id| index.token_text(&[id]));
        let text = text.transpose()?.map(|text| String::from_utf8_lossy(&text).into());
        Ok(Self { id: next.id, count: next.count, text, suffix_length: None })
    }

    /// Adds the length of the context that backoff has chosen, if it was asked for.
    #[must_use]
    pub fn after_suffix(self, suffix_length: Option<u64>) -> Self {
        Self { suffix_length, ..self }
    }
}

/// The ids of a passage.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub(crate) struct PassageIds<'a> {
    /// In an index of tokens, the ids just before the hit.
    before_ids: &'a [u32],
    /// In an index of tokens, the ids of the hit.
    match_ids: &'a [u32],
    /// In an index of tokens, the ids just after the hit.
    after_ids: &'a [u32],
}

impl<'a> PassageIds<'a> {
    pub fn new(ids: &'a rosa_index::PassageIds) -> Self {
        Self { before_ids: &ids.before, match_ids: &ids.matched, after_ids: &ids.after }
    }
}
