//! Numbers the blocks in order of their reversed interval's start and their depth.
//!
//! Suppose that blocks of depths 1 and 2 start at the first bound, none at the second, and one of
//! depth 4 at the third. Then `blocks_at_bounds` is `001 1 01` and `least_depths` is `[1, 4]`. A
//! block's id is the number of zeros before its own, so these three have the ids 0, 1 and 2.

use rosa_bits::{
    Access, BitBuffer, Bitvector, LoadError, PackedInts, PlainBits, Select, Store, WordReader,
    WordWriter,
};

/// Words of `blocks_at_bounds` for each stored count of the runs before them.
const WORDS_PER_SAMPLE: usize = 8;

pub(super) struct BlockIds {
    /// `bm`: for each interval bound, a 0 for each block that starts there, and then a 1.
    pub blocks_at_bounds: PlainBits,
    /// `min_depth`: for each run of zeros, the depth of its first block. The others follow by ones.
    pub least_depths: PackedInts,
    runs_before_sample: Vec<u64>,
}

impl BlockIds {
    /// `blocks` has each block's interval start and depth, in id order.
    pub fn new(bounds: &[u64], blocks: impl Iterator<Item = (u64, u64)>) -> Self {
        let mut blocks = blocks.peekable();
        let (mut bits, mut least_depths) = (BitBuffer::new(), Vec::new());
        for &bound in bounds {
            least_depths
                .extend(blocks.peek().filter(|block| block.0 == bound).map(|block| block.1));
            while blocks.next_if(|block| block.0 == bound).is_some() {
                bits.push(false);
            }
            bits.push(true);
        }
        Self::with_samples(PlainBits::from_bits(bits), PackedInts::from_slice(&least_depths))
    }

    fn with_samples(blocks_at_bounds: PlainBits, least_depths: PackedInts) -> Self {
        let words = blocks_at_bounds.words();
        let mut runs = 0;
        let sample = |first: usize| {
            let before = runs;
            runs += count_run_starts(words, first..(first + WORDS_PER_SAMPLE).min(words.len()));
            before
        };
        let runs_before_sample = (0..words.len()).step_by(WORDS_PER_SAMPLE).map(sample).collect();
        Self { blocks_at_bounds, least_depths, runs_before_sample }
    }

    /// The paper's `get_bwd_id`, for the block of `depth` that starts at interval bound number `bound`.
    pub fn id(&self, bound: u64, depth: u64) -> Option<u64> {
        let run_start = match bound.checked_sub(1) {
            Some(previous) => self.blocks_at_bounds.select1(previous)? + 1,
            None => 0,
        };
        let least_depth = self.least_depths.get(self.runs_before(run_start)?)?;
        run_start.checked_sub(bound)?.checked_add(depth.checked_sub(least_depth)?)
    }

    /// The runs of zeros that start before `position`.
    fn runs_before(&self, position: u64) -> Option<u64> {
        let (words, word) = (self.blocks_at_bounds.words(), (position / 64) as usize);
        words.get(word)?;
        let sample = word / WORDS_PER_SAMPLE;
        let in_word = run_starts(words, word) & ((1 << (position % 64)) - 1);
        let between = count_run_starts(words, sample * WORDS_PER_SAMPLE..word);
        Some(self.runs_before_sample[sample] + between + u64::from(in_word.count_ones()))
    }

    pub fn block_count(&self) -> u64 {
        self.blocks_at_bounds.len() - self.blocks_at_bounds.count_ones()
    }

    pub fn memory_bytes(&self) -> u64 {
        let samples = (size_of::<Vec<u64>>() + 8 * self.runs_before_sample.capacity()) as u64;
        self.blocks_at_bounds.memory_bytes() + self.least_depths.memory_bytes() + samples
    }

    pub fn store(&self, out: &mut WordWriter) {
        self.blocks_at_bounds.store(out);
        self.least_depths.store(out);
    }

    pub fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        Ok(Self::with_samples(PlainBits::load(input)?, PackedInts::load(input)?))
    }
}

/// The zeros of one word that come first or follow a one.
fn run_starts(words: &[u64], word: usize) -> u64 {
    let carried = if word == 0 { 1 } else { words[word - 1] >> 63 };
    !words[word] & (words[word] << 1 | carried)
}

fn count_run_starts(words: &[u64], range: std::ops::Range<usize>) -> u64 {
    range.map(|word| u64::from(run_starts(words, word).count_ones())).sum()
}
