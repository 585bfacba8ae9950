//! Count, locate and extract beside the `fm-index` crate, on the file that `ROSA_BENCH_TEXT` names,
//! or on made-up words.

use std::hint::black_box;
use std::io::Write;
use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use fm_index::{FMIndexWithLocate, Match, MatchWithLocate, Search, SearchIndex, Text};
use rosa_bwt::FmIndex;

const PATTERN_BYTES: usize = 20;
const READ_BYTES: usize = 200;
/// So many that no pattern's pages are still in the CPU's nearer caches when its turn comes again.
const PATTERNS: usize = 50_000;
/// One position in 32, as here.
const PEER_SAMPLING_LEVEL: usize = 5;

fn made_up_words(random: &mut fastrand::Rng) -> Vec<u8> {
    let word = |_| (0..random.usize(2..10)).map(|_| random.u8(b'a'..=b'z')).chain([b' ']).collect();
    let words: Vec<Vec<u8>> = (0..1 << 16).map(word).collect();
    let mut text = Vec::new();
    while text.len() < 8 << 20 {
        let most_rank = 1 << random.u32(1..=16);
        text.extend(&words[random.usize(..most_rank)]);
    }
    text
}

/// Numbers the bytes that occur from 1 on. The peer reserves 0, and is quickest on a dense alphabet.
fn dense(text: &[u8]) -> Vec<u8> {
    let mut codes = [0u8; 256];
    text.iter().for_each(|&byte| codes[usize::from(byte)] = 1);
    for (code, number) in codes.iter_mut().filter(|code| **code > 0).zip(1..) {
        *code = u8::try_from(number).expect("the peer takes at most 255 byte values");
    }
    text.iter().map(|&byte| codes[usize::from(byte)]).collect()
}

fn search(criterion: &mut Criterion) {
    let mut random = fastrand::Rng::with_seed(1);
    let text = dense(&match std::env::var_os("ROSA_BENCH_TEXT") {
        Some(path) => std::fs::read(path).expect("ROSA_BENCH_TEXT names a file"),
        None => made_up_words(&mut random),
    });
    let in_memory = FmIndex::build(&text).unwrap();
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(in_memory.source()).unwrap();
    let in_file = FmIndex::open(file).unwrap();
    let ended = Text::with_max_character([&text, &[0][..]].concat(), *text.iter().max().unwrap());
    let peer = FMIndexWithLocate::new(&ended, PEER_SAMPLING_LEVEL).unwrap();
    let share = |bytes: usize| bytes as f64 / text.len() as f64;
    let (ours, theirs) = (share(in_memory.source().len()), share(peer.heap_size()));
    println!("size over the text's: rosa-bwt {ours:.3}, fm-index {theirs:.3}");

    let substring = |_| &text[random.usize(..text.len() - PATTERN_BYTES)..][..PATTERN_BYTES];
    let patterns: Vec<&[u8]> = (0..PATTERNS).map(substring).collect();
    let about_1000_hits = |pattern: &&[u8]| (750..=1250).contains(&peer.search(pattern).count());
    let prefixes = patterns.iter().flat_map(|pattern| (1..=PATTERN_BYTES).map(|n| &pattern[..n]));
    let frequent: Vec<&[u8]> = prefixes.filter(about_1000_hits).take(20).collect();
    let peer_locate = |pattern: &[u8]| {
        let found = peer.search(pattern);
        let mut offsets: Vec<u64> = found.iter_matches().map(|hit| hit.locate() as u64).collect();
        offsets.sort_unstable();
        offsets
    };
    for pattern in &patterns[..1000] {
        assert_eq!(in_file.count(pattern).unwrap(), peer.search(pattern).count() as u64);
    }
    for pattern in &frequent {
        assert_eq!(in_file.locate(pattern).unwrap(), peer_locate(pattern));
    }

    // The peer reads the text only from a hit, so both find a pattern and read on from its start.
    let first_hit = |pattern: &[u8]| in_memory.hits(pattern).unwrap().next().unwrap().unwrap();
    let read_on = |pattern: &[u8]| {
        let start = first_hit(pattern);
        in_memory.extract(start..start + READ_BYTES as u64).unwrap()
    };
    let peer_read_on = |pattern: &[u8]| -> Vec<u8> {
        let found = peer.search(pattern);
        found.iter_matches().next().unwrap().iter_chars_forward().take(READ_BYTES).collect()
    };
    for pattern in &patterns[..1000] {
        assert!(text[first_hit(pattern) as usize..].starts_with(&read_on(pattern)));
        assert!(
            read_on(pattern).starts_with(pattern) && peer_read_on(pattern).starts_with(pattern)
        );
    }

    let mut run = |name: &str, patterns: &[&[u8]], query: &dyn Fn(&[u8]) -> u64| {
        let mut patterns = patterns.iter().cycle();
        criterion.bench_function(name, |bencher| {
            bencher.iter(|| patterns.next().map(|pattern| query(black_box(pattern))));
        });
    };
    run("count 20 bytes/in memory", &patterns, &|pattern| in_memory.count(pattern).unwrap());
    run("count 20 bytes/cached file", &patterns, &|pattern| in_file.count(pattern).unwrap());
    run("count 20 bytes/fm-index", &patterns, &|pattern| peer.search(pattern).count() as u64);
    run("locate 1000/in memory", &frequent, &|pattern| in_memory.locate(pattern).unwrap()[0]);
    run("locate 1000/cached file", &frequent, &|pattern| in_file.locate(pattern).unwrap()[0]);
    run("locate 1000/fm-index", &frequent, &|pattern| peer_locate(pattern)[0]);
    run("10 hits of 1000/in memory", &frequent, &|pattern| {
        in_memory.hits(pattern).unwrap().take(10).map(Result::unwrap).sum()
    });
    run("10 hits of 1000/fm-index", &frequent, &|pattern| {
        peer.search(pattern).iter_matches().take(10).map(|hit| hit.locate() as u64).sum()
    });
    run("read 200 bytes/in memory", &patterns, &|pattern| read_on(pattern)[0].into());
    run("read 200 bytes/fm-index", &patterns, &|pattern| peer_read_on(pattern)[0].into());
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1));
    targets = search
}
criterion_main!(benches);
