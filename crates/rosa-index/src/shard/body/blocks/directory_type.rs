//! A type of directory as a value, so that options can hold a user's own. The built-in directories
//! are built and loaded through such a value too.

use std::fmt;

use rosa_bits::{LoadError, WordReader, WordWriter};
use rosa_blocks::{BlockError, Directory, DirectoryLayout, DirectorySource, StoredDirectory};

use crate::error::Malformed;
use crate::{Error, Result};

const NAME_BYTES: usize = 32;

/// A directory of your own, and the name under which an index records it.
///
/// Give it to [`BuildOptions::directory_type`](crate::BuildOptions::directory_type) for a build, a
/// change or a deep check, which fail without it. Give it to
/// [`OpenOptions::directory_type`](crate::OpenOptions::directory_type) to load it. A reader that
/// lacks it, such as the command, gives the same answers from the directory on disk, for one more
/// read of each shard.
///
/// The name stands for the stored form, so take a new one whenever that changes. The directory is
/// called once for each pattern or batch. The memory budget allows for a directory as large as the
/// built-in ones. [`Profile::Tiny`](crate::Profile::Tiny) has no blocks, and so takes none.
///
/// ```
/// use rosa_bits::{PlainBits, RrrBits};
/// use rosa_blocks::CondensedDirectory;
/// use rosa_index::{BuildOptions, Builder, DirectoryType};
///
/// let ours = DirectoryType::new::<CondensedDirectory<RrrBits, PlainBits>>("rrr-plain")?;
/// let mut builder = Builder::in_memory(BuildOptions::new().directory_type(ours))?;
/// builder.add_document("fruit", "banana")?;
/// let index = builder.finish_and_open()?;
/// assert_eq!(index.count("ana")?, 2);
/// assert_eq!(index.info().directory.to_string(), "custom:rrr-plain");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct DirectoryType {
    name: DirectoryName,
    pub(super) maker: DirectoryMaker,
}

impl DirectoryType {
    /// The type `D`, under `name`.
    ///
    /// # Errors
    ///
    /// Unless `name` is 1 to 32 ASCII letters, digits, `-`, `_` and `.`.
    pub fn new<D: StoredDirectory>(name: &str) -> Result<Self> {
        Ok(Self { name: DirectoryName::new(name)?, maker: DirectoryMaker::of::<D>() })
    }

    /// The name that an index records.
    pub fn name(&self) -> DirectoryName {
        self.name
    }
}

/// A directory, and the id that it gives each block in row order.
pub(super) type Numbered = (Box<dyn Directory>, Vec<u32>);

type LoadDirectory = fn(&mut WordReader, DirectoryLayout) -> Result<Box<dyn Directory>, LoadError>;

/// The items of one [`StoredDirectory`], without its type.
#[derive(Debug, Clone, Copy)]
pub(super) struct DirectoryMaker {
    pub needs_reversed_bwt: bool,
    pub build: fn(&DirectorySource) -> Result<Numbered, BlockError>,
    pub load: LoadDirectory,
}

impl DirectoryMaker {
    pub fn of<D: StoredDirectory>() -> Self {
        Self {
            needs_reversed_bwt: D::NEEDS_REVERSED_BWT,
            build: |source| {
                D::build(source).map(|(directory, ids)| (Box::new(directory) as _, ids))
            },
            load: |input, layout| Ok(Box::new(D::load(input, layout)?)),
        }
    }
}

/// The name of a [`DirectoryType`].
///
/// ```
/// let ours = rosa_index::DirectoryType::new::<rosa_blocks::BlindDirectory>("tree-1")?;
/// assert_eq!(ours.name().as_str(), "tree-1");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DirectoryName {
    /// Zeros follow the name.
    bytes: [u8; NAME_BYTES],
}

impl DirectoryName {
    pub(crate) fn new(name: &str) -> Result<Self> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        if !(1..=NAME_BYTES).contains(&name.len()) || !name.bytes().all(is_allowed) {
            return Err(Error::invalid(format!(
                "{name:?} cannot name a type of directory: use 1 to {NAME_BYTES} ASCII letters, \
                 digits, hyphens, underscores and dots"
            )));
        }
        let mut bytes = [0; NAME_BYTES];
        bytes[..name.len()].copy_from_slice(name.as_bytes());
        Ok(Self { bytes })
    }

    /// The name as text.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes).unwrap_or_default().trim_end_matches('\0')
    }

    /// The one among `given` that has this name, for work that cannot do without it.
    pub(crate) fn required_in(self, given: Option<DirectoryType>) -> Result<DirectoryType> {
        given.filter(|given| given.name == self).ok_or_else(|| {
            Error::invalid(format!(
                "the index has a directory of the custom type {self:?}, so only a Rust program that \
                 gives that type to BuildOptions::directory_type can build or deeply check its shards"
            ))
        })
    }

    pub(super) fn store(&self, out: &mut WordWriter) {
        self.bytes.as_chunks().0.iter().for_each(|&word| out.push(u64::from_le_bytes(word)));
    }

    pub(super) fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        let mut stored = Self { bytes: [0; NAME_BYTES] };
        for word in stored.bytes.as_chunks_mut().0 {
            *word = input.read()?.to_le_bytes();
        }
        Self::new(stored.as_str())
            .map_err(|_| Malformed::Inconsistent("its type of directory has no proper name"))
    }
}

impl fmt::Debug for DirectoryName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(out)
    }
}
