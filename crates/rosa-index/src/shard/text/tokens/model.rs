//! A loaded tokenizer, through Hugging Face's library. Each failure is a cause, worded for the user.

use std::fmt::Display;
use std::sync::OnceLock;

use rosa_message::caught;
use tokenizers::{DecodeOptions, EncodeOptions, Override};

use super::outline::Outline;
use crate::limits::MAX_TOKEN_ID;

pub(super) struct Model {
    tokenizer: tokenizers::Tokenizer,
    /// The text of each id, once it has been needed.
    texts: Vec<OnceLock<Box<[u8]>>>,
}

impl Model {
    pub fn load(json: &str) -> Result<Self, String> {
        const UNREADABLE: &str = "not a tokenizer.json";
        let past_the_limit = || format!("it has ids past the limit of {MAX_TOKEN_ID}");
        let outline: Outline = guarded(UNREADABLE, || serde_json::from_str(json))?;
        // The library makes tables as long as the greatest id, so that is checked before it starts.
        if outline.greatest_id() > MAX_TOKEN_ID.into() {
            return Err(past_the_limit());
        }
        if outline.has_dropout() {
            return Err("it has dropout, so it would not give the same text the same ids".into());
        }
        let tokenizer = guarded(UNREADABLE, || tokenizers::from_str(json))?;
        match tokenizer.get_vocab(true).map(|(_, id)| id).max().unwrap_or(0) {
            greatest if greatest > MAX_TOKEN_ID => Err(past_the_limit()),
            greatest => Ok(Self { tokenizer, texts: vec![OnceLock::new(); greatest as usize + 1] }),
        }
    }

    /// One more than its greatest id.
    pub fn ids(&self) -> u32 {
        self.texts.len() as u32
    }

    pub fn encode(&self, text: &str) -> Result<Vec<u32>, String> {
        let (mut options, mut tokens) = (EncodeOptions::default(), Vec::new());
        options.add_special_tokens = false;
        (options.padding, options.truncation) = (Override::Off, Override::Off);
        let encode = || self.tokenizer.encode_into(text, &options, &mut tokens);
        guarded("it cannot tokenise this text", encode)?;
        Ok(tokens.into_iter().map(u32::from).collect())
    }

    /// The library decodes only whole texts. Here each id has a text of its own, so that a passage
    /// or a chunk can end anywhere, even inside a character.
    pub fn decode(&self, ids: &[u32], starts: bool) -> Result<Vec<u8>, String> {
        caught(|| self.joined(ids, starts))
            .map_err(|cause| format!("it cannot give the text of some ids: {cause}"))
    }

    fn joined(&self, ids: &[u32], starts: bool) -> Vec<u8> {
        let mut text = Vec::with_capacity(4 * ids.len());
        for &id in ids {
            let known =
                self.texts.get(id as usize).map(|it| it.get_or_init(|| self.text_of(id).into()));
            text.extend_from_slice(known.map_or("\u{fffd}".as_bytes(), |it| it));
        }
        // Many tokenizers mark each word with a space, which they drop at the start of a text.
        if starts && text.starts_with(b" ") && !self.whole_text(&ids[..1]).starts_with(' ') {
            text.remove(0);
        }
        text
    }

    fn whole_text(&self, ids: &[u32]) -> String {
        self.tokenizer.decode(ids, &DecodeOptions::keep_specials()).unwrap_or_default()
    }

    /// What `id` adds between two other tokens.
    fn text_of(&self, id: u32) -> Vec<u8> {
        let other = self.tokenizer.token_to_id("a").unwrap_or(id);
        let [one, two, around] =
            [&[other][..], &[other; 2], &[other, id, other]].map(|it| self.whole_text(it));
        let between = || around.strip_prefix(&one)?.strip_suffix(two.strip_prefix(&one)?);
        let text = between().map_or_else(|| self.whole_text(&[id]), Into::into);
        let token = self.tokenizer.id_to_token(id).filter(|_| text.contains('\u{fffd}'));
        token.and_then(|token| raw_bytes(&token)).unwrap_or(text.into())
    }
}

/// Runs the library, which panics on some tokenizers that it has agreed to load.
fn guarded<T, E: Display>(what: &str, call: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    caught(call)
        .and_then(|outcome| outcome.map_err(|cause| cause.to_string()))
        .map_err(|cause| format!("{what}: {cause}"))
}

/// The bytes of a token that is part of a character: `<0xE2>`, or in GPT-2's alphabet `âĢ`.
fn raw_bytes(token: &str) -> Option<Vec<u8>> {
    if let Some(digits) = token.strip_prefix("<0x").and_then(|rest| rest.strip_suffix('>')) {
        return Some(vec![u8::from_str_radix(digits, 16).ok()?]);
    }
    // The bytes that are no visible character of Latin-1 are written from U+0100 on, in order.
    let hidden = || (0..=b' ').chain(0x7f..=0xa0).chain([0xad]);
    let byte =
        |letter: char| u8::try_from(letter).ok().or_else(|| hidden().nth(letter as usize - 0x100));
    token.chars().map(byte).collect()
}
