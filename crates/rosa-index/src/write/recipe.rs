//! The notes in which a writer says how the documents were read. No query needs them.
//!
//! They are a sorted map, which is stored in layers. A small change writes one more layer with only
//! the keys that it has touched, and the last layer that has a key decides:
//!
//! ```text
//! layer 0    /d/a = 1    /d/b = 2    /d/c = 3
//! layer 1                /d/b = 5    /d/c is gone
//! ```
//!
//! Layers are joined by tiers of size, as shards are. A change that erases text joins them all,
//! so that nothing stays of the notes on that text.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader};
use std::ops::Bound;

use super::tiers::Tiers;
use super::transaction::Transaction;
use crate::shard::format::recipe::RecipeEntry;
use crate::storage::Storage;
use crate::{Error, Index, Result};

/// The keys that start with this byte are the index's own. No UTF-8 text has it.
pub(super) const OWN_KEY: u8 = 0xff;
/// It is present if some documents may have no file.
const FILELESS_KEY: &[u8] = &[OWN_KEY, b'f'];
/// What a note takes in memory beside its bytes.
const NOTE_BYTES: u64 = 192;

/// What a writer has noted of one file, or of anything else.
///
/// ```
/// let note = rosa_index::Note::new("read as plain text").about("shore.txt");
/// assert_eq!(note.file, b"shore.txt");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// Any bytes.
    pub bytes: Vec<u8>,
    /// The [outer file](crate::Origin::outer_file) of the documents that it is about, if it is about
    /// any. When that file is removed from the index, so is the note.
    pub file: Vec<u8>,
    /// How many of that file's documents, from its first on, are those of its earlier versions. The
    /// removal of one of them lowers this.
    pub earlier_documents: u64,
}

impl Note {
    /// A note that is about no file.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        Self { bytes: bytes.into(), ..Self::default() }
    }

    /// Makes it a note about `file`.
    #[must_use]
    pub fn about(self, file: impl Into<Vec<u8>>) -> Self {
        Self { file: file.into(), ..self }
    }
}

/// A writer's notes on how the documents were read, by key. They change in the same step as the
/// documents do. `rosa-pipeline` keeps its inputs and files here.
///
/// It also remembers, by hashes alone, what was removed of each file that has a note. If that file
/// is added again with the same key, those documents stay out until
/// [`forget_removals`](Self::forget_removals).
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Note};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// let mut recipe = builder.recipe()?;
/// recipe.insert(b"source", Note::new("typed by hand"));
/// builder.set_recipe(recipe);
/// let stored = builder.finish_and_open()?.recipe(b"")?;
/// assert_eq!(stored.get(b"source").unwrap().bytes, b"typed by hand");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Recipe {
    entries: BTreeMap<Vec<u8>, Entry>,
    /// The stored layers that it was read from.
    layers: Vec<RecipeEntry>,
    is_changed: bool,
}

#[derive(Debug, Clone)]
struct Entry {
    /// `None` if the key is gone.
    note: Option<Note>,
    /// The last layer that has this key. That may be the one that is not written yet.
    layer: usize,
}

impl Recipe {
    /// Whether it has no notes.
    pub fn is_empty(&self) -> bool {
        self.starting_with(b"").next().is_none()
    }

    /// The note with this key.
    pub fn get(&self, key: &[u8]) -> Option<&Note> {
        self.entries.get(key)?.note.as_ref()
    }

    /// The keys that start with `prefix` and their notes, in order.
    pub fn notes(&self, prefix: &[u8]) -> impl Iterator<Item = (&[u8], &Note)> {
        self.starting_with(prefix).take_while(|(key, _)| !key.starts_with(&[OWN_KEY]))
    }

    pub(super) fn starting_with(&self, prefix: &[u8]) -> impl Iterator<Item = (&[u8], &Note)> {
        let later = self.entries.range::<[u8], _>((Bound::Included(prefix), Bound::Unbounded));
        let entries = later.take_while(move |(key, _)| key.starts_with(prefix));
        entries.filter_map(|(key, entry)| Some((&key[..], entry.note.as_ref()?)))
    }

    /// Sets the note of `key`. Keys that start with the byte 255 are reserved.
    pub fn insert(&mut self, key: &[u8], note: Note) {
        self.set(key, Some(note));
    }

    /// Takes out the note of `key`, if there is one.
    pub fn remove(&mut self, key: &[u8]) {
        self.set(key, None);
    }

    fn set(&mut self, key: &[u8], note: Option<Note>) {
        if self.get(key) != note.as_ref() {
            self.entries.insert(key.into(), Entry { note, layer: self.layers.len() });
            self.is_changed = true;
        }
    }

    /// Whether the index is known to have no document without a file.
    pub fn knows_all_files(&self) -> bool {
        self.get(FILELESS_KEY).is_none()
    }

    pub(super) fn note_fileless_documents(&mut self) {
        self.insert(FILELESS_KEY, Note::default());
    }

    /// About how much memory it takes.
    pub fn memory_bytes(&self) -> u64 {
        let bytes = |(key, note): (&[u8], &Note)| key.len() + note.bytes.len() + note.file.len();
        self.starting_with(b"").map(|entry| NOTE_BYTES + bytes(entry) as u64).sum()
    }

