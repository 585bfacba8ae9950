use crate::support::*;
use rosa_corpus::{Options, decode_text};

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
fn a_character_across_two_reads_is_still_utf8() {
    assert!(read("a", "€".repeat(100_000)).unwrap().warnings.is_empty());
}

#[test]
fn only_a_mark_or_the_option_converts() {
    let unmarked = &utf16("plain words", u16::to_le_bytes)[2..];
    assert_eq!(read("a", unmarked).unwrap().texts, [unmarked]);
    let named = read_with("a", unmarked, &Options::new().encoding("utf-16-le")).unwrap();
    assert_eq!(named.shown(), ["a=plain words"]);
    let malformed = read_with("a", b"a\x81 b", &Options::new().encoding("shift_jis")).unwrap();
    assert_eq!(malformed.shown(), ["a=a\u{fffd} b"]);
    assert_fails(read("a.jsonl", b"\xff\xfe\0\0{\0\0\0"), &["UTF-32"]);
}

#[test]
fn any_reader_can_be_decoded() {
    let text = "é😀\r\n\n b \n";
    let [little, big] = ORDERS.map(|order| utf16(text, order));
    for file in [text.into(), format!("\u{feff}{text}").into(), little, big] {
        assert_eq!(std::io::read_to_string(decode_text(&file[..])).unwrap(), text);
    }
}
