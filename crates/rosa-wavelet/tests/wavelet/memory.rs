//! `memory_bytes`, and the memory that range queries take, against what the allocator counts.

use crate::allocator::peak_of;
use crate::support::{counted_exactly, noise_words};
use rosa_bits::{PlainBits, RrrBits};
use rosa_wavelet::{QuadWavelet, WaveletMatrix, WaveletTree};

#[test]
fn every_structure_reports_what_the_allocator_counts_and_keeps_its_bound() {
    for (len, width) in [(0, 2), (1, 2), (11, 4), (300, 8), (5000, 2), (5000, 10), (200_000, 6)] {
        let model: Vec<u32> =
            noise_words(1).take(len).map(|noise| (noise >> (64 - width)) as u32).collect();
        let (bits, symbols) = ((len * width) as u64, len.min(1 << width) as u64);
        let fixed = 5000 + 52 * symbols;
        assert!(
            counted_exactly(|| WaveletTree::<PlainBits>::new(&model)) <= bits * 107 / 800 + fixed
        );
        assert!(
            counted_exactly(|| WaveletTree::<RrrBits>::new(&model)) <= bits * 115 / 800 + fixed
        );
        assert!(counted_exactly(|| QuadWavelet::new(&model)) <= bits * 116 / 800 + fixed);
        assert!(
            counted_exactly(|| WaveletMatrix::new(&model)) <= bits * 116 / 800 + 500 * width as u64
        );
    }
}

#[test]
fn range_queries_hold_little_however_many_values_they_pass() {
    let matrix: WaveletMatrix = noise_words(1).take(50_000).collect();
    let peaks = [
        peak_of(|| matrix.distinct_in(.., ..).count()),
        peak_of(|| matrix.intersection([0..30_000, 20_000..50_000], 2).count()),
        peak_of(|| matrix.top_k(.., 10).len()),
    ];
    assert_eq!(peaks.map(|(found, _)| found), [50_000, 10_000, 10]);
    assert!(peaks.iter().all(|&(_, bytes)| bytes < 8000), "{peaks:?}");
}
