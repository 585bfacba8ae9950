//! What an addition and a sync share: they list inputs again, and compare the files with the recipe.

use std::collections::HashMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};

use rosa_corpus::{Corpus, Globs, Input, KnownFile, Options, Reason, Relisting, Source};
use rosa_index::Builder;
use rosa_index::storage::Readers;

use crate::feed::Case;
use crate::file_state::{self, FileState};
use crate::ledger::Ledger;
use crate::likeness::Differences;
use crate::listing::{Listing, Lot};
use crate::pipeline::Job;
use crate::privacy::Privacy;
use crate::recipe::{FileEntry, Recipe, key_of, lasting_path};
use crate::{Error, Pipeline, Result, Summary};

/// More threads than this only wait for the file system's locks.
const MOST_LISTING_THREADS: usize = 16;

/// A change that reads inputs, from when it has the writer's lock until it starts to read.
pub(crate) struct Revision<'a> {
    pub pipeline: &'a Pipeline,
    pub location: String,
    pub builder: Builder,
    pub recipe: Recipe,
    /// The input options that were given for this change.
    pub given: Options,
    pub readers: Option<Readers>,
    pub privacy: Privacy,
    /// The changed files that have been hashed to find that out.
    hashed: HashMap<PathBuf, (FileState, String)>,
}

/// Some inputs, listed again.
pub(crate) struct Relisted {
    /// The files that may have changed.
    pub lot: Lot,
    /// Those whose state and options show that they have not.
    pub known: Vec<KnownFile>,
    /// How each set of options in the recipe differs from the lot's.
    pub differences: Vec<Differences>,
}

/// Groups neighbouring inputs that have the same options.
pub(crate) fn in_lots(
    inputs: impl Iterator<Item = (Input, Options)>,
) -> Vec<(Vec<Input>, Options)> {
    let mut lots: Vec<(Vec<Input>, Options)> = Vec::new();
    for (input, options) in inputs {
        match lots.last_mut() {
            Some((inputs, shared)) if *shared == options => inputs.push(input),
            _ => lots.push((vec![input], options)),
        }
    }
    lots
}

impl<'a> Revision<'a> {
    pub fn start(pipeline: &'a Pipeline, index: &Path) -> Result<Self> {
        let storage = pipeline.storage.storage(index)?;
        let location = storage.location("");
        let options = pipeline.overridden(pipeline.build.clone());
        let options = pipeline.fold_case.into_iter().fold(options, |it, fold| it.fold_case(fold));
        let builder = Builder::append(storage, options)?;
        let bad_recipe = |reason| Error::BadRecipe { location: location.clone(), reason };
        Ok(Self {
            pipeline,
            recipe: Recipe::decode(builder.recipe()?).map_err(bad_recipe)?,
            location,
            given: pipeline.input_for(builder.options(), index)?,
            readers: builder.readers()?,
            builder,
            privacy: Privacy::default(),
            hashed: HashMap::new(),
        })
    }

    /// The options for `input`, and the input with its kind. They are those that it had before, or
    /// that the input at `like` had, or the folder that holds that, or else the build. Those that
    /// were given for this change win.
    pub fn inherited(&self, input: Input, like: Option<&Path>) -> (Input, Options) {
        let before = like.or(input.path()).and_then(|path| self.recipe.enclosing(path));
        let earlier =
            before.map(|it| self.recipe.options(it.options)).or(self.recipe.first_options());
        let options = earlier.into_iter().fold(self.given.clone(), Options::inherit);
        let has_same_fields = |earlier: &Options| {
            *earlier == options.lasting() || !Differences::between(earlier, &options).has("fields")
        };
        let kind =
            before.filter(|_| earlier.is_some_and(has_same_fields)).and_then(|it| it.input.kind());
        (kind.into_iter().fold(input, Input::with_kind), options)
    }

