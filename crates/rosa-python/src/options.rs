//! Keyword arguments as the libraries' options. Python has checked their names.

use std::collections::HashMap;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_corpus::Options as InputOptions;
use rosa_index::{BuildOptions, OpenOptions, OverlapOptions, Scope};
use rosa_pipeline::{StorageOptions, TaskSize};
use rosa_remote::RemoteOptions;

use crate::error::{Raise, about};
use crate::values::Whole;

/// The keys that `storage_options` may have.
#[pyfunction]
pub(crate) fn storage_variables() -> Vec<&'static str> {
    rosa_remote::VARIABLES.to_vec()
}

/// The bytes in a size such as "512M", which was given for the option `name`.
#[pyfunction]
pub(crate) fn parse_size(name: &str, text: &str) -> PyResult<u64> {
    let refused = |cause| PyValueError::new_err(format!("{name}: '{text}' is no size: {cause}"));
    rosa_pipeline::parse_size(text).map_err(refused)
}

pub(crate) struct Keywords<'py>(pub Bound<'py, PyDict>);

impl<'py> Keywords<'py> {
    /// `None` if the option is absent or `None`. An error names the option.
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let named = |error| about(self.0.py(), name, error);
        let value = self.0.get_item(name)?.filter(|value| !value.is_none());
        value.map(|value| value.extract::<T>().map_err(|error| named(error.into()))).transpose()
    }

    /// Passes the option to `setter`, if it is given.
    fn apply<O, T: FromPyObjectOwned<'py>>(
        &self,
        options: O,
        name: &str,
        setter: impl FnOnce(O, T) -> O,
    ) -> PyResult<O> {
        Ok(match self.get(name)? {
            Some(value) => setter(options, value),
            None => options,
        })
    }

    /// As [`Self::apply`], for one of a few names.
    fn choose<O, T>(&self, options: O, name: &str, setter: fn(O, T) -> O) -> PyResult<O>
    where
        T: FromStr<Err: Into<rosa_pipeline::Error>>,
    {
        Ok(match self.get::<String>(name)? {
            Some(choice) => setter(options, choice.parse().or_raise()?),
            None => options,
        })
    }

    pub fn input(&self) -> PyResult<InputOptions> {
        let mut input = self.choose(InputOptions::new(), "format", InputOptions::format)?;
        input = self.apply::<_, Vec<String>>(input, "field", InputOptions::fields)?;
        input = self.apply::<_, String>(input, "name_field", InputOptions::name_field)?;
        input = self.apply::<_, String>(input, "encoding", InputOptions::encoding)?;
        input = self.choose(input, "quotes", InputOptions::quotes)?;
        input = self.apply(input, "gitignore", InputOptions::gitignore)?;
        if self.get("no_ignore")? == Some(true) && self.get("gitignore")? == Some(true) {
            return Err(PyValueError::new_err("give only one of gitignore and no_ignore"));
        }
        input = self.apply(input, "no_ignore", InputOptions::no_ignore)?;
        input = self.apply(input, "follow_links", InputOptions::follow_links)?;
        input = self.apply(input, "skip_bad", InputOptions::skip_bad)?;
        input = self.apply(input, "skip_damaged", InputOptions::skip_damaged)?;
        input = self.apply(input, "unpack", InputOptions::unpack)?;
        input = self.apply(input, "tokens", InputOptions::tokens)?;
        input = self.apply(input, "eos", InputOptions::eos)?;
        input = self.apply(input, "keep_all", InputOptions::keep_all)?;
        let list = |name| self.get::<Vec<String>>(name).map(Option::unwrap_or_default);
        input = list("keep")?.into_iter().fold(input, InputOptions::keep);
        input = list("glob")?.into_iter().fold(input, InputOptions::glob);
        Ok(list("exclude")?.into_iter().fold(input, InputOptions::exclude))
    }

    pub fn build(&self) -> PyResult<BuildOptions> {
        let mut build = self.choose(BuildOptions::new(), "profile", BuildOptions::profile)?;
        build = self.choose(build, "directory", BuildOptions::directory)?;
        build = self.choose(build, "bitvectors", BuildOptions::bitvectors)?;
        build = self.choose(build, "wavelet_bitvectors", BuildOptions::wavelet_bitvectors)?;
        build = self.apply(build, "fold_case", BuildOptions::fold_case)?;
        build = self.apply(build, "normalize", BuildOptions::normalize)?;
        if self.get("tokens")? == Some(true) {
            build = build.tokens(true);
        }
        if let Some(path) = self.get::<PathBuf>("tokenizer")? {
            build = build.tokenizer(rosa_index::Tokenizer::from_file(path).or_raise()?);
        }
        build = self.apply(build, "drop_original", BuildOptions::drop_original)?;
        build = self.apply(build, "mode", BuildOptions::mode)?;
        build = self.apply(build, "defer", BuildOptions::defer)?;
        build = self.apply(build, "force", BuildOptions::force)?;
        build = self.apply(build, "memory", |build, Whole(bytes)| build.memory(bytes))?;
        build = self.apply(build, "shard_size", |build, Whole(bytes)| build.shard_size(bytes))?;
        build = self.apply::<_, PathBuf>(build, "scratch", BuildOptions::scratch)?;
        // The library refuses the largest values, and gives its limits.
        build = self.apply(build, "block_size", |build, Whole(suffixes)| {
            build.block_size(suffixes.try_into().unwrap_or(u32::MAX))
        })?;
        build = self.apply(build, "sample_gap", |build, Whole(gap)| {
            build.sample_gap(gap.try_into().unwrap_or(u32::MAX))
        })?;
        self.apply(build, "threads", |build, Whole(threads)| {
            build.threads(threads.try_into().unwrap_or(usize::MAX))
        })
    }

    pub fn opening(&self) -> PyResult<OpenOptions> {
        let opening = self.choose(OpenOptions::new(), "preload", OpenOptions::preload)?;
        let opening = self.apply(opening, "map", OpenOptions::map)?;
        self.apply(opening, "read_cache", |opening, Whole(bytes)| opening.cache_bytes(bytes))
    }

    /// The documents that `glob` and `where` choose.
    pub fn selection(&self) -> PyResult<Scope> {
        let list = |name| self.get::<Vec<String>>(name).map(Option::unwrap_or_default);
        Scope::new().globs(list("glob")?).or_raise()?.conditions(list("where")?).or_raise()
    }

    pub fn overlap(&self) -> PyResult<OverlapOptions> {
        let mut overlap = OverlapOptions::new();
        overlap =
            self.apply(overlap, "min_length", |overlap, Whole(bytes)| overlap.min_length(bytes))?;
        overlap =
            self.apply(overlap, "min_words", |overlap, Whole(words)| overlap.min_words(words))?;
        overlap = self.apply(overlap, "sources", |overlap, Whole(places)| {
            overlap.sources(if places == 0 { u64::MAX } else { places })
        })?;
        overlap =
            self.apply(overlap, "max_count", |overlap, Whole(most)| overlap.max_count(most))?;
        overlap = self
            .apply(overlap, "one_strand", OverlapOptions::one_strand)?
            .within(self.selection()?);
        self.apply(overlap, "threads", |overlap, Whole(threads)| {
            overlap.threads(threads.try_into().unwrap_or(usize::MAX))
        })
    }

    pub fn task_size(&self) -> PyResult<TaskSize> {
        match (self.get("task_size")?, self.get("tasks")?) {
            (None, None) => Ok(TaskSize::OneShard),
            (Some(Whole(bytes @ 1..)), None) => Ok(TaskSize::Bytes(bytes)),
            (None, Some(Whole(tasks @ 1..))) => Ok(TaskSize::Tasks(tasks)),
            _ => Err(PyValueError::new_err("give one of task_size and tasks, and at least 1")),
        }
    }

    pub fn storage(&self) -> PyResult<StorageOptions> {
        let mut remote =
            self.apply::<_, PathBuf>(RemoteOptions::new(), "cache", RemoteOptions::cache)?;
        remote = self.apply::<_, HashMap<String, String>>(
            remote,
            "environment",
            RemoteOptions::environment,
        )?;
        let grace = self.get::<f64>("grace")?.map(Duration::try_from_secs_f64).transpose();
        let grace = grace.map_err(|_| PyValueError::new_err("grace: give a number of seconds"))?;
        Ok(grace
            .into_iter()
            .fold(StorageOptions::new().remote(remote), StorageOptions::grace_period))
    }
}
