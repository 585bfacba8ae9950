use crate::{Error, Layout};
use std::{collections::BTreeMap, convert::Infallible, fmt, ops::AddAssign, path::PathBuf};

/// Receives documents in order. An error from any method stops the reading at once.
///
/// A document ends where the next begins or the reading returns. A skipped record never reaches
/// the sink, but after an error the last document may be incomplete.
pub trait Sink {
    /// Comes back untouched in [`ReadError::Sink`](crate::ReadError::Sink).
    type Error;

    /// Starts a document. The name has at most [`MAX_NAME_BYTES`](crate::MAX_NAME_BYTES) bytes.
    fn begin(&mut self, name: &[u8]) -> Result<(), Self::Error>;

    /// Adds bytes to the document: never none, and at most 1 MiB.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Called in place of `begin` for a piece that continues a document at `offset`. The default
    /// does nothing, which is right only for a sink that has just received the previous piece.
    fn resume(&mut self, name: &[u8], offset: u64) -> Result<(), Self::Error> {
        let _ = (name, offset);
        Ok(())
    }

    /// Tells how many input bytes the [`Reader`](crate::Reader) has consumed in all, about every
    /// 64 KiB and after each source. It ends at the sum of the sources' sizes. A good place to
    /// notice a cancellation.
    fn progress(&mut self, input_bytes: u64) -> Result<(), Self::Error> {
        let _ = input_bytes;
        Ok(())
    }

    /// Tells of something that the user should see.
    fn warning(&mut self, warning: Warning) -> Result<(), Self::Error> {
        let _ = warning;
        Ok(())
    }
}

/// Collects `(name, text)` pairs in memory.
impl Sink for Vec<(Vec<u8>, Vec<u8>)> {
    type Error = Infallible;

    fn begin(&mut self, name: &[u8]) -> Result<(), Infallible> {
        self.push((name.to_vec(), Vec::new()));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        if let Some((_, text)) = self.last_mut() {
            text.extend_from_slice(bytes);
        }
        Ok(())
    }

    fn resume(&mut self, name: &[u8], _offset: u64) -> Result<(), Infallible> {
        match self.last() {
            Some((last, _)) if last == name => Ok(()),
            _ => self.begin(name),
        }
    }
}

/// Something that did not stop the reading. `Display` gives a line for the user.
///
/// A [`Reader`](crate::Reader) gives each kind once, for its first case, unless stated otherwise.
#[derive(Debug)]
#[non_exhaustive]
pub enum Warning {
    /// A record's text is null, so its document is empty.
    NullText {
        /// The file.
        path: PathBuf,
        /// The line, or the row in Parquet.
        line: u64,
    },
    /// A text file is not UTF-8, and was passed on as bytes.
    NotUtf8 {
        /// The file.
        path: PathBuf,
    },
    /// Bytes that mean nothing in the file's encoding became U+FFFD. Given for each such file.
    Malformed {
        /// The file.
        path: PathBuf,
        /// The encoding's name.
        encoding: &'static str,
    },
    /// A JSON escape is half of a surrogate pair, and was kept as three bytes (WTF-8).
    LoneSurrogate {
        /// The file.
        path: PathBuf,
        /// The line.
        line: u64,
    },
    /// A file's name promises records that it does not hold, so it is one document. Given for each
    /// such file.
    ReadAsPlain {
        /// The file.
        path: PathBuf,
        /// What the name promised.
        expected: Layout,
    },
    /// A file of lines seems to end them with a bare carriage return, which does not end a line.
    BareReturns {
        /// The file.
        path: PathBuf,
    },
    /// A `.json` file is an array of records, not JSON Lines, so it is one document.
    JsonArray {
        /// The file.
        path: PathBuf,
    },
    /// A pipe is read as one document, though it seems to hold records.
    FormatNotGiven {
        /// The pipe.
        path: PathBuf,
        /// What it seems to hold.
        likely: crate::Format,
    },
    /// A bad record was skipped. Given for the first 20; the [`Summary`] counts all.
    Skipped(Error),
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NullText { path, line } => write!(
                f,
                "{}:{line}: the text is null; such records become empty documents",
                path.display()
            ),
            Self::NotUtf8 { path } => write!(
                f,
                "{}: not UTF-8; such files are indexed as bytes unless --encoding names their encoding, such as windows-1252",
                path.display()
            ),
            Self::Malformed { path, encoding } => write!(
                f,
                "{}: bytes that are not valid {encoding} were replaced with U+FFFD",
                path.display()
            ),
            Self::LoneSurrogate { path, line } => write!(
                f,
                "{}:{line}: an escape is half of a surrogate pair; each such half is kept as three bytes (WTF-8)",
                path.display()
            ),
            Self::ReadAsPlain { path, expected } => {
                write!(
                    f,
                    "{}: read as one plain document, since it does not start as {expected}",
                    path.display()
                )?;
                match expected {
                    Layout::Jsonl | Layout::Parquet => {
                        f.write_str(" with the text field (see --field and --format)")
                    }
                    _ => f.write_str(" (see --format)"),
                }
            }
            Self::BareReturns { path } => write!(
                f,
                "{}: a bare carriage return does not end a line; if it should, convert the file to LF or CRLF",
                path.display()
            ),
            Self::JsonArray { path } => write!(
                f,
                "{}: a JSON array is read as one plain document; for one document a record, convert it to JSON Lines, as with jq -c '.[]'",
                path.display()
            ),
            Self::FormatNotGiven { path, likely } => write!(
                f,
                "{}: read as one plain document; to read its records, use --format {likely}",
                path.display()
            ),
            Self::Skipped(error) => write!(f, "skipped {error}"),
        }
    }
}

