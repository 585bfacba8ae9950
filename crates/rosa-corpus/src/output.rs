//! Where a format's reader puts its documents, and the accounts that every format shares.

use crate::bytes::meter::Meter;
use crate::error::{Error, ReadError};
use crate::ids::{Decimals, IdRecord};
use crate::limits::{MAX_KEPT_DEPTH, MAX_NAME_BYTES};
use crate::records::{json_parts::JsonWriter, json_text::is_deeper_than, kept::Kept};
use crate::sink::{Halted, Sink};
use crate::{options::Options, sought::Sought, source::Source};
use crate::{summary::Summary, warning::Warning};
use rosa_message::Message;
use std::mem::{Discriminant, discriminant};

/// Lets a sink act between the parts of a long record.
const MAX_WRITE_BYTES: usize = 1 << 20;
/// Enough to show what is wrong without flooding a terminal.
pub(crate) const REPORTED_FAULTS: u64 = 20;
/// After this many records of a pipe, a field to keep that none has had is likely misspelt.
const PATIENT_RECORDS: u64 = 10_000;

pub(crate) type Step<T = ()> = Result<T, ReadError<Halted>>;

/// What a reader remembers from one source to the next.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    pub summary: Summary,
    /// The documents that were records, and not whole files.
    pub records: u64,
    pub placeholders: u64,
    /// Whether a tar archive or a WARC file has been read by member or record.
    pub has_unpacked: bool,
    pub first_skipped: Option<Message>,
    pub sought: Sought,
    warned: Vec<(Discriminant<Warning>, String)>,
}

impl Ledger {
    /// The error for a reading in which skipping has left no record, or nothing at all.
    pub fn all_skipped(&self) -> Option<Error> {
        let summary = &self.summary;
        let is_empty = summary.documents == 0 || (summary.bad_records > 0 && self.records == 0);
        Some(Error::AllSkipped { first: self.first_skipped.clone().filter(|_| is_empty)? })
    }
}

/// The reading of one source, with all its members.
pub(crate) struct Session<'a> {
    pub options: &'a Options,
    pub sink: &'a mut dyn Sink<Error = Halted>,
    pub ledger: &'a mut Ledger,
    /// The input that earlier sources took, and the most that this one can add.
    pub bytes_before: u64,
    pub most_bytes: u64,
}

impl Session<'_> {
    /// Reports that `taken` bytes of this source are consumed, if that is news.
    pub fn progress(&mut self, taken: u64) -> Step {
        let total = self.bytes_before + taken.min(self.most_bytes);
        if total <= self.ledger.summary.input_bytes {
            return Ok(());
        }
        self.ledger.summary.input_bytes = total;
        self.sink.progress(total).map_err(ReadError::Sink)
    }

    pub fn warn(&mut self, warning: Warning) -> Step {
        self.sink.warning(warning).map_err(ReadError::Sink)
    }

    pub fn warn_once(&mut self, warning: Warning) -> Step {
        self.warn_once_about("", warning)
    }

    /// Gives this kind of warning once for each `topic`.
    pub fn warn_once_about(&mut self, topic: impl Into<String>, warning: Warning) -> Step {
        let key = (discriminant(&warning), topic.into());
        if self.ledger.warned.contains(&key) {
            return Ok(());
        }
        self.ledger.warned.push(key);
        self.warn(warning)
    }
}

/// Takes the documents of one file.
pub(crate) struct Output<'a, 'b> {
    pub source: &'a Source,
    pub options: &'b Options,
    pub session: &'a mut Session<'b>,
    meter: &'a Meter,
    /// The file's name, then the last `:ROW`: reused so that a record allocates nothing.
    name: Vec<u8>,
    file_name_length: usize,
    is_in_document: bool,
    /// The fields for the record that begins next.
    kept: Kept,
    pub ids: IdRecord,
}

impl<'a, 'b> Output<'a, 'b> {
    pub fn new(source: &'a Source, session: &'a mut Session<'b>, meter: &'a Meter) -> Self {
        let (name, options) = (source.name(), session.options);
        let file_name_length = name.len();
        Self {
            source,
            options,
            session,
            meter,
            name,
            file_name_length,
            is_in_document: false,
            kept: Kept::default(),
            ids: IdRecord::default(),
        }
    }

    /// Begins or resumes the document that is the whole file.
    pub fn begin_file(&mut self) -> Step {
        if self.name.len() > MAX_NAME_BYTES {
            return Err(self.source.bad_file(name_too_long(self.name.len())).into());
        }
        self.is_in_document = !self.source.is_continued();
        self.ids.start(&self.name, &[], 1);
        let result = match self.source.continues_at() {
            Some(offset) => self.session.sink.resume(&self.name, offset),
            None => {
                self.session.ledger.summary.documents += 1;
                self.session.sink.begin(&self.name)
            }
        };
        result.map_err(ReadError::Sink)
    }

    /// Takes the fields to keep from `record`, a JSON object, for the record that begins next.
    pub fn keep(&mut self, record: &[u8]) -> Step {
        if !self.options.keeps_fields() {
            return Ok(());
        }
        self.kept.pick(record, self.options);
        let ledger = &mut *self.session.ledger;
        ledger.sought.note_record(record);
        match ledger.sought.first_unseen() {
            None if ledger.sought.ends_reading() => Err(ReadError::Sink(Halted)),
            Some(field) if ledger.records == PATIENT_RECORDS => {
                let warning = Warning::KeptUnseen { field: field.into(), records: ledger.records };
                self.session.warn_once(warning)
            }
            _ => Ok(()),
        }
    }

