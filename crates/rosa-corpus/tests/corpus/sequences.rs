use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::Options;

#[test]
fn fasta_gives_ids_and_bases_alone() {
    let (first, second) = ("A".repeat(57) + "GAT", "taca");
    let file = format!(
        "\u{feff};note\r\n\r\n>chr1 first\r\n{first}\r\n\r\n{second} \r\n>empty\r\n>\r\nN N"
    );
    assert_eq!(
        read("a.fasta", file).unwrap().shown(),
        [format!("chr1={first}{second}"), "empty=".into(), "a.fasta:3=NN".into()]
    );
}

#[test]
fn a_fasta_sequence_has_no_limit() {
    let bases = "ACGT".repeat(RECORD_LIMIT / 4 + 1);
    let options = least_memory(Options::new());
    let outcome = read_with("a.fa", format!(">s\n{bases}"), &options).unwrap();
    assert_eq!(outcome.texts, [bases.as_bytes()]);
    assert_fails(
        read_with("a.fa", format!(">{bases}\nA"), &options),
        &["a.fa:1: ", "4194304 bytes"],
    );
}

#[test]
fn bad_fasta_names_its_line() {
    let file = "\nACGT\nAC\n>s\nGG\n";
    assert_fails(read("a.fa", file), &["a.fa:2: ", "header"]);
    let outcome = read_with("a.fa", file, &Options::new().skip_bad(true)).unwrap();
    assert_eq!((outcome.shown(), outcome.summary.bad_records), (vec!["s=GG".into()], 1));
    assert_fails(read("a.fa", ">s\rAC\rGT\r"), &["carriage return"]);
}

#[test]
fn what_is_no_sequence_is_a_bad_record() {
    for (bad, cause) in
        [("ACGT>b", "no last newline"), ("# note", "comment"), ("61 acgt", "'6'"), ("@r", "'@'")]
    {
        let file = format!(">a\nAA\n{bad}\nCC\n>c\nG-G*\n");
        assert_fails(read("a.fa", &file), &["a.fa:3: ", cause]);
        let outcome = read_with("a.fa", &file, &Options::new().skip_bad(true)).unwrap();
        assert_eq!((outcome.shown(), outcome.summary.bad_records), (vec!["c=G-G*".into()], 1));
    }
}

#[test]
fn qualities_may_take_more_lines_than_bases() {
    let file = "@a\nACGTAC\n+\nII\n@I\n+I\n@b\nAC\n+\nI\nI\n";
    assert_eq!(read("a.fq", file).unwrap().shown(), ["a=ACGTAC", "b=AC"]);
}

#[test]
fn fastq_qualities_may_look_like_headers() {
    let file = "@a x\r\nACG\r\n+a x\r\n@+I\r\n\r\n@empty\n\n+\n\n@b\nAC\ngt\n+\n+I\n@I";
    assert_eq!(read("a.FASTQ", file).unwrap().shown(), ["a=ACG", "empty=", "b=ACgt"]);
}

#[test]
fn a_bad_read_costs_no_other() {
    for (bad, line) in
        [("@x\nACG\n+\nI\n", 8), ("@x\nA\n+\n@II\n", 8), ("@x\nACG\n", 7), ("junk\n", 5)]
    {
        let file = format!("@a\nA\n+\nI\n{bad}@b\nC\n+\nI\n");
        assert_fails(read("a.fq", &file), &[&format!("a.fq:{line}: ")]);
        let outcome = read_with("a.fq", &file, &Options::new().skip_bad(true)).unwrap();
        assert_eq!(outcome.shown(), ["a=A", "b=C"], "{bad:?}");
        assert_eq!(outcome.summary.bad_records, 1, "{bad:?}");
    }
}

#[test]
fn a_cut_read_is_an_error() {
    let file = "@a\nACG\n+\nIII";
    for length in 1..file.len() {
        assert_fails(read("a.fq", &file[..length]), &["a.fq:"]);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_wrapping_gives_the_same_sequences(
        records in prop::collection::vec(("[a-z]{1,5}", "[ACGTacgtN]{0,30}", 1..400usize), 0..5),
        width in 1..200usize,
        ending in "\r?\n",
    ) {
        let wrapped = |text: &str| -> String {
            text.as_bytes().chunks(width).map(|line| format!("{}{ending}", line.escape_ascii())).collect()
        };
        let (mut fasta, mut fastq, mut expected) = (String::new(), String::new(), Vec::new());
        for (id, motif, times) in records {
            let bases = motif.repeat(times);
            let (lines, qualities) = (wrapped(&bases), wrapped(&"@".repeat(bases.len())));
            fasta += &format!(">{id} note{ending}{lines}");
            fastq += &format!("@{id} note{ending}{lines}+{ending}{qualities}");
            expected.push(format!("{id}={bases}"));
        }
        prop_assert_eq!(&read("a.fa", fasta).unwrap().shown(), &expected);
        prop_assert_eq!(&read("a.fq", fastq).unwrap().shown(), &expected);
    }
}