/// What has been read. `Display` gives a line for the user.
///
/// A file that was split counts with its first piece, so the summaries of all pieces add up with `+=`.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many files were read each way.
    pub files: BTreeMap<Layout, u64>,
    /// How many of them were decompressed.
    pub decompressed_files: u64,
    /// How many were converted to UTF-8.
    pub converted_files: u64,
    /// How many text files were passed on as bytes, not being UTF-8.
    pub non_utf8_files: u64,
    /// Documents begun.
    pub documents: u64,
    /// Documents that are empty because their text was null.
    pub null_texts: u64,
    /// Bad records skipped.
    pub bad_records: u64,
    /// Bytes of all documents.
    pub text_bytes: u64,
    /// Bytes of input, as on disk.
    pub input_bytes: u64,
}

impl AddAssign<&Summary> for Summary {
    fn add_assign(&mut self, other: &Summary) {
        for (layout, count) in &other.files {
            *self.files.entry(*layout).or_default() += count;
        }
        self.decompressed_files += other.decompressed_files;
        self.converted_files += other.converted_files;
        self.non_utf8_files += other.non_utf8_files;
        self.documents += other.documents;
        self.null_texts += other.null_texts;
        self.bad_records += other.bad_records;
        self.text_bytes += other.text_bytes;
        self.input_bytes += other.input_bytes;
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted =
            |count: u64, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        write!(
            f,
            "{} from {}",
            counted(self.documents, "document"),
            counted(self.files.values().sum(), "file")
        )?;
        let mut ways: Vec<_> =
            self.files.iter().map(|(layout, count)| format!("{count} as {layout}")).collect();
        for (count, what) in [
            (self.decompressed_files, "decompressed"),
            (self.converted_files, "converted to UTF-8"),
            (self.non_utf8_files, "not UTF-8"),
        ] {
            ways.extend((count > 0).then(|| format!("{count} {what}")));
        }
        if !ways.is_empty() {
            write!(f, " ({})", ways.join(", "))?;
        }
        if self.null_texts > 0 {
            write!(f, "; {}", counted(self.null_texts, "null text"))?;
        }
        if self.bad_records > 0 {
            write!(f, "; {} skipped", counted(self.bad_records, "bad record"))?;
        }
        Ok(())
    }
}
