//! Where offsets, lengths and text leave the index.
//!
//! The engines and the page cursors count *indexed* bytes. Callers are *shown* the documents as they
//! gave them, as far as the index's [`Rule`] keeps that.

use std::ops::Range;

use super::exact::TextSource;
use super::place::Place;
use super::tokens::WIDTH;
use crate::shard::text::original::Side;
use crate::shard::text::rule::Rule;
use crate::storage::reads::Reads;
use crate::{Hit, Index, Result};

impl Index {
    /// Whether callers see the indexed bytes, so that nothing here changes anything.
    #[inline]
    pub(super) fn shows_indexed_bytes(&self) -> bool {
        match self.rule() {
            Rule::AsIs => true,
            Rule::Tokens(_) => false,
            Rule::Normalized(normalization) => !normalization.original,
        }
    }

    /// Turns an engine's hits into those that a caller gets.
    pub(super) async fn show_hits(&self, hits: &mut [Hit], reads: &Reads) -> Result<()> {
        match self.rule() {
            Rule::Normalized(rule) if rule.original => {
                Box::pin(self.place_in_original(hits, rule.version, reads)).await
            }
            Rule::AsIs | Rule::Normalized(_) => Ok(()),
            Rule::Tokens(_) => {
                for hit in hits {
                    (hit.offset, hit.length) = (hit.offset / WIDTH, hit.length / WIDTH);
                }
                Ok(())
            }
        }
    }

    /// The first indexed byte that is not shown before `place`.
    pub(super) fn indexed_place(&self, place: Place) -> Result<Place> {
        match self.rule() {
            Rule::Normalized(rule) if rule.original => self.place_in_indexed(place, rule.version),
            Rule::AsIs | Rule::Normalized(_) => Ok(place),
            Rule::Tokens(_) => Ok(Place { offset: place.offset.saturating_mul(WIDTH), ..place }),
        }
    }

    pub(super) fn shown_len(&self, document: u64) -> u64 {
        match self.rule() {
            Rule::AsIs | Rule::Normalized(_) => self.len_on(Side::Original, document),
            Rule::Tokens(_) => self.indexed_len(document) / WIDTH,
        }
    }

    /// What a document shows at `range`, which is clipped to it.
    pub(super) async fn read_shown(
        &self,
        document: u64,
        range: Range<u64>,
        reads: &Reads,
    ) -> Result<Vec<u8>> {
        match self.rule() {
            Rule::AsIs | Rule::Normalized(_) => {
                self.read_document(document, range, TextSource::Original, reads).await
            }
            Rule::Tokens(_) => self
                .shown_ids(&self.read_ids(document, range.clone(), reads).await?, range.start == 0),
        }
    }
}
