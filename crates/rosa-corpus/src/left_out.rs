use rosa_message::{Message, message};
use std::{fmt, path::PathBuf};

/// Why a file or folder is not read.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Reason};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// # std::fs::write(&path, "text")?;
/// std::fs::write(folder.path().join("main.o"), "object code")?;
/// let corpus = Corpus::discover([folder.path()], &Options::new().exclude("*.o"))?;
/// assert_eq!(corpus.left_out()[0].reason, Reason::Excluded);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A symbolic link, when links are not followed.
    Link,
    /// A symbolic link that leads nowhere.
    BrokenLink,
    /// A way back into a folder that is being read.
    Loop,
    /// A socket, a device or a named pipe inside a folder.
    Special,
    /// Not chosen by [`Options::glob`](crate::Options::glob).
    Glob,
    /// Matched by [`Options::exclude`](crate::Options::exclude).
    Excluded,
    /// Matched by an ignore file, under [`Options::gitignore`](crate::Options::gitignore).
    Ignored,
    /// Ignored by git, in a checkout.
    IgnoredByGit,
    /// `.git` itself.
    Git,
    /// Another RoSA index, or a file of one or of its cache.
    Index,
    /// The inputs have reached the same file by another path.
    Repeated,
    /// Named by [`Options::leave_out`](crate::Options::leave_out).
    Output,
    /// What a Hugging Face cache or saved data set keeps beside its data.
    Bookkeeping,
    /// In a Hugging Face cache, another revision than the one that is read.
    OtherRevision,
    /// In a saved Hugging Face data set, a file or split that its description does not list.
    Unlisted,
    /// A link, a device or a pipe inside an archive.
    NotAFile,
    /// The index already holds it, as it is now.
    Unchanged,
    /// Fewer people may read it than may read the index.
    Private,
    /// It holds neither the token ids nor the text that a token index needs.
    NoTokens,
    /// It was removed from the index.
    Removed,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}

impl Reason {
    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        Message::from(match self {
            Self::Link => "a symbolic link (see `follow_links`)",
            Self::BrokenLink => "a broken symbolic link",
            Self::Loop => "a link back into a folder being read",
            Self::Special => "a socket, device or pipe",
            Self::Glob => "not chosen by `glob`",
            Self::Excluded => "matched by `exclude`",
            Self::Ignored => "ignored by `gitignore`",
            Self::IgnoredByGit => "ignored by git (see `no_ignore`)",
            Self::Git => "git's own files (see `no_ignore`)",
            Self::Index => "a RoSA index",
            Self::Repeated => "the same file as one that is read",
            Self::Output => "the index itself",
            Self::Bookkeeping => "Hugging Face's own bookkeeping",
            Self::OtherRevision => "another revision in a Hugging Face cache",
            Self::Unlisted => "not listed by the saved data set, as after an earlier save",
            Self::NotAFile => "a link, device or pipe in an archive",
            Self::Unchanged => "already in the index",
            Self::NoTokens => "no source of tokens",
            Self::Private => "less readable than the index",
            Self::Removed => "removed from the index, until it is added again",
        })
    }
}

/// A file that is not read, or a folder that is not entered.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Reason};
///
/// # let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("a.c"), "int")?;
/// std::fs::write(folder.path().join("a.o"), "")?;
/// let corpus = Corpus::discover([&folder], &Options::new().exclude("*.o"))?;
/// assert_eq!(corpus.left_out()[0].reason, Reason::Excluded);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its path, starting with the input as given.
    pub path: PathBuf,
    /// Why.
    pub reason: Reason,
}

impl LeftOut {
    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        message![format!("{}: ", self.path.display()), self.reason.message()]
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(f)
    }
}
