//! Reads sources into a sink, and the members of archives as if they were sources.

use crate::bytes::held::{Held, MOST_BYTES_IN_MEMORY};
use crate::bytes::meter::{Meter, is_past_limit, read_error};
use crate::bytes::{stream::Stream, unpacked::Unpacked};
use crate::detect::{self, Kind, Shares, Standing};
use crate::error::{Error, ReadError};
use crate::file_name::{FileName, is_incidental};
use crate::handler::{Member, Members, Reading};
use crate::left_out::{LeftOut, Reason};
use crate::output::{Ledger, Output, Session, Step};
use crate::sink::{Erased, Halted, Sink};
use crate::source::{Remark, Source};
use crate::{formats, globs::Globs, layout::Layout, options::Options, path::path_of};
use crate::{remarks, summary::Summary, warning::Warning};
use std::{io::Read, path::PathBuf, rc::Rc};

/// A file that gives this much text without a fault is no stray.
const TRIED_TEXT_BYTES: u64 = 256 << 20;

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

    fn read_erased(&mut self, source: &Source, sink: &mut dyn Sink<Error = Halted>) -> Step {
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
        let can_go_on = |_: &Error| true;
        past_damage(&mut session, can_go_on, |session| {
            let mut input = open(source, options, &meter)?;
            if source.stamp.is_some() {
                return read_input(source, &mut input, session);
            }
            let mut pipe = source.clone();
            detect::examine(&mut input, source, options).apply(&mut pipe, Standing::INPUT, options);
            detect::stop_at_placeholder(&mut pipe, options);
            read_input(&pipe, &mut input, session)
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

/// Runs `read`, and turns damage into a warning if the options say so.
fn past_damage(
    session: &mut Session,
    can_go_on: impl Fn(&Error) -> bool,
    read: impl FnOnce(&mut Session) -> Step,
) -> Step {
    let documents_before = session.ledger.summary.documents;
    match read(session) {
        Err(ReadError::Input(error))
            if session.options.skips_damaged() && error.is_damage() && can_go_on(&error) =>
        {
            let ledger = &mut *session.ledger;
            ledger.summary.damaged_files += 1;
            ledger.first_skipped.get_or_insert_with(|| error.to_string());
            let documents = ledger.summary.documents - documents_before;
            session.warn(Warning::SkippedFile { error, documents })
        }
        result => result,
    }
}

/// Reads a file whose layout is settled.
fn read_input(source: &Source, input: &mut Stream, session: &mut Session) -> Step {
    let handler = formats::handler(source.layout);
    if source.starts_file() {
        remarks::before_reading(source, session)?;
    }
    session.ledger.has_unpacked |= matches!(source.layout, Layout::Tar | Layout::Warc);
    let meter = input.meter.clone();
    let read = match handler.read {
        Reading::Documents(read) => read,
        Reading::Members(read) => {
            let (globs, depth) = (Globs::new(session.options, source.is_named)?, input.depth + 1);
            session.ledger.summary.archives += 1;
            return read(
                input,
                &mut Archive { source, session, meter, depth, globs, shares: Shares::default() },
            );
        }
    };
    if source.layout != Layout::Plain && handler.magic.is_none() && source.starts_file() {
        input.skip_mark()?;
    }
    session.sink.start_file(&source.file(), source.layout).map_err(ReadError::Sink)?;
    let mut output = Output::new(source, session, &meter);
    let result = read(input, &mut output).and_then(|()| output.end_document());
    // The encoding may be the cause of a bad record, so this comes before the error.
    if !matches!(result, Err(ReadError::Sink(_))) {
        remarks::on_encoding(source, input, session)?;
    }
    result?;
    let summary = &mut session.ledger.summary;
    summary.decompressed_files += u64::from(input.compressed);
    summary.converted_files += u64::from(input.is_decoded());
    if source.starts_file() {
        *summary.files.entry(source.layout).or_default() += 1;
    }
    Ok(())
}

/// Reads a stray file without keeping anything. If that fails, it becomes one plain document: of
/// its text if that can be had, and otherwise of its bytes. Gives the error with which it failed.
pub(crate) fn try_stray<'a>(
    source: &mut Source,
    options: &Options,
    open: &dyn Fn(&Source) -> Result<Stream<'a>, Error>,
) -> Option<Error> {
    let is_plain = |source: &Source| matches!(source.layout, Layout::Plain | Layout::Lines);
    if is_plain(source) && !source.compressed {
        return None;
    }
    let options = &options.clone().skip_damaged(false);
    let fault = first_fault(source, options, open)?;
    let was_plain = is_plain(source);
    source.layout = if options.run.patterns { Layout::Lines } else { Layout::Plain };
    let is_undecodable = was_plain || is_past_limit(&fault);
    if source.compressed && (is_undecodable || first_fault(source, options, open).is_some()) {
        (source.raw, source.compressed) = (true, false);
    }
    source.misnamed = None;
    source.remark = Some(Box::new(Remark::Broken { fault: fault.to_string() }));
    Some(fault)
}

fn first_fault<'a>(
    source: &Source,
    options: &Options,
    open: &dyn Fn(&Source) -> Result<Stream<'a>, Error>,
) -> Option<Error> {
    let (mut sink, mut ledger) = (Discard(TRIED_TEXT_BYTES), Ledger::default());
    let mut session =
        Session { options, sink: &mut sink, ledger: &mut ledger, bytes_before: 0, most_bytes: 0 };
    let result = open(source)
        .map_err(ReadError::Input)
        .and_then(|mut input| read_input(source, &mut input, &mut session));
    match result {
        // The real reading says what to do about that.
        Err(ReadError::Input(Error::NeedsMemory { .. }) | ReadError::Sink(Halted)) => None,
        Err(ReadError::Input(error)) => Some(error),
        Ok(()) => ledger.all_skipped(),
    }
}

/// Takes this many bytes, and keeps none.
struct Discard(u64);

impl Sink for Discard {
    type Error = Halted;

    fn begin(&mut self, name: &[u8]) -> Result<(), Halted> {
        self.write(name)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Halted> {
        self.0 = self.0.checked_sub(bytes.len() as u64).ok_or(Halted)?;
        Ok(())
    }
}

struct Archive<'a, 'b> {
    source: &'a Source,
    session: &'a mut Session<'b>,
    meter: Rc<Meter>,
    /// The layers around each member.
    depth: usize,
    globs: Globs,
    /// Members are sorted into kinds by name alone, since they can be read only once.
    shares: Shares,
}

/// Names are never used on disk, so `..` in one does no harm.
fn relative_path(mut path: &[u8]) -> PathBuf {
    while let Some(rest) = path.strip_prefix(b"/").or(path.strip_prefix(b"./")) {
        path = rest;
    }
    path_of(path.into())
}

fn open_member<'a>(
    bytes: impl Read + 'a,
    source: &Source,
    options: &Options,
    meter: &Rc<Meter>,
    depth: usize,
) -> Result<Stream<'a>, Error> {
    detect::prepare(Unpacked::of_reader(source, bytes, meter, depth)?, source, options)
}

