//! Writes documents back out as JSON Lines.

use std::borrow::Cow;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use rosa_index::storage::{LocalStorage, NewFile, Permissions, Storage};
use rosa_index::{DocumentNames, Index, Label, Scope, TextChunk};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{Error, Result};

/// A file ends with the document that takes it past this much JSON.
const FILE_BYTES: u64 = 256 << 20;
const IDS_AT_ONCE: usize = 1 << 18;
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

/// What an [`Export`] has written.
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
    /// If the folder holds anything, a file cannot be written, or a read fails or finds damage. The
    /// files are then removed.
    pub fn write_folder(&self, folder: impl AsRef<Path>) -> Result<Exported> {
        let folder = folder.as_ref();
        let failed = |cause: io::Error| Error::file(folder, cause);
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
        let mut line = Line {
            out,
            written: 0,
            held: Vec::new(),
            cut: Vec::new(),
            is_utf8: true,
            has_ids,
            has_text,
        };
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
                        self.write_hex(document, &mut line)?;
                        // An index that was built from an export may have kept it.
                        fields.remove("text_hex");
                    }
                    if has_ids {
                        self.write_ids(document, &mut line)?;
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

    fn write_hex(&self, document: u64, line: &mut Line) -> Result<()> {
        line.held.extend(b",\"text_hex\":\"");
        for chunk in self.index.text(document..=document)? {
            line.held.extend(hex::encode(chunk?.bytes).as_bytes());
            line.flush()?;
        }
        line.held.push(b'"');
        Ok(())
    }

    fn write_ids(&self, document: u64, line: &mut Line) -> Result<()> {
        line.held.extend(b",\"input_ids\":[");
        for start in (0..self.index.document_len(document)?).step_by(IDS_AT_ONCE) {
            let ids = self.index.extract_ids(document, start..start + IDS_AT_ONCE as u64)?;
            for (id, number) in ids.iter().zip(start..) {
                line.held.extend((number > 0).then_some(b','));
                line.json(id);
            }
            line.flush()?;
        }
        line.held.push(b']');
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

/// The members of a JSON object, in their order.
struct Fields<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

impl<'a> Visitor<'a> for Fields<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl<'a> Fields<'a> {
    fn place_of(&self, key: &str) -> Option<usize> {
        self.0.iter().position(|(own, _)| own == key)
    }

    fn remove(&mut self, key: &str) -> Option<&'a RawValue> {
        self.place_of(key).map(|place| self.0.remove(place).1)
    }
}

/// Writes one line after another, each in parts.
struct Line<'a> {
    out: &'a mut dyn Write,
    written: u64,
    /// The JSON that has not been written yet.
    held: Vec<u8>,
    /// The first bytes of a character that the next chunk of text may complete.
    cut: Vec<u8>,
    is_utf8: bool,
    /// An index of tokens gives ids, and text too if it has a tokenizer.
    has_ids: bool,
    has_text: bool,
}

impl Line<'_> {
    fn json(&mut self, value: &impl serde::Serialize) {
        rosa_json::write(&mut self.held, value).expect("strings and JSON can be written to memory");
    }

    /// Starts the line up to its text, and returns the fields that are to follow that.
    fn start<'a>(&mut self, label: Label<'a>) -> Result<Fields<'a>> {
        let mut parser = serde_json::Deserializer::from_str(label.fields.unwrap_or("{}"));
        let mut fields = (parser.deserialize_map(Fields(Vec::new())))
            .map_err(|cause| Error::file(&*String::from_utf8_lossy(label.name), cause.into()))?;
        for (own, _) in
            [("text", self.has_text), ("input_ids", self.has_ids)].iter().filter(|it| it.1)
        {
            let Some(place) = fields.place_of(own) else { continue };
            let mut key = format!("kept_{own}");
            while fields.place_of(&key).is_some() {
                key.insert_str(0, "kept_");
            }
            fields.0[place].0 = key.into();
        }
        self.held.extend(b"{\"id\":");
        if let Some(id) = fields.remove("id").filter(|id| id.get() != "null") {
            self.json(&id);
        } else {
            self.json(&String::from_utf8_lossy(label.name));
            if str::from_utf8(label.name).is_err() {
                self.held.extend(format!(",\"id_hex\":\"{}\"", hex::encode(label.name)).as_bytes());
                fields.remove("id_hex");
            }
        }
        if self.has_text {
            self.held.extend(b",\"text\":\"");
        }
        Ok(fields)
    }

    fn push_text(&mut self, mut bytes: Vec<u8>) -> Result<()> {
        bytes.splice(..0, self.cut.drain(..));
        let mut rest = &bytes[..];
        loop {
            let (valid, invalid) = match str::from_utf8(rest) {
                Ok(valid) => (valid, None),
                Err(error) => {
                    let valid = str::from_utf8(&rest[..error.valid_up_to()]).unwrap_or_default();
                    (valid, error.error_len())
                }
            };
            // The string's own quotes go, since it is only a part of the text.
            let start = self.held.len();
            self.json(&valid);
            self.held.pop();
            self.held.remove(start);
            rest = &rest[valid.len()..];
            let Some(invalid) = invalid else { break };
            self.replace_invalid();
            rest = &rest[invalid..];
        }
        self.cut.extend(rest);
        self.flush()
    }

    fn replace_invalid(&mut self) {
        self.held.extend("\u{fffd}".as_bytes());
        self.is_utf8 = false;
    }

    /// Returns whether all the text was UTF-8.
    fn end_text(&mut self) -> bool {
        if !std::mem::take(&mut self.cut).is_empty() {
            self.replace_invalid();
        }
        self.held.push(b'"');
        std::mem::replace(&mut self.is_utf8, true)
    }

    fn finish(&mut self, fields: &Fields) -> Result<()> {
        for (key, value) in &fields.0 {
            self.held.push(b',');
            self.json(key);
            self.held.push(b':');
            self.json(value);
        }
        self.held.extend(b"}\n");
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        self.out.write_all(&self.held).map_err(Error::Output)?;
        self.written += self.held.len() as u64;
        self.held.clear();
        Ok(())
    }
}
