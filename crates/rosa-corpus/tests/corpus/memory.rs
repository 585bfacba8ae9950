use crate::support::*;
use rosa_corpus::Options;
use std::io::Write;

const MIB: u64 = 1 << 20;

/// As from a pipe, so that the frame does not state its length.
fn with_window(window_log: u32, mebibytes: usize) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(window_log).unwrap();
    encoder.write_all(&vec![b'x'; mebibytes << 20]).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_window_counts_as_far_as_it_is_filled() {
    let folder = Folder::new();
    folder.write("a-filled", with_window(24, 20));
    folder.write("b-barely-used", with_window(30, 3));
    folder.write("c-too-large", with_window(27, 40));
    folder.write("d-xz", liblzma::encode_all(&b"text"[..], 2).unwrap());
    let corpus = folder.discover(&[""], &Options::new().memory(64 * MIB)).unwrap();
    let needs: Vec<_> = corpus.sources().iter().map(|source| source.buffer_bytes() / MIB).collect();
    assert_eq!(needs, [16, 3, 128, 2]);
}

#[test]
fn a_window_that_was_not_foreseen_names_the_budget_that_will_do() {
    let late = [with_window(20, 1), with_window(24, 20)].concat();
    let with = |mebibytes| read_with("a", &late, &Options::new().memory(mebibytes * MIB));
    assert_fails(with(64), &["a: reading it takes 17M", "`memory` that will do is 264M"]);
    assert_eq!(with(264).unwrap().summary.text_bytes, 21 * MIB);
}
