//! The folders that Hugging Face's libraries make.
//!
//! A cache keeps each file once, in `blobs/HASH`, and names it by links in `snapshots/REVISION`.
//! `save_to_disk` writes Arrow files beside JSON files that describe them.

use crate::left_out::Reason;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

/// The entries of a folder that are not data, each with the reason.
pub(crate) fn bookkeeping(folder: &Path, names: &[OsString]) -> Vec<(OsString, Reason)> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let those = |reason: Reason, chosen: &dyn Fn(&str) -> bool| -> Vec<_> {
        let names = names.iter().filter(|name| name.to_str().is_some_and(chosen));
        names.map(|name| (name.clone(), reason)).collect()
    };
    if has("blobs") && has("snapshots") && is_cache(folder) {
        return those(Reason::Bookkeeping, &|name| ["blobs", "refs", ".no_exist"].contains(&name));
    }
    if has(".locks") && names.iter().any(|name| is_cache(&folder.join(name))) {
        let own = [".locks", "version.txt", "CACHEDIR.TAG"];
        return those(Reason::Bookkeeping, &|name| own.contains(&name));
    }
    if let Some(main) = main_revision(folder).filter(|main| has(main)) {
        return those(Reason::OtherRevision, &|name| name != main);
    }
    let is_arrow = |name: &OsString| Path::new(name).extension() == Some(OsStr::new("arrow"));
    if has("dataset_info.json") && names.iter().any(is_arrow) {
        // `cache-*.arrow` are the results of `map` and `filter`, which repeat the rows.
        return those(Reason::Bookkeeping, &|name| {
            ["dataset_info.json", "state.json"].contains(&name)
                || (name.starts_with("cache-") && name.ends_with(".arrow"))
        });
    }
    if has("dataset_dict.json")
        && names.iter().any(|name| folder.join(name).join("state.json").exists())
    {
        return those(Reason::Bookkeeping, &|name| name == "dataset_dict.json");
    }
    Vec::new()
}

/// The snapshot that holds this link, if the link leads into its cache's blobs.
pub(crate) fn snapshot_of(link: &Path) -> Option<PathBuf> {
    let is_snapshot =
        |folder: &&Path| folder.parent().is_some_and(|all| all.ends_with("snapshots"));
    let mut snapshots = link.ancestors().skip(1).filter(is_snapshot).peekable();
    snapshots.peek()?;
    let target = link.parent()?.join(fs::read_link(link).ok()?);
    let blobs = target.parent()?.canonicalize().ok()?;
    let has_those_blobs = |snapshot: &&Path| {
        snapshot.join("../../blobs").canonicalize().is_ok_and(|own| own == blobs)
    };
    snapshots.find(has_those_blobs).map(Path::to_owned)
}

/// Whether this is one repository's cache, and not just a folder with the same two names in it.
fn is_cache(folder: &Path) -> bool {
    folder.join("blobs").is_dir() && holds_link_to_blob(&folder.join("snapshots"))
}

fn holds_link_to_blob(folder: &Path) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => holds_link_to_blob(&entry.path()),
        Ok(kind) => kind.is_symlink() && snapshot_of(&entry.path()).is_some(),
        Err(_) => false,
    })
}

/// The revision that `refs/main` names, if `folder` is a cache's `snapshots`.
fn main_revision(folder: &Path) -> Option<String> {
    let cache = folder.parent().filter(|cache| folder.ends_with("snapshots") && is_cache(cache))?;
    Some(fs::read_to_string(cache.join("refs/main")).ok()?.trim().to_owned())
}
