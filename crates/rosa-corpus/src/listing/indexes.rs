//! Knows the files of a RoSA index, which hold text that may since have been deleted.

use std::ffi::{OsStr, OsString};
use std::{fs::File, io::Read, path::Path};

const MANIFEST: &str = "manifest.json";
const HASH_DIGITS: usize = 32;

/// Whether this is the name of a shard, a recipe, a part, an unfinished file or an entry of a cache.
pub fn is_index_name(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    let is_named_by_hash = name.split_once('.').is_some_and(|(hash, ending)| {
        hash.len() >= HASH_DIGITS
            && hash.bytes().all(|digit| digit.is_ascii_hexdigit())
            && (ending.starts_with("shard") || ending == "recipe")
    });
    is_named_by_hash
        || name.ends_with(".rosa-part")
        || name == "unfinished.rosa-build"
        || name.starts_with(".rosa-unfinished-")
}

/// The entries of a folder that belong to an index or a cache of one.
pub fn own_files<'a>(folder: &Path, names: &'a [OsString]) -> Vec<&'a OsString> {
    let has_manifest = names.iter().any(|name| name == MANIFEST) && has_manifest(folder);
    let is_index = has_manifest || names.iter().any(|name| is_index_name(name));
    let is_own = |name: &&OsString| match name.to_str() {
        Some(MANIFEST) => has_manifest,
        Some("writer.lock" | "retired-shards.txt") => true,
        _ => is_index_name(name),
    };
    if is_index { names.iter().filter(is_own).collect() } else { Vec::new() }
}

/// Many programs write a `manifest.json`, so its start must name the format.
fn has_manifest(folder: &Path) -> bool {
    let (path, mut start) = (folder.join(MANIFEST), Vec::new());
    path.is_file()
        && File::open(path).and_then(|file| file.take(64).read_to_end(&mut start)).is_ok()
        && memchr::memmem::find(&start, br#""format": "rosa-index""#).is_some()
}
