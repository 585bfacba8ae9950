//! What must be known of a `tokenizer.json` before it is loaded. Reading it copies no token.

use std::fmt;

use serde::de::{IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
pub(super) struct Outline {
    model: Model,
    added_tokens: Option<Vec<AddedToken>>,
}

#[derive(Deserialize)]
struct Model {
    dropout: Option<f64>,
    vocab: GreatestId,
}

#[derive(Deserialize)]
struct AddedToken {
    id: u64,
}

impl Outline {
    pub fn has_dropout(&self) -> bool {
        self.model.dropout.is_some_and(|share| share > 0.0)
    }

    /// The greatest id that it spells out.
    pub fn greatest_id(&self) -> u64 {
        let added = self.added_tokens.iter().flatten().map(|token| token.id);
        added.fold(self.model.vocab.0, u64::max)
    }
}

struct GreatestId(u64);

impl<'de> Deserialize<'de> for GreatestId {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Self(0))
    }
}

impl<'de> Visitor<'de> for GreatestId {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a vocabulary")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut ids: A) -> Result<Self, A::Error> {
        while let Some((IgnoredAny, id)) = ids.next_entry::<_, u64>()? {
            self.0 = self.0.max(id);
        }
        Ok(self)
    }

    /// A list numbers its tokens by their places.
    fn visit_seq<A: SeqAccess<'de>>(self, tokens: A) -> Result<Self, A::Error> {
        IgnoredAny.visit_seq(tokens).map(|_| self)
    }
}
