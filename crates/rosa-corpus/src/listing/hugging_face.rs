//! The folders that Hugging Face's libraries make.
//!
//! A repository's cache, such as `hub/datasets--org--name`, names each file in `snapshots/REVISION`.
//! That is a link to `blobs/HASH`, or the file itself where links cannot be made. `save_to_disk`
//! writes Arrow files beside JSON files that list them, and leaves the files of an earlier save.

use crate::left_out::Reason;
use serde_json::Value;
use std::{ffi::OsString, fs, path::Path};

const REPOSITORY_PREFIXES: [&str; 4] = ["datasets--", "models--", "spaces--", "kernels--"];

/// The entries of a folder that are not data, each with the reason.
pub(crate) fn bookkeeping(folder: &Path, names: &[OsString]) -> Vec<(OsString, Reason)> {
    let has = |wanted: &str| names.iter().any(|name| name == wanted);
    let mut found = Vec::new();
    let mut refuse = |reason: Reason, is_chosen: &dyn Fn(&str) -> bool| {
        let chosen = names.iter().filter(|name| name.to_str().is_some_and(is_chosen));
        found.extend(chosen.map(|name| (name.clone(), reason)));
    };
    if has("snapshots") && is_repository(folder) {
        refuse(Reason::Bookkeeping, &|name| {
            ["blobs", "refs", "trees", ".no_exist"].contains(&name)
        });
    }
    if (has(".locks") || has("blobs") || has("CACHEDIR.TAG")) && is_hub(folder) {
        refuse(Reason::Bookkeeping, &|name| {
            [".locks", "blobs", "version.txt", "CACHEDIR.TAG"].contains(&name)
        });
    }
    if has("hub") && is_hub(&folder.join("hub")) {
        refuse(Reason::Bookkeeping, &|name| ["token", "stored_tokens", "xet"].contains(&name));
    }
    // A download to a folder of the user's choice keeps its notes here.
    if folder.ends_with(".cache") && folder.join("huggingface/download").is_dir() {
        refuse(Reason::Bookkeeping, &|name| name == "huggingface");
    }
    if let Some(revision) = chosen_revision(folder, names) {
        refuse(Reason::OtherRevision, &|name| revision != name);
    }
    let is_arrow = |name: &str| name.ends_with(".arrow");
    if has("dataset_info.json") && names.iter().filter_map(|name| name.to_str()).any(is_arrow) {
        refuse(Reason::Bookkeeping, &|name| ["dataset_info.json", "state.json"].contains(&name));
        match listed(&folder.join("state.json"), "_data_files") {
            Some(files) => refuse(Reason::Unlisted, &|name| {
                is_arrow(name) && !files.iter().any(|file| file["filename"] == name)
            }),
            // These are the results of `map` and `filter`, which repeat the rows.
            None => {
                refuse(Reason::Bookkeeping, &|name| is_arrow(name) && name.starts_with("cache-"))
            }
        }
    }
    if has("dataset_dict.json")
        && let Some(splits) = listed(&folder.join("dataset_dict.json"), "splits")
    {
        refuse(Reason::Bookkeeping, &|name| name == "dataset_dict.json");
        refuse(Reason::Unlisted, &|name| {
            !splits.iter().any(|split| split == name)
                && folder.join(name).join("state.json").exists()
        });
    }
    found
}

/// The list under `key` in a JSON file.
fn listed(file: &Path, key: &str) -> Option<Vec<Value>> {
    let json: Value = serde_json::from_slice(&fs::read(file).ok()?).ok()?;
    json.get(key)?.as_array().cloned()
}

/// Whether this link lies in a snapshot, and leads into the blobs of the same repository.
pub(crate) fn is_link_to_blob(link: &Path) -> bool {
    let target_folder =
        || link.parent()?.join(fs::read_link(link).ok()?).parent()?.canonicalize().ok();
    let all_snapshots = link.ancestors().filter(|folder| folder.ends_with("snapshots"));
    let mut blobs =
        all_snapshots.filter_map(|folder| folder.with_file_name("blobs").canonicalize().ok());
    blobs.any(|blobs| Some(blobs) == target_folder())
}

fn is_hub(folder: &Path) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| is_repository(&entry.path()))
}

/// Whether this is one repository's cache, and not just a folder with the same names in it.
fn is_repository(folder: &Path) -> bool {
    let (name, snapshots) =
        (folder.file_name().unwrap_or_default().to_string_lossy(), folder.join("snapshots"));
    snapshots.is_dir()
        && (REPOSITORY_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
            || (folder.join("blobs").is_dir() && holds_link_to_blob(&snapshots)))
}

fn holds_link_to_blob(folder: &Path) -> bool {
    fs::read_dir(folder).into_iter().flatten().flatten().any(|entry| match entry.file_type() {
        Ok(kind) if kind.is_dir() => holds_link_to_blob(&entry.path()),
        Ok(kind) => kind.is_symlink() && is_link_to_blob(&entry.path()),
        Err(_) => false,
    })
}

/// If `folder` is a repository's `snapshots`, the revision in `refs/main`, or else the newest.
fn chosen_revision<'a>(folder: &Path, names: &'a [OsString]) -> Option<&'a OsString> {
    let repository =
        folder.parent().filter(|parent| folder.ends_with("snapshots") && is_repository(parent))?;
    let main = fs::read_to_string(repository.join("refs/main")).unwrap_or_default();
    names.iter().filter(|name| folder.join(name).is_dir()).max_by_key(|&name| {
        let modified = folder.join(name).metadata().and_then(|metadata| metadata.modified());
        (name == main.trim(), modified.ok())
    })
}
