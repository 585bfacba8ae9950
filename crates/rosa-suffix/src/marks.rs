//! A sparse set of positions.

/// Even a few marks get this many buckets, so that most buckets are empty.
const LEAST_BUCKETS: usize = 4096;

/// Rising positions, with a table that leads to those near any position. Takes 16 bytes a mark.
#[derive(Clone)]
pub(crate) struct Marks {
    positions: Vec<usize>,
    /// For each bucket and one more, how many marks come before it.
    before_bucket: Vec<usize>,
    bucket_bits: u32,
}

impl Marks {
    pub fn new(positions: Vec<usize>) -> Self {
        let span = positions.last().map_or(0, |last| last + 1);
        let bucket_len = span.div_ceil(positions.len().max(LEAST_BUCKETS));
        let bucket_bits = bucket_len.next_power_of_two().trailing_zeros();
        let mut before_bucket = vec![0; (span >> bucket_bits) + 2];
        positions.iter().for_each(|position| before_bucket[(position >> bucket_bits) + 1] += 1);
        for bucket in 1..before_bucket.len() {
            before_bucket[bucket] += before_bucket[bucket - 1];
        }
        Self { positions, before_bucket, bucket_bits }
    }

    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// How many marks are below `position`.
    #[inline]
    pub fn rank(&self, position: usize) -> usize {
        match self.before_bucket.get(position >> self.bucket_bits..) {
            Some(&[first, end, ..]) => {
                first + self.positions[first..end].partition_point(|&mark| mark < position)
            }
            _ => self.positions.len(),
        }
    }

    /// Rarely needed, so kept out of the loops over a text.
    #[inline(never)]
    pub fn contains(&self, position: usize) -> bool {
        self.positions.get(self.rank(position)) == Some(&position)
    }

    /// The first offset from `a` and `b` at which just one has a mark, or `len` if that is less.
    #[inline]
    pub fn agreement(&self, a: usize, b: usize, len: usize) -> usize {
        let offset =
            |mark: usize, from: usize| self.positions.get(mark).map_or(len, |at| at - from);
        let (mut after_a, mut after_b) = (self.rank(a), self.rank(b));
        loop {
            let (x, y) = (offset(after_a, a), offset(after_b, b));
            if x != y || x >= len {
                return x.min(y).min(len);
            }
            (after_a, after_b) = (after_a + 1, after_b + 1);
        }
    }
}
