use crate::error::{Error, about, about_line, offer};
use crate::layout::Layout;
use crate::left_out::LeftOut;
use rosa_message::{Message, message};
use std::{fmt, path::PathBuf};

/// Something that did not stop the reading. `Display` gives a line for the user.
///
/// A [`Reader`](crate::Reader) gives each kind once, for its first case, unless stated otherwise.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Warning};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let warnings = Corpus::discover([&path], &Options::new().field("body"))?.warnings();
/// assert!(matches!(warnings[..], [Warning::UnusedOption { option: "field", .. }]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// A JSON escape is half of a surrogate pair, and was kept as three bytes (WTF-8).
    LoneSurrogate {
        /// The file.
        path: PathBuf,
        /// The line.
        line: u64,
    },
    /// A kept field is not UTF-8, or has half of a surrogate pair, and was given U+FFFD there.
    #[non_exhaustive]
    KeptNotUtf8 {
        /// The file.
        path: PathBuf,
        /// The line, or the row in Parquet.
        line: u64,
    },
    /// None of the first records of a pipe has a field that is to be kept.
    #[non_exhaustive]
    KeptUnseen {
        /// The field.
        field: String,
        /// How many records have been read.
        records: u64,
    },
    /// A file of lines seems to end them with a bare carriage return, which does not end a line.
    BareReturns {
        /// The file.
        path: PathBuf,
    },
    /// A bad record was skipped. Given for the first 20; the summary counts all.
    Skipped(Error),
    /// The rest of a damaged file was skipped. Given for each such file.
    #[non_exhaustive]
    SkippedFile {
        /// The file and its damage.
        error: Error,
        /// How many documents it gave before that. The last may be incomplete.
        documents: u64,
    },
    /// A file holds records or members, which another option would read. Given once a layout.
    #[non_exhaustive]
    Unread {
        /// The file.
        path: PathBuf,
        /// What it holds.
        layout: Layout,
        /// The fields that hold text, if it has fields.
        fields: Vec<String>,
    },
    /// A file is compressed or packed in a way that is not read. Given once for each such way.
    #[non_exhaustive]
    Opaque {
        /// The file.
        path: PathBuf,
        /// What it is, such as `7-Zip`.
        kind: String,
    },
    /// A file stands in for data that is not there, as a Git LFS pointer does. Given for the first 20.
    #[non_exhaustive]
    Placeholder {
        /// The file.
        path: PathBuf,
        /// What it is.
        what: String,
    },
    /// Lines above a table's header were passed over.
    #[non_exhaustive]
    TitleRows {
        /// The file.
        path: PathBuf,
        /// The header's line.
        header_line: u64,
    },
    /// A member of an archive was left out. Given once for each reason.
    MemberLeftOut(LeftOut),
    /// An option applies to no file. Given for each such option.
    #[non_exhaustive]
    UnusedOption {
        /// Its name.
        option: &'static str,
        /// Why not.
        reason: &'static str,
    },
}

impl Warning {
    /// Whether it says that the option `name` applies to no file.
    pub fn is_of_unused(&self, name: &str) -> bool {
        matches!(self, Self::UnusedOption { option, .. } if *option == name)
    }

    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        match self {
            Self::NullText { path, line } => {
                about_line(path, *line, "the text is null; such records become empty documents")
            }
            Self::NotUtf8 { path } => about(
                path,
                "not UTF-8; such files are taken as bytes unless `encoding` names their encoding, such as windows-1252",
            ),
            Self::LoneSurrogate { path, line } => about_line(
                path,
                *line,
                "an escape is half of a surrogate pair; each such half is kept as three bytes (WTF-8)",
            ),
            Self::KeptNotUtf8 { path, line } => {
                about_line(path, *line, "a kept field is not UTF-8; what is not is kept as U+FFFD")
            }
            Self::KeptUnseen { field, records } => message![
                format!("none of the first {records} records has the field {field:?}"),
                " of `keep`; if no later one has it, the reading will fail",
            ],
            Self::BareReturns { path } => about(
                path,
                "a bare carriage return does not end a line; if it should, convert the file to LF or CRLF",
            ),
            Self::Skipped(error) | Self::SkippedFile { error, documents: 0 } => {
                message!["skipped ", error.message()]
            }
            Self::SkippedFile { error, .. } => message![
                "skipped the rest of ",
                error.message(),
                "; what came before the damage is kept",
            ],
            Self::Unread { path, layout: layout @ (Layout::Tar | Layout::Warc), .. } => {
                about(path, format!("in a tree, a {layout} file is one document"))
                    .and("; to read what it holds, use `unpack`")
            }
            Self::Unread { path, layout, fields } => {
                about(path, format!("{layout} is read as plain text; to read its records, "))
                    .and(offer("field", fields))
            }
            Self::Opaque { path, kind } => {
                about(path, format!("this is {kind} data, whose bytes are taken as they are"))
                    .and("; to search its text, unpack or convert it first")
            }
            Self::Placeholder { path, what } => about(path, what.clone()),
            Self::TitleRows { path, header_line } => about_line(
                path,
                *header_line,
                "this line is taken as the header, and those above it are passed over",
            ),
            Self::MemberLeftOut(member) => message!["left out ", member.message()],
            Self::UnusedOption { option, reason } => {
                message![Message::option(option, None), " applies to no file, since ", *reason]
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}
