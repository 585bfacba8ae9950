//! Seeded data.

/// SplitMix64, so that every run has the same data.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.word()) * u128::from(bound)) >> 64) as u64
    }

    /// From 1 to below `2^bits`, with each bit length equally likely.
    pub fn any_magnitude(&mut self, bits: u64) -> u64 {
        let least = 1 << self.below(bits);
        least + self.below(least)
    }

    /// Below `bound`, where `r` is drawn about `1 / (r + 1)` as often as 0.
    pub fn zipf(&mut self, bound: u64) -> u64 {
        let fraction = (self.word() >> 11) as f64 / (1u64 << 53) as f64;
        (bound as f64).powf(fraction) as u64 - 1
    }

    /// Rising positions below `2^28`, in clumps of 1 to 511. Inside a clump the gaps are below
    /// 2, 4, 8 or 16, and between clumps they are of any magnitude up to `2^17`.
    pub fn clustered(&mut self) -> Vec<u64> {
        let (mut ones, mut at) = (Vec::new(), 0);
        while at < (1 << 28) - (1 << 18) {
            let spread = 1 + self.below(4);
            for _ in 0..self.any_magnitude(9) {
                ones.push(at);
                at += self.any_magnitude(spread);
            }
            at += self.any_magnitude(17);
        }
        ones
    }
}
