//! Writes documents back out as JSON Lines.

mod line;

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rosa_index::storage::{LocalStorage, NewFile, Permissions, Storage};
use rosa_index::{DocumentNames, Index, Scope, TextChunk};

use self::line::Line;
use crate::{Error, Result};

/// A file ends with the document that takes it past this much JSON.
const FILE_BYTES: u64 = 256 << 20;
const ZSTD_LEVEL: i32 = 3;
/// How many documents' labels and fields are held at once.
const BATCH_DOCUMENTS: usize = 512;
/// Up to this much text between two chosen documents is read and dropped, to save a read.
const BRIDGED_BYTES: u64 = 16 << 10;

/// Some documents of an index, to be written as JSON Lines that a build reads.
///
/// A line has `id`, which is the document's name unless it has a kept `id`, then `text`, and then the
/// kept fields. A kept field called `text` is written as `kept_text`. Where the text or the name is
/// not UTF-8, `text_hex` or `id_hex` has its exact bytes, and a build takes those.
///
/// ```
/// use rosa_index::{Builder, Scope};
///
/// let mut builder = Builder::in_memory(Default::default())?;
/// builder.add_document("shore", "she sells")?;
/// builder.set_fields(r#"{"lang": "en"}"#)?;
/// let (index, mut lines) = (builder.finish_and_open()?, Vec::new());
/// rosa_pipeline::Export::new(&index, &Scope::new())?.write_to(&mut lines)?;
/// assert_eq!(lines, b"{\"id\":\"shore\",\"text\":\"she sells\",\"lang\":\"en\"}\n");
/// # Ok::<(), rosa_pipeline::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Export {
    index: Index,
    documents: Vec<u64>,
    file_bytes: u64,
}

/// What an [`Export`] has written. That has an example.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exported {
    /// The documents.
    pub documents: u64,
    /// The length of their text.
    pub text_bytes: u64,
    /// The documents whose text is not UTF-8, so that only their `text_hex` is exact.
    pub not_utf8: u64,
    /// The files, if it was written to a folder.
    pub files: Vec<PathBuf>,
}

impl Export {
    /// The documents in `scope`.
    ///
    /// # Errors
    ///
    /// As for [`Index::selected`].
    pub fn new(index: &Index, scope: &Scope) -> Result<Self> {
        Ok(Self { index: index.clone(), documents: index.selected(scope)?, file_bytes: FILE_BYTES })
    }

    /// Leaves out these documents.
    ///
    /// # Errors
    ///
    /// As for [`Index::named`].
    pub fn without(mut self, names: impl Into<DocumentNames>) -> Result<Self> {
        let unwanted = self.index.named(names)?;
        self.documents.retain(|document| unwanted.binary_search(document).is_err());
        Ok(self)
    }

    /// Ends each file in a folder with the document that takes it past this much JSON, before
    /// compression. The default is 256 MiB.
    pub fn file_bytes(self, file_bytes: u64) -> Self {
        Self { file_bytes, ..self }
    }

    /// Writes all the lines to `out`, in memory that does not grow with a document's length.
    ///
    /// # Errors
    ///
    /// [`Error::Output`] if `out` fails, or if a read fails or finds damage.
    pub fn write_to(&self, mut out: impl Write) -> Result<Exported> {
        let mut exported = Exported::default();
        self.write_lines(&self.documents, u64::MAX, &mut out, &mut exported)?;
        Ok(exported)
    }

