//! Seeded query sets, each pattern with its right answer.

use fastrand::Rng;
use serde::{Deserialize, Serialize};

use crate::scan;

pub const SETS: usize = 5;
pub const SET_SIZE: usize = 1000;
/// The patterns of a cached run: so many that the processor's caches reach a steady state.
pub const LONG_RUN: usize = 100_000;
pub const SEED: u64 = 2013;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Query {
    pub pattern: Vec<u8>,
    pub count: u64,
}

/// Substrings at random positions, so frequent ones are drawn more often.
pub fn random_substrings(text: &[u8], length: usize, number: usize) -> Vec<&[u8]> {
    let mut random = Rng::with_seed(SEED);
    let mut draw = || random.u64(0..=(text.len() - length) as u64) as usize;
    (0..number).map(|_| &text[draw()..][..length]).collect()
}

pub fn with_counts(text: &[u8], patterns: &[&[u8]]) -> Vec<Query> {
    let counts = scan::count_each(text, patterns);
    let query = |(pattern, count): (&&[u8], u64)| Query { pattern: pattern.to_vec(), count };
    patterns.iter().zip(counts).map(query).collect()
}

/// `pattern` as the command's `--hex` takes it.
pub fn as_hex(pattern: &[u8]) -> String {
    pattern.iter().map(|byte| format!("{byte:02x}")).collect()
}
