use crate::{Error, MAX_RECORD_BYTES, path::AnyPath};
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use std::{fmt, path::PathBuf, str::FromStr};

/// How the user asks for files to be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// By each file's name. Any other file is one document, decompressed if it is compressed.
    #[default]
    Auto,
    /// One document a file, with its bytes untouched: no decompression, no decoding.
    Raw,
    /// One document a line.
    Lines,
    /// JSON Lines: one document an object.
    Jsonl,
    /// One document a sequence.
    Fasta,
    /// One document a read.
    Fastq,
    /// One document a row.
    Parquet,
}

impl Format {
    /// Every format, for help texts and completions.
    pub const ALL: &[Self] =
        &[Self::Auto, Self::Raw, Self::Lines, Self::Jsonl, Self::Fasta, Self::Fastq, Self::Parquet];

    /// The name that [`FromStr`] accepts.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Raw => "raw",
            Self::Lines => "lines",
            Self::Jsonl => "jsonl",
            Self::Fasta => "fasta",
            Self::Fastq => "fastq",
            Self::Parquet => "parquet",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().find(|format| format.as_str().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|format| format.as_str()).collect();
            Error::InvalidOption(format!(
                "unknown format {name:?}; choose one of {}",
                known.join(", ")
            ))
        })
    }
}

/// What to read and how. Use the same options to discover, split and read.
///
/// ```
/// use rosa_corpus::{Format, Options};
///
/// let options = Options::new().format(Format::Jsonl).field("content").exclude("drafts/");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Options {
    pub(crate) format: Format,
    pub(crate) field: Option<String>,
    pub(crate) name_field: Option<String>,
    encoding: Option<String>,
    pub(crate) globs: Vec<String>,
    pub(crate) excludes: Vec<String>,
    pub(crate) gitignore: bool,
    pub(crate) follow_links: bool,
    pub(crate) skip_bad: bool,
    pub(crate) leave_out: Vec<AnyPath>,
    max_record_bytes: Option<usize>,
}

impl Options {
    /// The defaults: [`Format::Auto`], every file, no links followed, stop at a bad record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every file in this format.
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// The JSON field or Parquet column that holds the text; `text` by default. Dots reach into
    /// nested objects.
    pub fn field(mut self, field: impl Into<String>) -> Self {
        self.field = Some(field.into());
        self
    }

    /// The field that names a document, which every record must then have. By default `id` where
    /// there is one, else `FILE:ROW`.
    pub fn name_field(mut self, field: impl Into<String>) -> Self {
        self.name_field = Some(field.into());
        self
    }

    /// Converts files without a byte-order mark to UTF-8 from this encoding, a label of the WHATWG
    /// Encoding Standard such as `windows-1252` or `shift_jis`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// In folders, takes only the files that match this or another glob. The syntax is that of
    /// `.gitignore`, and a leading `!` leaves matches out instead.
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.globs.push(glob.into());
        self
    }

    /// In folders, leaves out the files and folders that match this glob.
    pub fn exclude(mut self, glob: impl Into<String>) -> Self {
        self.excludes.push(glob.into());
        self
    }

    /// Honours `.gitignore`, `.ignore` and `.git/info/exclude`, and leaves out `.git`.
    pub fn gitignore(mut self, yes: bool) -> Self {
        self.gitignore = yes;
        self
    }

    /// Follows symbolic links inside folders. A link given as an input is always followed.
    pub fn follow_links(mut self, yes: bool) -> Self {
        self.follow_links = yes;
        self
    }

    /// Skips and counts bad records. Unreadable and truncated files remain errors.
    pub fn skip_bad(mut self, yes: bool) -> Self {
        self.skip_bad = yes;
        self
    }

    /// Never reads this file or folder, by whatever path it is reached. Meant for the index being
    /// written; it need not exist.
    pub fn leave_out(mut self, path: impl Into<PathBuf>) -> Self {
        self.leave_out.push(AnyPath(path.into()));
        self
    }

    /// Lowers [`MAX_RECORD_BYTES`] to suit a memory budget. Reading a JSON record takes up to
    /// three times its length.
    pub fn max_record_bytes(mut self, bytes: usize) -> Self {
        self.max_record_bytes = Some(bytes);
        self
    }

    pub(crate) fn record_limit(&self) -> usize {
        self.max_record_bytes.map_or(MAX_RECORD_BYTES, |bytes| bytes.min(MAX_RECORD_BYTES))
    }

    pub(crate) fn text_key(&self) -> &str {
        self.field.as_deref().unwrap_or("text")
    }

    pub(crate) fn name_key(&self) -> &str {
        self.name_field.as_deref().unwrap_or("id")
    }

    pub(crate) fn named_encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let Some(label) = &self.encoding else { return Ok(None) };
        if self.format == Format::Raw {
            return Err(Error::InvalidOption(
                "--encoding cannot be used with --format raw, which keeps every byte".into(),
            ));
        }
        // Python's spellings, such as latin-1, utf_8 and utf-16-le, differ only in punctuation.
        let bare = label.to_ascii_lowercase().replace(['-', '_'], "");
        [label.clone(), label.replace('_', "-"), bare.replace("utf", "utf-"), bare]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Some)
            .ok_or_else(|| Error::InvalidOption(format!(
                "unknown --encoding {label:?}; use a label such as windows-1252, iso-8859-2, shift_jis, gbk or utf-16le"
            )))
    }
}
