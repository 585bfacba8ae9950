use crate::{Error, Layout, LeftOut, Options, ReadError, Reader, Reason, Sink, Source, Summary};
use crate::{detect, path::AnyPath, source::Stamp, walk::Filter};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// The sources that some inputs stand for, in the order of their documents.
#[derive(Clone, Debug)]
pub struct Corpus {
    options: Options,
    sources: Vec<Source>,
    left_out: Vec<LeftOut>,
}

impl Corpus {
    /// Lists files, folders, pipes and `-` (standard input). Inputs keep their order, and a
    /// folder's files sort bytewise.
    ///
    /// A bad option, a missing input, an unreadable file and a folder with no files are errors
    /// here, before any work. Pipes and standard input are not touched, so under
    /// [`Format::Auto`](crate::Format::Auto) only a pipe's name can give it a format.
    pub fn discover(
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &Options,
    ) -> Result<Self, Error> {
        options.named_encoding()?;
        let filter = Filter::new(options)?;
        let mut corpus =
            Self { options: options.clone(), sources: Vec::new(), left_out: Vec::new() };
        let mut first = None;
        for input in inputs {
            first.get_or_insert_with(|| input.as_ref().to_owned());
            corpus.add(input.as_ref(), &filter)?;
        }
        match first {
            None => Err(Error::InvalidOption("no input was given".into())),
            Some(path) if corpus.sources.is_empty() => {
                Err(Error::NoFiles { path, left_out: corpus.left_out.len() })
            }
            Some(_) => Ok(corpus),
        }
    }

    fn add(&mut self, input: &Path, filter: &Filter) -> Result<(), Error> {
        let first = self.sources.len();
        let mut in_folder = false;
        if input.as_os_str() == "-" {
            if self.sources.iter().any(|source| source.path.is_none()) {
                return Err(Error::InvalidOption(
                    "standard input (-) can be given only once".into(),
                ));
            }
            self.push(input.into(), None, None);
        } else {
            let metadata = fs::metadata(input).map_err(|cause| Error::io(input, cause))?;
            in_folder = metadata.is_dir();
            if input.canonicalize().is_ok_and(|path| filter.is_output(&path)) {
                self.left_out.push(LeftOut { path: input.into(), reason: Reason::Output });
            } else if in_folder {
                let left_out = self.left_out.len();
                let files = filter.walk(input, &mut self.left_out)?;
                if files.is_empty() && self.left_out.len() == left_out {
                    return Err(Error::NoFiles { path: input.into(), left_out: 0 });
                }
                for (path, stamp) in files {
                    self.push_file(path, Some(stamp))?;
                }
            } else {
                self.push_file(input.into(), metadata.is_file().then(|| Stamp::of(&metadata)))?;
            }
        }
        detect::settle(&mut self.sources[first..], in_folder, &self.options)
    }

    fn push_file(&mut self, name: PathBuf, stamp: Option<Stamp>) -> Result<(), Error> {
        let path = std::path::absolute(&name).map_err(|cause| Error::io(&name, cause))?;
        self.push(name, Some(path), stamp);
        Ok(())
    }

    fn push(&mut self, mut name: PathBuf, mut path: Option<PathBuf>, stamp: Option<Stamp>) {
        // Joining paths leaves spare room, and the list is held for the whole build.
        name.shrink_to_fit();
        path.iter_mut().for_each(PathBuf::shrink_to_fit);
        self.sources.push(Source {
            name: AnyPath(name),
            path: path.map(AnyPath),
            stamp,
            layout: Layout::Plain,
            compressed: false,
            misnamed: None,
            piece: None,
        });
    }

    /// What will be read; never empty.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// What will not be read, and why. A folder stands for all that it holds.
    pub fn left_out(&self) -> &[LeftOut] {
        &self.left_out
    }

    /// Whether every source is FASTA or FASTQ. Standard input is so only if the format says it.
    pub fn is_all_sequences(&self) -> bool {
        self.sources.iter().all(|source| matches!(source.layout, Layout::Fasta | Layout::Fastq))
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
        Some(crate::estimate::text_bytes(&self.sources, &self.options))
    }

    /// Divides the corpus, in order, into tasks of about `target_bytes` on disk: small files are
    /// gathered, and large ones cut by [`Source::split`]. No task is empty, and a piece that
    /// continues a document is always the first of its task.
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
    pub fn read<S: Sink + ?Sized>(&self, sink: &mut S) -> Result<Summary, ReadError<S::Error>> {
        let mut reader = Reader::new(&self.options);
        for source in &self.sources {
            reader.read(source, sink)?;
        }
        Ok(reader.summary().clone())
    }
}
