use crate::error::{Error, ReadError};
use crate::estimate::{self, Amount};
use crate::left_out::{LeftOut, Reason};
use crate::relisting::{KnownFile, Relisting};
use crate::sought::{self, Sought};
use crate::unused::{Seen, unused_options};
use crate::{
    discovery::{Discovered, discover},
    input::Input,
    source::Source,
};
use crate::{layout::Layout, options::Options, reader::Reader, sink::Sink};
use crate::{
    summary::{Folders, Summary},
    warning::Warning,
};
use std::{path::Path, sync::OnceLock};

/// The sources that some inputs stand for, in the order of their documents.
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("t.csv");
/// std::fs::write(&path, "id,body\na,one\nb,two\n")?;
/// let mut documents: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
/// let summary = Corpus::discover([&path], &Options::new().field("body"))?.read(&mut documents)?;
/// assert_eq!(documents[1], (b"b".to_vec(), b"two".to_vec()));
/// assert_eq!(summary.to_string(), "2 documents from 1 file (1 as CSV)");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Corpus {
    options: Options,
    inputs: Vec<Input>,
    sources: Vec<Source>,
    left_out: Vec<LeftOut>,
    folders: Folders,
    has_folder: bool,
    /// Whether [`Self::leave_out`] has dropped sources, to which an option may have applied.
    is_thinned: bool,
    amount: OnceLock<Amount>,
}

impl Corpus {
    /// Lists files, folders, pipes and `-` (standard input). Inputs keep their order, and a
    /// folder's files sort bytewise. A file that the inputs reach twice is read once.
    ///
    /// The start of each file is read, to tell its format. Pipes and standard input are not touched,
    /// and are examined in the same way when they are read.
    ///
    /// # Errors
    ///
    /// These are errors here, before any work: a bad option, a missing input, an unreadable file, a
    /// folder with no files, data in a form that cannot be read, linked or ignored files of
    /// records that outweigh the rest, and a field to keep that no record has.
    pub fn discover(
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
    ) -> Result<Self, Error> {
        let inputs: Result<Vec<_>, _> = inputs.into_iter().map(Input::new).collect();
        Self::discover_inputs(inputs?, options)
    }

    /// As [`Self::discover`], for inputs that were stored or whose kind is settled.
    ///
    /// # Errors
    ///
    /// As [`Self::discover`].
    pub fn discover_inputs(
        inputs: impl IntoIterator<Item = Input>,
        options: &Options,
    ) -> Result<Self, Error> {
        Ok(Self::discover_changed(inputs, options, Relisting::new(&|_, _| false))?.0)
    }

    /// As [`Self::discover_inputs`], for a caller that has some of the files already. Returns a corpus
    /// of the others, which may be empty, and those that are known. Their layouts are not looked for,
    /// and a folder that has any should have its [kind](Input::with_kind) settled.
    ///
    /// # Errors
    ///
    /// As [`Self::discover`].
    pub fn discover_changed(
        inputs: impl IntoIterator<Item = Input>,
        options: &Options,
        relisting: Relisting,
    ) -> Result<(Self, Vec<KnownFile>), Error> {
        let mut found = discover(inputs, options, relisting)?;
        crate::token_inputs::leave_out_others(&mut found, options)?;
        let Discovered { inputs, sources, known, left_out, folders, has_folder } = found;
        if known.is_empty() {
            sought::check_ahead(&sources, options)?;
        }
        let (options, amount) = (options.clone(), OnceLock::new());
        let is_thinned = !known.is_empty();
        let corpus =
            Self { options, inputs, sources, left_out, folders, has_folder, is_thinned, amount };
        Ok((corpus, known))
    }

    /// The inputs in their order, each with its kind.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// How the folders and archives were judged. [`Self::read`] puts this in its summary.
    pub fn folders(&self) -> &Folders {
        &self.folders
    }

