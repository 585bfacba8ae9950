use std::fmt;
use std::ops::Range;

use crate::shard::Positions;
use crate::shard::body::AnyMatches;
use crate::storage::reads::run;
use crate::{Index, Result};

/// Where a pattern occurs.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hit = index.locate("sea")?.next().unwrap()?;
/// assert_eq!((hit.document, hit.offset), (0, 10));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The document's id.
    pub document: u64,
    /// The bytes of the document before the match.
    pub offset: u64,
}

/// The hits of a pattern in order of document and offset. It ends after an error.
///
/// It holds at most about 32 MiB, however many hits there are.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hits = index.locate("s")?;
/// assert_eq!(hits.total(), 6);
/// assert_eq!(hits.limit(2).collect::<Result<Vec<_>, _>>()?.len(), 2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Hits {
    pub(super) index: Index,
    pub(super) pattern: Vec<u8>,
    total: u64,
    /// How many more hits may be given.
    allowed: u64,
    waiting: std::iter::Enumerate<std::vec::IntoIter<(AnyMatches, Vec<u64>)>>,
    current: ShardHits,
}

#[derive(Default)]
struct ShardHits {
    shard: usize,
    positions: Positions,
    /// The positions of the piece that held the last hit, and the hit at its first position.
    piece: Range<u64>,
    piece_start: (u64, u64),
    /// The offsets of the hits that run on into the next shard, which come last.
    crossing: std::vec::IntoIter<u64>,
}

impl Index {
    /// Every occurrence of `pattern`. This call costs what a count does; the hits are read as the
    /// iterator reaches each shard.
    ///
    /// # Errors
    ///
    /// If the pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it. The iterator yields the errors of later reads.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits> {
        self.locate_bytes(pattern.as_ref())
    }

    fn locate_bytes(&self, pattern: &[u8]) -> Result<Hits> {
        self.locate_prepared(self.prepare(pattern)?.into_owned())
    }

    pub(super) fn locate_prepared(&self, pattern: Vec<u8>) -> Result<Hits> {
        let reads = self.new_reads();
        self.expect_questions(1)?;
        let in_shard = async |number: usize| {
            let found = self.0.shards[number].shard.find(&pattern, &reads).await?;
            Ok((found, self.crossing_hits(number, &pattern, &reads).await?))
        };
        let shards: Vec<(AnyMatches, Vec<u64>)> = run(self.ask_all(&in_shard))?;
        let total =
            shards.iter().map(|(found, crossing)| found.count + crossing.len() as u64).sum();
        let (waiting, current) = (shards.into_iter().enumerate(), ShardHits::default());
        Ok(Hits { index: self.clone(), pattern, total, allowed: total, waiting, current })
    }
}

impl Hits {
    /// The number of occurrences, whatever the limit.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Gives at most `limit` more hits, at a cost that follows the limit and not the total.
    ///
    /// They are still in order, and the same each time, but need not be the first ones. For the
    /// first ones, use [`Iterator::take`].
    #[must_use]
    pub fn limit(mut self, limit: u64) -> Self {
        self.allowed = self.allowed.min(limit);
        self
    }

    #[inline]
    fn advance(&mut self) -> Result<Option<Hit>> {
        while self.allowed > 0 {
            let current = &mut self.current;
            let placed = &self.index.0.shards[current.shard];
            if let Some(position) =
                current.positions.next(&placed.shard, &self.pattern, &self.index.1)?
            {
                if !current.piece.contains(&position) {
                    let piece;
                    (piece, current.piece) = placed.shard.documents.piece_at(position);
                    current.piece_start = (placed.first_document + piece, placed.offset_of(piece));
                    if !current.piece.contains(&position) {
                        return Err(placed
                            .shard
                            .units
                            .damaged("block", "a pointer is outside every document"));
                    }
                }
                let (document, skipped) = current.piece_start;
                return Ok(Some(Hit {
                    document,
                    offset: skipped + (position - current.piece.start),
                }));
            }
            if let Some(offset) = current.crossing.next() {
                return Ok(Some(Hit {
                    document: placed.first_document + placed.last_piece(),
                    offset,
                }));
            }
            let Some((shard, (found, crossing))) = self.waiting.next() else { break };
            let wanted = found.count.min(self.allowed);
            let positions = Positions::new(
                &self.index.0.shards[shard].shard,
                &self.pattern,
                &found,
                wanted,
                &self.index.1,
            )?;
            *current = ShardHits {
                shard,
                positions,
                crossing: crossing.into_iter(),
                ..ShardHits::default()
            };
        }
        Ok(None)
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance().transpose();
        self.allowed = if matches!(next, Some(Ok(_))) { self.allowed - 1 } else { 0 };
        next
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, usize::try_from(self.allowed).ok())
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Hits").field("total", &self.total).finish_non_exhaustive()
    }
}
