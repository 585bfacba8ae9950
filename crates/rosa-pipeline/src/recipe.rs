//! What an index remembers of its inputs, so that a later change reads them in the same way.
//!
//! The index stores notes by key, and each of ours is JSON. These are the notes of
//! `rosa build web --field body`, shortened:
//!
//! | Key | Note |
//! |---|---|
//! | `\0i` and 0 | `{"input":{"given":"web","path":"/data/web","kind":"data_set"},"options":0}` |
//! | `\0o` and 0 | `{"fields":["body"]}` |
//! | `/data/web/a.jsonl` | `{"options":0,"layout":"jsonl","state":[900,...],"hash":"5f0c"}` |
//!
//! A file's note is parsed only when it is asked for, since a sync of a large tree needs few of them
//! on its own thread.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use rosa_corpus::{Input, InputKind, Layout, Options, Source, clean_file};
use rosa_index::Note;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::file_state::FileState;
use crate::likeness::Differences;

/// All keys but those of files start with this, so that they can be read alone.
pub(crate) const HEAD: &[u8] = b"\0";
const INPUT: &[u8] = b"\0i";
const OPTIONS: &[u8] = b"\0o";
/// These are the inputs that were later read under another spelling.
const SPELLING: &[u8] = b"\0s";
/// The rest of such a key is what the documents of some pipe have as their file.
const PIPE: &[u8] = b"\0p";

/// An input, and the options with which it was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub input: Input,
    /// The number of its options.
    pub options: usize,
    /// The inputs of one command have the same number here, and those of a later one a greater.
    pub batch: usize,
    /// Whether the build's `mode` has let more users read the index than may read this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_disclosed: bool,
}

impl Reading {
    /// The absolute path, unless it is a pipe, which cannot be read again.
    pub fn lasting_path(&self) -> Option<&Path> {
        self.input.path().filter(|_| self.input.kind() != Some(InputKind::Pipe))
    }
}

/// A file that was read. Its key is its absolute path, which is its identity.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FileEntry {
    /// What its documents have as their file. No other entry has the same.
    #[serde(skip)]
    pub file: Vec<u8>,
    /// How many of those documents, from the first on, were kept from its earlier versions.
    #[serde(skip)]
    pub earlier_documents: u64,
    /// How much of `file` is the input folder.
    pub folder: usize,
    /// The number of the options that read it.
    pub options: usize,
    pub layout: Layout,
    /// It is absent if the file changed while it was read, or is gone.
    pub state: Option<FileState>,
    /// It is absent in those cases too, and for a file that was read in pieces.
    pub hash: Option<String>,
}

#[derive(Default)]
pub(crate) struct Recipe {
    pub notes: rosa_index::Recipe,
    /// Each set of options that was used. The first is that of the build.
    options: Vec<Options>,
    readings: BTreeMap<usize, Reading>,
    /// The numbers of each path's readings, the latest last. There are several only if they choose
    /// files by different globs.
    by_path: HashMap<PathBuf, Vec<usize>>,
    /// The readings whose notes are not written yet.
    unwritten: Vec<usize>,
    /// The `file` of each entry, once a new one has been needed.
    taken: Option<HashSet<Vec<u8>>>,
}

