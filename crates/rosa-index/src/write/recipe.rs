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
//!
//! A tree has a note for each of its files, and every sync reads them all. So the entries stay in
//! memory as they are stored, and a new one is appended to them.

use std::collections::BTreeMap;
use std::io::{self, Read};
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
/// What an entry takes in memory beside its bytes, if its key came out of order.
const LATE_ENTRY_BYTES: usize = 192;
const DECODED_AT_ONCE: u64 = 128 << 10;

/// What a writer has noted of one file, or of anything else.
///
/// ```
/// let note = rosa_index::Note::new(b"read as plain text").about(b"shore.txt");
/// assert_eq!(note.file, b"shore.txt");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note<'a> {
    /// Any bytes.
    pub bytes: &'a [u8],
    /// The [outer file](crate::Origin::outer_file) of the documents that it is about, if it is about
    /// any. When that file is removed from the index, so is the note.
    pub file: &'a [u8],
    /// How many of that file's documents, from its first on, are those of its earlier versions. The
    /// removal of one of them lowers this.
    pub earlier_documents: u64,
}

impl<'a> Note<'a> {
    /// A note that is about no file.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, ..Self::default() }
    }

    /// Makes it a note about `file`.
    #[must_use]
    pub fn about(self, file: &'a [u8]) -> Self {
        Self { file, ..self }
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
/// recipe.insert(b"source", Note::new(b"typed by hand"));
/// builder.set_recipe(recipe);
/// let stored = builder.finish_and_open()?.recipe(b"")?;
/// assert_eq!(stored.get(b"source").unwrap().bytes, b"typed by hand");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Recipe {
    /// The entries of the stored layers, and then the new ones.
    bytes: Vec<u8>,
    /// Where the last entry of each key starts, for the keys that came in their order.
    in_order: Vec<usize>,
    /// The same for the other keys.
    late: BTreeMap<Vec<u8>, usize>,
    /// The stored layers that it was read from, each with the end of its entries.
    layers: Vec<(RecipeEntry, usize)>,
    is_changed: bool,
}

impl Recipe {
    /// Whether it has no notes.
    pub fn is_empty(&self) -> bool {
        self.starting_with(b"").next().is_none()
    }

