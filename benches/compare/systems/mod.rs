//! The systems that are compared, and one way to time them all.

mod floor;
pub mod fm;
pub mod infini_gram;
mod ripgrep;
pub mod rosa;
pub mod suffix_array;

use anyhow::Result;
use clap::ValueEnum;
use rosa_index::Profile;

use self::suffix_array::SuffixArray;
use crate::latency::{Kind, Passes, pass};
use crate::machine::{self, Access, CAN_EVICT};
use crate::queries::Query;
use crate::subject::Subject;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, ValueEnum)]
pub enum System {
    Fast,
    Balanced,
    Small,
    Floor,
    SuffixArray,
    InfiniGram,
    InfiniGramNoPrefetch,
    FmIndex,
    Ripgrep,
}

/// An index that answers in this process. Offsets come in rising order.
pub trait Engine {
    fn count(&self, pattern: &[u8]) -> Result<u64>;

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>>;

    /// Each hit's offset, with the hit and the text around it.
    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>>;
}

impl System {
    pub const PROFILES: [Self; 3] = [Self::Fast, Self::Balanced, Self::Small];

    pub fn profile(self) -> Option<Profile> {
        match self {
            Self::Fast => Some(Profile::Fast),
            Self::Balanced => Some(Profile::Balanced),
            Self::Small => Some(Profile::Small),
            _ => None,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Fast => "RoSA fast",
            Self::Balanced => "RoSA balanced",
            Self::Small => "RoSA small",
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

    /// Why this system cannot be measured here, if it cannot.
    pub fn obstacle(self, subject: &Subject) -> Option<String> {
        let obstacle = match self {
            Self::InfiniGram | Self::InfiniGramNoPrefetch => {
                let is_missing = !infini_gram::is_installed(&subject.options.python);
                is_missing.then_some("missing: `pip install infini-gram numpy`")
            }
            Self::Ripgrep => (!ripgrep::is_installed()).then_some("missing: no `rg` on the path"),
            Self::FmIndex => subject.text.contains(&0).then_some("cannot index a zero byte"),
            _ => None,
        };
        obstacle.map(str::to_owned)
    }

    /// Evicts the index, opens it, and runs `set` twice.
    pub fn time(self, subject: &Subject, kind: Kind, set: &[Query]) -> Result<Passes> {
        let text = &subject.text[..];
        let owner = match self {
            Self::FmIndex => {
                let cached = pass(subject.fm_index()?, kind, set, text)?;
                return Ok(Passes { cached, ..Passes::default() });
            }
            Self::Floor | Self::Ripgrep => Self::SuffixArray,
            Self::InfiniGramNoPrefetch => Self::InfiniGram,
            _ => self,
        };
        let folder = subject.index(owner)?;
        machine::evict(&folder)?;
        let passes = match self {
            Self::Floor => floor::time(&folder.join(suffix_array::ROWS_FILE), set)?,
            Self::Ripgrep => ripgrep::time(&folder.join(suffix_array::TEXT_FILE), set)?,
            Self::InfiniGram | Self::InfiniGramNoPrefetch => {
                let prefetch = self == Self::InfiniGram;
                infini_gram::time(&subject.options.python, &folder, prefetch, set, text)?
            }
            Self::SuffixArray => {
                let array = SuffixArray::open(&folder, Access::Random)?;
                let before = machine::major_faults();
                let cold = pass(&array, kind, set, text)?;
                let reads = machine::major_faults().zip(before).map(|(now, before)| now - before);
                Passes { cold, cached: pass(&array, kind, set, text)?, reads }
            }
            _ => rosa::time(&folder, kind, set, text)?,
        };
        Ok(if CAN_EVICT { passes } else { Passes { cold: Vec::new(), ..passes } })
    }
}
