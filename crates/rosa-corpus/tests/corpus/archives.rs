use crate::support::*;
use rosa_corpus::{Format, Options};

const RECORDS: &[u8] = b"{\"text\":\"caf\\u00e9\"}\n{\"text\":\"tea\"}\n";

fn unpacking() -> Options {
    Options::new().unpack(true)
}

#[test]
fn members_are_read_as_files() {
    let (packed, inner) = (gzip(RECORDS), zip(&[("g.fa", b">s\nAC\nGT\n")]));
    let long = "d/".repeat(80) + "long";
    let members = [("src/a.c", &b"int"[..]), ("data", &packed), ("in.zip", &inner), (&long, b"")];
    for (name, file) in [("a", zip(&members)), ("a", gzip(&tar(&members)))] {
        let outcome = read_with(name, file, &unpacking()).unwrap();
        assert_eq!(
            outcome.shown(),
            ["a/src/a.c=int", "a/data:1=café", "a/data:2=tea", "s=ACGT", &format!("a/{long}=")]
        );
        assert_eq!((outcome.summary.archives, outcome.warnings.len()), (2, 0));
    }
}

#[test]
fn a_member_too_large_to_hold_is_streamed() {
    let many = RECORDS.repeat(70_000);
    for file in [zip(&[("a.jsonl", &many)]), tar(&[("a.jsonl", &many)])] {
        assert_eq!(read_with("a", file, &unpacking()).unwrap().names[139_999], "a/a.jsonl:140000");
    }
}

#[test]
fn a_tar_is_unpacked_when_it_is_named_or_in_a_data_set() {
    let file = tar(&[("a.jsonl.gz", &gzip(RECORDS))]);
    let folder = Folder::with(&[("README", "A data set.")]);
    folder.write("d.tar", &file);
    assert_eq!(folder.read(&["d.tar"], &Options::new()).unwrap().texts[0], "café".as_bytes());
    assert_eq!(folder.read(&[""], &Options::new()).unwrap().texts[1], "café".as_bytes());
    let plain = || Options::new().format(Format::Plain);
    assert_eq!(folder.read(&["d.tar"], &plain()).unwrap().texts, [file]);
    assert_eq!(folder.read(&["d.tar"], &plain().unpack(true)).unwrap().texts, [RECORDS]);
}

#[test]
fn a_tar_in_a_tree_is_one_document_unless_it_is_asked_for() {
    let (folder, file) = (Folder::new(), tar(&[("a", b"one")]));
    folder.write("a.tar.gz", gzip(&file));
    let outcome = folder.read(&[""], &Options::new()).unwrap();
    assert_eq!(outcome.texts, [file]);
    outcome.assert_one_warning(&["a.tar.gz: ", "`unpack`"]);
    assert_eq!(folder.read(&[""], &unpacking()).unwrap().shown(), ["a.tar.gz/a=one"]);
}

#[test]
fn gits_files_and_indexes_are_left_out_of_an_archive() {
    let shard = format!("old.rosa/{}.shard", "0f".repeat(16));
    let file = tar(&[("p/.git/config", b"token"), ("p/a.c", b"int"), (&shard, b"secret")]);
    assert_eq!(read("p.tar", &file).unwrap().texts, [b"int"]);
    assert_eq!(read_with("p.tar", &file, &Options::new().no_ignore(true)).unwrap().texts.len(), 2);
}

#[test]
fn options_reach_the_members() {
    let file = zip(&[("a.c", b"1\n2"), ("b.h", b""), ("old/c.c", b"")]);
    let options = Options::new().glob("*.c").exclude("old/").format(Format::Lines);
    let outcome = read_with("a.zip", &file, &options).unwrap();
    assert_eq!(outcome.shown(), ["a.zip/a.c:1=1", "a.zip/a.c:2=2"]);
    assert_eq!((outcome.summary.members_left_out, outcome.warnings.len()), (2, 2));
    let folder = Folder::new();
    folder.write("a.zip", &file);
    assert_eq!(folder.read(&[""], &Options::new().glob("*.zip")).unwrap().names.len(), 3);
    assert_eq!(
        read_with("a.zip", &file, &Options::new().format(Format::Raw)).unwrap().texts,
        [file]
    );
}

