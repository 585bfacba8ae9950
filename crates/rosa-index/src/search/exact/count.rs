//! Counts plain patterns, one or many at a time.

use crate::storage::reads::{IN_FLIGHT, Reads, run, together};
use crate::{Count, Index, Query, Result};

/// Reads push the directory out of the processor's cache, so many patterns pass through it first.
const PATTERNS_A_ROUND: usize = 4096;

impl Index {
    /// How often `pattern` occurs. It is as the shards compare it.
    pub(in crate::search) async fn count_exact(
        &self,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<u64> {
        if let ([only], []) = (&self.state.shards[..], &self.state.negative[..]) {
            return Ok(only.shard.find(pattern, reads).await?.count);
        }
        let in_shard = async |number: usize| {
            let within = self.shard(number).find(pattern, reads).await?.count;
            Ok(within + self.crossing_hits(number, pattern, reads).await?.len() as u64)
        };
        Ok(Box::pin(self.ask_all(&in_shard)).await?.net(|&count| count))
    }

    /// Checks and counts plain queries, on this thread.
    pub(in crate::search) fn count_exact_batch(&self, queries: &[Query]) -> Result<Vec<Count>> {
        if let [only] = queries {
            let reads = self.new_reads();
            let count = run(self.count_exact(&self.pattern_of(only)?, &reads))?;
            return Ok(vec![Count::new(count, &reads)]);
        }
        let mut counts = Vec::with_capacity(queries.len());
        let at_once = match self.state.all_shards().count() {
            0 | 1 => PATTERNS_A_ROUND,
            // Each shard limits only its own reads in flight.
            shards => IN_FLIGHT.div_ceil(shards),
        };
        for round in queries.chunks(at_once) {
            counts.extend(run(self.count_round(round))?);
        }
        Ok(counts)
    }

    /// Puts all the patterns to all the shards at once.
    async fn count_round(&self, queries: &[Query<'_>]) -> Result<Vec<Count>> {
        let prepared = queries.iter().map(|query| Ok((self.pattern_of(query)?, self.reads(true))));
        let prepared: Vec<_> = prepared.collect::<Result<_>>()?;
        let patterns: Vec<(&[u8], &Reads)> =
            prepared.iter().map(|(pattern, reads)| (&pattern[..], reads)).collect();
        let in_shard = async |number: usize| {
            let mut counts = self.shard(number).count_batch(&patterns).await?;
            if self.state.shards.len() > 1 {
                let crossing = |&(pattern, reads)| self.crossing_hits(number, pattern, reads);
                let hits = together(patterns.iter().map(crossing)).await?;
                counts.iter_mut().zip(hits).for_each(|(count, hits)| *count += hits.len() as u64);
            }
            Ok(counts)
        };
        let by_shard = self.ask_all(&in_shard).await?;
        let total = |slot: usize| by_shard.net(|counts| counts[slot]);
        let counts = patterns.iter().enumerate();
        Ok(counts.map(|(slot, (_, reads))| Count::new(total(slot), reads)).collect())
    }
}