    /// The notes in `layers` whose keys start with `prefix`.
    pub(super) fn read(
        storage: &dyn Storage,
        layers: &[RecipeEntry],
        prefix: &[u8],
    ) -> Result<Self> {
        let mut entries = Vec::new();
        for (layer, file) in layers.iter().enumerate() {
            let stored = file.read_stored(storage)?;
            let mut read_layer = || {
                let mut input = BufReader::new(zstd::Decoder::with_buffer(&stored[..])?);
                while !input.fill_buf()?.is_empty() {
                    match read_entry(&mut input)? {
                        (key, note) if key.starts_with(prefix) => {
                            entries.push((key, Entry { note, layer }))
                        }
                        (key, _) if *key > *prefix => break,
                        _ => {}
                    }
                }
                io::Result::Ok(())
            };
            read_layer()
                .map_err(|cause| Error::damaged(&storage.location(&file.file), "recipe", cause))?;
        }
        // Of equal keys, collecting keeps the last.
        Ok(Self {
            entries: entries.into_iter().collect(),
            layers: layers.into(),
            is_changed: false,
        })
    }

    /// The same notes, for a writer that stores them anew.
    pub(super) fn detached(self) -> Self {
        Self { layers: Vec::new(), is_changed: true, ..self }
    }

    /// The same notes, for the index whose recipe has these `layers`.
    pub(super) fn for_layers(self, layers: &[RecipeEntry]) -> Self {
        if self.layers == layers { self } else { self.detached() }
    }

    /// Writes what has changed, and returns all the layers. With `erases`, there is only one.
    pub(super) fn write(
        &self,
        transaction: &mut Transaction,
        erases: bool,
    ) -> Result<Vec<RecipeEntry>> {
        let mut kept = match (erases, self.is_changed) {
            (_, false) if !erases || self.layers.len() < 2 => return Ok(self.layers.clone()),
            (true, _) => 0,
            (false, _) => self.layers.len(),
        };
        if self.is_empty() {
            return Ok(Vec::new());
        }
        loop {
            let (entry, stored) = RecipeEntry::encode(&self.layers_from(kept))?;
            match self.layers[..kept].last() {
                Some(last) if last.file_bytes <= Tiers::new(false).reach(entry.file_bytes) => {
                    kept -= 1
                }
                _ => {
                    transaction.write_recipe(&entry, &stored)?;
                    return Ok([&self.layers[..kept], &[entry]].concat());
                }
            }
        }
    }

    /// The layers from `first` on, as one.
    fn layers_from(&self, first: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (key, Entry { note, layer }) in &self.entries {
            if *layer >= first && (note.is_some() || first > 0) {
                write_entry(&mut bytes, key, note.as_ref());
            }
        }
        bytes
    }
}

fn write_entry(out: &mut Vec<u8>, key: &[u8], note: Option<&Note>) {
    let write_bytes = |out: &mut Vec<u8>, bytes: &[u8]| {
        out.extend((bytes.len() as u32).to_le_bytes());
        out.extend(bytes);
    };
    write_bytes(out, key);
    out.push(note.is_some().into());
    if let Some(Note { bytes, file, earlier_documents }) = note {
        write_bytes(out, file);
        out.extend(earlier_documents.to_le_bytes());
        write_bytes(out, bytes);
    }
}

fn read_entry(input: &mut impl BufRead) -> io::Result<(Vec<u8>, Option<Note>)> {
    let key = read_bytes(input)?;
    if read_array(input)? == [0] {
        return Ok((key, None));
    }
    let (file, earlier_documents) = (read_bytes(input)?, u64::from_le_bytes(read_array(input)?));
    Ok((key, Some(Note { file, earlier_documents, bytes: read_bytes(input)? })))
}

fn read_array<const LENGTH: usize>(input: &mut impl BufRead) -> io::Result<[u8; LENGTH]> {
    let mut bytes = [0; LENGTH];
    input.read_exact(&mut bytes).map(|()| bytes)
}

/// The buffer grows with the bytes that come, since the stated length may be false.
fn read_bytes(input: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let (length, mut bytes) = (u32::from_le_bytes(read_array(input)?) as usize, Vec::new());
    while bytes.len() < length {
        let ready = input.fill_buf()?;
        let taken = ready.len().min(length - bytes.len());
        if taken == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        bytes.extend_from_slice(&ready[..taken]);
        input.consume(taken);
    }
    Ok(bytes)
}

impl Index {
    /// The notes of the index's [`Recipe`] whose keys start with `prefix`. The earlier those keys
    /// sort, the less of it is decoded.
    ///
    /// # Errors
    ///
    /// If the recipe cannot be read or is damaged.
    pub fn recipe(&self, prefix: &[u8]) -> Result<Recipe> {
        let recipe = Recipe::read(&*self.state.storage, &self.state.manifest.recipe, prefix)?;
        // It may be only a part, which no writer must take for the stored layers.
        Ok(recipe.detached())
    }
}
