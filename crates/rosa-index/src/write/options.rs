use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rosa_suffix::SuffixSorter;
use serde::{Deserialize, Serialize};

use crate::limits::{self, MAX_THREADS};
use crate::options::IndexOptions;
use crate::shard::text::rule::{Normalization, Rule};
use crate::shard::text::tokens::{Tokenizer, Tokens};
use crate::shard::workers::{ChosenSorter, Progress, TestOverrides, Watcher};
use crate::storage::Readers;
use crate::{BitvectorKind, DirectoryKind, DirectoryType, Error, Profile, Result};

/// How to build or change an index. The values are checked when they are used.
///
/// The profile, block size, sample gap, directory, bitvectors, case folding and normalising are fixed by the first build.
/// Appending, removing and merging inherit them, and fail if one is set to another value. The same
/// input, options and explicit [`memory`](Self::memory) give the same bytes, whatever the number of threads.
///
/// It can be serialised for another machine, without the progress callback, the cancel flag and
/// the sorter.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Profile};
///
/// let options = BuildOptions::new().profile(Profile::Small).fold_case(true).memory(1 << 30);
/// let mut builder = Builder::in_memory(options)?;
/// builder.add_document("shore.txt", "She sells sea shells")?;
/// assert_eq!(builder.finish_and_open()?.count("SHE")?, 2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct BuildOptions {
    pub(super) index: IndexOptions,
    /// The members of `index` that were set, by their names in [`described`].
    #[serde(skip)]
    pub(super) given: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) tokenizer: Option<Tokenizer>,
    /// Whether both were asked for, which is an error.
    #[serde(skip)]
    pub(super) normalizes_tokens: bool,
    #[serde(skip)]
    pub(super) drops_original: bool,
    pub(super) memory: Option<u64>,
    pub(super) shard_size: Option<u64>,
    pub(super) threads: Option<usize>,
    pub(super) force: bool,
    #[serde(skip)]
    pub(super) defer: bool,
    #[serde(skip)]
    pub(super) only_over: Option<String>,
    pub(super) mode: Option<u32>,
    pub(super) readers: Readers,
    /// Empty for the default.
    #[serde(skip_serializing_if = "is_default_folder")]
    pub(super) scratch: PathBuf,
    #[serde(skip)]
    pub(super) watcher: Watcher,
    #[serde(skip)]
    pub(super) sorter: ChosenSorter,
    #[serde(skip)]
    pub(super) directory_type: Option<DirectoryType>,
    #[serde(skip)]
    pub(crate) overrides: TestOverrides,
}

fn is_default_folder(folder: &std::path::Path) -> bool {
    folder.as_os_str().is_empty()
}

