//! Builds, counts and hits in each profile, with the index in the operating system's cache.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rosa_index::{BuildOptions, Builder, Index, OpenOptions, Preload, Profile};
use tempfile::TempDir;

const PATTERN_BYTES: usize = 20;
const PATTERNS: usize = 1000;
const HITS_PER_PATTERN: u64 = 10;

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

fn build(text: &[u8], profile: Profile) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = Builder::new(folder.path(), BuildOptions::new().profile(profile)).unwrap();
    builder.add_document("text", text).unwrap();
    builder.finish().unwrap();
    folder
}

fn count_each(index: &Index, patterns: &[&[u8]]) -> u64 {
    patterns.iter().map(|&pattern| index.count(pattern).unwrap()).sum()
}

fn locate_each(index: &Index, patterns: &[&[u8]]) -> u64 {
    let hits = |&pattern: &&[u8]| index.locate(pattern).unwrap().limit(HITS_PER_PATTERN);
    patterns.iter().flat_map(hits).map(|hit| hit.unwrap().offset).sum()
}

fn queries(criterion: &mut Criterion) {
    let random = &mut fastrand::Rng::with_seed(1);
    let text = text(random);
    let pattern = |_| &text[random.usize(..text.len() - PATTERN_BYTES)..][..PATTERN_BYTES];
    let patterns = Vec::from_iter((0..PATTERNS).map(pattern));

    for &profile in Profile::ALL {
        let mut group = criterion.benchmark_group(profile.name());
        group.sample_size(10).throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function("build", |timer| timer.iter(|| build(&text, profile)));

        let folder = build(&text, profile);
        let index = Index::open(folder.path()).unwrap();
        let on_disk = OpenOptions::new().preload(Preload::Never).open(folder.path()).unwrap();
        group.throughput(Throughput::Elements(PATTERNS as u64));
        group.bench_function("count", |timer| timer.iter(|| count_each(&index, &patterns)));
        group.bench_function("count, one batch", |timer| {
            timer.iter(|| index.count_many(&patterns).unwrap())
        });
        group.bench_function("count, directory on disk", |timer| {
            timer.iter(|| count_each(&on_disk, &patterns))
        });
        group.bench_function("locate", |timer| timer.iter(|| locate_each(&index, &patterns)));
        group.finish();
    }
}

criterion_group!(benches, queries);
criterion_main!(benches);
