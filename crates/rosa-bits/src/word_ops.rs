//! The operations that a CPU may have instructions for, and their portable forms.

/// Each block has a 16-bit count, which costs 6.25%. Rank counts from the nearer end of the
/// block, so it reads two words.
pub(crate) const BLOCK_BITS: u64 = 256;
/// The blocks whose counts fill one vector register.
pub(crate) const NEARBY: usize = 8;

pub(crate) trait WordOps: Copy {
    fn popcount(self, word: u64) -> u64;

    /// The ones in both words.
    #[inline(always)]
    fn popcount_pair(self, [first, second]: [u64; 2]) -> u64 {
        self.popcount(first) + self.popcount(second)
    }

    /// The position of the one with `k` ones below it. `k` must be below `popcount(word)`.
    fn select(self, word: u64, k: u64) -> u64;

    #[inline(always)]
    fn count_all(self, words: &[u64]) -> u64 {
        words.iter().map(|&word| self.popcount(word)).sum()
    }

    /// Writes the number of ones in each block, as far as both slices go.
    #[inline(always)]
    fn count_each(self, blocks: &[[u64; 4]], counts: &mut [u16]) {
        count_each_with(blocks, counts, |word| self.popcount(word));
    }

    /// How many of the blocks after block `first` have at most `k` ones (or zeros) before them,
    /// given the ones before each. All numbers are modulo 2¹⁶, and within 2¹⁵ of `k`.
    fn blocks_passed<const ONE: bool>(self, ones: &[u16; NEARBY], first: u16, k: u16) -> usize;
}

#[inline(always)]
pub(crate) fn count_each_with(blocks: &[[u64; 4]], counts: &mut [u16], ones: impl Fn(u64) -> u64) {
    for (count, &[a, b, c, d]) in counts.iter_mut().zip(blocks) {
        *count = (ones(a) + ones(b) + ones(c) + ones(d)) as u16;
    }
}

/// The twin of [`Native`] that runs on any CPU.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

#[cfg(not(target_arch = "x86_64"))]
impl Portable {
    pub(crate) fn detect() -> Option<Self> {
        Some(Self)
    }

    #[inline(always)]
    pub(crate) fn selects_quickly(self) -> bool {
        true
    }

    #[inline(always)]
    pub(crate) fn available(_detected: Option<Self>) -> Option<Self> {
        Some(Self)
    }
}

impl WordOps for Portable {
    #[inline(always)]
    fn popcount(self, word: u64) -> u64 {
        word.count_ones().into()
    }

    #[inline]
    fn select(self, word: u64, k: u64) -> u64 {
        const LOW: u64 = 0x0101_0101_0101_0101;
        const HIGH: u64 = LOW << 7;
        let pairs = word - (word >> 1 & (LOW * 0x55));
        let nibbles = (pairs & (LOW * 0x33)) + (pairs >> 2 & (LOW * 0x33));
        let running = ((nibbles + (nibbles >> 4)) & (LOW * 0x0f)).wrapping_mul(LOW);
        // A byte keeps its high bit if the ones up to and including that byte are at most k.
        let passed = (((k * LOW) | HIGH) - running) & HIGH;
        let shift = ((passed >> 7).wrapping_mul(LOW) >> 56) * 8;
        let left = k - (running << 8 >> shift & 0xff);
        shift + u64::from(SELECT_IN_BYTE[(word >> shift & 0xff) as usize][left as usize & 7])
    }

    #[inline(always)]
    fn blocks_passed<const ONE: bool>(self, ones: &[u16; NEARBY], first: u16, k: u16) -> usize {
        let passed = |&at: &usize| {
            let bits = first.wrapping_add(at as u16 + 1).wrapping_mul(256);
            k.wrapping_sub(if ONE { ones[at] } else { bits.wrapping_sub(ones[at]) }) < 1 << 15
        };
        (0..NEARBY).filter(passed).count()
    }
}

static SELECT_IN_BYTE: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut k) = (byte, 0);
        while rest != 0 {
            table[byte][k] = rest.trailing_zeros() as u8;
            rest &= rest - 1;
            k += 1;
        }
        byte += 1;
    }
    table
};
