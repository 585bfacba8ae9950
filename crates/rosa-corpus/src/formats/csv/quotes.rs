//! The ways in which tables write a quote inside a cell.

use crate::error::Error;
use rosa_message::message;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// How the cells of CSV and TSV are quoted.
///
/// ```
/// assert_eq!("none".parse::<rosa_corpus::Quotes>()?, rosa_corpus::Quotes::None);
/// # Ok::<(), rosa_corpus::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quotes {
    /// A cell may lie between quotes, and a quote inside it is written twice. This is the standard.
    Double,
    /// A cell may lie between quotes, and a quote inside it follows a backslash, as Spark and R write it.
    Backslash,
    /// A quote is text like any other, and each line is a row.
    None,
}

impl Quotes {
    /// The names that [`FromStr`] accepts.
    pub const NAMES: [&str; 3] = ["double", "backslash", "none"];

    /// Whether each cell of `row` that starts with a quote also ends with its partner. The parser
    /// would drop the quotes of any other in silence.
    pub(crate) fn enclose_cells(self, row: &[u8], delimiter: u8) -> bool {
        let is_border =
            |byte: Option<&u8>| byte.is_none_or(|byte| [delimiter, b'\r', b'\n'].contains(byte));
        let escape = match self {
            Self::Double => b'"',
            Self::Backslash => b'\\',
            Self::None => return true,
        };
        let (mut is_inside, mut escaped) = (false, None);
        for at in memchr::memchr2_iter(b'"', escape, row) {
            let (byte, next) = (row[at], row.get(at + 1));
            if escaped == Some(at) {
                continue;
            } else if !is_inside {
                is_inside = byte == b'"' && is_border(row[..at].last());
            } else if byte == escape && (byte != b'"' || next == Some(&b'"')) {
                escaped = Some(at + 1);
            } else if is_border(next) {
                is_inside = false;
            } else {
                return false;
            }
        }
        !is_inside
    }
}

impl FromStr for Quotes {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut named = Self::NAMES.into_iter().zip([Self::Double, Self::Backslash, Self::None]);
        named
            .find(|(known, _)| known.eq_ignore_ascii_case(name))
            .map(|(_, quotes)| quotes)
            .ok_or_else(|| {
                let choices = format!(" {name:?}; choose one of {}", Self::NAMES.join(", "));
                Error::InvalidOption(message!["unknown `quotes`", choices])
            })
    }
}
