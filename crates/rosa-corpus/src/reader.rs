//! Reading sources into a sink, and the accounts that every format shares.

use crate::{
    Error, Format, Layout, MAX_NAME_BYTES, Options, ReadError, Sink, Source, Summary, Warning,
    formats,
    input::{HEAD_BYTES, Input},
};
use std::mem::{Discriminant, discriminant};

/// Lets a sink act between the parts of a long record.
const MAX_WRITE_BYTES: usize = 1 << 20;
/// Enough to show what is wrong without flooding a terminal.
const REPORTED_BAD_RECORDS: u64 = 20;

pub(crate) type Step<S> = Result<(), ReadError<<S as Sink>::Error>>;

/// Reads sources one at a time, adding up a [`Summary`] and giving each warning once.
#[derive(Debug)]
pub struct Reader {
    options: Options,
    summary: Summary,
    warned: Vec<Discriminant<Warning>>,
}

impl Reader {
    /// Takes the options with which the sources were discovered.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), summary: Summary::default(), warned: Vec::new() }
    }

    /// Pushes the documents of one source into `sink`.
    pub fn read<S: Sink + ?Sized>(
        &mut self,
        source: &Source,
        sink: &mut S,
    ) -> Result<(), ReadError<S::Error>> {
        if source.piece.is_some() {
            source.check_unchanged()?;
        }
        let name = source.name();
        let mut output = Output {
            source,
            options: &self.options,
            sink,
            bytes_before: self.summary.input_bytes,
            summary: &mut self.summary,
            warned: &mut self.warned,
            file_name_length: name.len(),
            name,
        };
        match source.layout {
            Layout::Plain => output.read_text(formats::plain::read_whole),
            Layout::Lines => output.read_text(formats::plain::read_lines),
            Layout::Jsonl => output.read_text(formats::jsonl::read),
            Layout::Fasta => output.read_text(formats::fasta::read),
            Layout::Fastq => output.read_text(formats::fastq::read),
            Layout::Parquet => formats::parquet::read(&mut output),
        }?;
        if source.piece.is_some() {
            source.check_unchanged()?;
        }
        *self.summary.files.entry(source.layout).or_default() += u64::from(source.starts_file());
        self.summary.files.retain(|_, count| *count > 0);
        Ok(())
    }

    /// What has been read so far.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

/// Where a format's reader puts the documents of one source.
pub(crate) struct Output<'a, S: ?Sized> {
    pub source: &'a Source,
    pub options: &'a Options,
    sink: &'a mut S,
    summary: &'a mut Summary,
    warned: &'a mut Vec<Discriminant<Warning>>,
    bytes_before: u64,
    /// The file's name, then the last `:ROW`: reused so that a record allocates nothing.
    name: Vec<u8>,
    file_name_length: usize,
}

impl<S: Sink + ?Sized> Output<'_, S> {
    fn read_text(&mut self, read: fn(&mut Input, &mut Self) -> Step<S>) -> Step<S> {
        let source = self.source;
        let mut input = Input::open(source, self.options)?;
        if let (Some(expected), true) = (source.misnamed, source.starts_file()) {
            self.warn(Warning::ReadAsPlain { path: source.label(), expected })?;
        }
        if source.stamp.is_none()
            && source.layout == Layout::Plain
            && self.options.format == Format::Auto
            && let Some(likely) = crate::detect::guess(input.peek(HEAD_BYTES)?)
        {
            self.warn_once(Warning::FormatNotGiven { path: source.label(), likely })?;
        }
        if source.layout == Layout::Plain
            && self.options.format == Format::Auto
            && source.starts_file()
            && crate::detect::is_record_array(source, &mut input, self.options)?
        {
            self.warn_once(Warning::JsonArray { path: source.label() })?;
        }
        let result = read(&mut input, self);
        // The encoding may be the cause of a bad record, so this comes before the error.
        if input.not_utf8 && !matches!(result, Err(ReadError::Sink(_))) {
            self.summary.non_utf8_files += u64::from(source.starts_file());
            self.warn_once(Warning::NotUtf8 { path: source.label() })?;
        }
        result?;
        if let Some(encoding) = input.malformed_in() {
            self.warn(Warning::Malformed { path: source.label(), encoding: encoding.name() })?;
        }
        self.summary.decompressed_files += u64::from(input.compressed);
        self.summary.converted_files += u64::from(input.is_decoded());
        self.progress(input.taken())
    }

    /// Begins or resumes the document that is the whole file.
    pub fn begin_file(&mut self) -> Step<S> {
        let result = match self.source.continues_at() {
            Some(offset) => self.sink.resume(&self.name, offset),
            None => {
                self.summary.documents += 1;
                self.sink.begin(&self.name)
            }
        };
        result.map_err(ReadError::Sink)
    }

    /// Begins a record's document, named `FILE:ROW` if `id` is empty. False if it was skipped.
    pub fn begin_record(
        &mut self,
        id: &[u8],
        row: u64,
        line: u64,
    ) -> Result<bool, ReadError<S::Error>> {
        let name = if id.is_empty() {
            self.name.truncate(self.file_name_length);
            self.name.push(b':');
            self.name.extend_from_slice(itoa::Buffer::new().format(row).as_bytes());
            &self.name
        } else {
            id
        };
        let length = name.len();
        if length > MAX_NAME_BYTES {
            self.bad_record(
                line,
                format!("the name has {length} bytes, over the limit of {MAX_NAME_BYTES}"),
            )?;
            return Ok(false);
        }
        self.summary.documents += 1;
        self.sink.begin(name).map_err(ReadError::Sink)?;
        Ok(true)
    }

    /// Passes on a whole record, whose text may be null.
    pub fn record(&mut self, id: &[u8], text: Option<&[u8]>, row: u64, line: u64) -> Step<S> {
        match (self.begin_record(id, row, line)?, text) {
            (false, _) => Ok(()),
            (true, Some(text)) => self.write(text),
            (true, None) => {
                self.summary.null_texts += 1;
                self.warn_once(Warning::NullText { path: self.source.label(), line })
            }
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Step<S> {
        self.summary.text_bytes += bytes.len() as u64;
        bytes
            .chunks(MAX_WRITE_BYTES)
            .try_for_each(|part| self.sink.write(part))
            .map_err(ReadError::Sink)
    }

    /// Fails, unless bad records are to be skipped.
    pub fn bad_record(&mut self, line: u64, cause: impl Into<String>) -> Step<S> {
        let error = Error::BadRecord { path: self.source.label(), line, cause: cause.into() };
        if !self.options.skip_bad {
            return Err(error.into());
        }
        self.summary.bad_records += 1;
        if self.summary.bad_records <= REPORTED_BAD_RECORDS {
            self.warn(Warning::Skipped(error))?;
        }
        Ok(())
    }

    /// Reports that `taken` bytes of this source are consumed, if that is news.
    pub fn progress(&mut self, taken: u64) -> Step<S> {
        let total = self.bytes_before + taken;
        if total == self.summary.input_bytes {
            return Ok(());
        }
        self.summary.input_bytes = total;
        self.sink.progress(total).map_err(ReadError::Sink)
    }

    pub fn warn_once(&mut self, warning: Warning) -> Step<S> {
        if self.warned.contains(&discriminant(&warning)) {
            return Ok(());
        }
        self.warned.push(discriminant(&warning));
        self.warn(warning)
    }

    fn warn(&mut self, warning: Warning) -> Step<S> {
        self.sink.warning(warning).map_err(ReadError::Sink)
    }
}
