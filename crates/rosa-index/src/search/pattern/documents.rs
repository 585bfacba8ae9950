//! Which documents have matches of a set of patterns.

use super::options::MatchOptions;
use crate::{DocumentQuery, Index, Result};

impl Index {
    /// As [`Self::documents`], where a document holds a pattern if it has a match of it. Only the
    /// documents in the scope are listed.
    ///
    /// # Errors
    ///
    /// Those of [`MatchOptions::check`], for any pattern, and any of a read.
    pub fn matching_documents(
        &self,
        query: &DocumentQuery,
        options: &MatchOptions,
    ) -> Result<Vec<u64>> {
        let scope = &options.scope;
        query.wanted.iter().chain(&query.excluded).try_for_each(|it| options.check(it))?;
        if options.is_exact() && scope.start.1 == 0 {
            return scope.keep_documents(self, self.documents(query)?);
        }
        // A long pattern is likely to be rare, and then the others have few documents to look at.
        let mut wanted: Vec<&[u8]> = query.wanted.iter().map(Vec::as_slice).collect();
        wanted.sort_by_key(|pattern| std::cmp::Reverse(pattern.len()));
        let mut wanted = wanted.into_iter();

        let mut documents = Vec::new();
        if !query.needs_all {
            for pattern in wanted.by_ref() {
                documents.extend(self.documents_with(pattern, options)?);
                documents.sort();
                documents.dedup();
            }
        } else if let Some(longest) = wanted.next() {
            documents = self.documents_with(longest, options)?;
        } else {
            documents = scope.keep_documents(self, (0..self.document_count()).collect())?;
        }
        let excluded = query.excluded.iter().map(|pattern| (&pattern[..], false));
        for (pattern, must_hold) in wanted.map(|pattern| (pattern, true)).chain(excluded) {
            let (mut matches, mut next_holder) = (self.matches(pattern, options)?, None);
            for document in std::mem::take(&mut documents) {
                if next_holder.is_none_or(|holder| holder < document) {
                    let found = matches.next_from(document)?;
                    next_holder = Some(found.map_or(u64::MAX, |found| found.document));
                }
                if (next_holder == Some(document)) == must_hold {
                    documents.push(document);
                }
            }
        }
        Ok(documents)
    }

    fn documents_with(&self, pattern: &[u8], options: &MatchOptions) -> Result<Vec<u64>> {
        let (mut matches, mut documents) = (self.matches(pattern, options)?, Vec::new());
        while let Some(found) = matches.next_from(documents.last().map_or(0, |last| last + 1))? {
            documents.push(found.document);
        }
        Ok(documents)
    }
}
