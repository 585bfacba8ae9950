//! Remembers what was removed of the files in the recipe, so that reading one again brings nothing back.
//!
//! A tombstone is a key in the recipe, made of hashes alone. It starts with the hash of the key of
//! the file's note. What follows depends on what was removed:
//!
//! | Removed | Then comes the hash of | It keeps out |
//! |---|---|---|
//! | A plain file, or all of any file | Nothing | The file, whatever it holds later |
//! | The same inside an archive | The member's path | That member |
//! | A record | Its member's path, its id if it has one, and its text | As many such records as were removed |

use std::collections::{HashMap, HashSet};

use super::recipe::{Note, OWN_KEY, Recipe};
use super::removal::DocumentSet;
use super::sharder::Sharder;
use crate::{Label, Result};

const HASH_BYTES: usize = 16;

impl Recipe {
    /// Whether any document was removed of the file whose note has, or had, this key.
    pub fn has_removals(&self, key: &[u8]) -> bool {
        self.has_tombstones() && self.starting_with(&tombstone_of(key)).next().is_some()
    }

    /// Whether that whole file was removed. Its note went with it.
    pub fn was_removed(&self, key: &[u8]) -> bool {
        self.has_tombstones() && self.get(&tombstone_of(key)).is_some()
    }

    /// Lets the removed documents of that file come back.
    pub fn forget_removals(&mut self, key: &[u8]) {
        self.tombstones(key).iter().for_each(|tombstone| self.remove(tombstone));
    }

    /// Makes the removals of one file hold for another too, as they must after a move.
    pub fn copy_removals(&mut self, from: &[u8], to: &[u8]) {
        let start = tombstone_of(to);
        for tombstone in self.tombstones(from) {
            let copy = [&start, &tombstone[start.len()..]].concat();
            let times = self.times_removed(&tombstone).max(self.times_removed(&copy));
            self.insert(&copy, Note::new(&times.to_le_bytes()));
        }
    }

    /// Equal records share a tombstone, whose note counts them.
    fn times_removed(&self, tombstone: &[u8]) -> u64 {
        let count = self.get(tombstone).and_then(|note| note.bytes.first_chunk());
        count.map_or(0, |&count| u64::from_le_bytes(count))
    }

    fn has_tombstones(&self) -> bool {
        self.starting_with(&[OWN_KEY, b't']).next().is_some()
    }

    fn tombstones(&self, key: &[u8]) -> Vec<Vec<u8>> {
        self.starting_with(&tombstone_of(key)).map(|(tombstone, _)| tombstone.into()).collect()
    }

    /// The key of each file's note. Of several notes on one file, that with the last key counts.
    fn keys_by_file(&self) -> HashMap<&[u8], &[u8]> {
        let notes = self.notes(b"").filter(|(_, note)| !note.file.is_empty());
        notes.map(|(key, note)| (note.file, key)).collect()
    }

    /// The documents of the shards from `first_shard` on that tombstones keep out.
    pub(super) fn kept_out(&self, sharder: &Sharder, first_shard: usize) -> Result<DocumentSet> {
        let (mut unwanted, mut records) = (DocumentSet::default(), DocumentSet::default());
        if !self.has_tombstones() {
            return Ok(unwanted);
        }
        let keys = self.keys_by_file();
        let key_of = |label: Label| keys.get(label.origin.outer_file()?).copied();
        sharder.for_each_label(first_shard..usize::MAX, |id, label| {
            match key_of(label).filter(|key| self.has_removals(key)) {
                Some(key) if self.get(&tombstone_of_file(key, label)).is_some() => {
                    unwanted.insert(id)
                }
                Some(_) => records.insert(id),
                None => {}
            }
        })?;
        let mut used = HashMap::new();
        hash_records(sharder, &records, key_of, |id, tombstone| {
            let removed @ 1.. = self.times_removed(&tombstone) else { return };
            let used = used.entry(tombstone).or_insert(0);
            if *used < removed {
                *used += 1;
                unwanted.insert(id);
            }
        })?;
        Ok(unwanted)
    }