impl Archive<'_, '_> {
    fn source_of(&self, path: &[u8]) -> Source {
        let mut name = self.source.name.0.clone().into_os_string();
        name.extend(["/".as_ref(), relative_path(path).as_os_str()]);
        Source::new(name.into(), None, None)
    }

    fn refuse(&mut self, path: &[u8], reason: Reason) -> Step {
        self.session.ledger.summary.members_left_out += 1;
        let member = LeftOut { path: self.source_of(path).label(), reason };
        self.session.warn_once_about(reason.to_string(), Warning::MemberLeftOut(member))
    }
}

impl Members for Archive<'_, '_> {
    fn foresee(&mut self, path: &[u8], size: u64) {
        let path = relative_path(path);
        if self.globs.refuses_member(&path).is_none() {
            let kind = Kind::by_name(&FileName::of(&path)).unwrap_or(Kind::Of(Layout::Plain));
            self.shares.add(kind, size, is_incidental(&path));
        }
    }

    fn leave_out(&mut self, path: &[u8]) -> Step {
        self.refuse(path, Reason::NotAFile)
    }

    fn read(&mut self, Member { path, size, bytes, stands_alone }: Member) -> Step {
        if let Some(reason) = self.globs.refuses_member(&relative_path(path)) {
            return self.refuse(path, reason);
        }
        let mut source = self.source_of(path);
        let (options, meter, depth, shares) =
            (self.session.options, &self.meter, self.depth, &self.shares);
        let is_small = size <= MOST_BYTES_IN_MEMORY;
        let is_named_as_data = Kind::by_name(&FileName::of(&source.name.0))
            .is_some_and(|kind| shares.standing(kind).is_data_set);
        // A member that may be a stray is held, so that it can be tried before it is read.
        let is_held = is_small || (size <= TRIED_TEXT_BYTES && !is_named_as_data);
        let holding = is_held
            .then(|| Held::new(bytes, size).map_err(|cause| read_error(&source.label(), cause)));
        let can_go_on = stands_alone || matches!(holding, Some(Ok(_)));
        past_damage(
            self.session,
            |error| can_go_on && !is_past_limit(error),
            |session| {
                let held = holding.transpose()?;
                let open_held = |held, source: &Source, meter: &Rc<Meter>| {
                    open_member(Held::reader(held), source, options, meter, depth)
                };
                let mut input = match &held {
                    Some(held) => open_held(held, &source, meter)?,
                    None => open_member(bytes, &source, options, meter, depth)?,
                };
                let finding = detect::examine(&mut input, &source, options);
                let mut standing = shares.standing(finding.kind);
                // Only the members so far are known of a tar archive, so any small one may be a stray.
                if !stands_alone && is_small {
                    standing = Standing {
                        is_bulk: standing.is_bulk && options.has_fields(),
                        is_data_set: false,
                        ..standing
                    };
                }
                let is_stray = finding.is_stray(standing, options)
                    || (!stands_alone && is_small && options.chosen_format().layout().is_none());
                finding.apply(&mut source, standing, options);
                if let Some(held) = held.as_ref().filter(|_| is_stray) {
                    let apart =
                        |source: &Source| open_held(held, source, &Rc::new(Meter::clone(meter)));
                    match try_stray(&mut source, options, &apart) {
                        Some(fault) if is_past_limit(&fault) => return Err(fault.into()),
                        Some(_) => input = open_held(held, &source, meter)?,
                        None => {}
                    }
                }
                read_input(&source, &mut input, session)
            },
        )?;
        self.session.progress(self.meter.taken())
    }
}
