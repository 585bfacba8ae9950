//! What the routes `next`, `text` and `overlap` answer for an index of tokens.

use rosa_index::{Index, Query};
use rosa_json::NextToken;
use schemars::JsonSchema;
use serde::Serialize;

use crate::refusal::Result;

/// The ids in a range of a document.
#[derive(Serialize, JsonSchema)]
pub(super) struct Ids {
    /// In an index of tokens, the ids that the text shows.
    ids: Vec<u32>,
    /// In an index of tokens, the bytes of the text up to the end of each id.
    ends: Vec<usize>,
}

impl Ids {
    /// `text` is what `ids` show.
    pub fn new(index: &Index, ids: Vec<u32>, text: &[u8]) -> Result<Self> {
        // The first token of a document may lose a space, so the ends are counted from the last.
        let (mut ends, mut end) = (vec![0; ids.len()], text.len());
        for (id, its_end) in ids.iter().zip(&mut ends).rev() {
            let bytes = match index.has_tokenizer() {
                true => index.token_text(&[*id])?.len(),
                false => format!(" {id}").len(),
            };
            (*its_end, end) = (end, end.saturating_sub(bytes));
        }
        Ok(Self { ids, ends })
    }

    /// The ids that `query` stands for, and the text that shows them.
    pub fn of_query(index: &Index, query: Query) -> Result<(Self, Vec<u8>)> {
        let ids = index.token_ids(query)?;
        let text = match index.has_tokenizer() {
            true => index.token_text(&ids)?,
            false => ids.iter().map(u32::to_string).collect::<Vec<_>>().join(" ").into(),
        };
        Ok((Self::new(index, ids, &text)?, text))
    }
}

/// The tokens that follow `query`, their total, and with backoff the length of their context.
pub(super) fn next(
    index: &Index,
    query: &Query,
    backs_off: bool,
) -> Result<(Vec<NextToken>, u64, Option<u64>)> {
    let found =
        if backs_off { index.next_tokens_with_backoff(query) } else { index.next_tokens(query) }?;
    let rows =
        found.next.iter().map(|next| NextToken::new(index, next)).collect::<Result<_, _>>()?;
    Ok((
        rows,
        found.next.iter().map(|next| next.count).sum(),
        backs_off.then_some(found.suffix_length),
    ))
}
