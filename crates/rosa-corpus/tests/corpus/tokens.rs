//! Token ids in records, in flat files and in Megatron's.

use crate::support::*;
use rosa_corpus::{Format, Options, Reader};

fn tokens() -> Options {
    Options::new().tokens(true)
}

fn flat(ids: &[u32], width: usize) -> Vec<u8> {
    ids.iter().flat_map(|id| id.to_le_bytes().into_iter().take(width)).collect()
}

/// Each document as `NAME=[IDS]`.
#[track_caller]
fn shown(outcome: Result<Outcome, String>) -> Vec<String> {
    let Outcome { names, texts, .. } = outcome.unwrap();
    let ids = |text: &[u8]| {
        text.as_chunks().0.iter().map(|id| u32::from_le_bytes(*id)).collect::<Vec<_>>()
    };
    names.iter().zip(&texts).map(|(name, text)| format!("{name}={:?}", ids(text))).collect()
}

/// The `.idx` for sequences of these lengths, with ids of type `code` and `width` bytes.
fn megatron_index(code: u8, width: u64, lengths: &[u32], bounds: &[u64]) -> Vec<u8> {
    let mut bytes = [&b"MMIDIDX\0\0"[..], &1u64.to_le_bytes(), &[code]].concat();
    bytes.extend([lengths.len(), bounds.len()].iter().flat_map(|&n| (n as u64).to_le_bytes()));
    bytes.extend(flat(lengths, 4));
    let offsets = (0..lengths.len()).map(|n| width * u64::from(lengths[..n].iter().sum::<u32>()));
    bytes.extend(offsets.chain(bounds.iter().copied()).flat_map(u64::to_le_bytes));
    bytes
}