    /// Lists `inputs`. A file that has its recorded state is not opened, if `may_skip` its entry.
    pub fn list(
        &self,
        (inputs, options): (Vec<Input>, Options),
        may_be_empty: bool,
        may_skip: impl Fn(&[u8], &FileEntry) -> bool + Sync,
    ) -> Result<Relisted> {
        let (recipe, differences) = (&self.recipe, self.recipe.differences(&options));
        // The files of a new folder must all be weighed. A file that is named for the first time may
        // be read as records, though it was plain in its tree.
        let is_settled = |input: &Input| match input.path() {
            Some(folder) if folder.is_dir() => input.kind().is_some(),
            file => file.is_none_or(|file| recipe.reading_of(file).is_some()),
        };
        let are_settled = inputs.iter().all(is_settled);
        let is_known = |path: &Path, metadata: &Metadata| {
            recipe.entry_at(key_of(path)).is_some_and(|entry| {
                are_settled
                    && entry.state == Some(FileState::from(metadata))
                    && differences[entry.options].spare_unseen(entry.layout)
                    && may_skip(key_of(path), &entry)
            })
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.builder.options().thread_limit().unwrap_or_else(cores);
        let relisting = Relisting::new(&is_known).threads(threads.min(MOST_LISTING_THREADS));
        let (mut corpus, mut known) =
            Corpus::discover_changed(inputs, &options, relisting.may_be_empty(may_be_empty))?;

        // A glob such as `/keys/*.pem` is anchored at its input. So for a folder inside that input,
        // the glob must still be matched from the outer one.
        let outer_root = |input: &Input| recipe.enclosing(input.path()?.parent()?)?.input.path();
        let roots: Vec<_> = corpus.inputs().iter().map(outer_root).collect();
        let globs = Globs::new(&options)?;
        let refusal = |input: usize, path: &Path| {
            let reason = globs.refuses(path.strip_prefix(roots[input]?).ok()?);
            reason.filter(|&reason| reason == Reason::Excluded)
        };
        corpus.leave_out(|it| refusal(it.input(), it.path().filter(|_| !it.is_named())?));
        known.retain(|it| it.is_named() || refusal(it.input(), it.path()).is_none());
        Ok(Relisted { lot: Lot { corpus, options }, known, differences })
    }

    /// The file's entry with its present state, if reading it would give the documents that it gave.
    pub fn unchanged_entry(
        &mut self,
        source: &Source,
        differences: &[Differences],
    ) -> Result<Option<FileEntry>> {
        let (Some(entry), Some(path)) = (self.recipe.entry(source), lasting_path(source)) else {
            return Ok(None);
        };
        let is_spared =
            |it: &Differences| entry.layout == source.layout() && it.spare(entry.layout);
        let is_read_alike = differences.get(entry.options).is_some_and(is_spared);
        let Some(before) = entry.state.filter(|_| is_read_alike) else { return Ok(None) };
        let failed = |cause| Error::file(path, cause);
        let now = FileState::before_reading(path).map_err(failed)?;
        let is_same = match &entry.hash {
            _ if now == before || now.size() != before.size() => now == before,
            Some(hash) => {
                let found = file_state::hash(path, &self.pipeline.cancelled).map_err(failed)?;
                let found = found.ok_or(rosa_index::Error::Cancelled)?;
                let is_same = found == *hash;
                self.hashed.extend((!is_same).then(|| (path.into(), (now, found))));
                is_same
            }
            None => false,
        };
        Ok(is_same.then_some(FileEntry { state: Some(now), ..entry }))
    }

    /// Notes that a file stays as it is, though it was looked at again with `options`.
    pub fn pass_over(&mut self, source: &Source, entry: FileEntry, options: usize) {
        if let Some(path) = source.path() {
            self.recipe.insert(key_of(path), &FileEntry { options, ..entry });
        }
    }

    /// Reads the files of `listing` into the index, and publishes it.
    pub fn finish(self, listing: Listing, case: Case, may_be_empty: bool) -> Result<Summary> {
        let Self { pipeline, mut builder, recipe, hashed, .. } = self;
        let recipe_memory = recipe.notes.memory_bytes();
        let job = pipeline.job(listing, builder.options().clone(), recipe_memory)?;
        builder.set_options(job.options.clone())?;
        pipeline.index(builder, Job { case, may_be_empty, ..job }, Ledger::new(recipe, hashed))
    }
}
