use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::{Format, Options, Quotes};

fn text() -> Options {
    Options::new().field("text")
}

#[test]
fn tables_as_people_save_them_give_the_same_rows() {
    let clean = "id,text,n\n1,\"say \"\"hi\"\"\nthen go\",2\n2,café,3\n";
    let files = [
        clean.into(),
        clean.replace(',', ";"),
        clean.replace(',', "\t"),
        clean.replace(',', "|"),
        format!("\u{feff}{}", clean.trim_end()),
        clean.replace("n\n", "n\r\n").replace("2\n", "2\r\n\r\n,,\r\n"),
        clean.replace("n\n", "n\r").replace("2\n", "2\r"),
        clean.replace("text", " Text "),
        format!("Sales, by text\n\n{clean}"),
        format!("text,,\n{clean}").replacen("text", "Report", 1),
        format!("sep=;\n{}", clean.replace(',', ";")),
    ];
    for (file, name) in files.iter().flat_map(|file| [(file, "t.csv"), (file, "t.TSV")]) {
        let outcome = read_with(name, file, &text()).unwrap();
        assert_eq!(outcome.shown(), ["1=say \"hi\"\nthen go", "2=café"], "{file:?}");
    }
    assert_eq!(read_with("export", gzip(clean.as_bytes()), &text()).unwrap().names, ["1", "2"]);
    let titled = read_with("t.csv", &files[8], &text()).unwrap();
    titled.assert_one_warning(&["t.csv:3: ", "header"]);
}

#[test]
fn typed_tables_and_single_columns_are_read() {
    let typed = "id, text\n1, \"a, \"\"b\"\"\"\n  \n2,  c\n3, and a \0 in a cell\n";
    assert_eq!(
        read_with("t.csv", typed, &text()).unwrap().shown(),
        ["1=a, \"b\"", "2= c", "3=and a \0 in a cell"]
    );
    assert_eq!(
        read_with("export", "text\n\"a,b\"\nc\n", &text()).unwrap().texts,
        [&b"a,b"[..], b"c"]
    );
}

#[test]
fn without_a_field_a_table_is_one_document_with_a_hint() {
    let file = "Title\nq;a\nx;y\n";
    let outcome = read("t.csv", file).unwrap();
    assert_eq!(outcome.texts, [file.as_bytes()]);
    outcome.assert_one_warning(&["\"q\", \"a\" with `field`"]);
    assert_fails(read_with("t.csv", file, &text()), &["no field \"text\"", "\"q\", \"a\""]);
    let both = Options::new().format(Format::Csv).fields(["a", "q"]).name_field("q");
    assert_eq!(read_with("t", file, &both).unwrap().shown(), ["x=y\nx"]);
}

#[test]
fn a_bad_row_names_its_line_and_costs_no_other() {
    for (bad, cause) in
        [("2,a,b", "has 3"), ("2", "has 1"), ("2,\"open", "quote"), ("2,\"a\" b", "quote")]
    {
        let file = format!("n,text\r\n1,\"x\r\ny\"\r\n{bad}\r\n3,z\r\n");
        assert_fails(read_with("t.csv", &file, &text()), &["t.csv:4: ", cause]);
        let outcome = read_with("t.csv", &file, &text().skip_bad(true)).unwrap();
        assert_eq!(outcome.shown(), ["t.csv:1=x\r\ny", "t.csv:3=z"], "{bad}");
    }
    let long = format!("n,text\n1,{}\n2,short\n", "x".repeat(RECORD_LIMIT + 200_000));
    let outcome = read_with("t.csv", long, &least_memory(text()).skip_bad(true)).unwrap();
    assert_eq!(outcome.shown(), ["t.csv:2=short"]);
}

#[test]
fn quotes_that_do_not_enclose_a_cell_are_text_between_tabs() {
    let file = "text\tn\n\"Hi\" she said\t1\n5\" disk\t2\n\"open\t3\nlast\t4";
    let texts = read_with("t.tsv", file, &text()).unwrap().texts;
    assert_eq!(texts, ["\"Hi\" she said", "5\" disk", "\"open", "last"].map(str::as_bytes));
}

#[test]
fn tables_from_pandas_r_and_spark_give_their_cells() {
    let late_escape =
        format!("n,text\n{}2,\"a \\\"b\\\", c\"\n3,\"\\\\,\"\n", "1,x\n".repeat(20_000));
    for (name, file, last_cells) in [
        ("t.tsv", "\ttext\n0\thello\n1\tyo\n", ["hello", "yo"]),
        ("t", "\ttext\n0\thello\n1\tyo\n", ["hello", "yo"]),
        ("t.tsv", "text\nhello, you\nyo\n", ["hello, you", "yo"]),
        (
            "t.tsv",
            "\"n\"\t\"text\"\n\"1\"\t5\t\"a \\\"b\\\"\"\n\"2\"\t6\t\"c\"\n",
            ["a \"b\"", "c"],
        ),
        ("t.txt", "\"text\"\n\"1\" \"a b\"\n\"2\" \"c\"\n", ["a b", "c"]),
        ("t.csv", "text,n\na,1,\nb,2,\n", ["a", "b"]),
        ("t.csv", "n,text\n1,\"a \\\"b\\\", c\"\n2,d\n", ["a \"b\", c", "d"]),
        ("t.csv", &late_escape, ["a \"b\", c", "\\,"]),
        ("t.csv", "n,text\n1,\"a \\\\ b,\"\n2,\"C:\\\"\n", ["a \\\\ b,", "C:\\"]),
        ("t.csv", "text\n\0\nb\0\n", ["\0", "b\0"]),
        ("t.tsv", "n\ttext\n1\t\"a\nb\"\n2\t\"c\"\n", ["a\nb", "c"]),
    ] {
        let texts = read_with(name, file, &text()).unwrap().texts;
        assert_eq!(texts[texts.len() - 2..], last_cells.map(str::as_bytes), "{file:.80}");
    }
}

#[test]
fn rows_that_fit_both_with_quoting_and_without_need_the_option() {
    let file = "text\tn\n\"open\t1\nclose\"\t2\n";
    assert_fails(
        read_with("t.tsv", file, &text()),
        &["t.tsv:2: ", "`quotes=double` or `quotes=none`"],
    );
    let texts = |quotes| read_with("t.tsv", file, &text().quotes(quotes)).unwrap().texts;
    assert_eq!(texts(Quotes::None), [&b"\"open"[..], b"close\""]);
    assert_eq!(texts(Quotes::Double), [b"open\t1\nclose"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_cells_come_back(cells in prop::collection::vec(("[a,;\"\r\n é]{0,9}", 1..9000usize), 0..6), delimiter in "[,;\t]") {
        let texts: Vec<String> = cells.iter().map(|(part, times)| part.repeat(*times)).collect();
        let row = |text: &String| format!("1{delimiter}\"{}\"\r\n", text.replace('"', "\"\""));
        let file = format!("n{delimiter}text\r\n{}", texts.iter().map(row).collect::<String>());
        let outcome = read_with("t.csv", file, &text()).unwrap();
        prop_assert_eq!(outcome.texts, texts.iter().map(String::as_bytes).collect::<Vec<_>>());
    }
}