#[test]
fn records_give_the_ids_in_their_lists() {
    let file = r#"{"id": "a", "input_ids": [0, 2097151], "n": 1}
        {"input_ids": []}
        {"id": "packed", "input_ids": [9, 1, 9, 9, 2, 3, 9], "n": 3}"#;
    let outcome = read_with("t.jsonl", file, &tokens().eos(9).keep("n"));
    assert_eq!(outcome.as_ref().unwrap().fields[2..], [r#"{"n":3}"#; 2]);
    assert_eq!(shown(outcome), ["a=[0, 2097151]", "t.jsonl:2=[]", "packed=[1]", "packed=[2, 3]"]);
    assert_eq!(
        shown(read_with("t.csv", "ids\n\"[1, 2]\"\n", &tokens().field("ids"))),
        ["t.csv:1=[1, 2]"]
    );
    assert_eq!(
        shown(read_with("t", "1 2\n3,4", &tokens().format(Format::Lines))),
        ["t:1=[1, 2]", "t:2=[3, 4]"]
    );
    assert_fails(
        read_with("t.jsonl", r#"{"text": "a", "ids": [1]}"#, &tokens()),
        &["one of \"ids\" with"],
    );
    for bad in ["2097152", "-100", "1.5", "\"sea\""] {
        let file = format!("{{\"input_ids\": [1]}}\n{{\"input_ids\": [1, {bad}]}}\n");
        assert_fails(read_with("t.jsonl", &file, &tokens()), &["t.jsonl:2: ", bad, "no token id"]);
        assert_eq!(shown(read_with("t.jsonl", &file, &tokens().skip_bad(true))), ["t.jsonl:1=[1]"]);
    }
    assert_fails(read_with("t.jsonl", file, &Options::new().eos(9)), &["eos", "only"]);
}

#[cfg(feature = "parquet")]
#[test]
fn tables_give_the_ids_in_their_lists() {
    let tables: [&[u8]; 2] =
        [include_bytes!("../data/ids.parquet"), include_bytes!("../data/ids.arrow")];
    for table in tables {
        assert_eq!(shown(read_with("t", table, &tokens())), ["t:1=[5, 70000]", "t:2=[]"]);
        assert_fails(read_with("t", table, &tokens().field("n")), &["one of \"input_ids\" with"]);
    }
}

#[test]
fn flat_files_are_cut_at_each_eos() {
    let [narrow, wide] = [Format::U16, Format::U32].map(|format| Options::new().format(format));
    // These start as gzip and as UTF-16 do.
    for first in [0x8b1f, 0xfeff] {
        let file = flat(&[first, 8, 7, 7, 1], 2);
        assert_eq!(shown(read_with("t", &file, &narrow)), [format!("t=[{first}, 8, 7, 7, 1]")]);
        let cut = shown(read_with("t", &file, &narrow.clone().eos(7)));
        assert_eq!(cut, [format!("t:1=[{first}, 8]"), "t:2=[1]".into()]);
    }
    assert_eq!(shown(read_with("t.gz", gzip(&flat(&[70_000], 4)), &wide)), ["t.gz=[70000]"]);
    let marked = flat(&[u32::MAX, 1, u32::MAX, 2], 4);
    assert_eq!(shown(read_with("t", &marked, &wide.clone().eos(u32::MAX))), ["t:1=[1]", "t:2=[2]"]);
    assert_fails(read_with("t", &marked[4..], &wide), &["t: at byte 4: 4294967295 is no token id"]);
    assert_fails(read_with("t", [1, 0, 2], &narrow), &["t: its 3 bytes are not a whole number"]);
    assert_fails(read_with("t.bin", flat(&[1, 2], 2), &tokens()), &["t.bin: ", "u16"]);
    let array = [&b"\x93NUMPY\x01\0\x10\0{'descr': '<u2'}"[..], &flat(&[5, 6], 2)].concat();
    assert_eq!(shown(read_with("t.npy", &array, &narrow)), ["t.npy=[5, 6]"]);
    assert_fails(read_with("t.npy", &array, &wide), &["not of uint32"]);
}

#[test]
fn megatron_documents_are_runs_of_sequences() {
    let folder = Folder::with(&[("README.md", "Our data.")]);
    let ids = [1, 2, 3, 0, 4, 0];
    for (code, width) in [(8, 2), (4, 4)] {
        folder.write("d.bin", flat(&ids, width));
        folder.write("d.idx", megatron_index(code, width as u64, &[2, 2, 2], &[0, 2, 2, 3]));
        let expected = ["d.bin:1=[1, 2, 3]", "d.bin:2=[]", "d.bin:3=[4]"];
        assert_eq!(
            shown(folder.read(&["d.bin"], &Options::new().format(Format::Megatron).eos(0))),
            expected
        );
        let whole = folder.read(&[""], &tokens().eos(0));
        assert_eq!(whole.as_ref().unwrap().left_out, ["README.md: no source of tokens"]);
        assert_eq!(shown(whole), expected);
    }
    assert_fails(folder.read(&["d.idx"], &Options::new().format(Format::Megatron)), &["its .bin"]);
    for (ids, cause) in [
        (&ids[..5], "shorter than its .idx"),
        (&[1; 7], "longer than its .idx"),
        (&[u32::MAX; 6], "-1 is no"),
    ] {
        folder.write("d.bin", flat(ids, 4));
        assert_fails(folder.read(&["d.bin"], &tokens()), &["d.bin: ", cause]);
    }
    folder.write("d.idx", &megatron_index(4, 4, &[6], &[0, 1])[..50]);
    assert_fails(folder.read(&["d.bin"], &tokens()), &["d.idx: it is cut short"]);
}

#[test]
fn pieces_of_token_files_give_the_documents_of_the_whole() {
    let (folder, ids) = (Folder::new(), [0, 1, 2, 0, 0, 3, 0, 4, 5, 6, 0, 7]);
    folder.write("d.bin", flat(&ids, 2));
    folder.write("d.idx", megatron_index(8, 2, &[4, 0, 3, 1, 4], &[0, 1, 2, 2, 4, 5, 5]));
    for format in [Format::U16, Format::Megatron] {
        let options = Options::new().format(format).eos(0);
        let (corpus, mut whole) =
            (folder.discover(&["d.bin"], &options).unwrap(), Documents::new());
        corpus.read(&mut whole).unwrap();
        for target in 1..12 {
            let (pieces, mut joined) =
                (corpus.sources()[0].split(target, &options).unwrap(), Documents::new());
            pieces.iter().for_each(|piece| Reader::new(&options).read(piece, &mut joined).unwrap());
            assert!(pieces.len() > 1 && joined == whole, "{format} in pieces of {target}");
        }
    }
}
