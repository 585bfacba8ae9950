//! Reads sources into a sink, and the members of archives as if they were sources.

use crate::bytes::meter::{Meter, is_past_limit};
use crate::bytes::{stream::Stream, unpacked::Unpacked};
use crate::detect::{self, Place};
use crate::error::{Error, ReadError};
use crate::handler::{Member, Members, Reading};
use crate::left_out::{LeftOut, Reason};
use crate::output::{Ledger, Output, Session, Step};
use crate::sink::{Erased, Halted, Sink};
use crate::weight::{Weight, place_by_options};
use crate::{
    archive::Archive,
    formats,
    layout::{Format, Layout},
    options::Options,
    source::Source,
};
use crate::{remarks, summary::Summary, warning::Warning};
use std::io::{self, Read};
use std::{cell::Cell, rc::Rc};

/// Reads sources one at a time, adding up a [`Summary`] and giving each warning once.
///
/// ```
/// use rosa_corpus::{Corpus, Options, Reader};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let options = Options::new();
/// let (mut reader, mut documents) = (Reader::new(&options), Vec::new());
/// for source in Corpus::discover([&path], &options)?.sources() {
///     reader.read(source, &mut documents)?;
/// }
/// assert_eq!(documents, [(b"gene".to_vec(), b"GATTACA".to_vec())]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Reader {
    options: Options,
    pub(crate) ledger: Ledger,
}

impl Reader {
    /// Takes the options with which the sources were discovered.
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), ledger: Ledger::default() }
    }

    /// Pushes the documents of one source into `sink`.
    ///
    /// # Errors
    ///
    /// Fails if the source cannot be read, has a bad record that is not to be skipped, or is a
    /// piece of a file that has changed. An error of the sink comes back untouched.
    pub fn read<S: Sink + ?Sized>(
        &mut self,
        source: &Source,
        sink: &mut S,
    ) -> Result<(), ReadError<S::Error>> {
        sink.start_source(source).map_err(ReadError::Sink)?;
        let mut erased = Erased { sink, error: None };
        self.read_erased(source, &mut erased).map_err(|error| match error {
            ReadError::Input(error) => ReadError::Input(error),
            ReadError::Sink(Halted) => ReadError::Sink(erased.error.expect("only the sink halts")),
        })
    }

    pub(crate) fn read_erased(
        &mut self,
        source: &Source,
        sink: &mut dyn Sink<Error = Halted>,
    ) -> Step {
        let check_piece = || source.piece.as_ref().map_or(Ok(()), |_| source.check_unchanged());
        check_piece()?;
        let (options, ledger) = (&self.options, &mut self.ledger);
        let most_bytes = source.piece.as_ref().map_or(u64::MAX, |piece| piece.size);
        let bytes_before = ledger.summary.input_bytes;
        let mut session = Session { options, sink, ledger, bytes_before, most_bytes };
        let meter = Meter::new(
            source.size(),
            options.unforeseen_bytes().saturating_add(source.buffer_bytes),
        );
        let can_go_on = |error: &Error| source.goes_on_after(error, options);
        past_damage(&mut session, can_go_on, |session| {
            let mut stream = open(source, options, &meter)?;
            match source.stamp {
                Some(_) => read_settled(source, &mut stream, session),
                None => read_pipe(source.clone(), &mut stream, session),
            }
        })?;
        session.progress(meter.taken().max(source.size().unwrap_or_default()))?;
        Ok(check_piece()?)
    }

    /// What has been read so far.
    pub fn summary(&self) -> &Summary {
        &self.ledger.summary
    }
}

pub(crate) fn open(
    source: &Source,
    options: &Options,
    meter: &Rc<Meter>,
) -> Result<Stream<'static>, Error> {
    detect::prepare(Unpacked::open(source, meter, options.run.patterns)?, source, options)
}

/// Runs `read`, and turns damage into a warning if `can_go_on` allows that.
fn past_damage(
    session: &mut Session,
    can_go_on: impl Fn(&Error) -> bool,
    read: impl FnOnce(&mut Session) -> Step,
) -> Step {
    let documents_before = session.ledger.summary.documents;
    match read(session) {
        Err(ReadError::Input(error)) if can_go_on(&error) => {
            let ledger = &mut *session.ledger;
            ledger.summary.damaged_files += 1;
            ledger.first_skipped.get_or_insert_with(|| error.message());
            let documents = ledger.summary.documents - documents_before;
            session.warn(Warning::SkippedFile { error, documents })
        }
        result => result,
    }
}

