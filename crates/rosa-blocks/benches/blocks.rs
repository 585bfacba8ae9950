//! Cutting a suffix array into blocks, and each step of a search in them.

use std::hint::black_box;
use std::num::NonZeroU32;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rosa_blocks::{
    BlindDirectory, Block, BlockEncoder, BlockFormat, BlockView, Code, CondensedDirectory,
    Directory, DirectoryLayout, Partition, ReversedBwt, SortedText, classify,
};
use rosa_suffix::{DefaultSorter, SampledLcp, SuffixSorter};

const BLOCK_SIZE: NonZeroU32 = NonZeroU32::new(4096).unwrap();
const PATTERN_BYTES: usize = 20;
const PATTERNS: usize = 10_000;

/// The file that `ROSA_BENCH_TEXT` names, or 8 MiB of made-up words, of which a few are frequent.
fn text(random: &mut fastrand::Rng) -> Vec<u8> {
    if let Some(path) = std::env::var_os("ROSA_BENCH_TEXT") {
        let text = std::fs::read(&path).unwrap_or_else(|cause| panic!("{path:?}: {cause}"));
        assert!(text.len() > PATTERN_BYTES, "{path:?} is too short to take patterns from");
        return text;
    }
    let word = |_| (0..random.usize(2..10)).map(|_| random.u8(b'a'..=b'z')).chain([b' ']).collect();
    let words: Vec<Vec<u8>> = (0..1 << 16).map(word).collect();
    let mut text = Vec::new();
    while text.len() < 8 << 20 {
        let most_rank = 1 << random.u32(1..=16);
        text.extend(&words[random.usize(..most_rank)]);
    }
    text
}

fn blocks(criterion: &mut Criterion) {
    let (sorter, random) = (DefaultSorter::default(), &mut fastrand::Rng::with_seed(1));
    let text = text(random);
    let rows: Vec<u32> = sorter.suffix_array(&text).unwrap();
    let (bwt, marker_row) = sorter.bwt(&Vec::from_iter(text.iter().rev().copied())).unwrap();
    let bwt = ReversedBwt::new(&bwt, marker_row as u64);

    let (sorted, lcp) = (SortedText::new(&text, &rows).unwrap(), SampledLcp::new(&text, &rows));
    let partition = Partition::bounded(&sorted, BLOCK_SIZE);
    let format = BlockFormat::new(sorted.code_bits());
    let layout = DirectoryLayout::new(text.len() as u64, 256, BLOCK_SIZE)
        .depth_limit(partition.depth_limit());
    let encode_all = || {
        let mut encoder = BlockEncoder::new(&sorted, &lcp, format);
        Vec::from_iter(partition.blocks().iter().map(|block| encoder.encode(block, &[]).unwrap()))
    };
    let condense = || <CondensedDirectory>::new(&bwt, layout).unwrap().0;

    let mut group = criterion.benchmark_group("build");
    group.sample_size(10).throughput(Throughput::Bytes(text.len() as u64));
    group.bench_function("partition", |timer| {
        timer.iter(|| Partition::bounded(&sorted, BLOCK_SIZE))
    });
    group.bench_function("classify", |timer| timer.iter(|| classify(&sorted, &partition).unwrap()));
    group.bench_function("encode", |timer| timer.iter(encode_all));
    group.bench_function("condensed directory", |timer| timer.iter(condense));
    group.finish();

    // Each pattern is the start of a suffix, so its block is the one that holds that suffix's row.
    let chosen_rows = Vec::from_iter((0..PATTERNS).map(|_| random.usize(1..rows.len())));
    let pattern_in = |&row: &usize| {
        let suffix = &text[rows[row] as usize..];
        Code::of_all(&suffix[..suffix.len().min(PATTERN_BYTES)])
    };
    let patterns = Vec::from_iter(chosen_rows.iter().map(pattern_in));
    let patterns = Vec::from_iter(patterns.iter().map(Vec::as_slice));

    let mut group = criterion.benchmark_group("search");
    group.sample_size(20).throughput(Throughput::Elements(PATTERNS as u64));
    let blind = BlindDirectory::new(&partition, sorted.code_bits()).unwrap();
    for (name, directory) in [("blind", &blind as &dyn Directory), ("condensed", &condense())] {
        group.bench_function(format!("{name} directory"), |timer| {
            timer.iter(|| {
                for pattern in &patterns {
                    black_box(directory.look_up(pattern).unwrap());
                }
            })
        });
        group.bench_function(format!("{name} directory, one batch"), |timer| {
            timer.iter(|| directory.look_up_batch(&patterns).unwrap())
        });
    }
    let encoded = encode_all();
    let bytes_for = |&row: &usize| {
        let is_before = |block: &Block| block.rows().end <= row as u64;
        &encoded[partition.blocks().partition_point(is_before)]
    };
    let blocks = Vec::from_iter(chosen_rows.iter().map(bytes_for));
    group.bench_function("within a block", |timer| {
        timer.iter(|| {
            for (bytes, pattern) in blocks.iter().zip(&patterns) {
                let view = BlockView::new(bytes, format).unwrap();
                black_box(view.find(&view.whole(), pattern).unwrap());
            }
        })
    });
    group.finish();
}

criterion_group!(benches, blocks);
criterion_main!(benches);
