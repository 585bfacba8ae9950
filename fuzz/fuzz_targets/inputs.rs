//! Any bytes as an input file, in any format: reading may fail, but must not panic or overrun.
//!
//! The first byte chooses the format and the next two the options. Its memory is bounded by a
//! budget of 64 MiB, since a decompressor may rightly ask for a large window.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rosa_corpus::{Corpus, Format, MAX_NAME_BYTES, Options, Sink};
use rosa_index::limits::MAX_TOKEN_ID;
use serde_json::value::RawValue;

/// A few bytes can stand for more text than is worth waiting for.
const MOST_BYTES: usize = 4 << 20;

/// Three ids of 16 bits, for an input that is the `.idx` of Megatron's.
const MEGATRON_DATA: [u8; 6] = [1, 0, 7, 0, 3, 0];
const NUMPY_HEADER: &[u8] = b"{'descr': '<u4', 'fortran_order': False, 'shape':(1,)}";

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

    fn ids(&mut self, ids: &[u32]) -> Result<(), ()> {
        assert!(self.has_begun && ids.iter().all(|&id| id <= MAX_TOKEN_ID));
        self.left = self.left.checked_sub(3 * ids.len()).ok_or(())?;
        Ok(())
    }

    fn fields(&mut self, json_object: &[u8]) -> Result<(), ()> {
        serde_json::from_slice::<&RawValue>(json_object).expect("kept fields are JSON");
        self.left = self.left.checked_sub(json_object.len()).ok_or(())?;
        Ok(())
    }
}

fuzz_target!(init: rosa_fuzz::write_seeds("inputs", seeds()), |data: &[u8]| {
    let [format, choices, further, bytes @ ..] = data else { return };
    let chosen = |bit: u8| u16::from_le_bytes([*choices, *further]) >> bit & 1 == 1;
    let fields: &[&str] = match choices & 3 {
        0 => &[],
        1 => &["text"],
        2 => &["messages.content"],
        _ => &["view", "coded", "pair", "price"],
    };
    let mut options = Options::new()
        .format(Format::ALL[usize::from(*format) % Format::ALL.len()])
        .fields(fields.iter().copied())
        .unpack(chosen(2))
        .skip_bad(chosen(3))
        .skip_damaged(chosen(4))
        .patterns(chosen(5))
        .require_text(chosen(6))
        .keep_all(chosen(8))
        .tokens(chosen(9))
        .memory(64 << 20);
    options = chosen(10).then_some("messages.content").into_iter().fold(options, Options::keep);
    options = chosen(11).then_some(7).into_iter().fold(options, Options::eos);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(if chosen(12) { "input.bin" } else { "input" });
    std::fs::write(&file, bytes).unwrap();
    if chosen(12) {
        std::fs::rename(&file, file.with_extension("idx")).unwrap();
        std::fs::write(&file, MEGATRON_DATA).unwrap();
    }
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
    // Each choice of fields, with unpacking on, and with and without the other fields kept.
    let choices = (4..8).flat_map(|choices| [[0, choices, 0], [0, choices, 1]]);
    let texts = choices.flat_map(move |choices| files.map(|file| [&choices, file].concat()));
    let number = |format| Format::ALL.iter().position(|&it| it == format).unwrap() as u8;
    let words =
        |words: &[u64]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let table = [&words(&[1])[..], &[8], &words(&[2, 3, 1 << 32 | 2, 0, 4, 0, 1, 2])].concat();
    texts.chain([
        [&[0, 0, 0x0a][..], b"{\"input_ids\":[1,7,70000]}\n{\"input_ids\":[]}\n"].concat(),
        [&[number(Format::Lines), 0, 0x02][..], b"1, 2 3\n4\n"].concat(),
        [&[number(Format::U16), 0, 0x08][..], &MEGATRON_DATA].concat(),
        [&[number(Format::U32), 0, 0][..], b"\x93NUMPY\x01\0\x36\0", NUMPY_HEADER, &[1, 0, 0, 0]]
            .concat(),
        [&[0, 0, 0x12][..], b"MMIDIDX\0\0", &table].concat(),
    ])
}
