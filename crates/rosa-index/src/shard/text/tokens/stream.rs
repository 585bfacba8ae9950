//! Turns documents that come in parts into codes: their ids at once, and their text by a tokenizer.
//!
//! A tokenizer takes a whole text, and a document may be larger than memory. So a long one is cut
//! where the tokens before the cut are the same with and without the text after it. The last bytes
//! before the cut are tokenised again with the next stretch, and their tokens dropped, so that the
//! stretch is not taken for the start of a text.

use super::{Tokenizer, check_ids, codes_of};
use crate::{Error, Result};

/// A stretch of this many times the rule's own is tokenised at once.
const STRETCHES_AT_ONCE: usize = 64;
/// A cut is judged by this much text on each side.
const CONTEXT_BYTES: usize = 256;
const MOST_TRIED_CUTS: usize = 64;
const MOST_HELD_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(crate) struct TokenEncoder {
    tokenizer: Option<Tokenizer>,
    least_bytes: usize,
    held: Vec<u8>,
    /// How many tokens at the start of `held` have been given already.
    given: usize,
    /// How much must be held before a cut is sought again, after a search has failed.
    next_try: usize,
}

impl TokenEncoder {
    pub fn new(tokenizer: Option<Tokenizer>, stretch_bytes: usize) -> Self {
        let least_bytes = (stretch_bytes * STRETCHES_AT_ONCE).max(4 * CONTEXT_BYTES);
        Self { tokenizer, least_bytes, ..Self::default() }
    }

    /// The codes of `ids`, after those of any text that is held.
    pub fn push_ids(&mut self, ids: &[u32]) -> Result<Vec<u8>> {
        check_ids(ids)?;
        if let Some(tokenizer) = &self.tokenizer
            && let Some(id) = ids.iter().find(|&&id| id >= tokenizer.entry().ids)
        {
            return Err(Error::invalid(format!(
                "the id {id} is not among the {} of the index's tokenizer, so another one made it",
                tokenizer.entry().ids
            )));
        }
        Ok([self.finish()?, codes_of(ids)].concat())
    }

    /// The codes that are settled by now.
    pub fn push_text(&mut self, text: &[u8]) -> Result<Vec<u8>> {
        let Some(tokenizer) = &self.tokenizer else {
            return Err(Error::invalid("the index holds token ids, and has no tokenizer for text"));
        };
        let mut codes = Vec::new();
        for part in text.chunks(self.least_bytes) {
            self.held.extend_from_slice(part);
            if self.held.len() < self.least_bytes.max(self.next_try) {
                continue;
            }
            match find_cut(tokenizer, &self.held)? {
                Some(Cut { context, at, context_tokens }) => {
                    codes.extend(codes_of(after(self.given, &tokenizer.encode(&self.held[..at])?)));
                    self.held.drain(..context);
                    (self.given, self.next_try) = (context_tokens, 0);
                }
                None if self.held.len() > MOST_HELD_BYTES => {
                    return Err(Error::invalid(format!(
                        "a document has over {MOST_HELD_BYTES} bytes that the tokenizer cannot take apart"
                    )));
                }
                None => self.next_try = 2 * self.held.len(),
            }
        }
        Ok(codes)
    }

    /// The codes of the text that is held. What comes next is a new text.
    pub fn finish(&mut self) -> Result<Vec<u8>> {
        let Some(tokenizer) = self.tokenizer.as_ref().filter(|_| !self.held.is_empty()) else {
            return Ok(Vec::new());
        };
        let codes = codes_of(after(self.given, &tokenizer.encode(&self.held)?));
        self.held.clear();
        (self.given, self.next_try) = (0, 0);
        Ok(codes)
    }
}

fn after(given: usize, ids: &[u32]) -> &[u32] {
    ids.get(given..).unwrap_or_default()
}

struct Cut {
    /// Where the text starts that is tokenised again, and how many tokens it has up to the cut.
    context: usize,
    context_tokens: usize,
    at: usize,
}

/// A place near the end of `text` at which it can be cut: after a word if it has words.
fn find_cut(tokenizer: &Tokenizer, text: &[u8]) -> Result<Option<Cut>> {
    let starts_character = |&at: &usize| text[at] & 0xc0 != 0x80;
    let places = || (2 * CONTEXT_BYTES..text.len() - CONTEXT_BYTES).rev();
    let ends_word = |&at: &usize| text[at] == b' ' && !text[at - 1].is_ascii_whitespace();
    let words = places().filter(ends_word).take(MOST_TRIED_CUTS);
    for at in words.chain(places().filter(starts_character).take(MOST_TRIED_CUTS)) {
        let context = (at - CONTEXT_BYTES..at).find(starts_character).unwrap_or(at);
        let before = tokenizer.encode(&text[context..at])?;
        if tokenizer.encode(&text[context..at + CONTEXT_BYTES])?.starts_with(&before) {
            return Ok(Some(Cut { context, context_tokens: before.len(), at }));
        }
    }
    Ok(None)
}