    /// The note with this key.
    pub fn get(&self, key: &[u8]) -> Option<Note<'_>> {
        let in_order = self.search(key).ok().map(|place| &self.in_order[place]);
        self.entry(*in_order.or_else(|| self.late.get(key))?).note
    }

    /// The keys that start with `prefix` and their notes, in order.
    pub fn notes(&self, prefix: &[u8]) -> impl Iterator<Item = (&[u8], Note<'_>)> {
        self.starting_with(prefix).take_while(|(key, _)| !key.starts_with(&[OWN_KEY]))
    }

    pub(super) fn starting_with(&self, prefix: &[u8]) -> impl Iterator<Item = (&[u8], Note<'_>)> {
        let entries = self.starts_from(prefix).map(|start| self.entry(start));
        let entries = entries.take_while(move |entry| entry.key.starts_with(prefix));
        entries.filter_map(|entry| Some((entry.key, entry.note?)))
    }

    /// Where the last entry of each key starts, in the order of the keys from `first` on.
    fn starts_from(&self, first: &[u8]) -> impl Iterator<Item = usize> {
        let (Ok(place) | Err(place)) = self.search(first);
        let mut in_order = self.in_order[place..].iter().peekable();
        let mut late =
            self.late.range::<[u8], _>((Bound::Included(first), Bound::Unbounded)).peekable();
        std::iter::from_fn(move || {
            let next = in_order.peek();
            let early = late.next_if(|(key, _)| next.is_none_or(|&&it| &key[..] < self.key(it)));
            early.map(|(_, start)| start).or_else(|| in_order.next()).copied()
        })
    }

    fn entry(&self, start: usize) -> Entry<'_> {
        Entry::parse(&self.bytes[start..]).expect("an entry is parsed before it is listed")
    }

    fn key(&self, start: usize) -> &[u8] {
        take_string(&mut &self.bytes[start..]).unwrap_or_default()
    }

    fn search(&self, key: &[u8]) -> Result<usize, usize> {
        self.in_order.binary_search_by(|&start| self.key(start).cmp(key))
    }

    /// Makes the entry at `start` the one that decides for its key.
    fn list(&mut self, start: usize) {
        let key = self.key(start);
        if self.in_order.last().is_none_or(|&last| self.key(last) < key) {
            return self.in_order.push(start);
        }
        match self.search(key) {
            Ok(place) => self.in_order[place] = start,
            Err(_) => _ = self.late.insert(key.into(), start),
        }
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
        if self.get(key) != note {
            let start = self.bytes.len();
            write_entry(&mut self.bytes, key, note);
            self.list(start);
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
        let lists = size_of_val(&self.in_order[..]) + LATE_ENTRY_BYTES * self.late.len();
        (self.bytes.len() + lists) as u64
    }

    /// The notes in `layers` whose keys start with `prefix`.
    pub(super) fn read(
        storage: &dyn Storage,
        layers: &[RecipeEntry],
        prefix: &[u8],
    ) -> Result<Self> {
        let mut recipe = Self::default();
        for layer in layers {
            let damaged = |cause| Error::damaged(&storage.location(&layer.file), "recipe", cause);
            recipe.read_layer(&layer.read_stored(storage)?, prefix).map_err(damaged)?;
            recipe.layers.push((layer.clone(), recipe.bytes.len()));
        }
        Ok(recipe)
    }

    fn read_layer(&mut self, stored: &[u8], prefix: &[u8]) -> io::Result<()> {
        let (mut decoder, mut start) = (zstd::Decoder::with_buffer(stored)?, self.bytes.len());
        loop {
            while let Some(Entry { key, bytes, .. }) = Entry::parse(&self.bytes[start..]) {
                let end = start + bytes.len();
                if key.starts_with(prefix) {
                    self.list(start);
                } else if key > prefix {
                    return Ok(());
                }
                start = end;
            }
            if (&mut decoder).take(DECODED_AT_ONCE).read_to_end(&mut self.bytes)? == 0 {
                let is_whole = start == self.bytes.len();
                return if is_whole { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) };
            }
        }
    }

    /// The same notes, for a writer that stores them anew.
    pub(super) fn detached(self) -> Self {
        Self { layers: Vec::new(), is_changed: true, ..self }
    }

    /// The same notes, for the index whose recipe has these `layers`.
    pub(super) fn for_layers(self, layers: &[RecipeEntry]) -> Self {
        if self.stored(self.layers.len()) == layers { self } else { self.detached() }
    }

    /// Writes what has changed, and returns all the layers. With `erases`, there is only one.
    pub(super) fn write(
        &self,
        transaction: &mut Transaction,
        erases: bool,
    ) -> Result<Vec<RecipeEntry>> {
        let mut kept = match (erases, self.is_changed) {
            (_, false) if !erases || self.layers.len() < 2 => {
                return Ok(self.stored(self.layers.len()));
            }
            (true, _) => 0,
            (false, _) => self.layers.len(),
        };
        if self.is_empty() {
            return Ok(Vec::new());
        }
        loop {
            let (entry, stored) = RecipeEntry::encode(&self.layers_from(kept))?;
            match self.layers[..kept].last() {
                Some((last, _)) if last.file_bytes <= Tiers::new(false).reach(entry.file_bytes) => {
                    kept -= 1
                }
                _ => {
                    transaction.write_recipe(&entry, &stored)?;
                    return Ok([self.stored(kept), vec![entry]].concat());
                }
            }
        }
    }

    /// The manifest's entries for the first `count` layers.
    fn stored(&self, count: usize) -> Vec<RecipeEntry> {
        self.layers[..count].iter().map(|(layer, _)| layer.clone()).collect()
    }

    /// The layers from `first` on, as one.
    fn layers_from(&self, first: usize) -> Vec<u8> {
        let earlier_bytes = self.layers[..first].last().map_or(0, |&(_, end)| end);
        let mut joined = Vec::new();
        for start in self.starts_from(b"").filter(|&start| start >= earlier_bytes) {
            let Entry { note, bytes, .. } = self.entry(start);
            if note.is_some() || first > 0 {
                joined.extend(bytes);
            }
        }
        joined
    }
}

struct Entry<'a> {
    key: &'a [u8],
    /// `None` if the key is gone.
    note: Option<Note<'a>>,
    /// All of it, as it is stored.
    bytes: &'a [u8],
}

impl<'a> Entry<'a> {
    /// The entry at the start of `bytes`, if all of it is there.
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let rest = &mut &*bytes;
        let key = take_string(rest)?;
        let note = match take_array(rest)? {
            [0] => None,
            _ => Some(Note {
                file: take_string(rest)?,
                earlier_documents: u64::from_le_bytes(take_array(rest)?),
                bytes: take_string(rest)?,
            }),
        };
        Some(Self { key, note, bytes: &bytes[..bytes.len() - rest.len()] })
    }
}

fn write_entry(out: &mut Vec<u8>, key: &[u8], note: Option<Note>) {
    let write_string = |out: &mut Vec<u8>, bytes: &[u8]| {
        out.extend((bytes.len() as u32).to_le_bytes());
        out.extend(bytes);
    };
    write_string(out, key);
    out.push(note.is_some().into());
    if let Some(Note { bytes, file, earlier_documents }) = note {
        write_string(out, file);
        out.extend(earlier_documents.to_le_bytes());
        write_string(out, bytes);
    }
}

fn take_array<const LENGTH: usize>(rest: &mut &[u8]) -> Option<[u8; LENGTH]> {
    rest.split_off(..LENGTH)?.try_into().ok()
}

fn take_string<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u32::from_le_bytes(take_array(rest)?);
    rest.split_off(..length as usize)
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
