//! The formats by name: as the user asks for them, and as they are found.

use crate::error::Error;
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// How the user asks for files to be read.
///
/// ```
/// assert_eq!("csv".parse::<rosa_corpus::Format>()?, rosa_corpus::Format::Csv);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// By each file's content, with its name as a hint. A file in no known format is one document.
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
    /// One document a file, decompressed and decoded, whatever it holds.
    Plain,
    /// An array of objects or strings, or objects one after another: one document each.
    Json,
    /// A table with commas, semicolons, tabs or bars between its cells: one document a row.
    Csv,
    /// A table with tabs between its cells: one document a row.
    Tsv,
    /// An Arrow file or stream, or Feather: one document a row.
    Arrow,
    /// WARC or WET: one document a page.
    Warc,
    /// A flat file of token ids of 16 bits, with the lowest byte first.
    U16,
    /// The same with 32 bits.
    U32,
    /// Megatron's `.bin` of token ids, with the `.idx` that divides it into documents.
    Megatron,
}

impl Format {
    /// Every format, for help texts and completions.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Raw,
        Self::Lines,
        Self::Jsonl,
        Self::Fasta,
        Self::Fastq,
        Self::Parquet,
        Self::Plain,
        Self::Json,
        Self::Csv,
        Self::Tsv,
        Self::Arrow,
        Self::Warc,
        Self::U16,
        Self::U32,
        Self::Megatron,
    ];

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
            Self::Plain => "plain",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Tsv => "tsv",
            Self::Arrow => "arrow",
            Self::Warc => "warc",
            Self::U16 => "u16",
            Self::U32 => "u32",
            Self::Megatron => "megatron",
        }
    }

    /// Whether this asks for every file to be read as records.
    pub(crate) fn has_records(self) -> bool {
        !matches!(self, Self::Auto | Self::Raw | Self::Plain | Self::Lines)
    }

    /// The layout that this format gives every file, unless it leaves that open.
    pub(crate) fn layout(self) -> Option<Layout> {
        Some(match self {
            Self::Auto => return None,
            Self::Raw | Self::Plain => Layout::Plain,
            Self::Lines => Layout::Lines,
            Self::Jsonl => Layout::Jsonl,
            Self::Fasta => Layout::Fasta,
            Self::Fastq => Layout::Fastq,
            Self::Parquet => Layout::Parquet,
            Self::Json => Layout::Json,
            Self::Csv | Self::Tsv => Layout::Csv,
            Self::Arrow => Layout::Arrow,
            Self::Warc => Layout::Warc,
            Self::U16 => Layout::U16,
            Self::U32 => Layout::U32,
            Self::Megatron => Layout::Megatron,
        })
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
            Error::InvalidOption(
                format!("unknown format {name:?}; choose one of {}", known.join(", ")).into(),
            )
        })
    }
}

/// How one file is divided into documents.
///
/// ```
/// use rosa_corpus::{Corpus, Layout, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let corpus = Corpus::discover([&path], &Options::new())?;
/// assert_eq!(corpus.sources()[0].layout(), Layout::Fasta);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layout {
    /// The file is one document.
    Plain,
    /// One document a line.
    Lines,
    /// JSON Lines.
    Jsonl,
    /// FASTA.
    Fasta,
    /// FASTQ.
    Fastq,
    /// Parquet.
    Parquet,
    /// A JSON array of objects, or objects that span lines.
    Json,
    /// A table of text, whichever character parts its cells.
    Csv,
    /// Arrow or Feather.
    Arrow,
    /// WARC or WET.
    Warc,
    /// A zip archive, whose members have layouts of their own.
    Zip,
    /// A tar archive, whose members have layouts of their own.
    Tar,
    /// Token ids of 16 bits.
    U16,
    /// Token ids of 32 bits.
    U32,
    /// Megatron's token ids.
    Megatron,
}

impl Layout {
    /// Whether this is FASTA or FASTQ.
    pub fn is_sequences(self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq)
    }

    /// Whether it is nothing but binary ids, so that its first bytes may be any.
    pub(crate) fn is_token_file(self) -> bool {
        matches!(self, Self::U16 | Self::U32 | Self::Megatron)
    }

    pub(crate) fn is_archive(self) -> bool {
        matches!(self, Self::Zip | Self::Tar)
    }

    /// Whether it is never converted from an encoding.
    pub(crate) fn is_binary(self) -> bool {
        crate::formats::handler(self).magic.is_some() || self.is_token_file()
    }

    pub(crate) fn may_have_kept_fields(self) -> bool {
        !matches!(self, Self::Plain | Self::Lines) && !self.is_token_file()
    }

    pub(crate) fn has_fields(self) -> bool {
        matches!(self, Self::Jsonl | Self::Json | Self::Parquet | Self::Arrow | Self::Csv)
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Plain => "plain text",
            Self::Lines => "lines",
            Self::Jsonl => "JSON Lines",
            Self::Fasta => "FASTA",
            Self::Fastq => "FASTQ",
            Self::Parquet => "Parquet",
            Self::Json => "JSON",
            Self::Csv => "CSV",
            Self::Arrow => "Arrow",
            Self::Warc => "WARC",
            Self::Zip => "zip",
            Self::Tar => "tar",
            Self::U16 => "16-bit tokens",
            Self::U32 => "32-bit tokens",
            Self::Megatron => "Megatron",
        })
    }
}
