use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::{Format, Options};

#[test]
fn long_lines_zero_bytes_and_hidden_files_are_read() {
    let long = "x".repeat(RECORD_LIMIT + 1);
    let folder =
        Folder::with(&[(".hidden", "h"), ("empty", ""), ("long", &long), ("zeros", "\0a\0")]);
    // Neither format holds a record, so the record limit does not apply.
    let options = least_memory(Options::new());
    let files = folder.read(&[""], &options).unwrap();
    assert_eq!(files.texts, [b"h", &b""[..], long.as_bytes(), b"\0a\0"]);
    assert!(files.left_out.is_empty() && files.warnings.is_empty());
    let lines = folder.read(&[""], &options.format(Format::Lines)).unwrap();
    assert_eq!(lines.names, [".hidden:1", "long:1", "zeros:1"]);
    assert_eq!(lines.texts[1], long.as_bytes());
}

#[test]
fn lines_lose_only_their_endings_and_the_mark() {
    let outcome = read_with("a", "\u{feff}one\r\n\n t\rwo ", &Options::new().format(Format::Lines));
    assert_eq!(outcome.unwrap().shown(), ["a:1=one", "a:2=", "a:3= t\rwo "]);
}

#[test]
fn bare_carriage_returns_are_kept_with_a_warning() {
    let options = Options::new().format(Format::Lines);
    let outcome = read_with("a", "one\rtwo\r", &options).unwrap();
    assert_eq!(outcome.texts, [b"one\rtwo\r"]);
    outcome.assert_one_warning(&["a: ", "carriage return"]);
    assert!(read_with("a", "one\r\ntwo", &options).unwrap().warnings.is_empty());
}

#[test]
fn a_line_ending_across_two_reads_is_dropped() {
    for length in (4094..4098).chain(4094 + 65_536..4098 + 65_536) {
        let line = "x".repeat(length);
        let outcome = read_with("a", format!("{line}\r\ny"), &Options::new().format(Format::Lines));
        assert_eq!(outcome.unwrap().texts, [line.as_bytes(), b"y"]);
    }
}

#[cfg(unix)]
#[test]
fn endless_input_streams_and_stops_at_the_sinks_error() {
    use rosa_corpus::{ReadError, Sink};

    struct Full(usize);

    impl Sink for Full {
        type Error = &'static str;

        fn begin(&mut self, _: &[u8]) -> Result<(), Self::Error> {
            Ok(())
        }

        fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error> {
            self.0 = self.0.checked_sub(bytes.len()).ok_or("full")?;
            Ok(())
        }
    }

    for format in [Format::Auto, Format::Lines] {
        let corpus = rosa_corpus::Corpus::discover(["/dev/zero"], &Options::new().format(format));
        assert!(matches!(corpus.unwrap().read(&mut Full(5 << 20)), Err(ReadError::Sink("full"))));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn lines_agree_with_the_standard_library(part in "[ab\r\n]{0,12}", times in 1..9000usize) {
        let text = part.repeat(times);
        let outcome = read_with("a", &text, &Options::new().format(Format::Lines)).unwrap();
        prop_assert_eq!(outcome.texts, text.lines().map(str::as_bytes).collect::<Vec<_>>());
    }
}
