//! Any bytes as an input file, in any format: reading may fail, but must not panic or overrun.
//!
//! The first byte chooses the format and the second the options. Its memory is bounded by a
//! budget of 64 MiB, since a decompressor may rightly ask for a large window.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rosa_corpus::{Corpus, Format, MAX_NAME_BYTES, Options, Sink};

/// A few bytes can stand for more text than is worth waiting for.
const MOST_BYTES: usize = 4 << 20;

struct Bounded {
    left: usize,
    has_begun: bool,
}

impl Sink for Bounded {
    type Error = ();

    fn begin(&mut self, name: &[u8]) -> Result<(), ()> {
        assert!(name.len() <= MAX_NAME_BYTES);
        self.has_begun = true;
        self.write(&[0; 64])
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), ()> {
        assert!(self.has_begun && (1..=1 << 20).contains(&bytes.len()));
        self.left = self.left.checked_sub(bytes.len()).ok_or(())?;
        Ok(())
    }
}

fuzz_target!(init: rosa_fuzz::write_seeds("inputs", seeds()), |data: &[u8]| {
    let [format, choices, bytes @ ..] = data else { return };
    let chosen = |bit: u8| choices >> bit & 1 == 1;
    let fields: &[&str] = match choices & 3 {
        0 => &[],
        1 => &["text"],
        2 => &["messages.content"],
        _ => &["view", "coded", "pair", "price"],
    };
    let options = Options::new()
        .format(Format::ALL[usize::from(*format) % Format::ALL.len()])
        .fields(fields.iter().copied())
        .unpack(chosen(2))
        .skip_bad(chosen(3))
        .skip_damaged(chosen(4))
        .patterns(chosen(5))
        .require_text(chosen(6))
        .memory(64 << 20);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("input");
    std::fs::write(&file, bytes).unwrap();
    if let Ok(corpus) = Corpus::discover([if chosen(7) { folder.path() } else { &file }], &options)
    {
        let _ = corpus.read(&mut Bounded { left: MOST_BYTES, has_begun: false });
    }
});

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let files: [&[u8]; 9] = [
        include_bytes!("../../crates/rosa-corpus/tests/data/types.arrow"),
        include_bytes!("../../crates/rosa-corpus/tests/data/types.feather"),
        include_bytes!("../../crates/rosa-corpus/tests/data/types.parquet"),
        b"Title\nid;text\n1;\"a \"\"b\"\"\nc\"\n2;d\n",
        b"[{\"text\":\"a\\u00e9\",\"messages\":[{\"content\":\"hi\"}]},\n{\"text\":null}]",
        b"{\"text\":\"a\",\"id\":1}\n{\"text\":[\"b\",\"c\"]}\n",
        b">a\nACGT\nAC\n>b\nGG\n",
        b"@a\nACG\n+\nII\nI\n@b\nA\n+\nI\n",
        b"WARC/1.0\r\nWARC-Type: response\r\nContent-Length: 55\r\n\r\n\
          HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n",
    ];
    // Each choice of fields, with unpacking on.
    (4..8).flat_map(move |choices| files.map(|file| [&[0, choices], file].concat()))
}
