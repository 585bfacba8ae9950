use crate::support::*;
use rosa_corpus::{Format, Options};
use std::io::{Read, Write};

type Compress = fn(&[u8]) -> Vec<u8>;

fn drain(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

const CODECS: [(&str, Compress); 4] = [
    ("gz", gzip),
    ("zst", |bytes| zstd::encode_all(bytes, 1).unwrap()),
    ("xz", |bytes| drain(liblzma::read::XzEncoder::new(bytes, 0))),
    ("bz2", |bytes| drain(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))),
];

#[test]
fn every_member_is_read_whatever_the_name() {
    for (extension, compress) in CODECS {
        let file =
            [&b"{\"text\":\"one\"}\n{\"te"[..], b"", b"xt\":\"two\"}\n"].map(compress).concat();
        for name in [
            format!("a.jsonl.{extension}"),
            format!("a.JSON.{}", extension.to_uppercase()),
            "a.jsonl".into(),
        ] {
            let outcome = read(&name, &file).unwrap();
            assert_eq!(outcome.texts, [b"one", b"two"], "{name}");
            assert_eq!(outcome.summary.decompressed_files, 1);
        }
        assert_eq!(read("nameless", compress(b"plain")).unwrap().texts, [b"plain"]);
    }
}

#[test]
fn a_cut_at_any_length_is_an_error_even_when_skipping() {
    for (extension, compress) in CODECS {
        let (name, member) = (format!("a.txt.{extension}"), compress(b"some text\n"));
        let file = member.repeat(2);
        for length in (0..file.len()).filter(|&length| length != member.len()) {
            let result = read_with(&name, &file[..length], &Options::new().skip_bad(true));
            assert!(result.is_err(), "{name} cut to {length} of {}", file.len());
            assert_fails(result, &[&name, "cut short"]);
        }
    }
}

#[test]
fn zstd_with_a_long_window_or_a_skippable_frame() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"far").unwrap();
    encoder.flush().unwrap();
    let file = encoder.finish().unwrap();
    assert!(zstd::decode_all(&file[..]).is_err(), "the default decoder refuses this window");
    assert_eq!(read("a.zst", &file).unwrap().texts, [b"far"]);
    let skippable = [&b"\x50\x2a\x4d\x18\x01\0\0\0x"[..], &file].concat();
    assert_eq!(read("a.zst", skippable).unwrap().texts, [b"far"]);
}

#[test]
fn raw_keeps_compressed_bytes() {
    let file = gzip(b"text");
    let outcome = read_with("a.jsonl.gz", &file, &Options::new().format(Format::Raw)).unwrap();
    assert_eq!(outcome.texts, [file]);
}

#[test]
fn only_magic_bytes_decide() {
    assert_eq!(read("a.gz", "already unpacked").unwrap().texts, [b"already unpacked"]);
    assert_eq!(read("a.txt", "BZh9 is the mark").unwrap().texts, [b"BZh9 is the mark"]);
}
