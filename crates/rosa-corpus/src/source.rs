use crate::error::Error;
use crate::layout::Layout;
use crate::options::{Options, is_default};
use crate::path::{AnyPath, clean_file, name_of};
use rosa_message::{Message, message};
use serde::{Deserialize, Serialize};
use std::{
    fs, io,
    path::{Path, PathBuf},
    time::{Duration, SystemTime, UNIX_EPOCH},
};

/// A file, a pipe or standard input to read, or a piece of a file.
///
/// It can be serialised, as JSON or another self-describing format, and read on any machine that
/// has the file at the same absolute path. Two sources are equal if they are the same part of the
/// same file, with the same size and modification time.
///
/// ```
/// use rosa_corpus::{Corpus, Layout, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("genome.txt");
/// std::fs::write(&path, ">chr1\nACGT\n")?;
/// let corpus = Corpus::discover([&path], &Options::new())?;
/// let source = &corpus.sources()[0];
/// assert_eq!((source.layout(), source.size()), (Layout::Fasta, Some(11)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// The path as given.
    pub(crate) name: AnyPath,
    /// Absolute; none for standard input.
    pub(crate) path: Option<AnyPath>,
    /// None for what can be read only once.
    pub(crate) stamp: Option<Stamp>,
    pub(crate) layout: Layout,
    pub(crate) compressed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) piece: Option<Box<Piece>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) remark: Option<Box<Remark>>,
    /// It lies in a tree, or is a named archive whose members make one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) in_tree: bool,
    /// The user named this very file. If it is an archive, globs choose among its members.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) is_named: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) input: usize,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) buffer_bytes: u64,
}

/// What the user is told about a file when it is read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Remark {
    /// It holds records or members that an option would read. `fields` are those with text.
    Unread { layout: Layout, fields: Vec<String> },
    /// It is compressed or packed in a way that is known, but not read.
    Opaque { kind: String },
    /// It stands in for data that is not there.
    Placeholder { what: String },
    /// It holds data that the user means to read, and that cannot be.
    Refused { cause: String },
    /// The same for data that is compressed or packed in a way that is not read.
    RefusedOpaque { kind: String },
    /// Tokens are wanted, and none can come from this file.
    NoTokens,
}

impl Remark {
    /// The cause, if the file is an error.
    pub fn refusal(&self) -> Option<Message> {
        match self {
            Self::Refused { cause } => Some(cause.clone().into()),
            Self::RefusedOpaque { kind } => Some(message![
                format!("this is {kind} data, which cannot be read; unpack or convert it first"),
                ", or take its bytes as they are with `format=raw`",
            ]),
            _ => None,
        }
    }
}

/// A whole file's size and modification time, by which a change to it is noticed.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Stamp};
///
/// let file = tempfile::NamedTempFile::new()?;
/// let corpus = Corpus::discover([file.path()], &Options::new())?;
/// assert_eq!(corpus.sources()[0].stamp(), Some(Stamp::of(&file.path().metadata()?)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub(crate) size: u64,
    /// Seconds and nanoseconds from 1970, negative before it.
    modified: Option<(i64, u32)>,
}

impl Stamp {
    /// The stamp of a file with this metadata.
    pub fn of(metadata: &fs::Metadata) -> Self {
        let modified = metadata.modified().ok().map(|time| match time.duration_since(UNIX_EPOCH) {
            Ok(after) => (after.as_secs() as i64, after.subsec_nanos()),
            Err(before) => {
                (-(before.duration().as_secs() as i64), before.duration().subsec_nanos())
            }
        });
        Self { size: metadata.len(), modified }
    }

    /// The file's size in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// When the file was last modified, if the system says.
    pub fn modified(&self) -> Option<SystemTime> {
        let (seconds, nanoseconds) = self.modified?;
        let span = Duration::from_secs(seconds.unsigned_abs())
            .checked_add(Duration::from_nanos(nanoseconds.into()))?;
        if seconds < 0 { UNIX_EPOCH.checked_sub(span) } else { UNIX_EPOCH.checked_add(span) }
    }
}

/// A range of a file: of bytes, or in Parquet of row groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Piece {
    pub start: u64,
    pub end: u64,
    /// Its share of the file's bytes.
    pub size: u64,
    pub lines_before: u64,
    pub rows_before: u64,
}

