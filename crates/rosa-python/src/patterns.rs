//! Inexact patterns and regular expressions.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_index::grep::{Case, GrepOptions, Regex, RegexOptions};
use rosa_index::pattern::{MatchOptions, Scope};
use rosa_index::{DocumentQuery, Index, SearchOptions};

use crate::error::Raise;
use crate::index::Reader;
use crate::options::Keywords;
use crate::rows::{Rows, Source};
use crate::stoppable::Stop;
use crate::values::{Text, Whole, decode};

/// One search with options. An interrupt stops it for good.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Search {
    index: Index,
    stop: Stop,
    matching: MatchOptions,
    regex: RegexOptions,
    grep: GrepOptions,
}

impl Search {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&Index, &MatchOptions) -> rosa_index::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (index, options) = (self.index.clone(), self.matching.clone());
        self.stop.run(py, true, move || question(&index, &options))
    }

    fn rows(
        &self,
        py: Python<'_>,
        start: impl FnOnce(&Index, &MatchOptions) -> rosa_index::Result<Source> + Send + 'static,
    ) -> PyResult<Rows> {
        Ok(Rows::new(self.index.clone(), self.stop.clone(), self.ask(py, start)?))
    }

    fn lines(
        &self,
        py: Python<'_>,
        patterns: Vec<String>,
        start: fn(&Index, &Regex, &GrepOptions) -> rosa_index::Result<Source>,
    ) -> PyResult<Rows> {
        let (syntax, options) = (self.regex.clone(), self.grep.clone());
        self.rows(py, move |index, _| start(index, &index.regex(&patterns, &syntax)?, &options))
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(reader: &Reader, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let options = Keywords(options);
        let flag = |name| options.get(name).map(|flag| flag == Some(true));
        let number = |name| options.get(name).map(|given| given.map(|Whole(number)| number));

        let start: Option<(Whole, Whole)> = options.get("start")?;
        let (document, offset) = start.map_or((0, 0), |(document, offset)| (document.0, offset.0));
        let threads = number("threads")?.unwrap_or(0).try_into().unwrap_or(usize::MAX);
        let globs: Vec<String> = options.get("glob")?.unwrap_or_default();
        let scope =
            Scope::new().globs(globs).or_raise()?.start_at(document, offset).threads(threads);

        // The library refuses too many mismatches, and gives its limit.
        let matching = MatchOptions::new()
            .ignore_case(flag("ignore_case")?)
            .mismatches(number("mismatches")?.unwrap_or(0).try_into().unwrap_or(u8::MAX))
            .both_strands(flag("both_strands")?)
            .iupac(flag("iupac")?)
            .scope(scope.clone());
        let case = match (flag("ignore_case")?, flag("smart_case")?, flag("case_sensitive")?) {
            (true, _, false) => Case::Insensitive,
            (false, true, false) => Case::Smart,
            (false, false, true) => Case::Sensitive,
            (false, false, false) => Case::AsIndexed,
            _ => {
                let cause = "case_sensitive cannot go with ignore_case or smart_case";
                return Err(PyValueError::new_err(cause));
            }
        };
        let regex = RegexOptions::new()
            .case(case)
            .fixed_strings(flag("fixed_strings")?)
            .whole_words(flag("whole_words")?)
            .whole_lines(flag("whole_lines")?);
        let grep = GrepOptions::new()
            .before(number("before")?.unwrap_or(0))
            .after(number("after")?.unwrap_or(0))
            .max_count(number("max_count")?.unwrap_or(u64::MAX))
            .scope(scope);

        let stop = Stop::default();
        Ok(Self { index: stop.watching(&reader.index), stop, matching, regex, grep })
    }

    fn count(&self, py: Python<'_>, pattern: Text) -> PyResult<u64> {
        let pattern = pattern.to_vec();
        self.ask(py, move |index, options| index.count_matches(pattern, options))
    }

    fn contains(&self, py: Python<'_>, pattern: Text) -> PyResult<bool> {
        let pattern = pattern.to_vec();
        self.ask(py, move |index, options| index.has_match(pattern, options))
    }

    fn count_many(&self, py: Python<'_>, patterns: Vec<Text>) -> PyResult<Vec<u64>> {
        let patterns: Vec<_> = patterns.iter().map(Text::to_vec).collect();
        let counts =
            self.ask(py, move |index, options| index.count_matches_many(&patterns, options))?;
        Ok(counts.iter().map(|answer| answer.count).collect())
    }

    fn matches(&self, py: Python<'_>, pattern: Text) -> PyResult<Rows> {
        let pattern = pattern.to_vec();
        self.rows(py, move |index, options| {
            let numbered = index.matches(pattern, options)?.map(|found| Ok((0, found?)));
            Ok(Source::Matches(Box::new(numbered)))
        })
    }

    fn matches_many(&self, py: Python<'_>, patterns: Vec<Text>) -> PyResult<Rows> {
        let patterns: Vec<_> = patterns.iter().map(Text::to_vec).collect();
        self.rows(py, move |index, options| {
            Ok(Source::Matches(Box::new(index.matches_many(&patterns, options)?)))
        })
    }

    fn search(
        &self,
        py: Python<'_>,
        pattern: Text,
        context: Whole,
        whole_characters: bool,
    ) -> PyResult<Rows> {
        let pattern = pattern.to_vec();
        let context = SearchOptions::new().context(context.0).whole_characters(whole_characters);
        self.rows(py, move |index, options| {
            Ok(Source::Passages(Box::new(index.matches_in_context(pattern, options, &context)?)))
        })
    }

    fn docs<'py>(
        &self,
        py: Python<'py>,
        patterns: Vec<Text>,
        any: bool,
        without: Vec<Text>,
    ) -> PyResult<Vec<(u64, Bound<'py, PyAny>)>> {
        let query =
            if any { DocumentQuery::any_of(patterns) } else { DocumentQuery::all_of(patterns) };
        let query = query.none_of(without);
        let (names, documents) = self.ask(py, move |index, options| {
            let documents = index.matching_documents(&query, options)?;
            Ok((index.names(&documents)?, documents))
        })?;
        documents.into_iter().zip(names).map(|(id, name)| Ok((id, decode(py, &name)?))).collect()
    }

    fn grep(&self, py: Python<'_>, patterns: Vec<String>) -> PyResult<Rows> {
        self.lines(py, patterns, |index, regex, options| {
            Ok(Source::Lines(Box::new(index.grep(regex, options)?)))
        })
    }

    fn grep_counts(&self, py: Python<'_>, patterns: Vec<String>) -> PyResult<Rows> {
        self.lines(py, patterns, |index, regex, options| {
            Ok(Source::Counts(Box::new(index.grep_counts(regex, options)?)))
        })
    }
}
