use crate::support::*;
use rosa_corpus::Options;

#[cfg(feature = "arrow")]
#[test]
fn a_saved_data_set_gives_only_the_rows_that_it_lists() {
    let state = r#"{"_data_files": [{"filename": "data-00000-of-00001.arrow"}]}"#;
    let folder = Folder::with(&[("dataset_dict.json", r#"{"splits": ["train"]}"#)]);
    for split in ["train", "test"] {
        folder.write(&format!("{split}/state.json"), state);
        folder.write(&format!("{split}/dataset_info.json"), "{}");
        for name in ["data-00000-of-00001", "data-00001-of-00002", "cache-12ab"] {
            folder.write(&format!("{split}/{name}.arrow"), include_bytes!("../data/types.arrow"));
        }
    }
    let outcome = folder.read(&[""], &Options::new()).unwrap();
    assert_eq!(outcome.names, ["-1", "0", "1", "train/data-00000-of-00001.arrow:4"]);
}

#[test]
fn a_cache_without_links_and_a_download_lose_their_bookkeeping() {
    let folder = Folder::with(&[
        ("home/token", "secret"),
        ("home/hub/blobs/aa/aa11", "shared"),
        ("home/hub/datasets--o--n/refs/main", "r1"),
        ("home/hub/datasets--o--n/trees/r1.json", "{}"),
        ("home/hub/datasets--o--n/snapshots/r1/a", "main"),
        ("home/hub/datasets--o--n/snapshots/r2/a", "other"),
        ("local/.cache/huggingface/download/a.metadata", "etag"),
        ("local/a", "downloaded"),
    ]);
    assert_eq!(folder.read(&[""], &Options::new()).unwrap().texts, [&b"main"[..], b"downloaded"]);
}

#[cfg(unix)]
#[test]
fn a_cache_counts_each_file_once_from_wherever_it_is_read() {
    let folder = Folder::with(&[
        ("hub/.locks/d/x.lock", ""),
        ("hub/d/blobs/aa", "{\"text\":\"new\"}\n"),
        ("hub/d/blobs/bb", "{\"text\":\"old\"}\n"),
        ("hub/d/blobs/cc", "card"),
        ("hub/d/refs/main", "r2"),
    ]);
    for (link, blob) in
        [("r1/data/x.jsonl", "bb"), ("r2/data/x.jsonl", "aa"), ("r1/z/z", "cc"), ("r2/z/z", "cc")]
    {
        let link = folder.path("hub/d/snapshots").join(link);
        std::fs::create_dir_all(link.parent().unwrap()).unwrap();
        std::os::unix::fs::symlink(format!("../../../blobs/{blob}"), link).unwrap();
    }
    let texts =
        |input, follow| folder.read(&[input], &Options::new().follow_links(follow)).unwrap().texts;
    for follow in [false, true] {
        for input in ["", "hub", "hub/d", "hub/d/snapshots", "hub/d/snapshots/r2"] {
            assert_eq!(texts(input, follow), [&b"new"[..], b"card"], "{input}");
        }
        assert_eq!(texts("hub/d/snapshots/r1/data", follow), [b"old"]);
    }
    std::fs::remove_file(folder.path("hub/d/refs/main")).unwrap();
    let older = std::fs::File::open(folder.path("hub/d/snapshots/r2")).unwrap();
    older.set_modified(std::time::UNIX_EPOCH).unwrap();
    assert_eq!(texts("hub", false), [&b"old"[..], b"card"]);
}

#[test]
fn folders_with_the_same_names_are_no_cache() {
    let folder = Folder::with(&[
        ("blobs/a", ""),
        ("refs/main", "x"),
        ("snapshots/x/b", ""),
        ("state.json", ""),
    ]);
    assert_eq!(folder.read(&[""], &Options::new()).unwrap().names.len(), 4);
}