    /// Writes `part-00000.jsonl.zst` and so on in `folder`, which must be empty or not exist. Nobody
    /// can read them who cannot read the index. They get those names only once all are complete.
    ///
    /// # Errors
    ///
    /// If the folder is a URL or holds anything, a file cannot be written, or a read fails or finds damage. The
    /// files are then removed.
    pub fn write_folder(&self, folder: impl AsRef<Path>) -> Result<Exported> {
        let folder = folder.as_ref();
        let failed = |cause: io::Error| Error::file(folder, cause);
        if crate::is_url(folder) {
            let cause = "an export is written to a local folder, and not to a URL";
            return Err(Error::Location(io::Error::new(io::ErrorKind::InvalidInput, cause)));
        }
        fs::create_dir_all(folder).map_err(failed)?;
        if fs::read_dir(folder).map_err(failed)?.next().is_some() {
            let cause = "it holds other files; an export needs a new or empty folder";
            return Err(failed(io::Error::new(io::ErrorKind::AlreadyExists, cause)));
        }
        let mut exported = Exported::default();
        let written = self.write_files(folder, &mut exported).and_then(|()| {
            let publish = |file: &PathBuf| fs::rename(unfinished(file), file);
            exported.files.iter().try_for_each(publish).map_err(Error::Output)
        });
        let Err(error) = written else { return Ok(exported) };
        for file in exported.files.iter().flat_map(|file| [unfinished(file), file.clone()]) {
            // The first error is the one to report.
            let _ = fs::remove_file(file);
        }
        Err(if let Error::Output(cause) = error { failed(cause) } else { error })
    }

    fn write_files(&self, folder: &Path, exported: &mut Exported) -> Result<()> {
        let permissions = Permissions::for_new_file(folder, self.index.readers()?);
        let (permissions, storage) =
            (permissions.map_err(Error::Output)?, LocalStorage::new(folder));
        let start_file = || -> io::Result<_> {
            let file =
                permissions.map_or_else(|| storage.create(), |it| storage.create_with(&it))?;
            let mut encoder = zstd::Encoder::new(file, ZSTD_LEVEL)?;
            encoder.include_checksum(true)?;
            Ok(BufWriter::with_capacity(128 << 10, encoder))
        };
        let end_file = |out: BufWriter<zstd::Encoder<Box<dyn NewFile>>>, path: &Path| {
            let mut file = out.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?;
            file.sync()?;
            file.rename(&unfinished(path).file_name().unwrap_or_default().to_string_lossy())
        };
        while let rest @ [_, ..] = &self.documents[exported.documents as usize..] {
            let mut out = start_file().map_err(Error::Output)?;
            self.write_lines(rest, self.file_bytes, &mut out, exported)?;
            let path = folder.join(format!("part-{:05}.jsonl.zst", exported.files.len()));
            end_file(out, &path).map_err(Error::Output)?;
            exported.files.push(path);
        }
        Ok(())
    }

    /// Writes `documents` until `enough` bytes have been written.
    fn write_lines(
        &self,
        documents: &[u64],
        enough: u64,
        out: &mut dyn Write,
        exported: &mut Exported,
    ) -> Result<()> {
        let has_ids = self.index.holds_tokens();
        let has_text = !has_ids || self.index.has_tokenizer();
        let mut line = Line::new(out, has_text, has_ids);
        for batch in documents.chunks(BATCH_DOCUMENTS) {
            let labels = self.index.labels_with_fields(batch.iter().copied())?;
            for run in batch.chunk_by(|&document, &next| self.are_near(document, next)) {
                let mut chunks = self.index.text(run[0]..=run[run.len() - 1])?.peekable();
                for &document in run {
                    let mut fields = line.start(labels.get(document))?;
                    let is_due = |chunk: &rosa_index::Result<TextChunk>| {
                        !chunk.as_ref().is_ok_and(|chunk| chunk.document > document)
                    };
                    while let Some(chunk) = chunks.next_if(is_due).transpose()? {
                        if chunk.document == document && has_text {
                            exported.text_bytes += chunk.bytes.len() as u64;
                            line.push_text(chunk.bytes)?;
                        }
                    }
                    if has_text && !line.end_text() {
                        exported.not_utf8 += 1;
                        line.write_hex(&self.index, document)?;
                        // An index that was built from an export may have kept it.
                        fields.shift_remove("text_hex");
                    }
                    if has_ids {
                        line.write_ids(&self.index, document)?;
                    }
                    line.finish(&fields)?;
                    exported.documents += 1;
                    if line.written >= enough {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    fn are_near(&self, document: u64, next: u64) -> bool {
        let spend =
            |left: u64, between| left.checked_sub(self.index.document_len(between).ok()? + 64);
        (document + 1..next).try_fold(BRIDGED_BYTES, spend).is_some()
    }
}

/// The name of a file until all are written. Readers of data sets pass over hidden files.
fn unfinished(file: &Path) -> PathBuf {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    file.with_file_name(format!(".{name}.unfinished"))
}