    /// Notes that the documents in `removed` go, and that those in `lasting` must not come back.
    /// All of each of `whole_files` is among them.
    pub(super) fn note_removals(
        &mut self,
        sharder: &Sharder,
        removed: &DocumentSet,
        lasting: &DocumentSet,
        whole_files: &HashSet<Vec<u8>>,
    ) -> Result<()> {
        let has_versions = |(_, note): (_, Note)| note.earlier_documents > 0;
        if lasting.is_empty() && (removed.is_empty() || !self.notes(b"").any(has_versions)) {
            return Ok(());
        }
        let keys = self.keys_by_file();
        let key_of = |label: Label| keys.get(label.origin.outer_file()?).copied();
        let (mut versions, mut records) = (HashMap::<_, Versions>::new(), DocumentSet::default());
        let (mut files, mut last_path) = (Vec::<RemovedFile>::new(), Vec::new());
        sharder.for_each_label(0..usize::MAX, |id, label| {
            let Some((key, note)) = key_of(label).and_then(|key| Some((key, self.get(key)?)))
            else {
                return;
            };
            if note.earlier_documents > 0 {
                let Versions { seen, removed: gone } = versions.entry(key.to_vec()).or_default();
                *seen += 1;
                // No later reading gives the documents of an earlier version.
                if *seen <= note.earlier_documents {
                    *gone += u64::from(removed.contains(id));
                    return;
                }
            }
            let is_first = last_path != label.origin.path;
            label.origin.path.clone_into(&mut last_path);
            // A record may happen to have the name of its file, as in the FASTA file `chr1`.
            if let Some(first) = files.pop_if(|it| !is_first && !it.is_asked_for && it.id + 1 == id)
            {
                records.insert(first.id);
            }
            let is_whole = whole_files.contains(note.file);
            let is_asked_for = is_whole || whole_files.contains(label.origin.path);
            if !lasting.contains(id) || is_asked_for && !is_first {
                return;
            }
            if !(is_asked_for || is_first && is_file(label)) {
                return records.insert(id);
            }
            let is_whole = is_whole || member(label).is_empty();
            let tombstone =
                if is_whole { tombstone_of(key) } else { tombstone_of_file(key, label) };
            files.push(RemovedFile {
                id,
                is_asked_for,
                tombstone,
                outer: is_whole.then(|| note.file.to_vec()),
            });
        })?;
        let (mut tombstones, gone_files): (Vec<_>, Vec<_>) =
            files.into_iter().map(|it| (it.tombstone, it.outer)).unzip();
        let gone_files: HashSet<_> = gone_files.into_iter().flatten().collect();
        hash_records(sharder, &records, key_of, |_, tombstone| tombstones.push(tombstone))?;

        for tombstone in tombstones {
            let times = self.times_removed(&tombstone).saturating_add(1);
            self.insert(&tombstone, Note::new(&times.to_le_bytes()));
        }
        for (key, Versions { removed, .. }) in versions {
            let Note { bytes, file, earlier_documents } = self.get(&key).unwrap_or_default();
            let (bytes, file, earlier_documents) =
                (&bytes.to_vec(), &file.to_vec(), earlier_documents - removed);
            self.insert(&key, Note { bytes, file, earlier_documents });
        }
        let is_gone = |note: &Note| gone_files.contains(note.file) && note.earlier_documents == 0;
        let gone = self.notes(b"").filter(|(_, note)| is_gone(note));
        let gone: Vec<_> = gone.map(|(key, _)| key.to_vec()).collect();
        gone.iter().for_each(|key| self.remove(key));
        Ok(())
    }
}

/// A file or a member, of which all documents go.
struct RemovedFile {
    /// That of its first document.
    id: u64,
    /// Whether it was chosen as a file, and not by the name of its only document.
    is_asked_for: bool,
    tombstone: Vec<u8>,
    /// The outer file, if all of that goes.
    outer: Option<Vec<u8>>,
}

/// A file's documents so far, and the removed ones among those of its earlier versions.
#[derive(Default)]
struct Versions {
    seen: u64,
    removed: u64,
}

/// Gives `visit` the id and the tombstone of each of `records`.
fn hash_records<'a>(
    sharder: &Sharder,
    records: &DocumentSet,
    key_of: impl Fn(Label) -> Option<&'a [u8]>,
    mut visit: impl FnMut(u64, Vec<u8>),
) -> Result<()> {
    let mut open: Option<(u64, Vec<u8>, blake3::Hasher)> = None;
    let mut close = |(id, start, hasher): (u64, Vec<u8>, blake3::Hasher)| {
        visit(id, [&start, &hasher.finalize().as_bytes()[..HASH_BYTES]].concat());
    };
    sharder.for_each_text(records, |id, label, text| {
        open.take_if(|(earlier, ..)| *earlier != id).into_iter().for_each(&mut close);
        let (.., hasher) = open.get_or_insert_with(|| {
            // A name such as `log.jsonl:7` changes when a line is put before it.
            let name = if is_row(label) { &[] } else { label.name };
            let mut hasher = blake3::Hasher::new_derive_key("rosa removed record");
            for part in [member(label), name] {
                hasher.update(&(part.len() as u64).to_le_bytes()).update(part);
            }
            (id, tombstone_of(key_of(label).unwrap_or_default()), hasher)
        });
        hasher.update(text);
    })?;
    open.into_iter().for_each(close);
    Ok(())
}

fn hash(bytes: &[u8]) -> Vec<u8> {
    blake3::hash(bytes).as_bytes()[..HASH_BYTES].to_vec()
}

fn tombstone_of(key: &[u8]) -> Vec<u8> {
    [&[OWN_KEY, b't'], &hash(key)[..]].concat()
}

/// The tombstone of the file or the member that a document came from.
fn tombstone_of_file(key: &[u8], label: Label) -> Vec<u8> {
    match member(label) {
        [] => tombstone_of(key),
        member => [tombstone_of(key), hash(member)].concat(),
    }
}

/// The part of the document's file that lies inside an archive.
fn member<'a>(Label { origin, .. }: Label<'a>) -> &'a [u8] {
    &origin.path[origin.path.len() - origin.member_bytes..]
}

fn last_part(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

/// Whether the document is named after its file, as a plain file's only one is.
fn is_file(label: Label) -> bool {
    last_part(label.name) == last_part(label.origin.path)
}

/// Whether the document's name is `FILE:ROW`.
fn is_row(label: Label) -> bool {
    let row = last_part(label.name).strip_prefix(last_part(label.origin.path));
    matches!(row, Some([b':', digits @ ..]) if digits.iter().all(u8::is_ascii_digit))
}
