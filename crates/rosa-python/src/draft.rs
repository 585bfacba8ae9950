//! The changes of `rosa.Builder` that are not committed yet.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_index::Builder;
use rosa_index::storage::{MemoryStorage, Storage};

use crate::build::{Job, Totals};
use crate::error::Raise;
use crate::index::Reader;
use crate::options::Keywords;
use crate::tokens::Content;
use crate::values::Text;

/// A name, whether its documents are removed, and the text or ids and the fields of a new one.
type Edit = (Text, bool, Option<Content>, Option<Text>);

#[derive(FromPyObject)]
enum Place<'py> {
    Open(PyRef<'py, Reader>),
    Named(PathBuf),
}

#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Draft {
    storage: Arc<dyn Storage>,
    is_remote: bool,
    /// It holds the writer's lock, from the first edits until the commit.
    builder: Mutex<Option<Builder>>,
}

#[pymethods]
impl Draft {
    /// With no place, the index lives in memory.
    #[new]
    fn new(place: Option<Place>, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let options = Keywords(options);
        // Wrong options must not wait for the first commit.
        options.build()?.estimate(0).or_raise()?;
        let (storage, is_remote): (Arc<dyn Storage>, _) = match place {
            Some(Place::Open(reader)) => (reader.index.storage().clone(), reader.is_remote),
            Some(Place::Named(path)) => {
                (options.storage()?.storage(&path).or_raise()?, rosa_pipeline::is_url(path))
            }
            None => (Arc::new(MemoryStorage::new()), false),
        };
        Ok(Self { storage, is_remote, builder: Mutex::default() })
    }

    fn edit(&self, py: Python<'_>, job: &Job, edits: Vec<Edit>) -> PyResult<()> {
        let apply = self.applying(job, edits);
        self.swap(Some(job.run(py, move || Ok(apply()?))?));
        Ok(())
    }

    fn commit(&self, py: Python<'_>, job: &Job, edits: Vec<Edit>) -> PyResult<Totals> {
        let apply = self.applying(job, edits);
        job.change(py, move || Ok(apply()?.finish()?))
    }

    fn abandon(&self, py: Python<'_>) {
        // Giving up the lock may take a request.
        py.detach(|| drop(self.swap(None)));
    }

    fn reader(&self, options: Bound<'_, PyDict>) -> PyResult<Reader> {
        Reader::open(self.storage.clone(), self.is_remote, &Keywords(options))
    }
}

impl Draft {
    fn swap(&self, builder: Option<Builder>) -> Option<Builder> {
        std::mem::replace(&mut self.builder.lock().unwrap_or_else(PoisonError::into_inner), builder)
    }

    /// Work for another thread, which gives the builder with `edits` made.
    fn applying(
        &self,
        job: &Job,
        edits: Vec<Edit>,
    ) -> impl FnOnce() -> rosa_index::Result<Builder> + use<> {
        let (started, storage, options) =
            (self.swap(None), self.storage.clone(), job.build.clone());
        move || {
            let mut builder = started.map_or_else(|| Builder::open(storage, options), Ok)?;
            for (name, removes, text, fields) in edits {
                if removes {
                    builder.remove_name(&name);
                }
                if let Some(text) = text {
                    builder.start_document(&name)?;
                    text.push_to(&mut builder)?;
                }
                fields.into_iter().try_for_each(|fields| builder.set_fields(fields))?;
            }
            Ok(builder)
        }
    }
}
