use crate::support::*;
use rosa_corpus::{Format, Options};
use std::io::{Read, Write};

type Compress = fn(&[u8]) -> Vec<u8>;

fn drain(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

const CODECS: [(&str, Compress); 5] = [
    ("gz", gzip),
    ("zst", |bytes| zstd::encode_all(bytes, 1).unwrap()),
    ("xz", |bytes| drain(liblzma::read::XzEncoder::new(bytes, 0))),
    ("bz2", |bytes| drain(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))),
    ("lz4", |bytes| {
        let mut encoder = lz4_flex::frame::FrameEncoder::new(Vec::new());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }),
];

/// `brotli` of `{"text":"aaaa..."}` with 60 of them, and a line feed.
const BROTLI: &[u8] = b"\x1b\x47\x00\xf8\x8d\xd4\x62\xcd\x19\xee\xd4\x22\x61\x0a\x7b\x4b\xa7\x2f\xef\x90\x44\x93\x10\xa1\x53\x50\xb5\x03";

fn lzma(bytes: &[u8]) -> Vec<u8> {
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    drain(liblzma::read::XzEncoder::new_stream(bytes, stream))
}

#[test]
fn lzma_and_brotli_are_known_by_their_names_and_lzma_by_its_usual_header() {
    let text = "a".repeat(60);
    let lzma = lzma(format!("{{\"text\":\"{text}\"}}\n").as_bytes());
    for (name, file) in [("a.jsonl.lzma", &lzma[..]), ("a", &lzma), ("a.jsonl.br", BROTLI)] {
        assert_eq!(read(name, file).unwrap().texts, [text.as_bytes()], "{name}");
        if name.contains('.') {
            assert_fails(read(name, &file[..file.len() - 3]), &[name, "cut short"]);
        }
    }
    assert_eq!(read("README.br", "Demat d'an holl\n").unwrap().texts, [b"Demat d'an holl\n"]);
}

#[test]
fn layers_are_taken_off_up_to_the_limit() {
    let mut file = b"deep".to_vec();
    for (_, compress) in CODECS.iter().cycle().take(rosa_corpus::MAX_NESTING) {
        file = compress(&file);
        assert_eq!(read("a", &file).unwrap().texts, [b"deep"]);
    }
    assert_fails(read("a", gzip(&file)), &["a: ", "more than 8 layers"]);
}

#[test]
fn zeros_may_follow_and_other_bytes_are_named() {
    for (_, compress) in CODECS {
        let padded = [compress(b"one"), vec![0; 512]].concat();
        assert_eq!(read("a", &padded).unwrap().texts, [b"one"]);
        assert_fails(read("a", [compress(b"one"), b"junk".into()].concat()), &["trailing bytes"]);
    }
}

#[test]
fn a_container_that_is_not_read_is_refused_if_it_is_named_or_holds_the_records() {
    let (bam, raw) = (gzip(b"BAM\x01\0\0"), Options::new().format(Format::Raw));
    for (file, kind) in
        [(&b"7z\xbc\xaf\x27\x1c\0\x04"[..], "7-Zip"), (&bam, "BAM"), (b"Obj\x01\x04", "Avro")]
    {
        assert_fails(read("a", file), &["a: ", kind, "`format=raw`"]);
        assert_eq!(read_with("a", file, &raw).unwrap().texts, [file]);
        let folder = Folder::new();
        folder.write("a", file);
        assert_eq!(folder.read(&[""], &Options::new()).is_ok(), kind == "7-Zip");
        folder.write("main.c", "code ".repeat(99));
        let tree = folder.read(&[""], &Options::new()).unwrap();
        tree.assert_one_warning(&["a: ", kind]);
        assert_eq!(tree.summary.opaque_files, 1);
    }
    assert!(read("a", "ORCHESTRA").unwrap().warnings.is_empty());
}

#[test]
fn a_damaged_file_of_many_stops_the_reading_or_is_listed() {
    let (folder, whole) = (Folder::new(), gzip(b"{\"text\":\"x\"}\n"));
    folder.write("a.jsonl.gz", &whole);
    folder.write("b.jsonl.gz", [&whole[..], &whole[..12]].concat());
    folder.write("c.jsonl.gz", &whole);
    assert_fails(folder.read(&[""], &Options::new()), &["b.jsonl.gz: ", "`skip_damaged`"]);
    let options = Options::new().skip_damaged(true);
    let outcome = folder.read(&[""], &options).unwrap();
    assert_eq!(outcome.names, ["a.jsonl.gz:1", "b.jsonl.gz:1", "c.jsonl.gz:1"]);
    outcome.assert_one_warning(&["skipped the rest of b.jsonl.gz: "]);
    assert_fails(read_with("a.gz", &whole[..10], &options), &["all was skipped"]);
}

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

#[test]
fn joined_legacy_lz4_frames_and_a_zstd_dictionary_are_read() {
    let legacy = |text: &[u8]| {
        let block = lz4_flex::compress(text);
        [b"\x02\x21\x4c\x18", &(block.len() as u32).to_le_bytes(), &block[..]].concat()
    };
    assert_eq!(read("a", [legacy(b"one "), legacy(b"two")].concat()).unwrap().texts, [b"one two"]);

    let dictionary = b"a text that the dictionary holds";
    let frame = zstd::bulk::Compressor::with_dictionary(3, dictionary)
        .unwrap()
        .compress(dictionary)
        .unwrap();
    for stored in [dictionary.to_vec(), zstd::encode_all(&dictionary[..], 1).unwrap()] {
        let file = [b"\x5d\x2a\x4d\x18", &(stored.len() as u32).to_le_bytes(), &stored[..], &frame]
            .concat();
        assert_eq!(read("a", file).unwrap().texts, [dictionary]);
    }
}