/// Settles a pipe's layout, which discovery could not, and reads it.
fn read_pipe(mut pipe: Source, stream: &mut Stream, session: &mut Session) -> Step {
    let options = session.options;
    let finding = detect::examine(stream, &pipe, options);
    finding.apply(&mut pipe, Place::Named, options);
    if !pipe.layout.is_archive() {
        return read_settled(&pipe, stream, session);
    }
    if let Some(place) = place_by_options(options) {
        pipe.in_tree = place == Place::Tree;
        return read_settled(&pipe, stream, session);
    }
    // The members are weighed before any is read, so the archive must be kept.
    let (copy, mut weight) = (stream.seekable()?, Weight::default());
    let reopened = |meter: &Rc<Meter>| {
        let bytes = Unpacked::of_reader(&pipe, copy.whole(), meter, stream.depth)?;
        detect::prepare(bytes, &pipe, options)
    };
    let apart = Rc::new(Meter::clone(&stream.meter));
    weight.add(&pipe, copy.length, &finding, &mut reopened(&apart)?, options);
    let settled = Source { in_tree: weight.place() == Place::Tree, ..pipe.clone() };
    read_settled(&settled, &mut reopened(&stream.meter)?, session)
}

/// Reads a file whose layout is settled.
fn read_settled(source: &Source, stream: &mut Stream, session: &mut Session) -> Step {
    let handler = formats::handler(source.layout);
    if source.starts_file() {
        remarks::before_reading(source, session)?;
    }
    session.ledger.has_unpacked |= matches!(source.layout, Layout::Tar | Layout::Warc);
    let meter = stream.meter.clone();
    let read = match handler.read {
        Reading::Documents(read) => read,
        Reading::Members(read) => {
            let archive = Archive::new(source, stream, session.options)?;
            session.ledger.summary.archives += 1;
            return read(stream, &mut MemberReader { archive, session });
        }
    };
    if source.layout != Layout::Plain && !source.layout.is_binary() && source.starts_file() {
        stream.skip_mark()?;
    }
    session.sink.start_file(&source.file(), source.layout).map_err(ReadError::Sink)?;
    let documents_before = session.ledger.summary.documents;
    let mut output = Output::new(source, session, &meter);
    let result = read(stream, &mut output).and_then(|()| output.end_document());
    // The encoding may be the cause of a bad record, so this comes before the error.
    if !matches!(result, Err(ReadError::Sink(_))) {
        remarks::on_encoding(source, stream, session)?;
    }
    let is_doubtful = session.options.chosen_format() == Format::Auto
        && !source.layout.is_binary()
        && source.starts_file()
        && session.ledger.summary.documents == documents_before;
    result.map_err(|error| match error {
        ReadError::Input(error) if is_doubtful => error.with_hint_to_read_as_plain().into(),
        other => other,
    })?;
    let summary = &mut session.ledger.summary;
    summary.decompressed_files += u64::from(stream.compressed);
    summary.converted_files += u64::from(stream.is_decoded);
    if source.starts_file() {
        *summary.files.entry(source.layout).or_default() += 1;
    }
    Ok(())
}

struct MemberReader<'a, 'b> {
    archive: Archive<'a>,
    session: &'a mut Session<'b>,
}

impl MemberReader<'_, '_> {
    fn refuse(&mut self, path: &[u8], reason: Reason) -> Step {
        self.session.ledger.summary.members_left_out += 1;
        let member = LeftOut { path: self.archive.source_of(path).label(), reason };
        self.session.warn_once_about(reason.to_string(), Warning::MemberLeftOut(member))
    }
}

impl Members for MemberReader<'_, '_> {
    fn leave_out(&mut self, path: &[u8]) -> Step {
        self.refuse(path, Reason::NotAFile)
    }

    fn read(&mut self, Member { path, bytes, stands_alone, .. }: Member) -> Step {
        if let Some(reason) = self.archive.refuses(path) {
            return self.refuse(path, reason);
        }
        let (archive, options) = (&self.archive, self.archive.options);
        let member = archive.source_of(path);
        let place = if member.in_tree { Place::Tree } else { Place::DataSet };
        // Damage to the archive's own bytes is judged as the archive is, and not as the member is.
        let is_archive_damaged = Cell::new(false);
        let can_go_on = |error: &Error| match is_archive_damaged.get() {
            _ if is_past_limit(error) => false,
            true => stands_alone && archive.source.goes_on_after(error, options),
            false => member.goes_on_after(error, options),
        };
        past_damage(self.session, can_go_on, |session| {
            let mut stream =
                archive.open(&member, Watched { bytes, has_failed: &is_archive_damaged })?;
            let mut settled = member.clone();
            detect::examine(&mut stream, &member, options).apply(&mut settled, place, options);
            read_settled(&settled, &mut stream, session)
        })?;
        self.session.progress(archive.meter.taken())
    }
}

/// Notes whether reading `bytes` has failed.
struct Watched<'a> {
    bytes: &'a mut dyn Read,
    has_failed: &'a Cell<bool>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes.read(buffer).inspect_err(|_| self.has_failed.set(true))
    }
}
