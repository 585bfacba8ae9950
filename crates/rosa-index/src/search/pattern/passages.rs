//! Matches with the text around them.

use std::iter::Take;

use super::hit::Match;
use super::matches::Matches;
use super::options::MatchOptions;
use crate::search::exact::rounds::Rounds;
use crate::storage::reads::{run, together};
use crate::{Hit, Index, Passage, Result, SearchOptions};

impl Index {
    /// As [`Self::matches`], with each match in its context. A limit keeps the first matches.
    ///
    /// # Errors
    ///
    /// As for [`Self::matches`].
    pub fn matches_in_context(
        &self,
        pattern: impl AsRef<[u8]>,
        options: &MatchOptions,
        context: &SearchOptions,
    ) -> Result<MatchPassages> {
        let matches = self.matches(pattern, options)?;
        Ok(MatchPassages {
            index: self.clone(),
            round: context.round(matches.search().searcher.longest()),
            matches: matches.take(usize::try_from(context.limit).unwrap_or(usize::MAX)),
            context: context.clone(),
            rounds: Rounds::new(),
        })
    }
}

/// The iterator of [`Index::matches_in_context`]. It ends after an error.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("menu", "un CAFÉ noir")?;
/// # let index = builder.finish_and_open()?;
/// let options = rosa_index::pattern::MatchOptions::new().ignore_case(true);
/// let context = rosa_index::SearchOptions::new().context(3);
/// let (hit, passage) = index.matches_in_context("café", &options, &context)?.next().unwrap()?;
/// assert_eq!((hit.offset, hit.length), (3, 5));
/// assert_eq!([passage.matched, passage.after], ["CAFÉ", " no"].map(str::as_bytes));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug)]
pub struct MatchPassages {
    index: Index,
    matches: Take<Matches>,
    context: SearchOptions,
    /// How many passages are read at once.
    round: usize,
    rounds: Rounds<(Match, Passage)>,
}

impl Iterator for MatchPassages {
    type Item = Result<(Match, Passage)>;

    fn next(&mut self) -> Option<Self::Item> {
        let Self { index, matches, context, round, rounds } = self;
        rounds.next(|| {
            let matches = matches.take(*round).collect::<Result<Vec<Match>>>()?;
            let reads = index.reads(matches.len() > 1);
            let read = async |found: Match| {
                let hit = Hit { document: found.document, offset: found.offset };
                Ok((found, index.read_passage(hit, found.length, context, &reads).await?))
            };
            run(together(matches.into_iter().map(&read)))
        })
    }
}