impl Source {
    /// A plain file, until it has been examined.
    pub(crate) fn new(mut name: PathBuf, mut path: Option<PathBuf>, stamp: Option<Stamp>) -> Self {
        // Joining paths leaves spare room, and the list is held for the whole build.
        name.shrink_to_fit();
        path.iter_mut().for_each(PathBuf::shrink_to_fit);
        Self {
            name: AnyPath(name),
            path: path.map(AnyPath),
            stamp,
            layout: Layout::Plain,
            compressed: false,
            piece: None,
            remark: None,
            in_tree: false,
            is_named: false,
            input: 0,
            buffer_bytes: 0,
        }
    }

    /// The name of its document, or the start of its documents' default names: the path as given,
    /// with `/` between the parts. Standard input is `-`.
    pub fn name(&self) -> Vec<u8> {
        name_of(&self.name.0)
    }

    /// The `file` of its documents: the path as given, cleaned by [`clean_file`]. An archive's
    /// members add `/MEMBER` to it.
    pub fn file(&self) -> Vec<u8> {
        clean_file(&self.name())
    }

    /// The number of its input in [`Corpus::inputs`](crate::Corpus::inputs), from 0.
    pub fn input(&self) -> usize {
        self.input
    }

    /// Whether the user named this very file or pipe, and not a folder that holds it.
    pub fn is_named(&self) -> bool {
        self.is_named
    }

    /// The size and time of the whole file at discovery. `None` for standard input and pipes.
    pub fn stamp(&self) -> Option<Stamp> {
        self.stamp
    }

    /// The file's identity: its absolute path, with `..` and the links among its folders resolved,
    /// so that `x`, `./x` and `../d/x` are equal. `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_ref().map(|path| path.0.as_path())
    }

    /// Bytes on disk; for a piece, its share of them. `None` for standard input and pipes, which
    /// can be read only once and only here, so do not belong in a plan.
    pub fn size(&self) -> Option<u64> {
        self.piece.as_ref().map(|piece| piece.size).or(self.stamp.map(|stamp| stamp.size))
    }

    /// The memory that reading it takes for a decompressor's window or a table's pages, as far as
    /// discovery could see. It is 0 unless [`Options::memory`] was given.
    pub fn buffer_bytes(&self) -> u64 {
        self.buffer_bytes
    }

    /// How it will be divided into documents. For a pipe this is only what its name or the options
    /// say, since its content decides when it is read.
    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// If this piece continues the previous piece's document, the offset in that document at which
    /// it starts. Reading it calls [`Sink::resume`](crate::Sink::resume) in place of `begin`.
    pub fn continues_at(&self) -> Option<u64> {
        (self.layout == Layout::Plain && !self.starts_file()).then(|| self.position().start)
    }

    /// Whether the next piece continues this piece's document.
    pub fn is_continued(&self) -> bool {
        self.layout == Layout::Plain && !self.ends_file()
    }

    /// Checks that the file has the size and modification time that it had at discovery. Pieces are
    /// checked whenever they are read.
    ///
    /// # Errors
    ///
    /// [`Error::Changed`] if it has not, or is a pipe. [`Error::Io`] if it is gone.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        if let (Some(path), Some(stamp)) = (self.path(), self.stamp) {
            let metadata = fs::metadata(path).map_err(|cause| self.io_error(cause))?;
            if Stamp::of(&metadata) == stamp {
                return Ok(());
            }
        }
        Err(Error::Changed { path: self.label() })
    }

    /// Whether the reading goes on with the next file after `error` in this one.
    pub(crate) fn goes_on_after(&self, error: &Error, options: &Options) -> bool {
        match self.in_tree && !self.is_named {
            true => error.is_damage() || matches!(error, Error::BadRecord { .. }),
            false => error.is_damage() && options.skips_damaged(),
        }
    }

    pub(crate) fn position(&self) -> Piece {
        self.piece.as_deref().copied().unwrap_or_default()
    }

    pub(crate) fn starts_file(&self) -> bool {
        self.position().start == 0
    }

    /// Meaningful for pieces of bytes only.
    pub(crate) fn ends_file(&self) -> bool {
        self.piece.as_ref().zip(self.stamp).is_none_or(|(piece, stamp)| piece.end == stamp.size)
    }

    /// What messages call it.
    pub(crate) fn label(&self) -> PathBuf {
        match self.path {
            None if self.name.0.as_os_str() == "-" => "standard input".into(),
            _ => self.name.0.clone(),
        }
    }

    pub(crate) fn io_error(&self, cause: io::Error) -> Error {
        Error::io(self.label(), cause)
    }

    pub(crate) fn bad_file(&self, cause: impl Into<Message>) -> Error {
        Error::BadFile { path: self.label(), cause: cause.into() }
    }
}