#[test]
fn the_members_of_an_archive_are_judged_as_a_folders_files_are() {
    let (code, broken) = ("code ".repeat(99), [RECORDS, b"{\"te"].concat());
    let tree =
        [("bad.jsonl", &broken[..]), ("cut.gz", &gzip(b"text")[..10]), ("a.c", code.as_bytes())];
    for pack in [zip, tar] {
        for (whole, part) in [
            (read("a", pack(&tree)), read("a", pack(&tree[..2]))),
            #[cfg(unix)]
            (read_piped("a", pack(&tree)), read_piped("a", pack(&tree[..2]))),
        ] {
            let whole = whole.unwrap();
            assert_eq!(whole.texts, [&broken, code.as_bytes()]);
            whole.assert_one_warning(&["skipped a/cut.gz: "]);
            assert_fails(part, &["a/bad.jsonl:3: "]);
        }
    }
}

#[test]
fn damage_is_an_error_that_names_the_archive() {
    let members = [("one", &[b'x'; 600][..]), ("two", b"text")];
    let (zipped, tarred) = (zip(&members), tar(&members));
    for length in 4..zipped.len() {
        assert_fails(read("a.zip", &zipped[..length]), &["a.zip"]);
    }
    for length in [512, 700, 1600, 2050] {
        assert_fails(read_with("a.tar", &tarred[..length], &unpacking()), &["a.tar", "cut short"]);
    }
    let mut changed = zipped.clone();
    changed[36] ^= 1;
    assert_fails(read("a.zip", &changed), &["a.zip/one: ", "damaged"]);
    let outcome = read_with("a.zip", &changed, &Options::new().skip_damaged(true)).unwrap();
    assert_eq!(outcome.shown(), ["a.zip/two=text"]);
}

#[test]
fn bombs_are_refused() {
    // The size in the list of members, which is all that is looked at.
    let mut huge = zip(&[("zeros", &[0; 100])]);
    let listed = huge.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[listed + 24..listed + 28].copy_from_slice(&(1u32 << 30).to_le_bytes());
    assert_fails(read("a.zip", &huge), &["a.zip: ", "250 times"]);
    assert_fails(read("a.zip", zip(&[("a.c", &[b'x'; 999]), ("in.zip", &huge)])), &["250 times"]);
    let twice = gzip(&zstd::encode_all(&[0; 1 << 20][..], 1).unwrap().repeat(70));
    assert_fails(read("a", twice), &["250 times"]);
    let nested = (0..9).fold(b"x".to_vec(), |inner, _| zip(&[("z", &inner)]));
    assert_fails(read("a.zip", nested), &["more than 8 layers"]);
}

fn warc_record(kind: &str, address: &str, body: &[u8]) -> Vec<u8> {
    let length = body.len();
    let header = format!(
        "WARC/1.0\r\nWARC-Type: {kind}\r\nWARC-Target-URI: {address}\r\nContent-Length: {length}\r\n\r\n"
    );
    [header.as_bytes(), body, b"\r\n\r\n"].concat()
}

#[test]
fn the_pages_of_a_crawl_are_documents() {
    let packed = gzip(b"packed page");
    let (first, second) = packed.split_at(10);
    let coded =
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nContent-Encoding: gzip\r\n\r\na\r\n";
    let size = format!("\r\n{:x}\r\n", second.len());
    let records = [
        warc_record("warcinfo", "", b"software: x"),
        warc_record("conversion", "http://a/", b"one\r\n\r\nWARC/1.0"),
        warc_record("request", "http://b/", b"GET / HTTP/1.1\r\n\r\n"),
        warc_record("response", "<http://b/>", b"HTTP/1.1 200 OK\r\nServer: x\r\n\r\n<p>two"),
        warc_record(
            "response",
            "http://c/",
            &[coded, first, size.as_bytes(), second, b"\r\n0\r\n\r\n"].concat(),
        ),
    ];
    let file = records.iter().flat_map(|record| gzip(record)).collect::<Vec<_>>();
    for options in [Options::new(), Options::new().format(Format::Warc)] {
        let pages = read_with("a.warc.gz", &file, &options).unwrap().shown();
        assert_eq!(
            pages,
            ["http://a/=one\r\n\r\nWARC/1.0", "http://b/=<p>two", "http://c/=packed page"]
        );
        let cut = &records[1][..records[1].len() - 6];
        assert_fails(read_with("a.wet", cut, &options), &["a.wet: WARC record 1 is cut short"]);
    }
}

