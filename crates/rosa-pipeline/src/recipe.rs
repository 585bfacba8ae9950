//! What an index remembers of its inputs, so that a later change reads them in the same way.
//!
//! A recipe is JSON Lines. This is that of `rosa build web --field body`, shortened:
//!
//! ```json
//! {"input":{"input":{"given":"web","path":"/data/web","kind":"data_set"},"options":{"fields":["body"]}}}
//! {"file":{"path":"/data/web/a.jsonl","file":"web/a.jsonl","input":0,"documents":900,"hash":"5f0c"}}
//! ```
//!
//! The recipes of a cluster build's tasks are simply joined. So a file that was cut between tasks
//! has a line for each piece, and those add up.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::Path;

use rosa_corpus::{Input, Layout, Options, Source};
use serde::{Deserialize, Serialize};

use crate::file_state::FileState;

/// The options that decide the documents of a file that is not divided into fields.
const TEXT_OPTIONS: &[&str] = &["encoding", "tokens", "eos"];
const SEQUENCE_OPTIONS: &[&str] = &["encoding", "keep", "keep_all"];
const RECORD_OPTIONS: &[&str] =
    &["encoding", "keep", "keep_all", "fields", "name_field", "tokens", "eos"];
const ARCHIVE_OPTIONS: &[&str] = &[
    "encoding",
    "keep",
    "keep_all",
    "fields",
    "name_field",
    "format",
    "globs",
    "excludes",
    "tokens",
    "eos",
];

/// A path's bytes. They are a JSON string if they are UTF-8, and otherwise a list of numbers.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "StoredPath", into = "StoredPath")]
pub(crate) struct PathBytes(pub Vec<u8>);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredPath {
    Text(String),
    Bytes(Vec<u8>),
}

impl From<PathBytes> for StoredPath {
    fn from(PathBytes(bytes): PathBytes) -> Self {
        String::from_utf8(bytes).map_or_else(|other| Self::Bytes(other.into_bytes()), Self::Text)
    }
}

impl From<StoredPath> for PathBytes {
    fn from(stored: StoredPath) -> Self {
        Self(match stored {
            StoredPath::Text(text) => text.into(),
            StoredPath::Bytes(bytes) => bytes,
        })
    }
}

impl From<&Path> for PathBytes {
    fn from(path: &Path) -> Self {
        Self(path.as_os_str().as_encoded_bytes().into())
    }
}

/// An input, and the options with which it was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub input: Input,
    pub options: Options,
}

impl Reading {
    /// Whether `options` choose the same fields as these did.
    pub fn has_fields_of(&self, options: &Options) -> bool {
        agree(&self.options, options, &["fields"])
    }

    /// Whether `options` would make the same documents of a file with this `layout`.
    pub fn reads_as(&self, options: &Options, layout: Layout) -> bool {
        let deciding = match layout {
            Layout::Plain | Layout::Lines => TEXT_OPTIONS,
            Layout::Fasta | Layout::Fastq => SEQUENCE_OPTIONS,
            Layout::Zip | Layout::Tar | Layout::U16 | Layout::U32 | Layout::Megatron => {
                ARCHIVE_OPTIONS
            }
            _ => RECORD_OPTIONS,
        };
        let is_raw = |options| member(options, "format") == "raw";
        self.options == *options
            || agree(&self.options, options, deciding) && is_raw(&self.options) == is_raw(options)
    }
}

fn member(options: &Options, name: &str) -> serde_json::Value {
    serde_json::to_value(options).unwrap_or_default()[name].take()
}

fn agree(one: &Options, other: &Options, names: &[&str]) -> bool {
    names.iter().all(|name| member(one, name) == member(other, name))
}

/// A file that was read.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FileEntry {
    /// The absolute path, which is the file's identity.
    pub path: PathBytes,
    /// What its documents have as their file. No other entry has the same.
    pub file: PathBytes,
    /// How much of `file` is the input folder.
    pub folder_bytes: usize,
    /// The number of its [`Reading`].
    pub input: usize,
    pub layout: Layout,
    /// The documents that it gave.
    pub documents: u64,
    /// Whether documents of its earlier versions were kept beside those.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keeps_earlier: bool,
    /// It is absent if the file changed while it was read.
    pub state: Option<FileState>,
    /// It is absent in that case too, and for a file that was read in pieces.
    pub hash: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Line<R, F, P> {
    Input(R),
    File(F),
    /// What the documents of some pipes have as their file.
    Pipe(P),
}

