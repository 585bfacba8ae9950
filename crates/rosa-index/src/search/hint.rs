//! Why a search may have found nothing.

use std::fmt;

use rosa_message::{Message, message};

use super::pattern::bases;
use crate::{Index, Query, Result, Scope};

/// How many names show what the index holds.
const SHOWN_NAMES: u64 = 3;
/// How many documents are tested before looking whether one was selected. Later rounds are longer.
const FIRST_ROUND: u64 = 4096;

/// A likely reason why a search found nothing. It displays as a sentence for the user.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// let hint = index.hint(&rosa_index::Scope::new().globs(["*.c"])?, &[])?.unwrap();
/// assert_eq!(hint.to_string(), "the filters select no document; names are like 'shore.txt'");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The globs, paths and conditions select no document.
    NothingSelected {
        /// Some names that the index has.
        names: Vec<Vec<u8>>,
    },
    /// The text is DNA or RNA, and a pattern has IUPAC codes, but [`Query::iupac`] is off.
    UnreadCodes,
}

impl Hint {
    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        match self {
            Self::NothingSelected { names } => {
                let quoted = |name: &Vec<u8>| format!("'{}'", String::from_utf8_lossy(name));
                let names: Vec<String> = names.iter().map(quoted).collect();
                message!["the filters select no document; names are like ", names.join(", ")]
            }
            Self::UnreadCodes => {
                "the pattern has IUPAC codes, which match their bases only with `iupac`".into()
            }
        }
    }
}

impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
    }
}

impl Index {
    /// A likely reason why nothing was found in `scope`, for `queries` or for a regular expression.
    /// It tests documents until one is selected. [`Hint`] has an example.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn hint(&self, scope: &Scope, queries: &[Query<'_>]) -> Result<Option<Hint>> {
        let documents = self.document_count();
        if documents > 0 && !self.selects_any(scope)? {
            let shown = SHOWN_NAMES.min(documents);
            let spread: Vec<u64> = (0..shown).map(|number| number * documents / shown).collect();
            return Ok(Some(Hint::NothingSelected { names: self.names(&spread)? }));
        }
        let has_codes =
            |query: &Query| !query.tolerance.iupac && bases::is_degenerate_primer(&query.pattern);
        Ok((queries.iter().any(has_codes) && self.holds_bases()?).then_some(Hint::UnreadCodes))
    }

    /// Whether the text is DNA or RNA: at least nine tenths of it are bases or `N`.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn holds_bases(&self) -> Result<bool> {
        if self.holds_tokens() {
            return Ok(false);
        }
        let has_one_case = self.folds_case() || self.normalizes();
        let letters: &[u8] = if has_one_case { b"acgtun" } else { b"acgtunACGTUN" };
        let bases: u64 = self.count_many(&letters.chunks(1).collect::<Vec<_>>())?.iter().sum();
        Ok(bases > 0 && bases >= self.text_bytes() - self.text_bytes() / 10)
    }

    pub(super) fn selects_any(&self, scope: &Scope) -> Result<bool> {
        let (scope, mut first) = (scope.clone().start_at(0, 0), 0);
        while first < self.document_count() {
            let end = self.document_count().min(2 * first + FIRST_ROUND);
            if !scope.keep_documents(self, (first..end).collect())?.is_empty() {
                return Ok(true);
            }
            first = end;
        }
        Ok(false)
    }
}
