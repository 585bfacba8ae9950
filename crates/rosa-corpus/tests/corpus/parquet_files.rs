use crate::support::*;
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, Int64Type};
use parquet::file::{properties::WriterProperties, writer::SerializedFileWriter};
use rosa_corpus::Options;
use std::sync::Arc;

/// Two row groups of three rows, the middle one with a null text.
fn table(text: &str, number: &str, compression: Compression) -> Vec<u8> {
    let schema = format!("message m {{ optional binary {text} (UTF8); required int64 {number}; }}");
    let schema = parquet::schema::parser::parse_message_type(&schema).unwrap();
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut writer =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties)).unwrap();
    for (texts, numbers) in [(["a", "é"], [-1, 0, 1]), (["c", "d"], [7, 8, 9])] {
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        let texts = texts.map(ByteArray::from);
        column.typed::<ByteArrayType>().write_batch(&texts, Some(&[1, 0, 1]), None).unwrap();
        column.close().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column.typed::<Int64Type>().write_batch(&numbers, None, None).unwrap();
        column.close().unwrap();
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

#[test]
fn rows_are_documents_under_every_codec() {
    for compression in [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::LZ4_RAW,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::BROTLI(Default::default()),
    ] {
        let outcome = read("a.Parquet", table("text", "id", compression)).unwrap();
        assert_eq!(outcome.shown(), ["-1=a", "0=", "1=é", "7=c", "8=", "9=d"]);
        outcome.assert_one_warning(&["a.Parquet:2: ", "null"]);
    }
}

#[test]
fn columns_are_chosen_by_option() {
    let file = table("content", "n", Compression::SNAPPY);
    let with = |options: Options| read_with("a.pq", &file, &options);
    let content = || Options::new().field("content");
    assert_fails(with(Options::new()), &["a.pq: ", "one of \"content\" with", "`field`"]);
    assert_fails(with(Options::new().field("n")), &["string", "`field`"]);
    assert_fails(with(content().name_field("title")), &["`name_field`"]);
    assert_eq!(with(content()).unwrap().shown()[5], "a.pq:6=d");
    assert_eq!(with(content().name_field("n")).unwrap().shown()[5], "9=d");
}

#[test]
fn a_column_of_nulls_is_text_and_a_list_is_no_name() {
    let schema = "message m {
        optional int32 text (UNKNOWN);
        optional group tags (LIST) { repeated group list { optional binary element (UTF8); } }
    }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let writer = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();
    let file = writer.into_inner().unwrap();
    assert!(read("a.pq", &file).unwrap().texts.is_empty());
    let list = read_with("a.pq", &file, &Options::new().name_field("tags"));
    assert_fails(list, &["\"tags\" does not hold one string"]);
}

#[test]
fn row_groups_become_tasks() {
    let folder = Folder::new();
    folder.write("a.parquet", table("text", "n", Compression::SNAPPY));
    assert_eq!(crate::tasks::assert_tasks_give_the_whole(&folder, &Options::new(), 1), 2);
}

#[test]
fn damage_never_panics_and_errors_name_the_file() {
    let file = table("text", "id", Compression::SNAPPY);
    for at in 0..file.len() {
        assert_fails(read("a.parquet", &file[..at]), &["a.parquet: "]);
        let mut changed = file.clone();
        changed[at] ^= 0x55;
        if let Err(message) = read("a.parquet", changed) {
            assert_mentions(&message, &["a.parquet"]);
        }
    }
}

#[test]
fn a_damaged_size_of_a_page_is_not_believed() {
    let mut file = table("text", "id", Compression::SNAPPY);
    // The first page's header starts with its kind, and then its size, which becomes a gigabyte.
    assert_eq!(file[4..7], [0x15, 0x04, 0x15]);
    file[7..12].copy_from_slice(&[0xfe, 0xff, 0xff, 0xff, 0x07]);
    let outcome = read_with("a.parquet", file, &Options::new().memory(64 << 20));
    assert_fails(outcome, &["a.parquet", "damaged", "claims more bytes"]);
}

#[test]
fn parquet_is_known_under_any_name_and_in_any_wrapping() {
    let file = table("text", "id", Compression::SNAPPY);
    for bytes in [gzip(&file), zip(&[("part", &file)]), file] {
        assert_eq!(read("000000_0", bytes).unwrap().shown()[5], "9=d");
    }
}

#[test]
fn the_largest_page_is_known_before_any_is_read() {
    let schema = parquet::schema::parser::parse_message_type("message m { required binary text; }");
    let written = |rows_a_page| {
        let properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_compression(Compression::SNAPPY)
            .set_data_page_size_limit(usize::MAX)
            .set_write_batch_size(1)
            .set_data_page_row_count_limit(rows_a_page);
        let schema = Arc::new(schema.as_ref().unwrap().clone());
        let mut writer =
            SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        let texts = vec![ByteArray::from(vec![b'x'; 1 << 20]); 16];
        column.typed::<ByteArrayType>().write_batch(&texts, None, None).unwrap();
        column.close().unwrap();
        group.close().unwrap();
        writer.into_inner().unwrap()
    };
    let (folder, options) = (Folder::new(), Options::new().memory(64 << 20));
    folder.write("one-page", written(16));
    folder.write("small-pages", written(1));
    let corpus = folder.discover(&[""], &options).unwrap();
    let mebibytes: Vec<_> =
        corpus.sources().iter().map(|source| source.buffer_bytes() >> 20).collect();
    assert_eq!(mebibytes, [16, 2]);
    assert_fails(read_with("piped.gz", gzip(&written(16)), &options), &["takes 17M", "`memory`"]);
}

#[test]
fn a_row_of_too_many_values_is_a_bad_record_that_is_never_held() {
    use parquet::file::properties::WriterVersion;
    let schema = "message m { repeated binary text (UTF8); }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    // The empty strings take 120 KB as text, and over 4 MiB in the library.
    let rows = [vec!["a", "b"], vec!["c"], vec![""; 120_000], vec!["d", "e"]];
    let values: Vec<_> = rows.concat().into_iter().map(ByteArray::from).collect();
    let levels: Vec<_> =
        rows.iter().flat_map(|row| (0..row.len()).map(|at| i16::from(at > 0))).collect();
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let properties = Arc::new(WriterProperties::builder().set_writer_version(version).build());
        let mut writer = SerializedFileWriter::new(Vec::new(), schema.clone(), properties).unwrap();
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<ByteArrayType>()
            .write_batch(&values, Some(&vec![1; values.len()]), Some(&levels))
            .unwrap();
        column.close().unwrap();
        group.close().unwrap();
        let (file, options) = (writer.into_inner().unwrap(), Options::new().memory(48 << 20));
        assert_fails(read_with("a.pq", &file, &options), &["a.pq:3: ", "`memory`"]);
        let outcome = read_with("a.pq", &file, &options.skip_bad(true)).unwrap();
        assert_eq!(outcome.shown(), ["a.pq:1=a\nb", "a.pq:2=c", "a.pq:4=d\ne"]);
    }
}
