//! The systems that are compared.

use clap::ValueEnum;
use rosa_index::Profile;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, ValueEnum)]
pub enum System {
    Fast,
    Balanced,
    Small,
    Tiny,
    Floor,
    SuffixArray,
    InfiniGram,
    InfiniGramNoPrefetch,
    FmIndex,
    Ripgrep,
}

impl System {
    /// Its word on the command line, which also names its results.
    pub fn word(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn profile(self) -> Option<Profile> {
        match self {
            Self::Fast => Some(Profile::Fast),
            Self::Balanced => Some(Profile::Balanced),
            Self::Small => Some(Profile::Small),
            Self::Tiny => Some(Profile::Tiny),
            _ => None,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Fast => "RoSA fast",
            Self::Balanced => "RoSA balanced",
            Self::Small => "RoSA small",
            Self::Tiny => "RoSA tiny",
            Self::Floor => "Two bare reads",
            Self::SuffixArray => "Plain suffix array",
            Self::InfiniGram => "infini-gram",
            Self::InfiniGramNoPrefetch => "infini-gram, no prefetch",
            Self::FmIndex => "FM-index",
            Self::Ripgrep => "ripgrep",
        }
    }

    pub fn has_own_index(self) -> bool {
        self.can_locate() || self == Self::InfiniGram
    }

    pub fn can_locate(self) -> bool {
        self.profile().is_some() || matches!(self, Self::SuffixArray | Self::FmIndex)
    }

    /// The system whose files it reads.
    pub fn owner(self) -> Self {
        match self {
            Self::Floor | Self::Ripgrep => Self::SuffixArray,
            Self::InfiniGramNoPrefetch => Self::InfiniGram,
            _ => self,
        }
    }
}
