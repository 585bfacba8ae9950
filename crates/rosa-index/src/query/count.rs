use crate::reads::{IN_FLIGHT, Reads, run, together};
use crate::{Index, Result};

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

impl Index {
    /// How often `pattern` occurs. With the directory loaded, that takes at most two reads of each
    /// shard, or in `tiny` up to one for each byte. With the default directory it takes none if the
    /// pattern has more occurrences than the block size.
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
        let shards = self.0.shards.len().max(1);
        let count_one = async |pattern: &[u8]| {
            let reads = self.reads(patterns.len() > 1 || shards > 1);
            let count = self.count_prepared(&self.prepare(pattern)?, &reads).await?;
            Ok(Count { count, reads: reads.count(), bytes_read: reads.bytes() })
        };
        if let [only] = patterns {
            return Ok(vec![run(count_one(only))?]);
        }
        let mut counts = Vec::with_capacity(patterns.len());
        for round in patterns.chunks(IN_FLIGHT.div_ceil(shards)) {
            let answers: Result<Vec<Count>> =
                run(together(round.iter().map(|pattern| count_one(pattern))));
            counts.extend(answers?);
        }
        Ok(counts)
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