fn described(index: &IndexOptions) -> [(&'static str, String); 10] {
    let switch = |is_on: bool| if is_on { "on" } else { "off" }.to_owned();
    [
        ("profile", index.profile.to_string()),
        ("block_size", index.block_size.to_string()),
        ("directory", index.directory.to_string()),
        ("bitvectors", index.bitvectors.to_string()),
        ("wavelet_bitvectors", index.wavelet_bitvectors.to_string()),
        ("sample_gap", index.sample_gap().map_or("none".into(), |gap| gap.to_string())),
        ("fold_case", switch(index.fold_case)),
        ("normalize", switch(index.rule.normalization().is_some())),
        ("tokens", switch(matches!(index.rule, Rule::Tokens(_)))),
        ("drop_original", switch(index.rule.normalization().is_some_and(|rule| !rule.original))),
    ]
}

impl BuildOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    fn given(mut self, option: &'static str) -> Self {
        self.given.push(option);
        self
    }

    /// These options for a change to an index that was built with `index`.
    pub(super) fn inheriting(&self, index: IndexOptions) -> Result<Self> {
        if let Some(tokenizer) = self
            .tokenizer
            .as_ref()
            .filter(|it| index.rule.tokenizer().is_none_or(|stored| stored.name != it.entry().name))
        {
            let location = tokenizer.location();
            return Err(Error::invalid(format!(
                "{location}: the index was not built with this tokenizer, and a change cannot give it another"
            )));
        }
        let mut pairs = described(&index).into_iter().zip(described(&self.index));
        match pairs.find(|(built, asked)| self.given.contains(&built.0) && built != asked) {
            Some(((option, built), (_, asked))) => Err(Error::invalid(format!(
                "the index was built with {option} {built}, and a change cannot make that {asked}"
            ))),
            None => Ok(Self { index, ..self.clone() }),
        }
    }

    /// How size is traded for time. The default is [`Profile::Balanced`].
    pub fn profile(mut self, profile: Profile) -> Self {
        self.index.profile = profile;
        self.given("profile")
    }

    /// The most suffixes in a block: the paper's `b`, 4,096 by default. Doubling it about halves
    /// the memory of the open index and doubles the length of a count's first read.
    pub fn block_size(mut self, suffixes: u32) -> Self {
        self.index.block_size = suffixes;
        self.given("block_size")
    }

    /// In [`Profile::Tiny`], keeps one position in `gap`: 4, 8, 16, or the default of 32. Half the
    /// gap lists hits in under half the time. A gap of 16 adds about 0.11 of the text to the index.
    pub fn sample_gap(mut self, gap: u32) -> Self {
        self.index.sample_gap = Some(gap);
        self.given("sample_gap")
    }

    /// The structure in memory. The default is [`DirectoryKind::CondensedBwt`].
    pub fn directory(mut self, directory: DirectoryKind) -> Self {
        self.index.directory = directory;
        self.given("directory")
    }

    /// Builds with a directory of your own. A change or a deep check of that index needs it too.
    /// It is not serialised, apart from its name.
    pub fn directory_type(mut self, custom: DirectoryType) -> Self {
        self.directory_type = Some(custom);
        self.directory(DirectoryKind::Custom(custom.name()))
    }

    /// The condensed BWT's two long bitvectors. The default is [`BitvectorKind::Sparse`].
    pub fn bitvectors(mut self, kind: BitvectorKind) -> Self {
        self.index.bitvectors = kind;
        self.given("bitvectors")
    }

    /// The bitvectors of its wavelet tree: [`BitvectorKind::Plain`], the default, or
    /// [`BitvectorKind::Rrr`].
    pub fn wavelet_bitvectors(mut self, kind: BitvectorKind) -> Self {
        self.index.wavelet_bitvectors = kind;
        self.given("wavelet_bitvectors")
    }

    /// Makes every query ignore the case of the ASCII letters, and of no others. The text is kept
    /// as it is.
    pub fn fold_case(mut self, fold: bool) -> Self {
        self.index.fold_case = fold;
        self.given("fold_case")
    }

    /// Whether [`Self::fold_case`] is on.
    pub fn folds_case(&self) -> bool {
        self.index.fold_case
    }

    /// Makes case, punctuation, white space and Unicode forms not matter.
    ///
    /// Text is put in NFKC and in lower case, punctuation and the ASCII symbols are deleted, and each
    /// run of white space becomes one space, with none at a document's ends. Invisible characters
    /// are deleted too. Every pattern passes through the same rule.
    ///
    /// That decides only what matches. The index also stores the text as it came, and gives the
    /// offsets, lengths and text of that, unless you [drop it](Self::drop_original).
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Builder};
    ///
    /// let mut builder = Builder::in_memory(BuildOptions::new().normalize(true))?;
    /// builder.add_document("shore", "She sells\r\n  “sea shells”!")?;
    /// let index = builder.finish_and_open()?;
    /// let hit = index.locate("SELLS, sea")?.next().unwrap()?;
    /// assert_eq!(index.extract(0, hit.offset..hit.offset + hit.length)?, "sells\r\n  “sea".as_bytes());
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    pub fn normalize(mut self, normalize: bool) -> Self {
        self.index.rule = match self.index.rule {
            Rule::Normalized(_) if !normalize => Rule::AsIs,
            Rule::AsIs if normalize => Rule::Normalized(Normalization {
                original: !self.drops_original,
                ..Normalization::CURRENT
            }),
            unchanged => unchanged,
        };
        self.normalizes_tokens |= normalize && self.holds_tokens();
        self.given("normalize")
    }

    /// Saves the space of a [normalised](Self::normalize) index's original text. The index then shows
    /// the normalised text, offsets count that, and each document is one line.
    pub fn drop_original(mut self, drop: bool) -> Self {
        self.drops_original = drop;
        if let Rule::Normalized(rule) = &mut self.index.rule {
            rule.original = !drop;
        }
        self.given("drop_original")
    }

    /// Whether [`Self::normalize`] is on.
    pub fn normalizes(&self) -> bool {
        self.index.rule.normalization().is_some()
    }

    /// Makes the documents token ids, which [`Builder::push_ids`](crate::Builder::push_ids) takes and
    /// [`Query::ids`](crate::Query::ids) asks for. Offsets and lengths then count tokens, and the
    /// default profile is [`Profile::Tiny`].
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Builder, Query};
    ///
    /// let mut builder = Builder::in_memory(BuildOptions::new().tokens(true))?;
    /// builder.start_document("ids")?;
    /// builder.push_ids(&[464, 5417, 464, 5417, 13])?;
    /// assert_eq!(builder.finish_and_open()?.count(Query::ids(&[464, 5417]))?, 2);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    pub fn tokens(mut self, tokens: bool) -> Self {
        self.tokenizer.take_if(|_| !tokens);
        let tokenizer = self.tokenizer.as_ref().map(Tokenizer::entry);
        self.index.rule = match self.index.rule {
            Rule::AsIs | Rule::Tokens(_) if tokens => Rule::Tokens(Tokens { tokenizer }),
            Rule::Tokens(_) => Rule::AsIs,
            unchanged => unchanged,
        };
        if tokens && !self.given.contains(&"profile") {
            self.index.profile = Profile::Tiny;
        }
        self.normalizes_tokens |= tokens && self.normalizes();
        self.given("tokens")
    }

    /// Turns on [`Self::tokens`], and stores `tokenizer` in the index. It then tokenises the text of
    /// documents and of patterns, and turns ids back into text.
    pub fn tokenizer(self, tokenizer: Tokenizer) -> Self {
        Self { tokenizer: Some(tokenizer), ..self }.tokens(true)
    }

    /// Whether [`Self::tokens`] is on.
    pub fn holds_tokens(&self) -> bool {
        matches!(self.index.rule, Rule::Tokens(_))
    }

    /// The most memory for the whole process, in bytes. The default is 60% of what the machine or its
    /// container allows.
    ///
    /// A shard takes two fifths of what is left after 64 MiB. One of more than about an eighth of the
    /// budget is sorted with the help of a [`scratch`](Self::scratch) file, which takes longer.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// The most text in a shard, in bytes, if that is less than the memory budget allows.
    pub fn shard_size(mut self, bytes: u64) -> Self {
        self.shard_size = Some(bytes);
        self
    }

    /// The folder for the scratch file, which a shard needs if it is too long to sort in memory.
    /// [`Estimate::scratch_bytes`](crate::Estimate::scratch_bytes) says how large it gets.
    ///
    /// The default, which an empty path restores, is the index's own folder, or the system's temporary
    /// folder if the index is not local. The file has no name, so it cannot outlive the process.
    pub fn scratch(mut self, folder: impl Into<PathBuf>) -> Self {
        self.scratch = folder.into();
        self
    }

    /// The most threads to use. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// The number that [`Self::threads`] has set.
    pub fn thread_limit(&self) -> Option<usize> {
        self.threads
    }

    /// Sorts suffixes with `sorter` in place of the built-in one. The index has the same bytes.
    ///
    /// It sorts a whole shard, or chunks of one that is too long for that. The memory budget leaves
    /// room for that text and its suffix array, and for nothing more that the sorter needs.
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Builder};
    /// use rosa_suffix::{Position, SortError, SuffixSorter, Symbol};
    ///
    /// struct Plain;
    ///
    /// impl SuffixSorter for Plain {
    ///     fn sort_into<S: Symbol, P: Position>(&self, text: &[S], rows: &mut [P]) -> Result<(), SortError> {
    ///         rows.iter_mut().enumerate().for_each(|(start, row)| *row = P::from_index(start));
    ///         rows.sort_by_key(|start| &text[start.index()..]);
    ///         Ok(())
    ///     }
    /// }
    ///
    /// let mut builder = Builder::in_memory(BuildOptions::new().sorter(Plain))?;
    /// builder.add_document("fruit", "banana")?;
    /// assert_eq!(builder.finish_and_open()?.count("ana")?, 2);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    pub fn sorter(mut self, sorter: impl SuffixSorter + Send + 'static) -> Self {
        self.sorter = ChosenSorter::new(sorter);
        self
    }

    /// Replaces the index at the destination, if there is one. Nothing else is ever replaced, and
    /// a build that has no text does not replace an index that has some.
    pub fn force(mut self, force: bool) -> Self {
        self.force = force;
        self
    }

    /// Makes removed and replaced documents leave every answer at once, with no rebuild of a large
    /// shard. Their text stays in the files until a [`merge`](crate::merge), or until a quarter of
    /// its shard is dead. By default a change erases it.
    pub fn defer(mut self, defer: bool) -> Self {
        self.defer = defer;
        self
    }

    /// Whether [`Self::force`] is on.
    pub fn forces(&self) -> bool {
        self.force
    }

    /// Lets [`force`](Self::force) replace only the state of the index that had this
    /// [`manifest_hash`](crate::manifest_hash), so that a build which is run late or again undoes no change.
    pub fn only_over(mut self, manifest_hash: impl Into<String>) -> Self {
        self.only_over = Some(manifest_hash.into());
        self
    }

    /// Gives the files of a local index these Unix permissions, such as `0o640`.
    ///
    /// By default they keep those of the index that is there. The files of a first build get what
    /// the umask allows. Either may be narrowed by [`readers`](Self::readers).
    pub fn mode(mut self, mode: u32) -> Self {
        self.mode = Some(mode);
        self
    }

    /// Whether a [`mode`](Self::mode) is set.
    pub fn has_mode(&self) -> bool {
        self.mode.is_some()
    }

    /// Lets nobody but `readers` read a local index, unless a [`mode`](Self::mode) is set.
    pub fn readers(mut self, readers: Readers) -> Self {
        self.readers = self.readers.and(readers);
        self
    }

    /// Calls `callback` as the work goes on, from any thread.
    pub fn on_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.watcher.on_progress = Some(Arc::new(callback));
        self
    }

    /// Ends the build with [`Error::Cancelled`] soon after `flag` is set. A sort in memory, of
    /// a shard or of one chunk, cannot be stopped, so it runs to its end in the background.
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.watcher.cancelled = Some(flag);
        self
    }

    pub(super) fn check(&self) -> Result<()> {
        self.index.check()?;
        if self.normalizes_tokens || (self.holds_tokens() && self.folds_case()) {
            return Err(Error::invalid(
                "tokens match only exactly, so their index can neither fold case nor normalise",
            ));
        }
        if self.drops_original && !self.normalizes() {
            return Err(Error::invalid("`drop_original` applies only with `normalize`"));
        }
        if self.drops_original && self.index.rule.keeps_original() {
            return Err(Error::invalid(
                "the index was built without `drop_original`, and a change cannot drop it",
            ));
        }
        if self.threads == Some(0) {
            return Err(Error::invalid("the number of threads must be at least 1"));
        }
        if let Some(mode) = self.mode.filter(|mode| mode & !0o777 != 0 || mode & 0o400 == 0) {
            return Err(Error::invalid(format!(
                "the mode {mode:o} is not three octal digits that let the owner read, such as 640"
            )));
        }
        if self.shard_size == Some(0) {
            return Err(Error::invalid("the shard size must be at least 1"));
        }
        limits::check("the number of threads", self.threads.unwrap_or(1) as u64, MAX_THREADS as u64)
    }
}
