//! Translates the keywords of a query, and asks it.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_index::grep::{Case, GrepOptions, RegexOptions};
use rosa_index::{
    DocumentQuery, FieldValue, Index, PageCursor, Query, Result, Scope, SearchOptions,
};

use crate::error::Raise;
use crate::fields::{Describer, ExportRequest, ExportTotals};
use crate::hints::Hinted;
use crate::index::Reader;
use crate::options::Keywords;
use crate::rows::{Rows, Source};
use crate::stoppable::Stop;
use crate::tokens::Content;
use crate::values::{Text, Whole, decode};

/// Up to this many plain patterns on a local disk end too soon to need a thread for Ctrl-C.
const SHORT_BATCH: usize = 256;

/// A document's id and name.
type Named<'py> = (u64, Bound<'py, PyAny>);

/// The options of one call. An interrupt stops it for good.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Search {
    index: Index,
    stop: Stop,
    /// Whether a pattern takes only a few reads of a local disk.
    is_quick: bool,
    /// The options for a pattern, without `scope`.
    matching: Query<'static>,
    scope: Scope,
    regex: RegexOptions,
    grep: GrepOptions,
    /// The size of a sample, and its seed.
    sample: Option<(u64, u64)>,
}

impl Search {
    fn query(&self, pattern: &Content) -> Query<'static> {
        self.matching.with_pattern(pattern.query().into_owned()).within(self.scope.clone())
    }

    /// The size and seed of a sample, if one is wanted.
    fn sample(&self, limit: Option<Whole>, cursor: Option<&str>) -> PyResult<Option<(u64, u64)>> {
        match self.sample.is_some() && (limit.is_some() || cursor.is_some()) {
            true => Err(PyValueError::new_err("sample goes with neither limit nor cursor")),
            false => Ok(self.sample),
        }
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        is_short: bool,
        question: impl FnMut(&Index) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let index = self.index.clone();
        self.stop.run(py, !(is_short && self.is_quick), move || index.following(question))
    }

    /// The results that `start` gives for `queries`.
    fn rows(
        &self,
        py: Python<'_>,
        queries: Vec<Query<'static>>,
        start: impl Fn(&Index, &[Query]) -> Result<Source> + Send + 'static,
    ) -> PyResult<Rows> {
        let (index, scope) = (self.index.clone(), self.scope.clone());
        Rows::new(py, index, &self.stop, Box::new(start), self.is_quick, scope, queries)
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(reader: &Reader, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let options = Keywords(options);
        let flag = |name| options.get(name).map(|flag| flag == Some(true));
        let number = |name| options.get(name).map(|given| given.map(|Whole(number)| number));

        let globs: Vec<String> = options.get("glob")?.unwrap_or_default();
        let mut scope = Scope::new().globs(globs).or_raise()?;
        let paths: Vec<Text> = options.get("path")?.unwrap_or_default();
        let types: Vec<String> = options.get("type")?.unwrap_or_default();
        scope = scope.paths(paths.iter().map(|path| path.to_vec())).types(types).or_raise()?;
        scope = scope
            .conditions(options.get::<Vec<String>>("where")?.unwrap_or_default())
            .or_raise()?;
        if let Some((Whole(document), Whole(offset))) = options.get("start")? {
            scope = scope.start_at(document, offset);
        }
        if let Some(threads) = number("threads")? {
            scope = scope.threads(threads.try_into().unwrap_or(usize::MAX));
        }
        // The library refuses too many mismatches, and gives its limit.
        let matching = Query::default()
            .ignore_case(flag("ignore_case")?)
            .mismatches(number("mismatches")?.unwrap_or(0).try_into().unwrap_or(u8::MAX))
            .both_strands(flag("both_strands")?)
            .iupac(flag("iupac")?);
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
            .whole_lines(flag("whole_lines")?)
            .crlf(flag("crlf")?);
        let grep = GrepOptions::new()
            .invert(flag("invert")?)
            .include_zero(flag("include_zero")?)
            .before(number("before")?.unwrap_or(0))
            .after(number("after")?.unwrap_or(0))
            .max_count(number("max_count")?.unwrap_or(u64::MAX))
            .scope(scope.clone());

        let is_quick = !reader.is_remote
            && number("sample")?.is_none()
            && matching.clone().within(scope.clone()).is_plain();
        let (size, seed) = (number("sample")?, number("seed")?);
        if size.is_none() && seed.is_some() {
            return Err(PyValueError::new_err("seed applies only with sample"));
        }
        let stop = Stop::default();
        Ok(Self {
            index: stop.watching(&reader.index),
            stop,
            is_quick,
            matching,
            scope,
            regex,
            grep,
            sample: size.map(|size| (size, seed.unwrap_or(0))),
        })
    }

    fn contains(&self, py: Python<'_>, pattern: Content) -> PyResult<bool> {
        let (query, scope) = ([self.query(&pattern)], self.scope.clone());
        let contains = move |index: &Index| {
            let found = index.contains(&query[0])?;
            Hinted::new(found, index, &scope, (!found).then_some(&query))
        };
        self.ask(py, true, contains)?.warn(py)
    }

    fn count_many(&self, py: Python<'_>, patterns: Vec<Content>) -> PyResult<Vec<u64>> {
        let queries: Vec<_> = patterns.iter().map(|pattern| self.query(pattern)).collect();
        let (scope, is_short) = (self.scope.clone(), queries.len() <= SHORT_BATCH);
        let count = move |index: &Index| {
            let counts = index.count_many(&queries)?;
            let absent = queries.iter().zip(&counts).filter(|&(_, &count)| count == 0);
            let absent: Vec<Query> = absent.map(|(query, _)| query.into()).collect();
            Hinted::new(counts, index, &scope, (!absent.is_empty()).then_some(&absent))
        };
        self.ask(py, is_short, count)?.warn(py)
    }

    /// With `is_detailed`, each row also has the hit's length, mismatches and strand.
    fn locate(
        &self,
        py: Python<'_>,
        pattern: Content,
        limit: Option<Whole>,
        cursor: Option<&str>,
        is_detailed: bool,
    ) -> PyResult<Rows> {
        let (sample, cursor) = (self.sample(limit, cursor)?, parsed(cursor)?);
        self.rows(py, vec![self.query(&pattern)], move |index, queries| {
            let hits = index.locate(&queries[0])?.limit(or_all(limit));
            let hits =
                if let Some((size, seed)) = sample { hits.sample(size, seed)? } else { hits };
            let hits = Box::new(if let Some(cursor) = cursor { hits.after(cursor)? } else { hits });
            Ok(Source::Hits { hits, is_detailed })
        })
    }

    fn locate_many(&self, py: Python<'_>, patterns: Vec<Content>) -> PyResult<Rows> {
        let queries = patterns.iter().map(|pattern| self.query(pattern)).collect();
        self.rows(py, queries, |index, queries| {
            Ok(Source::Many(Box::new(index.locate_many(queries)?)))
        })
    }

    fn search(
        &self,
        py: Python<'_>,
        pattern: Content,
        limit: Option<Whole>,
        cursor: Option<&str>,
        context: Whole,
        whole_characters: bool,
    ) -> PyResult<Rows> {
        let as_ids = matches!(pattern, Content::Ids(_));
        let options = SearchOptions::new().context(context.0).whole_characters(whole_characters);
        let sample = self.sample(limit, cursor)?;
        let (options, cursor) = (options.limit(or_all(limit)), parsed(cursor)?);
        self.rows(py, vec![self.query(&pattern)], move |index, queries| {
            let found = index.search(&queries[0], &options)?;
            let found =
                if let Some((size, seed)) = sample { found.sample(size, seed)? } else { found };
            let found = if let Some(cursor) = cursor { found.after(cursor)? } else { found };
            Ok(Source::Passages { passages: Box::new(found), as_ids })
        })
    }

    fn docs<'py>(
        &self,
        py: Python<'py>,
        patterns: Vec<Content>,
        any: bool,
        without: Vec<Content>,
    ) -> PyResult<(Vec<Named<'py>>, Describer)> {
        let [wanted, excluded] = [&patterns, &without]
            .map(|all| all.iter().map(|it| self.matching.with_pattern(it.query())));
        let query = if any { DocumentQuery::any_of(wanted) } else { DocumentQuery::all_of(wanted) };
        let query = query.none_of(excluded).within(self.scope.clone());
        let queries: Vec<_> = patterns.iter().map(|pattern| self.query(pattern)).collect();
        let scope = self.scope.clone();
        let list = move |index: &Index| {
            let documents = index.documents(&query)?;
            let absent = documents.is_empty().then_some(&queries[..]);
            Hinted::new((index.names(&documents)?, documents, index.clone()), index, &scope, absent)
        };
        let (names, documents, index) = self.ask(py, false, list)?.warn(py)?;
        let rows = documents.into_iter().zip(names).map(|(id, name)| Ok((id, decode(py, &name)?)));
        Ok((rows.collect::<PyResult<_>>()?, Describer(index)))
    }

    /// Each row is a value, its hits and its documents.
    fn count_by<'py>(
        &self,
        py: Python<'py>,
        pattern: Content,
        by: String,
    ) -> PyResult<Vec<(Bound<'py, PyAny>, u64, u64)>> {
        let (query, scope) = ([self.query(&pattern)], self.scope.clone());
        let count = move |index: &Index| {
            let groups = index.count_by(&query[0], &by)?;
            let absent = groups.is_empty().then_some(&query[..]);
            Hinted::new(groups, index, &scope, absent)
        };
        let loads = py.import("json")?.getattr("loads")?;
        let row = |group: rosa_index::Group| {
            let value = match group.value {
                Some(FieldValue::Text(text)) => decode(py, &text)?,
                Some(FieldValue::Json(json)) => loads.call1((json,))?,
                None => py.None().into_bound(py),
            };
            Ok((value, group.count, group.documents))
        };
        self.ask(py, false, count)?.warn(py)?.into_iter().map(row).collect()
    }

    fn export(&self, py: Python<'_>, request: ExportRequest) -> PyResult<ExportTotals> {
        request.run(py, self.index.clone(), self.scope.clone(), &self.stop)
    }

    fn grep(&self, py: Python<'_>, patterns: Vec<String>) -> PyResult<Rows> {
        let (syntax, options) = (self.regex.clone(), self.grep.clone());
        self.rows(py, Vec::new(), move |index, _| {
            Ok(Source::Lines(Box::new(index.grep(&index.regex(&patterns, &syntax)?, &options)?)))
        })
    }

    /// Each row is a document and the number of its matching lines, or else of its matches.
    fn grep_counts(&self, py: Python<'_>, patterns: Vec<String>, matches: bool) -> PyResult<Rows> {
        let (syntax, options) = (self.regex.clone(), self.grep.clone());
        let count = if matches { Index::grep_match_counts } else { Index::grep_counts };
        self.rows(py, Vec::new(), move |index, _| {
            Ok(Source::Counts(Box::new(count(index, &index.regex(&patterns, &syntax)?, &options)?)))
        })
    }
}

fn or_all(limit: Option<Whole>) -> u64 {
    limit.map_or(u64::MAX, |limit| limit.0)
}

fn parsed(cursor: Option<&str>) -> PyResult<Option<PageCursor>> {
    cursor.map(str::parse::<PageCursor>).transpose().or_raise()
}