#[derive(Default)]
pub(crate) struct Recipe {
    /// The first is that of the build. Of those with one path, the last holds.
    readings: Vec<Reading>,
    files: BTreeMap<PathBytes, FileEntry>,
    pipes: BTreeSet<PathBytes>,
    /// The `file` of each entry.
    taken: HashSet<PathBytes>,
}

impl Recipe {
    /// A recipe with these readings, numbered in their order, and no files yet.
    pub fn of(readings: Vec<Reading>) -> Self {
        Self { readings, ..Self::default() }
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, String> {
        let mut recipe = Self::default();
        let lines = serde_json::Deserializer::from_slice(bytes).into_iter();
        for line in lines {
            match line.map_err(|cause| cause.to_string())? {
                Line::<_, FileEntry, _>::Input(reading) => recipe.readings.push(reading),
                Line::Pipe(file) => _ = recipe.pipes.insert(file),
                Line::File(entry) if entry.input >= recipe.readings.len() => {
                    return Err("a file belongs to no input".into());
                }
                Line::File(entry) => match recipe.files.get_mut(&entry.path) {
                    Some(first_piece) => {
                        first_piece.documents =
                            first_piece.documents.saturating_add(entry.documents);
                        first_piece.state.take_if(|state| Some(*state) != entry.state);
                    }
                    None => recipe.insert(entry),
                },
            }
        }
        Ok(recipe)
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let inputs = self.readings.iter().map(Line::Input);
        let files = self.files.values().map(Line::File);
        for line in inputs.chain(files).chain(self.pipes.iter().map(Line::Pipe)) {
            serde_json::to_writer(&mut bytes, &line).expect("a recipe has only strings as keys");
            bytes.push(b'\n');
        }
        bytes
    }

    /// Only the files, for a task whose plan has the readings.
    pub fn without_readings(self) -> Self {
        Self { readings: Vec::new(), ..self }
    }

    pub fn reading(&self, number: usize) -> &Reading {
        &self.readings[number]
    }

    /// The options of the first build.
    pub fn first_options(&self) -> Option<&Options> {
        self.readings.first().map(|reading| &reading.options)
    }

    /// The latest reading of the input at `path`, or else of the nearest folder above it.
    pub fn enclosing(&self, path: &Path) -> Option<&Reading> {
        let length = |reading: &Reading| {
            let root = reading.input.path().filter(|root| path.starts_with(root));
            root.map(|root| root.as_os_str().len())
        };
        self.readings.iter().filter(|it| length(it).is_some()).max_by_key(|it| length(it))
    }

    /// Makes each of `readings` the one that holds for its input, and returns their numbers.
    pub fn note_readings(&mut self, readings: impl Iterator<Item = Reading>) -> Vec<usize> {
        let key = |reading: &Reading| reading.input.path().map(PathBytes::from);
        let mut latest: BTreeMap<_, _> = self.readings.iter().map(key).zip(0..).collect();
        let number_of = |reading: Reading| match latest.get(&key(&reading)) {
            Some(&number) if self.readings[number] == reading => number,
            _ => {
                latest.insert(key(&reading), self.readings.len());
                self.readings.push(reading);
                self.readings.len() - 1
            }
        };
        readings.map(number_of).collect()
    }

    /// The entry of a file. A pipe has none.
    pub fn entry(&self, source: &Source) -> Option<&FileEntry> {
        self.files.get(&source.path().filter(|_| source.stamp().is_some())?.into())
    }

    pub fn insert(&mut self, entry: FileEntry) {
        self.taken.insert(entry.file.clone());
        self.files.insert(entry.path.clone(), entry);
    }

    /// The `file` for the documents of a source that has no entry. It is the path as it was given,
    /// unless that stands for another file already, as it can after a change of working directory.
    pub fn new_file(&mut self, source: &Source) -> PathBytes {
        let is_pipe = source.stamp().is_none();
        let is_taken =
            |file: &PathBytes| self.taken.contains(file) || !is_pipe && self.pipes.contains(file);
        let mut file = PathBytes(source.file());
        if is_taken(&file) {
            file = source.path().map_or(file, PathBytes::from);
        }
        while is_taken(&file) {
            file.0.push(b'~');
        }
        self.pipes.extend(is_pipe.then(|| file.clone()));
        file
    }
}