#[test]
fn a_page_gives_the_text_that_is_there_however_it_was_sent() {
    use flate2::read::{DeflateEncoder, ZlibEncoder};
    let text: String = (0..400).map(|number| format!("{number} ")).collect();
    let packed = gzip(text.as_bytes());
    let drained = |reader: &mut dyn std::io::Read| {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes).unwrap()
    };
    let chunked =
        |body: &[u8]| [format!("{:x}\r\n", body.len()).as_bytes(), body, b"\r\n0\r\n\r\n"].concat();
    let response = |fields: &str, body: &[u8]| {
        warc_record(
            "response",
            "u",
            &[format!("HTTP/1.1 {fields}\r\n\r\n").as_bytes(), body].concat(),
        )
    };
    let page =
        |fields: &str, body: &[u8]| read("a.warc", response(fields, body)).unwrap().texts.remove(0);
    let (zipped, deflated) =
        ("200 OK\r\nContent-Encoding: gzip", "200 OK\r\nContent-Encoding : deflate");
    for (fields, body) in [
        (zipped, [&packed[..], b"\r\n"].concat()),
        (zipped, text.clone().into()),
        (deflated, drained(&mut DeflateEncoder::new(text.as_bytes(), Default::default()))),
        (deflated, drained(&mut ZlibEncoder::new(text.as_bytes(), Default::default()))),
        (deflated, text.clone().into()),
        ("200 OK\r\nTransfer-Encoding: gzip, chunked", chunked(&packed)),
        ("100 Continue\r\n\r\nHTTP/2 200\r\nno colon\r\ncontent-encoding: gzip", packed.clone()),
    ] {
        assert!(page(fields, &body) == text.as_bytes(), "{fields}");
    }
    let cut = page(zipped, &packed[..packed.len() / 2]);
    assert!(cut.len() > 100 && text.as_bytes().starts_with(&cut));
    for decoded in
        ["0\r\nand more", "2024\r\nwas a year", "a\r\nlong first line\r\n", "\r\n<html>", "face"]
    {
        assert_eq!(
            page("200 OK\r\nTransfer-Encoding: chunked", decoded.as_bytes()),
            decoded.as_bytes()
        );
    }

    let records = [response(zipped, &packed[..11]), response("200 OK", b"kept")];
    let outcome =
        read("a.warc.gz", records.map(|record| [gzip(&record), b"\n".into()].concat()).concat())
            .unwrap();
    assert_eq!((outcome.shown(), outcome.summary.bad_records), (vec!["u=kept".into()], 1));
    let segment = warc_record("response", "u\r\nWARC-Segment-Number: 1", b"first part");
    assert_fails(read("a.warc", segment), &["a.warc:1: ", "segments"]);
}

#[test]
fn a_volume_label_is_passed_over_and_a_sparse_member_is_refused_by_its_name() {
    let mut label = tar::Header::new_old();
    label.set_path("Backup").unwrap();
    label.as_mut_bytes()[156] = b'V';
    label.set_cksum();
    let labelled = [label.as_bytes(), &tar(&[("a", b"one")])[..]].concat();
    assert_eq!(read("t", labelled).unwrap().shown(), ["t/a=one"]);

    let mut archive = tar::Builder::new(Vec::new());
    archive
        .append_pax_extensions([("GNU.sparse.major", &b"1"[..]), ("GNU.sparse.name", b"holes")])
        .unwrap();
    let mut header = tar::Header::new_ustar();
    header.set_size(2);
    archive.append_data(&mut header, "GNUSparseFile.0/holes", &b"0\n"[..]).unwrap();
    assert_fails(read("t", archive.into_inner().unwrap()), &["t/holes: ", "sparse"]);
}

#[test]
fn a_zip_is_read_behind_a_prefix_and_with_legacy_names() {
    let mut file = zip(&[("caf?", b"one")]);
    for at in 0..file.len() - 4 {
        if file[at..].starts_with(b"caf?") {
            file[at + 3] = 0x82;
        }
    }
    for prefix in [&b""[..], b"#!/bin/sh\n", b"PK\x07\x08"] {
        assert_eq!(read("a.zip", [prefix, &file].concat()).unwrap().shown(), ["a.zip/café=one"]);
    }
    assert_fails(
        read("a.z01", [b"PK\x07\x08", &file[..40]].concat()),
        &["split into several files"],
    );
    let disk_number = file.len() - 18;
    file[disk_number] = 1;
    assert_fails(read("a.zip", file), &["split into several files"]);
}
