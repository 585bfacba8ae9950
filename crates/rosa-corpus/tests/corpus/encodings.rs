use crate::support::*;
use rosa_corpus::{Options, decode_lines};
use std::io::{self, Read};

const ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];

#[test]
fn utf16_with_a_mark_becomes_utf8() {
    let text = "Καλημέρα 😀\r\n".repeat(9000);
    for order in ORDERS {
        let outcome = read("a.txt", utf16(&text, order)).unwrap();
        assert_eq!(outcome.texts, [text.as_bytes()]);
        assert_eq!((outcome.summary.converted_files, outcome.warnings.len()), (1, 0));
        let records = gzip(&utf16("{\"text\":\"é\"}\r\n", order));
        assert_eq!(read("a.json.gz", records).unwrap().shown(), ["a.json.gz:1=é"]);
    }
}

#[test]
fn other_plain_files_keep_their_bytes() {
    let binary: Vec<u8> = [0xff, 0xfe].into_iter().chain((0..=255).cycle().take(4000)).collect();
    for bytes in [&b"\xef\xbb\xbfmarked\r\n"[..], &binary] {
        let outcome = read("a", bytes).unwrap();
        assert_eq!(outcome.texts, [bytes]);
        assert!(outcome.warnings.is_empty());
    }
}

#[test]
fn windows_1252_warns_once_or_is_converted() {
    let folder = Folder::new();
    folder.write("a", b"caf\xe9 \x80");
    folder.write("b", b"caf\xe9");
    folder.write("c", "\u{feff}café");
    let outcome = folder.read(&[""], &Options::new()).unwrap();
    assert_eq!(outcome.texts[0], b"caf\xe9 \x80");
    assert_eq!(outcome.summary.non_utf8_files, 2);
    outcome.assert_one_warning(&["a: ", "`encoding`"]);
    for label in ["windows-1252", "CP1252", "latin_1"] {
        let outcome = folder.read(&[""], &Options::new().encoding(label)).unwrap();
        assert_eq!(outcome.shown(), ["a=café €", "b=café", "c=\u{feff}café"]);
        assert!(outcome.warnings.is_empty());
    }
}

#[test]
fn converting_what_is_utf8_already_gets_a_warning() {
    let folder = Folder::with(&[("a", "ascii"), ("c", "café"), ("d", "thé")]);
    folder.write("b", b"caf\xe9");
    let outcome = folder.read(&[""], &Options::new().encoding("windows-1252")).unwrap();
    outcome.assert_one_warning(&["c: this is valid UTF-8", "windows-1252"]);
}

#[test]
fn a_character_across_two_reads_is_still_utf8() {
    assert!(read("a", "€".repeat(100_000)).unwrap().warnings.is_empty());
}

#[test]
fn doubtful_text_is_reported() {
    let unmarked = &utf16("plain words", u16::to_le_bytes)[2..];
    read("a", unmarked).unwrap().assert_one_warning(&["`encoding=utf-16le`"]);
    let greek = &utf16("Καλημέρα κόσμε\n", u16::to_be_bytes)[2..];
    read("a", greek).unwrap().assert_one_warning(&["`encoding=utf-16be`"]);
    let named = read_with("a", unmarked, &Options::new().encoding("utf-16-le")).unwrap();
    assert_eq!(named.shown(), ["a=plain words"]);
    let malformed = read_with("a", b"a\x81", &Options::new().encoding("shift_jis")).unwrap();
    malformed.assert_one_warning(&["Shift_JIS", "U+FFFD"]);
    assert_fails(read("a.jsonl", b"\xff\xfe\0\0{\0\0\0"), &["UTF-32"]);
}

/// Gives one byte a read, and then fails where a pipe would wait.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(&mut buffer[..1])? {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            count => Ok(count),
        }
    }
}

#[test]
fn pattern_lines_come_without_waiting_for_more() {
    for text in ["\n", "a\n", "é😀\r\n\n b \n"] {
        let [little, big] = ORDERS.map(|order| utf16(text, order));
        for file in [text.into(), format!("\u{feff}{text}").into(), little, big] {
            let mut lines = decode_lines(Trickle(&file));
            for expected in text.lines() {
                assert_eq!(lines.next().unwrap().unwrap(), expected.as_bytes());
            }
            assert_eq!(lines.next().unwrap().unwrap_err().kind(), io::ErrorKind::WouldBlock);
            assert!(lines.next().is_none());
        }
    }
}

#[test]
fn pattern_files_keep_other_bytes_and_refuse_broken_utf16() {
    let lines = |file: &[u8]| decode_lines(file).collect::<io::Result<Vec<_>>>();
    assert_eq!(lines(b"\xff\0\n\xef").unwrap(), [&b"\xff\0"[..], b"\xef"]);
    assert!(lines(b"").unwrap().is_empty());
    for file in [&b"\xff\xfea"[..], b"\xff\xfe\0\xd8a\0", b"\xff\xfe\0\0a\0\0\0"] {
        assert_eq!(lines(file).unwrap_err().kind(), io::ErrorKind::InvalidData);
    }
}
