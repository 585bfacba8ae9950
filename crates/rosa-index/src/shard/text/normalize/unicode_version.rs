use std::fmt;

use serde::{Deserialize, Serialize};

/// The version of Unicode by which an index's text was normalised, as in `17.0.0`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct UnicodeVersion([u8; 3]);

impl UnicodeVersion {
    pub const CURRENT: Self = {
        let (major, minor, update) = unicode_normalization::UNICODE_VERSION;
        Self([major, minor, update])
    };
}

impl fmt::Display for UnicodeVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, update] = self.0;
        write!(out, "{major}.{minor}.{update}")
    }
}

impl From<UnicodeVersion> for String {
    fn from(version: UnicodeVersion) -> Self {
        version.to_string()
    }
}

impl TryFrom<String> for UnicodeVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let numbers: Option<Vec<u8>> = text.split('.').map(|number| number.parse().ok()).collect();
        let version = numbers.and_then(|numbers| numbers.try_into().ok());
        version.map(Self).ok_or_else(|| format!("{text:?} is no version of Unicode"))
    }
}