    /// Drops each source for which `why` gives a reason, and lists it in [`Self::left_out`]. The
    /// corpus may then be empty.
    ///
    /// ```
    /// use rosa_corpus::{Corpus, Options, Reason};
    ///
    /// let file = tempfile::NamedTempFile::new()?;
    /// let mut corpus = Corpus::discover([file.path()], &Options::new())?;
    /// corpus.leave_out(|_| Some(Reason::Unchanged));
    /// assert_eq!(corpus.read(&mut Vec::new())?.documents, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn leave_out(&mut self, mut why: impl FnMut(&Source) -> Option<Reason>) {
        self.sources.retain(|source| {
            let reason = why(source);
            self.left_out.extend(reason.map(|reason| LeftOut { path: source.label(), reason }));
            self.is_thinned |= reason.is_some();
            reason.is_none()
        });
        self.amount = OnceLock::new();
    }

    /// Takes the entries with this `reason` off the list of what is [left out](Self::left_out).
    pub fn forget_left_out(&mut self, reason: Reason) {
        self.left_out.retain(|entry| entry.reason != reason);
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// What will be read. Only [`Self::leave_out`] can make it empty.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// What will not be read, and why. A folder stands for all that it holds.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.left_out
    }

    /// Whether every source is FASTA or FASTQ. Standard input is so only if the format says it.
    pub fn is_all_sequences(&self) -> bool {
        !self.sources.is_empty() && self.sources.iter().all(|source| source.layout.is_sequences())
    }

    /// Whether FASTA and FASTQ are at least half of the input, by its size on disk or by its text.
    /// `None` if there are only pipes, whose content is not known before they are read.
    pub fn is_mostly_sequences(&self) -> Option<bool> {
        let bytes = |is_counted: &dyn Fn(Layout) -> bool| -> u64 {
            self.sources
                .iter()
                .filter(|source| is_counted(source.layout))
                .filter_map(Source::size)
                .sum()
        };
        if self.is_all_sequences() {
            return Some(true);
        }
        self.sources.iter().find_map(Source::size)?;
        let on_disk = bytes(&Layout::is_sequences);
        if on_disk == 0 && bytes(&Layout::is_archive) == 0 {
            return Some(false);
        }
        let Amount { text_bytes, sequence_bytes } = self.amount();
        Some(
            2 * on_disk >= bytes(&|_| true)
                || (sequence_bytes > 0.0 && 2.0 * sequence_bytes >= text_bytes),
        )
    }

    fn amount(&self) -> Amount {
        *self.amount.get_or_init(|| estimate::amount(&self.sources, &self.options))
    }

    /// What is known to be amiss before anything is read: options that apply to no file.
    /// [`Self::read`] gives these to its sink.
    pub fn warnings(&self) -> Vec<Warning> {
        let layouts: Vec<_> = self.sources.iter().map(Source::layout).collect();
        let has_unpacked = layouts.contains(&Layout::Warc);
        let seen = Seen { layouts, has_folder: self.has_folder, has_archive: false, has_unpacked };
        let unused = (self.are_layouts_known() && !self.is_thinned)
            .then(|| unused_options(&self.options, &seen));
        unused.unwrap_or_default()
    }

    /// Whether an input is a folder or an archive, so that globs have files to choose among.
    pub fn has_entries(&self) -> bool {
        self.has_folder || self.sources.iter().any(|source| source.layout.is_archive())
    }

    fn are_layouts_known(&self) -> bool {
        self.sources.iter().all(|source| source.size().is_some() && !source.layout.is_archive())
    }

    /// The size on disk, at which [`Sink::progress`] ends. `None` if a source is a pipe.
    pub fn input_bytes(&self) -> Option<u64> {
        self.sources.iter().map(Source::size).sum()
    }

    /// About how many bytes the documents have. `None` if a source is a pipe.
    ///
    /// Plain files count at their size. For compressed files and records, it reads the first few
    /// megabytes of up to eight files of each kind and scales up.
    pub fn estimate_text_bytes(&self) -> Option<u64> {
        self.input_bytes()?;
        Some(self.amount().text_bytes.round() as u64)
    }

    /// Divides the corpus, in order, into tasks of about `target_bytes` on disk: small files are
    /// gathered, and large ones cut by [`Source::split`]. No task is empty, and a piece that
    /// continues a document is always the first of its task.
    ///
    /// # Errors
    ///
    /// Standard input and pipes are refused, since no other process could read them.
    pub fn tasks(&self, target_bytes: u64) -> Result<Vec<Vec<Source>>, Error> {
        let mut tasks: Vec<Vec<Source>> = Vec::new();
        let mut filled = 0;
        for source in &self.sources {
            if source.size().is_none() {
                return Err(source.bad_file("a pipe cannot be shared out; save it to a file first"));
            }
            for piece in source.split(target_bytes, &self.options)? {
                let size = piece.size().unwrap_or_default();
                filled += size;
                match tasks.last_mut() {
                    Some(task) if filled <= target_bytes && piece.continues_at().is_none() => {
                        task.push(piece)
                    }
                    _ => {
                        tasks.push(vec![piece]);
                        filled = size;
                    }
                }
            }
        }
        Ok(tasks)
    }

    /// Pushes every document into `sink`. To go a source at a time, use a [`Reader`].
    ///
    /// # Errors
    ///
    /// Fails as [`Reader::read`] does, and if skipping has left no record or nothing at all.
    pub fn read<S: Sink + ?Sized>(&self, sink: &mut S) -> Result<Summary, ReadError<S::Error>> {
        let warn = |sink: &mut S, warnings: Vec<Warning>| {
            warnings
                .into_iter()
                .try_for_each(|warning| sink.warning(warning))
                .map_err(ReadError::Sink)
        };
        warn(sink, self.warnings())?;
        let mut reader = Reader::new(&self.options);
        if self.input_bytes().is_none() {
            reader.ledger.sought = Sought::new(&self.options);
        }
        for source in &self.sources {
            let (text_before, skipped_before) =
                (reader.summary().text_bytes, reader.summary().damaged_files);
            reader.read(source, sink).map_err(|error| match error {
                ReadError::Input(error)
                    if self.sources.len() > 1 || !error.is_about(&source.label()) =>
                {
                    error.with_hint_to_go_on().into()
                }
                other => other,
            })?;
            let Summary { text_bytes, damaged_files, .. } = *reader.summary();
            let is_named = source.is_named;
            if is_named && (text_bytes, damaged_files) == (text_before, skipped_before) {
                self.allow_no_text(source, "it holds no text", &reader)?;
            }
        }
        if let (Some(first), 0) = (self.sources.first(), reader.summary().text_bytes) {
            self.allow_no_text(first, "neither it nor any other file holds text", &reader)?;
        }
        let ledger = reader.ledger;
        // Where other files were passed over, only a new choice of fields can have lost everything.
        let may_be_all = !self.is_thinned || self.options.given().has_fields();
        ledger.all_skipped().filter(|_| may_be_all).map_or(Ok(()), Err)?;
        ledger.sought.check()?;
        if !self.are_layouts_known() && !self.is_thinned && ledger.summary.damaged_files == 0 {
            let seen = Seen {
                layouts: ledger.summary.files.keys().copied().collect(),
                has_folder: self.has_folder,
                has_archive: ledger.summary.archives > 0,
                has_unpacked: ledger.has_unpacked,
            };
            warn(sink, unused_options(&self.options, &seen))?;
        }
        Ok(Summary { folders: self.folders.clone(), ..ledger.summary })
    }

    fn allow_no_text(
        &self,
        source: &Source,
        cause: &'static str,
        reader: &Reader,
    ) -> Result<(), Error> {
        match self.options.run.require_text {
            true => Err(reader.ledger.all_skipped().unwrap_or_else(|| source.bad_file(cause))),
            false => Ok(()),
        }
    }
}
