//! Tables that pyarrow wrote, with `tests/data/make.py`.

use crate::support::*;
use rosa_corpus::Options;

const STREAM: &[u8] = include_bytes!("../data/types.arrow");
const FEATHER: &[u8] = include_bytes!("../data/types.feather");
const TABLES: &[&[u8]] = &[
    STREAM,
    FEATHER,
    include_bytes!("../data/types-zstd.feather"),
    #[cfg(feature = "parquet")]
    include_bytes!("../data/types.parquet"),
];

#[test]
fn each_kind_of_column_gives_its_text() {
    let texts = ["café", "", "a text of more than twelve bytes", ""];
    for table in TABLES {
        for (fields, expected) in [
            (&["text"][..], texts),
            (&["large"], texts),
            (&["view"], texts),
            (&["coded"], texts),
            (&["nothing"], [""; 4]),
            (&["messages.content"], ["hi\nyo", "", "ok", ""]),
            (&["pair"], ["a\nb", "c", "e\nf", "g\nh"]),
            (&["meta.url", "choices", "id"], ["u0\nx\ny\n-1", "u1\n0", "u2\n1", "u3\nz"]),
        ] {
            let outcome =
                read_with("t", table, &Options::new().fields(fields.iter().copied())).unwrap();
            assert_eq!(outcome.texts, expected.map(str::as_bytes), "{fields:?}");
            assert_eq!(outcome.names, ["-1", "0", "1", "t:4"]);
        }
        assert_eq!(read("t.gz", gzip(table)).unwrap().texts, texts.map(str::as_bytes));
    }
}

#[test]
fn names_read_as_people_write_them() {
    for table in TABLES {
        for (field, expected) in [
            ("price", ["26.01", "-0.05"]),
            ("wide_price", ["26.01", "-0.05"]),
            ("unsigned", ["18446744073709551615", "0"]),
            ("day", ["2024-02-29"; 2]),
            ("time", ["2024-02-29T12:30:00"; 2]),
        ] {
            assert_eq!(
                read_with("t", table, &Options::new().name_field(field)).unwrap().names[..2],
                expected
            );
        }
    }
}

#[test]
fn errors_offer_only_columns_that_work() {
    for table in TABLES {
        for wrong in ["messages", "score", "price", "absent"] {
            let message = read_with("t", table, &Options::new().field(wrong)).unwrap_err();
            let offered = message.split_once("choose one of").unwrap().1;
            assert_mentions(offered, &["\"messages.content\"", "\"choices\""]);
            for field in offered.split('"').skip(1).step_by(2) {
                read_with("t", table, &Options::new().field(field)).unwrap();
            }
        }
    }
}

#[test]
fn damaged_arrow_never_panics_and_errors_name_the_file() {
    let options = Options::new().fields(["view", "coded", "messages.content", "pair", "price"]);
    let folder = Folder::new();
    for table in [STREAM, FEATHER] {
        for at in (0..table.len()).step_by(7) {
            let mut changed = table.to_vec();
            changed[at] ^= 0x95;
            folder.write("t.arrow", changed);
            if let Err(message) = folder.read(&["t.arrow"], &options) {
                assert_mentions(&message, &["t.arrow"]);
            }
        }
        assert_fails(read("t.arrow", &table[..table.len() - 20]), &["t.arrow: ", "cut short"]);
    }
}

#[test]
fn a_rare_column_is_read_or_refused_with_its_cause_and_never_disturbs_another() {
    let rare: &[u8] = include_bytes!("../data/rare.arrow");
    for table in
        [rare, include_bytes!("../data/legacy.arrow"), include_bytes!("../data/polars.arrow")]
    {
        assert_eq!(read("t", table).unwrap().texts, ["café".as_bytes()]);
    }
    assert_eq!(
        read_with("t", rare, &Options::new().fields(["runs", "views"])).unwrap().texts,
        ["café\na".as_bytes()]
    );
    assert_fails(read_with("t", rare, &Options::new().field("dense")), &["a union"]);
    let wide =
        read_with("t", include_bytes!("../data/polars.arrow"), &Options::new().name_field("wide"));
    assert_fails(wide, &["128 bits"]);
    for table in [
        rare,
        #[cfg(feature = "parquet")]
        include_bytes!("../data/rare.parquet"),
    ] {
        let json = read_with("t", table, &Options::new().field("json")).unwrap();
        assert_eq!(json.shown(), ["00010203-0405-0607-0809-0a0b0c0d0e0f=café\na \"b\""]);
        assert_eq!(
            read_with("t", table, &Options::new().name_field("time")).unwrap().names,
            ["2024-02-29T12:30:00"]
        );
    }
}

#[test]
fn big_endian_arrow_is_refused_as_that() {
    // A stream's first message, with a schema that has nothing but its byte order.
    let frame = [0xffff, 0xffff, 48, 0];
    let message = [16, 0, 10, 12, 4, 6, 8, 0, 12, 0, 4, 1, 12, 0];
    let schema = [6, 8, 4, 0, 8, 0, 1, 0, 0, 0];
    let file: Vec<u8> =
        frame.into_iter().chain(message).chain(schema).flat_map(u16::to_le_bytes).collect();
    assert_fails(read("t", file), &["t: ", "big-endian"]);
}

#[test]
fn the_chosen_columns_of_a_batch_count_against_the_budget() {
    use arrow_array::{ArrayRef, RecordBatch, StringArray};
    use arrow_ipc::writer::StreamWriter;
    let column =
        |bytes| std::sync::Arc::new(StringArray::from(vec!["x".repeat(bytes); 16])) as ArrayRef;
    let batch =
        RecordBatch::try_from_iter([("large", column(1 << 20)), ("text", column(1))]).unwrap();
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(&batch).unwrap();
    let (folder, file) = (Folder::new(), writer.into_inner().unwrap());
    folder.write("t", &file);
    folder.write("t.zst", zstd::encode_all(&file[..], 1).unwrap());
    let options = |field| Options::new().memory(64 << 20).field(field);
    let set_aside =
        |field| folder.discover(&["t"], &options(field)).unwrap().sources()[0].buffer_bytes() >> 20;
    assert_eq!([set_aside("large"), set_aside("text")], [16, 0]);
    assert_eq!(folder.read(&["t"], &options("large")).unwrap().summary.text_bytes, 16 << 20);
    // Discovery cannot see the batches of a compressed file.
    assert_eq!(folder.read(&["t.zst"], &options("text")).unwrap().summary.text_bytes, 16);
    assert_fails(
        folder.read(&["t.zst"], &options("large")),
        &["t.zst: reading it takes", "`memory`"],
    );
}
