//! The choices that go by a name, and those that are fixed when an index is first built.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::limits::{self, MAX_BLOCK_SIZE};
pub use crate::shard::body::{DirectoryName, DirectoryType, Profile};
use crate::shard::text::rule::Rule;
use crate::{Error, Result};

/// Declares an enum whose values have one name in text, in JSON and on the command line.
macro_rules! named_choice {
    ($(#[$doc:meta])* $choice:ident, $what:literal { $($(#[$about:meta])* $value:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[$about])* #[serde(rename = $name)] $value,)+
        }

        impl $choice {
            /// Every value.
            pub const ALL: &'static [Self] = &[$(Self::$value),+];

            /// The name that [`str::parse`] accepts.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$value => $name,)+
                }
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                out.pad(self.name())
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                Self::ALL.iter().copied().find(|value| value.name() == name).ok_or_else(|| {
                    let known = [$($name),+].join(", ");
                    $crate::Error::invalid(format!("unknown {} {name:?}; choose one of {known}", $what))
                })
            }
        }
    };
}

pub(crate) use named_choice;

/// The structure in memory that leads a pattern to its block.
///
/// ```
/// use rosa_index::{BuildOptions, DirectoryKind};
///
/// let options = BuildOptions::new().directory(DirectoryKind::BlindTree);
/// assert_eq!(DirectoryKind::BlindTree.name(), "blind");
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum DirectoryKind {
    /// The condensed BWT, which counts a frequent pattern with no read.
    #[default]
    CondensedBwt,
    /// A bit-blind tree. It builds faster, but needs two reads for a frequent pattern too.
    /// [`Profile::Tiny`] cannot use it.
    BlindTree,
    /// A [`DirectoryType`](crate::DirectoryType) of your own. As text, it is `custom:NAME`.
    Custom(DirectoryName),
}

impl DirectoryKind {
    /// Every kind that is built in.
    pub const ALL: &'static [Self] = &[Self::CondensedBwt, Self::BlindTree];

    /// The name that [`str::parse`] accepts for a kind that is built in, and otherwise `custom`.
    pub fn name(self) -> &'static str {
        match self {
            Self::CondensedBwt => "bwt",
            Self::BlindTree => "blind",
            Self::Custom(_) => "custom",
        }
    }
}

impl fmt::Display for DirectoryKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Custom(name) => out.pad(&format!("custom:{}", name.as_str())),
            built_in => out.pad(built_in.name()),
        }
    }
}

impl FromStr for DirectoryKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if let Some(name) = name.strip_prefix("custom:") {
            return DirectoryName::new(name).map(Self::Custom);
        }
        Self::ALL.iter().copied().find(|kind| kind.name() == name).ok_or_else(|| {
            Error::invalid(format!("unknown directory {name:?}; choose one of bwt, blind"))
        })
    }
}

impl From<DirectoryKind> for String {
    fn from(kind: DirectoryKind) -> Self {
        kind.to_string()
    }
}

impl TryFrom<String> for DirectoryKind {
    type Error = Error;

    fn try_from(name: String) -> Result<Self> {
        name.parse()
    }
}

named_choice! {
    /// How the condensed BWT keeps its bitvectors.
    ///
    /// ```
    /// use rosa_index::{BitvectorKind, BuildOptions};
    ///
    /// let options = BuildOptions::new().bitvectors(BitvectorKind::Rrr);
    /// assert_eq!("rrr".parse::<BitvectorKind>()?, BitvectorKind::Rrr);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    BitvectorKind, "bitvector" {
        /// Elias-Fano: space that follows the number of ones.
        #[default]
        Sparse = "sparse",
        /// One bit for each bit.
        Plain = "plain",
        /// Compressed in blocks of 63 bits.
        Rrr = "rrr",
    }
}

named_choice! {
    /// When the shards' directories are read into memory. Answers are the same in each mode.
    ///
    /// A directory takes a few percent of the text's size, and saves reads. A version 1 shard cannot
    /// answer without it, so that is loaded in every mode.
    ///
    /// ```
    /// use rosa_index::{OpenOptions, Preload};
    ///
    /// let options = OpenOptions::new().preload(Preload::Never);
    /// assert_eq!("auto".parse::<Preload>()?, Preload::Auto);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    Preload, "preload mode" {
        /// Once there have been enough questions to repay it, and only as many as memory allows.
        Auto = "auto",
        /// On opening.
        #[default]
        Always = "always",
        /// Never. Opening is quick, and takes little memory.
        Never = "never",
    }
}

pub(crate) const DEFAULT_SAMPLE_GAP: u32 = 32;
const SAMPLE_GAPS: [u32; 4] = [4, 8, 16, DEFAULT_SAMPLE_GAP];

/// What the manifest records, so that later writers build their shards alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct IndexOptions {
    pub profile: Profile,
    pub block_size: u32,
    pub directory: DirectoryKind,
    pub bitvectors: BitvectorKind,
    pub wavelet_bitvectors: BitvectorKind,
    /// Present in a `tiny` index that was built with a gap of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample_gap: Option<u32>,
    pub fold_case: bool,
    #[serde(default, skip_serializing_if = "Rule::is_as_is")]
    #[serde(alias = "normalize", deserialize_with = "Rule::read_any_format")]
    pub rule: Rule,
}

impl Default for IndexOptions {
    fn default() -> Self {
        Self {
            profile: Profile::default(),
            block_size: 4096,
            directory: DirectoryKind::default(),
            bitvectors: BitvectorKind::Sparse,
            wavelet_bitvectors: BitvectorKind::Plain,
            sample_gap: None,
            fold_case: false,
            rule: Rule::AsIs,
        }
    }
}

impl IndexOptions {
    /// The options of this index once it is converted to `profile`.
    pub fn with_profile(self, profile: Profile) -> Self {
        match profile.has_choice_of_directory() {
            true => Self { profile, sample_gap: None, ..self },
            false => Self { profile, directory: DirectoryKind::default(), ..self },
        }
    }

    /// The distance between sampled positions, in a profile that samples them.
    pub fn sample_gap(&self) -> Option<u32> {
        (self.profile == Profile::Tiny).then_some(self.sample_gap.unwrap_or(DEFAULT_SAMPLE_GAP))
    }

    pub fn check(&self) -> Result<()> {
        if self.block_size == 0 {
            return Err(Error::invalid("the block size must be at least 1"));
        }
        if self.sample_gap.is_some() && self.sample_gap().is_none() {
            let profile = self.profile;
            return Err(Error::invalid(format!(
                "only tiny has a sample gap, and {profile} has none"
            )));
        }
        if let Some(gap) = self.sample_gap.filter(|gap| !SAMPLE_GAPS.contains(gap)) {
            return Err(Error::invalid(format!(
                "the sample gap must be 4, 8, 16 or 32, not {gap}"
            )));
        }
        if self.with_profile(self.profile) != *self {
            let Self { profile, directory, .. } = self;
            return Err(Error::invalid(format!(
                "the profile {profile} has no blocks for a {directory} directory to lead to"
            )));
        }
        if self.wavelet_bitvectors == BitvectorKind::Sparse {
            return Err(Error::invalid("the wavelet tree's bitvectors must be plain or rrr"));
        }
        limits::check("the block size", self.block_size.into(), MAX_BLOCK_SIZE.into())
    }
}
