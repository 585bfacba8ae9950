//! The files and kept fields of documents, and exports.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rosa_index::{DocumentNames, Index, Scope};
use rosa_pipeline::Export;

use crate::background::Background;
use crate::error::Raise;
use crate::stoppable::Stop;
use crate::values::{Text, decode};

/// A file, and the fields as JSON.
type Description<'py> = (Option<Bound<'py, PyAny>>, Option<String>);

/// The state of an index that some results came from, which is the one that their ids belong to.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Describer(pub Index);

#[pymethods]
impl Describer {
    fn describe<'py>(
        &self,
        py: Python<'py>,
        documents: Vec<u64>,
    ) -> PyResult<Vec<Description<'py>>> {
        let (stop, wanted) = (Stop::default(), documents.clone());
        let index = stop.watching(&self.0);
        let labels = stop.run(py, true, move || index.labels_with_fields(wanted))?;
        let describe = |document: u64| {
            let label = labels.get(document);
            let file = label.origin.file().map(|file| decode(py, file)).transpose()?;
            Ok((file, label.fields.map(str::to_owned)))
        };
        documents.into_iter().map(describe).collect()
    }
}

/// A file object of Python's that takes bytes.
struct BinaryFile(Py<PyAny>);

impl Write for BinaryFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Python::attach(|py| {
            let written = self.0.call_method1(py, "write", (PyBytes::new(py, bytes),))?;
            Ok(written.extract(py).unwrap_or(bytes.len()))
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The arguments of `Index.export`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct ExportRequest {
    /// One of these two is given.
    folder: Option<PathBuf>,
    file: Option<Py<PyAny>>,
    file_size: Option<u64>,
    /// The documents to leave out: names with any files, and files that list more.
    names: Vec<(Text, Option<Text>)>,
    lists: Vec<PathBuf>,
    ignore_missing: bool,
}

/// The documents, their bytes of text, those that are not UTF-8, and the files.
pub(crate) type ExportTotals = (u64, u64, u64, Vec<PathBuf>);

impl ExportRequest {
    /// `index` is cancelled by `stop`.
    pub fn run(
        self,
        py: Python<'_>,
        index: Index,
        scope: Scope,
        stop: &Stop,
    ) -> PyResult<ExportTotals> {
        let mut unwanted = DocumentNames::default().all(true).ignore_missing(self.ignore_missing);
        for (name, file) in &self.names {
            unwanted.push(name.to_vec(), file.as_ref().map(Text::to_vec));
        }
        for path in &self.lists {
            let list: Text = py
                .import("pathlib")?
                .call_method1("Path", (path,))?
                .call_method0("read_bytes")?
                .extract()?;
            unwanted = unwanted
                .read_list(rosa_corpus::decode_text(list.as_ref()), &path.to_string_lossy())
                .or_raise()?;
        }
        let Self { folder, file, file_size, names, lists, .. } = self;
        let leaves_out = !names.is_empty() || !lists.is_empty();
        let write = move || {
            let mut export =
                file_size.into_iter().fold(Export::new(&index, &scope)?, Export::file_bytes);
            if leaves_out {
                export = export.without(unwanted)?;
            }
            let Some(file) = file else { return export.write_folder(folder.unwrap_or_default()) };
            let mut out = BufWriter::with_capacity(1 << 20, BinaryFile(file));
            let exported = export.write_to(&mut out)?;
            out.flush().map(|()| exported).map_err(rosa_pipeline::Error::Output)
        };
        match Background::start(stop.0.clone(), write)?.wait(py, || Ok(()))? {
            // This gives back the exception of the file object.
            Err(rosa_pipeline::Error::Output(cause)) => Err(cause.into()),
            other => {
                other.or_raise().map(|it| (it.documents, it.text_bytes, it.not_utf8, it.files))
            }
        }
    }
}
