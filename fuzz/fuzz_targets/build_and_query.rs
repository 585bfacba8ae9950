//! Builds an index of any documents with any options, and compares every query with a scan.
//!
//! The input is five bytes of options, and then the documents and a probe, with 0xFE between them.

#![no_main]

use rosa_fuzz::support::questions::{self, Question};
use rosa_fuzz::support::{allocation, folder, samples};
use rosa_fuzz::support::{exam::Exam, samples::Document};
use rosa_fuzz::write_seeds;
use rosa_index::{
    BitvectorKind, BuildOptions, DirectoryKind, Profile, VerifyDepth, inspect, merge, verify,
};

const DIVIDER: u8 = 0xfe;
/// The scan is quadratic, and each shard costs a sort.
const MOST_TEXT: usize = 600;
const MOST_DOCUMENTS: usize = 6;
const MOST_SHARDS: u64 = 6;

libfuzzer_sys::fuzz_target!(init: write_seeds("build_and_query", seeds()), |input: &[u8]| {
    if let Some((choices, text)) = input.split_first_chunk() {
        compare(*choices, &text[..text.len().min(MOST_TEXT)]);
    }
    allocation::assert_modest();
});

fn compare([layout, flags, block_size, shard_size, depth]: [u8; 5], text: &[u8]) {
    let (layout, flag) = (usize::from(layout), |bit: u8| flags >> bit & 1 == 1);
    let profiles = Profile::ALL.len();
    let profile = Profile::ALL[layout % profiles];
    let directory = if profile == Profile::Tiny { 0 } else { layout / profiles % 2 };
    let mut options = BuildOptions::new()
        .profile(profile)
        .directory(DirectoryKind::ALL[directory])
        .bitvectors(BitvectorKind::ALL[layout / profiles / 2 % 3])
        .wavelet_bitvectors(if flag(0) { BitvectorKind::Rrr } else { BitvectorKind::Plain })
        .fold_case(flag(1))
        .block_size(u32::from(block_size) + 1)
        .threads(1);
    if flag(2) {
        options = inspect::miniature(options);
    }
    if flag(3) {
        options = inspect::wide_positions(options);
    }
    if flag(4) {
        options = inspect::depth_limit(options, usize::from(depth % 16) + 1);
    }
    let least_shard = text.len() as u64 / MOST_SHARDS + 1;
    let shard_size = if flag(5) { least_shard + u64::from(shard_size) } else { u64::MAX };

    let mut parts = text.splitn(MOST_DOCUMENTS + 1, |&byte| byte == DIVIDER);
    let probe = parts.next().unwrap_or_default();
    let named = |text: &[u8]| (text[..text.len().min(3)].to_vec(), text.to_vec());
    let documents: Vec<Document> = parts.map(named).collect();
    let mut asked = questions::survey(&documents, 3);
    if !probe.is_empty() {
        asked.extend(questions::about(probe));
        asked.push(Question::Overlap(
            probe[..probe.len().min(40)].into(),
            usize::from(depth / 32) + 1,
        ));
    }

    let storage =
        folder::mount(&folder::build(&documents, &options.clone().shard_size(shard_size)));
    if flag(6) {
        merge(storage.clone(), &options.shard_size(shard_size.saturating_mul(2))).unwrap();
    }
    let index = rosa_index::Index::with_storage(storage.clone()).unwrap();
    let marks = Exam::new(&documents, flag(1), asked).mark(&index);
    assert!(marks.is_perfect(), "{marks:?}");
    let depth = if flag(7) { VerifyDepth::Deep } else { VerifyDepth::Checksums };
    let problems = verify(storage, depth).unwrap().problems;
    assert!(problems.is_empty(), "{problems:?}");
}

fn seeds() -> Vec<Vec<u8>> {
    let every_byte: Vec<u8> = (0..=u8::MAX).filter(|&byte| byte != DIVIDER).collect();
    let texts = [
        b"ells\xfeshe#sells#shells".to_vec(),
        b"abab\xfeabababababababababab\xfe\xfeaaaaaaaaaaaaaaaaaaaa\n\xfe\nAb".to_vec(),
        [b"the \xfe", &samples::prose(3, 120)[..], b"\xfe", &samples::prose(3, 60)].concat(),
        // The last document takes the rest of the input, dividers and all.
        [b"\0\xfe\xfe\xfe\xfe\xfe\xfe\xfe", &every_byte[..]].concat(),
    ];
    let choices = |number: u8| [number, number.wrapping_mul(0x35) | 4, number % 5, number, number];
    let text = |number: u8| &texts[usize::from(number + number / 4) % texts.len()];
    (0..24).map(|number| [&choices(number)[..], text(number)].concat()).collect()
}
