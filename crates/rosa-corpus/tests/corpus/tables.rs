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
