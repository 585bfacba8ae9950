use crate::storage::reads::{IN_FLIGHT, Reads, run, together};
use crate::{Index, Result};

/// Reads push the directory out of the processor's cache, so many patterns pass through it first.
const PATTERNS_A_ROUND: usize = 4096;

/// A count, and the reads that it took.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let answer = index.count_many_with_reads(&["ells"])?[0];
/// assert_eq!(answer.count, 2);
/// println!("in {} reads of {} bytes in all", answer.reads, answer.bytes_read);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Count {
    /// How often the pattern occurs.
    pub count: u64,
    /// The ranges that were read from storage.
    pub reads: u64,
    /// Their total length.
    pub bytes_read: u64,
}

impl Count {
    fn new(count: u64, reads: &Reads) -> Self {
        Self { count, reads: reads.count(), bytes_read: reads.bytes() }
    }
}

impl Index {
    /// How often `pattern` occurs. With the directory loaded, a pattern of up to 256 bytes takes at
    /// most two reads of each shard, or in `tiny` about one for each byte. With the default
    /// directory it takes none if it has more occurrences than the block size.
    ///
    /// # Errors
    ///
    /// If the pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.count_bytes(pattern.as_ref())
    }

    // Not generic, so that it is compiled once, here.
    fn count_bytes(&self, pattern: &[u8]) -> Result<u64> {
        self.expect_questions(1)?;
        run(self.count_prepared(&self.prepare(pattern)?, &self.new_reads()))
    }

    /// Whether `pattern` occurs, at the cost of [`Self::count`].
    ///
    /// # Errors
    ///
    /// If the pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn contains(&self, pattern: impl AsRef<[u8]>) -> Result<bool> {
        Ok(self.count(pattern)? > 0)
    }

    /// The count of each pattern, in order. Keeps many reads in flight, on the calling thread.
    ///
    /// # Errors
    ///
    /// If a pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn count_many(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<u64>> {
        Ok(self.count_many_with_reads(patterns)?.iter().map(|answer| answer.count).collect())
    }

    /// As [`Self::count_many`], with what each count cost.
    ///
    /// # Errors
    ///
    /// If a pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn count_many_with_reads(&self, patterns: &[impl AsRef<[u8]>]) -> Result<Vec<Count>> {
        self.count_batch(&patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    fn count_batch(&self, patterns: &[&[u8]]) -> Result<Vec<Count>> {
        self.expect_questions(patterns.len() as u64)?;
        if let [only] = patterns {
            let reads = self.new_reads();
            let count = run(self.count_prepared(&self.prepare(only)?, &reads))?;
            return Ok(vec![Count::new(count, &reads)]);
        }
        let mut counts = Vec::with_capacity(patterns.len());
        let at_once = match self.0.shards.len() {
            0 | 1 => PATTERNS_A_ROUND,
            // Each shard limits only its own reads in flight.
            shards => IN_FLIGHT.div_ceil(shards),
        };
        for round in patterns.chunks(at_once) {
            counts.extend(run(self.count_round(round))?);
        }
        Ok(counts)
    }

    /// Puts all the patterns to all the shards at once.
    async fn count_round(&self, patterns: &[&[u8]]) -> Result<Vec<Count>> {
        let prepare = |pattern| Ok((self.prepare(pattern)?, self.reads(true)));
        let prepared: Vec<_> = patterns.iter().copied().map(prepare).collect::<Result<_>>()?;
        let patterns: Vec<(&[u8], &Reads)> =
            prepared.iter().map(|(pattern, reads)| (&pattern[..], reads)).collect();
        let in_shard = async |number: usize| {
            let mut counts = self.0.shards[number].shard.count_batch(&patterns).await?;
            if self.0.shards.len() > 1 {
                let crossing = |&(pattern, reads)| self.crossing_hits(number, pattern, reads);
                let hits = together(patterns.iter().map(crossing)).await?;
                counts.iter_mut().zip(hits).for_each(|(count, hits)| *count += hits.len() as u64);
            }
            Ok(counts)
        };
        let by_shard = self.ask_all(&in_shard).await?;
        let total = |slot: usize| by_shard.iter().map(|counts| counts[slot]).sum();
        Ok(patterns
            .iter()
            .enumerate()
            .map(|(slot, (_, reads))| Count::new(total(slot), reads))
            .collect())
    }

    pub(super) async fn count_prepared(&self, pattern: &[u8], reads: &Reads) -> Result<u64> {
        if let [only] = &self.0.shards[..] {
            return Ok(only.shard.find(pattern, reads).await?.count);
        }
        let in_shard = async |number: usize| {
            let within = self.0.shards[number].shard.find(pattern, reads).await?.count;
            Ok(within + self.crossing_hits(number, pattern, reads).await?.len() as u64)
        };
        let counts: Vec<u64> = Box::pin(self.ask_all(&in_shard)).await?;
        Ok(counts.iter().sum())
    }
}
