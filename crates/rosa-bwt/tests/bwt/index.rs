use fastrand::Rng;
use rosa_bwt::{FmIndex, Options};

use crate::allocator::{held_by, peak_of};
use crate::twin;

fn scan(text: &[u8], pattern: &[u8]) -> Vec<u64> {
    (0..=text.len()).filter(|&at| text[at..].starts_with(pattern)).map(|at| at as u64).collect()
}

#[test]
fn answers_are_those_of_a_scan() {
    for seed in 0..80 {
        let random = &mut Rng::with_seed(seed);
        let (len, symbols) = (random.usize(..3000) >> (seed % 3 * 5), random.choice([2, 4, 257]));
        let symbols = twin::text(random, len, symbols.unwrap());
        let text: Vec<u8> = symbols.into_iter().map(|symbol| (symbol - 1) as u8).collect();
        let mut file = tempfile::tempfile().unwrap();
        let options = Options::new().page_rows(1 << random.u32(4..13));
        options.sample_gap(1 << random.u32(..6)).write(&text, &mut file).unwrap();
        let index = FmIndex::open(file).unwrap();
        assert_eq!(index.text_len(), len as u64);
        assert_eq!(index.extract(..).unwrap(), text);

        for _ in 0..10 {
            let start = random.usize(..=len);
            let mut pattern = text[start..len.min(start + random.usize(..12))].to_vec();
            pattern.extend(random.bool().then(|| random.u8(..)));
            let expected = scan(&text, &pattern);
            assert_eq!(index.count(&pattern).unwrap(), expected.len() as u64);
            assert_eq!(index.locate(&pattern).unwrap(), expected);
            let hits = || index.hits(&pattern).unwrap();
            let mut by_row: Vec<u64> = hits().map(Result::unwrap).collect();
            let (skipped, step) = (random.usize(..9), random.usize(1..40));
            let some = hits().skip(skipped).step_by(step).take(9).map(Result::unwrap);
            assert!(some.eq(by_row.iter().copied().skip(skipped).step_by(step).take(9)));
            by_row.sort_unstable();
            assert_eq!(by_row, expected);

            let end = random.usize(..=len + 9);
            let part = text.get(start..end.min(len)).unwrap_or_default();
            assert_eq!(index.extract(start as u64..end as u64).unwrap(), part);

            let cursor = index.longest_prefix(&pattern).unwrap();
            pattern.truncate(pattern.len() - usize::from(expected.is_empty()));
            assert_eq!(cursor.depth(), pattern.len() as u64);
            let ends =
                scan(&text, &pattern).into_iter().map(|start| start as usize + pattern.len());
            let mut next: Vec<u8> = ends.filter_map(|end| text.get(end).copied()).collect();
            next.sort_unstable();
            let children = cursor.children().unwrap().into_iter();
            assert!(children.flat_map(|(byte, child)| child.rows().map(move |_| byte)).eq(next));
        }
    }
}

#[test]
fn a_long_text_comes_back_whole_from_any_owner_and_any_sample_gap() {
    // Longer than the 4 MiB that are read at once.
    let text: Vec<u8> = (0..4_200_000u32).map(|at| (at / 70_001) as u8).collect();
    for (text, gap) in [(&text[..], 32), (&text[69_000..80_000], 4096)] {
        let mut stored = Vec::new();
        Options::new().sample_gap(gap).write(text, &mut stored).unwrap();
        let index = FmIndex::from_owner(std::sync::Arc::<[u8]>::from(stored)).unwrap();
        assert!(index.extract(77..).unwrap() == text[77..]);
    }
}

#[test]
fn memory_is_what_the_allocator_counts_and_follows_the_hits_taken() {
    for len in [0, 100, 300_000] {
        let text: Vec<u8> = (0..len).map(|at: u64| (at * at % 251) as u8).collect();
        let built = FmIndex::build(&text).unwrap();
        let (index, opened) = held_by(|| FmIndex::open(built.source()).unwrap());
        assert_eq!(index.memory_bytes(), opened);
        assert!(opened < 6000 + len / 2000, "{opened}");
        let (_, anchors) = held_by(|| drop(index.extract(..9).unwrap()));
        assert_eq!(index.memory_bytes(), opened + anchors);
        assert!(peak_of(|| index.hits(b"").unwrap().take(10).count()).1 < 4000);
    }
}

#[test]
fn repeats_and_few_symbols_take_little_space() {
    let random = &mut Rng::with_seed(1);
    let bases: Vec<u8> = (0..200_000).map(|_| b"ACGT"[random.usize(..4)]).collect();
    let share =
        |text: &[u8]| FmIndex::build(text).unwrap().source().len() as f64 / text.len() as f64;
    assert!(share(&bases) < 0.37, "{}", share(&bases));
    assert!(share(&bases[..1000].repeat(200)) < 0.12, "{}", share(&bases[..1000].repeat(200)));
}

/// A stored index must stay readable, and a deep check of a `tiny` shard encodes its pages again.
#[test]
fn the_stored_form_does_not_change() {
    let scattered = (0..40_000u64).map(|at| (at * at % 10_007 % 23 * (at % 7)) as u8);
    let text: Vec<u8> = scattered.chain(b"run of words ".repeat(2000)).collect();
    let stored = FmIndex::build(&text).unwrap();
    let sum =
        stored.source().iter().fold(0u64, |sum, &byte| sum.wrapping_mul(31) ^ u64::from(byte));
    assert_eq!((stored.source().len(), sum), (25_111, 0x9a1e_3c54_96e7_bea1));
}