pub(crate) fn key_of(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

fn numbered(prefix: &[u8], number: usize) -> Vec<u8> {
    [prefix, &(number as u64).to_be_bytes()].concat()
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("a recipe has only strings as keys")
}

fn parsed<T: DeserializeOwned>(note: Note) -> Result<T, String> {
    serde_json::from_slice(note.bytes).map_err(|cause| cause.to_string())
}

impl Recipe {
    pub fn decode(notes: rosa_index::Recipe) -> Result<Self, String> {
        let options = notes.notes(OPTIONS).map(|(_, note)| parsed(note));
        let mut recipe = Self { options: options.collect::<Result<_, _>>()?, ..Self::default() };
        for (key, note) in notes.notes(INPUT) {
            let number = key[INPUT.len()..].try_into().map(u64::from_be_bytes);
            let reading: Reading = parsed(note)?;
            match number {
                Ok(number) if reading.options < recipe.options.len() => {
                    recipe.hold(number as usize, reading)
                }
                _ => return Err("an input has no options".into()),
            }
        }
        Ok(Self { notes, ..recipe })
    }

    /// The notes to store.
    pub fn into_notes(mut self) -> rosa_index::Recipe {
        for number in std::mem::take(&mut self.unwritten) {
            let Some(reading) = self.readings.get(&number) else { continue };
            // If a file that was named is removed from the index, it is no longer an input.
            let file = reading.lasting_path().map(|path| match self.notes.get(key_of(path)) {
                Some(entry) => entry.file.to_vec(),
                None => clean_file(key_of(reading.input.given())),
            });
            let (bytes, file) = (json(reading), file.unwrap_or_default());
            self.notes.insert(&numbered(INPUT, number), Note::new(&bytes).about(&file));
        }
        self.notes
    }

    pub fn options(&self, number: usize) -> &Options {
        &self.options[number]
    }

    /// The options of the first build.
    pub fn first_options(&self) -> Option<&Options> {
        self.options.first()
    }

    /// How each set of options that was used differs from `options`.
    pub fn differences(&self, options: &Options) -> Vec<Differences> {
        self.options.iter().map(|used| Differences::between(used, options)).collect()
    }

    /// The number of `options`, which are noted if they are new.
    pub fn note_options(&mut self, options: &Options) -> usize {
        let options = options.lasting();
        self.options.iter().position(|used| *used == options).unwrap_or_else(|| {
            self.notes.insert(&numbered(OPTIONS, self.options.len()), Note::new(&json(&options)));
            self.options.push(options);
            self.options.len() - 1
        })
    }

    pub fn readings(&self) -> impl DoubleEndedIterator<Item = (usize, &Reading)> {
        self.readings.iter().map(|(&number, reading)| (number, reading))
    }

    /// Each file or folder that is an input, in each spelling that documents may have.
    pub fn spellings(&self) -> impl Iterator<Item = Input> {
        let present = self.readings.values().filter(|it| it.lasting_path().is_some());
        let earlier = self.notes.notes(SPELLING).filter_map(|(_, note)| parsed(note).ok());
        earlier.chain(present.map(|reading| reading.input.clone()))
    }

    /// The latest reading of the input at `path`.
    pub fn reading_of(&self, path: &Path) -> Option<&Reading> {
        self.readings.get(self.by_path.get(path)?.last()?)
    }

    /// The latest reading of the input at `path`, or else of the nearest folder above it.
    pub fn enclosing(&self, path: &Path) -> Option<&Reading> {
        path.ancestors().find_map(|path| self.reading_of(path))
    }

    /// The `batch` for the inputs of this command.
    pub fn next_batch(&self) -> usize {
        self.readings.values().map(|reading| reading.batch + 1).max().unwrap_or(0)
    }

    /// Makes `reading` the one that holds for its input. An earlier one goes on beside it only if it
    /// chose other files, by other globs.
    pub fn note_reading(&mut self, mut reading: Reading) {
        let Some(path) = reading.input.path() else { return };
        if let Some(latest) = self.reading_of(path) {
            if (&latest.input, latest.options) == (&reading.input, reading.options) {
                return;
            }
            reading.is_disclosed |= latest.is_disclosed;
        }
        let number = self.readings.last_key_value().map_or(0, |(last, _)| last + 1);
        for earlier in self.by_path.get(path).cloned().unwrap_or_default() {
            let [then, now] =
                [&self.readings[&earlier], &reading].map(|it| &self.options[it.options]);
            if !Differences::between(then, now).has("globs") {
                let input = &self.readings[&earlier].input;
                if input.given() != reading.input.given() {
                    let (bytes, file) = (json(input), clean_file(key_of(input.given())));
                    self.notes.insert(&[SPELLING, &bytes].concat(), Note::new(&bytes).about(&file));
                }
                self.forget_reading(earlier);
            }
        }
        self.hold(number, reading);
        self.unwritten.push(number);
    }

    /// Notes the kind and the options that a reading has now, and leaves it in its place.
    pub fn update_reading(&mut self, number: usize, input: &Input, options: usize) {
        let Some(reading) = self.readings.get_mut(&number) else { return };
        if (&reading.input, reading.options) != (input, options) {
            (reading.input, reading.options) = (input.clone(), options);
            self.unwritten.push(number);
        }
    }

    fn hold(&mut self, number: usize, reading: Reading) {
        if let Some(path) = reading.input.path() {
            self.by_path.entry(path.into()).or_default().push(number);
        }
        self.readings.insert(number, reading);
    }

    pub fn forget_reading(&mut self, number: usize) {
        let reading = self.readings.remove(&number);
        if let Some(numbers) = reading.and_then(|it| self.by_path.get_mut(it.input.path()?)) {
            numbers.retain(|&other| other != number);
        }
        self.notes.remove(&numbered(INPUT, number));
    }

    /// The key and the `file` of each entry.
    pub fn files(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let entries = self.notes.notes(b"").filter(|(key, _)| !key.starts_with(HEAD));
        entries.map(|(key, note)| (key, note.file))
    }

    /// What the documents of each pipe have as their file.
    pub fn pipes(&self) -> impl Iterator<Item = &[u8]> {
        self.notes.notes(PIPE).map(|(key, _)| &key[PIPE.len()..])
    }

    /// The entry with this key. One that cannot be parsed is that of a file that has changed.
    pub fn entry_at(&self, key: &[u8]) -> Option<FileEntry> {
        let note = self.notes.get(key)?;
        let (file, earlier_documents) = (note.file.to_vec(), note.earlier_documents);
        let entry =
            parsed(note).ok().filter(|entry: &FileEntry| entry.options < self.options.len());
        let unknown = FileEntry {
            file: Vec::new(),
            earlier_documents,
            folder: 0,
            options: 0,
            layout: Layout::Plain,
            state: None,
            hash: None,
        };
        Some(FileEntry { file, earlier_documents, ..entry.unwrap_or(unknown) })
    }

    /// The entry of a file. A pipe has none.
    pub fn entry(&self, source: &Source) -> Option<FileEntry> {
        self.entry_at(key_of(lasting_path(source)?))
    }

    pub fn insert(&mut self, key: &[u8], entry: &FileEntry) {
        self.taken.iter_mut().for_each(|taken| _ = taken.insert(entry.file.clone()));
        let bytes = json(entry);
        let mut note = Note::new(&bytes).about(&entry.file);
        note.earlier_documents = entry.earlier_documents;
        self.notes.insert(key, note);
    }

    /// The `file` for the documents of a source that has no entry. It is the path as it was given,
    /// unless that stands for another file already, as it can after a change of working directory.
    pub fn new_file(&mut self, source: &Source) -> Vec<u8> {
        let taken = self.taken.take();
        let taken = taken.unwrap_or_else(|| self.files().map(|(_, file)| file.to_vec()).collect());
        let is_pipe = source.stamp().is_none();
        let is_taken = |file: &[u8]| {
            taken.contains(file) || !is_pipe && self.notes.get(&[PIPE, file].concat()).is_some()
        };
        let mut file = source.file();
        if is_taken(&file) {
            file = source.path().map_or(file, |path| key_of(path).into());
        }
        while is_taken(&file) {
            file.push(b'~');
        }
        if is_pipe {
            self.notes.insert(&[PIPE, &file].concat(), Note::default());
        }
        self.taken = Some(taken);
        file
    }
}

/// The path of a source that is a file, and no pipe.
pub(crate) fn lasting_path(source: &Source) -> Option<&Path> {
    source.path().filter(|_| source.stamp().is_some())
}