    /// As [`Self::keep`], for a record that was put into JSON here.
    pub fn keep_written(&mut self, record: &JsonWriter) -> Step {
        self.keep(&record.bytes)?;
        self.kept.json.has_replaced |= record.has_replaced;
        Ok(())
    }

    /// As [`Self::keep`], for a format whose records have these few fields.
    pub fn keep_strings(&mut self, fields: &[(&str, &[u8])]) -> Step {
        if !self.options.keeps_fields() {
            return Ok(());
        }
        let mut record = JsonWriter::default();
        record.word("{");
        for (key, value) in fields {
            record.key(key.as_bytes());
            record.string(value);
        }
        record.close(b'}');
        self.keep_written(&record)
    }

    /// Notes the fields of a table, of which only the kept ones are read.
    pub fn offer_fields<'f>(&mut self, paths: impl IntoIterator<Item = &'f String>) {
        paths.into_iter().for_each(|path| self.session.ledger.sought.note(path));
    }

    /// Begins a record's document, named `FILE:ROW` if `id` is empty. False if it was skipped.
    pub fn begin_record(&mut self, id: &[u8], row: u64, line: u64) -> Step<bool> {
        self.end_document()?;
        let name = if id.is_empty() {
            self.name.truncate(self.file_name_length);
            self.name.push(b':');
            self.name.extend_from_slice(itoa::Buffer::new().format(row).as_bytes());
            &self.name
        } else {
            id
        };
        let fields = &mut self.kept.json;
        let fault = if name.len() > MAX_NAME_BYTES {
            Some(name_too_long(name.len()))
        } else {
            is_deeper_than(&fields.bytes, MAX_KEPT_DEPTH).then(|| {
                format!("a kept field is nested deeper than the limit of {MAX_KEPT_DEPTH}")
            })
        };
        if let Some(cause) = fault {
            fields.clear();
            return self.bad_record(line, cause).map(|()| false);
        }
        self.session.ledger.summary.documents += 1;
        self.session.ledger.records += 1;
        self.is_in_document = true;
        self.session.sink.begin(name).map_err(ReadError::Sink)?;
        if self.options.reads_ids() {
            self.ids.start(name, &fields.bytes, line);
        }
        if !fields.bytes.is_empty() {
            self.session.sink.fields(&fields.bytes).map_err(ReadError::Sink)?;
            if fields.has_replaced {
                self.session.warn_once(Warning::KeptNotUtf8 { path: self.source.label(), line })?;
            }
            fields.clear();
        }
        Ok(true)
    }

    pub fn end_document(&mut self) -> Step {
        if self.is_in_document && self.options.reads_ids() {
            self.write_decimals(b" ")?;
        }
        match std::mem::take(&mut self.is_in_document) {
            true => self.session.sink.end().map_err(ReadError::Sink),
            false => Ok(()),
        }
    }

    /// Passes on a whole record, whose text may be null.
    pub fn record(&mut self, id: &[u8], text: Option<&[u8]>, row: u64, line: u64) -> Step {
        let (mut decimals, mut ids) = (Decimals::default(), Vec::new());
        if let Some(text) = text.filter(|_| self.options.reads_ids())
            && let Err(cause) =
                decimals.push(text, &mut ids).and_then(|()| decimals.finish(&mut ids))
        {
            self.kept.json.clear();
            return self.bad_record(line, cause);
        }
        match (self.begin_record(id, row, line)?, text) {
            (false, _) => Ok(()),
            (true, _) if self.options.reads_ids() => self.write_ids(&ids),
            (true, Some(text)) => self.write(text),
            (true, None) => {
                self.session.ledger.summary.null_texts += 1;
                self.session.warn_once(Warning::NullText { path: self.source.label(), line })
            }
        }?;
        self.end_document()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Step {
        if self.options.reads_ids() {
            return self.write_decimals(bytes);
        }
        self.session.ledger.summary.text_bytes += bytes.len() as u64;
        bytes
            .chunks(MAX_WRITE_BYTES)
            .try_for_each(|part| self.session.sink.write(part))
            .map_err(ReadError::Sink)
    }

    /// Whether the cause of the next bad record will be shown, and so is worth working out.
    pub fn shows_cause(&self) -> bool {
        self.session.ledger.summary.bad_records < REPORTED_FAULTS
    }

    /// Fails, unless bad records are to be skipped.
    pub fn bad_record(&mut self, line: u64, cause: impl Into<Message>) -> Step {
        match self.options.skips_bad() {
            true => self.skip_record(line, cause),
            false => Err(self.record_error(line, cause.into()).into()),
        }
    }

    pub fn record_error(&self, line: u64, cause: Message) -> Error {
        Error::BadRecord { path: self.source.label(), line, cause }
    }

    /// Leaves a record out, and counts it as bad.
    pub fn skip_record(&mut self, line: u64, cause: impl Into<Message>) -> Step {
        let error = self.record_error(line, cause.into());
        let is_shown = self.shows_cause();
        self.session.ledger.summary.bad_records += 1;
        self.session.ledger.first_skipped.get_or_insert_with(|| error.message());
        if is_shown { self.session.warn(Warning::Skipped(error)) } else { Ok(()) }
    }

    pub fn record_too_long(&mut self, line: u64) -> Step {
        self.bad_record(line, self.options.record_too_long())
    }

    pub fn progress(&mut self) -> Step {
        self.session.progress(self.meter.taken())
    }
}

fn name_too_long(length: usize) -> String {
    format!("the name has {length} bytes, over the limit of {MAX_NAME_BYTES}")
}
