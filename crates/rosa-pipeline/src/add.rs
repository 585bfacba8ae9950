//! Adds files to an index, which may hold them already.
//!
//! | The index holds the file | By default | With `replace` | With `append` |
//! |---|---|---|---|
//! | Not at all | It is added | It is added, unless another file has one of its names | It is added |
//! | Unchanged | It is passed over | It is passed over | It is passed over |
//! | Unchanged, but some of its documents were removed | It is replaced | It is replaced | It is replaced |
//! | In another version, or read in another way | The addition stops | It is replaced | Both stay |

use std::collections::HashSet;
use std::path::Path;

use rosa_corpus::{Corpus, Globs, Input, Options, Reason, Source};
use rosa_index::storage::Readers;
use rosa_index::{Builder, Label, RepeatedNames};

use crate::feed::Case;
use crate::file_state::{self, FileState};
use crate::held::{self, Held, without_row};
use crate::listing::{Listing, Lot};
use crate::pipeline::Job;
use crate::privacy::{Privacy, Restriction};
use crate::recipe::{FileEntry, Recipe};
use crate::{Error, Event, Pipeline, Result, Summary};

/// What an addition does about the documents that are in the index already.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Overlaps {
    pub replace: bool,
    pub append: bool,
    pub replace_by_name: bool,
}

/// What is done with one file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    PassOver,
    Replace,
    /// It is read, and what the index holds of it stays.
    Add,
    Stop,
}

impl Pipeline {
    /// Adds documents to an index, in new shards.
    ///
    /// They inherit the options that shape the index, and the input options that are not given
    /// again. A file that the index holds unchanged is passed over.
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build), or if there is no sound index there. It also fails at a file that
    /// has changed since it was indexed, unless [`replace`](Self::replace) or
    /// [`append`](Self::append) is on, and at an input that is less readable than the index.
    pub fn add(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        index: impl AsRef<Path>,
    ) -> Result<Summary> {
        let inputs = inputs.into_iter().map(Input::new).collect::<Result<_, _>>()?;
        self.add_inputs(inputs, index.as_ref())
    }

    fn add_inputs(&self, inputs: Vec<Input>, index: &Path) -> Result<Summary> {
        let storage = self.storage.storage(index)?;
        let location = storage.location("");
        let options = self.overridden(self.build.clone());
        let options = self.fold_case.into_iter().fold(options, |it, fold| it.fold_case(fold));
        let builder = Builder::append(storage, options)?;
        let stored = builder.recipe()?.unwrap_or_default();
        let mut recipe =
            Recipe::decode(&stored).map_err(|reason| Error::BadRecipe { location, reason })?;
        // The decoded recipe, and its next version, each take about as much as this one.
        let recipe_memory = 2 * stored.len() as u64;
        drop(stored);

        let options = builder.options().clone();
        let mut listing = Self::list_again(inputs, &recipe, &self.input_for(&options, index)?)?;
        let mut addition =
            Addition { pipeline: self, builder, recipe: &mut recipe, known: HashSet::new() };
        let passed_over = addition.settle(&mut listing)?;
        let Addition { mut builder, known, .. } = addition;
        self.settle_names(&mut builder, &listing, known);

        let folds = options.folds_case() || options.normalizes();
        let case = if folds || self.fold_case.is_some() { Case::Settled } else { Case::KeptApart };
        let job = self.job(listing, recipe, options, recipe_memory)?;
        let summary = self.index(builder, Job { case, may_be_empty: passed_over, ..job })?;
        if let Some(name) = summary.index.repeated_name.as_ref().filter(|_| !self.overlaps.append) {
            let others = match summary.index.repeated_names {
                ..=1 => String::new(),
                count => format!(", and {} more with names that were added", count - 1),
            };
            self.tell(&Event::Notice(&format!(
                "the index already had another file's document named {name:?}{others}; old and new \
                 both count now, and adding with `replace_by_name` keeps only the new"
            )));
        }
        Ok(summary)
    }

    /// Lists each input as it was listed before, or as the folder that holds it was, or else with the
    /// options of the build. What is `given` for this addition wins.
    fn list_again(inputs: Vec<Input>, recipe: &Recipe, given: &Options) -> Result<Listing> {
        let mut lots: Vec<(Vec<Input>, Options)> = Vec::new();
        for mut input in inputs {
            let before = input.path().and_then(|path| recipe.enclosing(path));
            let earlier = before.map(|reading| &reading.options).or(recipe.first_options());
            let options = earlier.into_iter().fold(given.clone(), Options::inherit);
            let kind =
                before.filter(|it| it.has_fields_of(&options)).and_then(|it| it.input.kind());
            input = kind.into_iter().fold(input, Input::with_kind);
            match lots.last_mut() {
                Some((inputs, shared)) if *shared == options => inputs.push(input),
                _ => lots.push((vec![input], options)),
            }
        }
        if lots.is_empty() {
            // Discovery has the words for that.
            lots.push((Vec::new(), given.clone()));
        }
        let discover = |(inputs, options): (Vec<Input>, Options)| {
            let mut corpus = Corpus::discover_inputs(inputs, &options)?;
            leave_out_from_above(&mut corpus, recipe, &options)?;
            Ok(Lot { corpus, options })
        };
        lots.into_iter().map(discover).collect::<Result<_>>().map(Listing)
    }

    /// Chooses what happens if a new document has the name of one that stays. The files in `known`
    /// are not new to the index.
    fn settle_names(&self, builder: &mut Builder, listing: &Listing, known: HashSet<Vec<u8>>) {
        let Overlaps { replace, append, replace_by_name } = self.overlaps;
        builder.repeated_names(match (replace_by_name, replace && !append) {
            (true, _) => RepeatedNames::Replace,
            (_, true) => RepeatedNames::Refuse,
            _ => RepeatedNames::Count,
        });
        let pipes = listing.sources().filter(|source| source.stamp().is_none());
        let pipes: Vec<_> = pipes.map(Source::name).collect();
        builder.repeated_names_of(move |Label { name, origin, .. }| {
            // Names such as `-` and `-:7` come again with every pipe, and identify nothing.
            let is_made_up = pipes.iter().any(|pipe| pipe == name || pipe == without_row(name));
            let is_known = origin.outer_file().is_some_and(|file| known.contains(file));
            !is_made_up && (replace_by_name || !is_known)
        });
    }
}

/// A glob such as `/keys/*.pem` is anchored at its input. So if a folder inside that input is added,
/// the glob must still be matched from the outer one.
fn leave_out_from_above(corpus: &mut Corpus, recipe: &Recipe, options: &Options) -> Result<()> {
    let outer_root = |input: &Input| {
        let root = recipe.enclosing(input.path()?.parent()?)?.input.path()?;
        Some(root.to_owned())
    };
    let roots: Vec<_> = corpus.inputs().iter().map(outer_root).collect();
    let globs = Globs::new(options)?;
    corpus.leave_out(|source| {
        let root = roots[source.input()].as_ref().filter(|_| !source.is_named())?;
        let reason = globs.refuses(source.path()?.strip_prefix(root).ok()?);
        reason.filter(|&reason| reason == Reason::Excluded)
    });
    Ok(())
}

/// Compares the listed files with what the index holds.
struct Addition<'a> {
    pipeline: &'a Pipeline,
    builder: Builder,
    recipe: &'a mut Recipe,
    /// The files that the index has documents of.
    known: HashSet<Vec<u8>>,
}

impl Addition<'_> {
    /// Leaves out the files that are not to be read, and removes the documents of those that are
    /// replaced. Returns whether any file was passed over as unchanged.
    fn settle(&mut self, listing: &mut Listing) -> Result<bool> {
        let sources: Vec<&Source> = listing.sources().collect();
        let mut held = held::find(&self.builder, self.recipe, &sources)?.into_iter();
        let readers = self.builder.readers()?;
        let (mut privacy, mut seen) = (Privacy::default(), HashSet::new());
        let (mut changed, mut passed_over) = (Vec::new(), false);
        for lot in &mut listing.0 {
            let options = lot.options.lasting();
            let mut reasons = Vec::new();
            for (source, held) in lot.corpus.sources().iter().zip(&mut held) {
                let is_repeat = source.path().is_some_and(|path| !seen.insert(path.to_owned()));
                let verdict = match is_repeat {
                    true => Verdict::PassOver,
                    false => self.judge(source, &held, &options)?,
                };
                reasons.push(if verdict == Verdict::PassOver {
                    passed_over = true;
                    Some(Reason::Unchanged)
                } else if is_too_private(source, lot.input_of(source), readers, &mut privacy)? {
                    Some(Reason::Private)
                } else {
                    changed.extend((verdict == Verdict::Stop).then(|| source.file()));
                    self.make_way(source, held, verdict)?;
                    None
                });
            }
            let mut reasons = reasons.into_iter();
            lot.corpus.leave_out(|_| reasons.next().flatten());
        }
        match changed.first() {
            Some(file) => {
                let (file, more) = (String::from_utf8_lossy(file).into(), changed.len() - 1);
                Err(Error::AlreadyHeld { file, more })
            }
            None => Ok(passed_over),
        }
    }

    fn judge(&mut self, source: &Source, held: &Held, options: &Options) -> Result<Verdict> {
        let Overlaps { replace, append, replace_by_name } = self.pipeline.overlaps;
        if let Some(entry) = self.unchanged_entry(source, options)? {
            let has_more = entry.keeps_earlier || !held.named_after.is_empty();
            let is_whole = held.known_documents() >= entry.documents;
            // Under `replace_by_name`, its documents may have other files' to replace.
            if is_whole && !replace_by_name && !(replace && has_more) {
                self.recipe.insert(entry);
                return Ok(Verdict::PassOver);
            }
            if !has_more {
                return Ok(Verdict::Replace);
            }
        }
        Ok(match () {
            _ if replace || held.is_empty() => Verdict::Replace,
            _ if append || replace_by_name => Verdict::Add,
            _ => Verdict::Stop,
        })
    }

    /// The file's entry with its present state, if reading it would give the documents that it gave.
    fn unchanged_entry(&self, source: &Source, options: &Options) -> Result<Option<FileEntry>> {
        let (Some(entry), Some(path)) = (self.recipe.entry(source), source.path()) else {
            return Ok(None);
        };
        let is_read_alike = entry.layout == source.layout()
            && self.recipe.reading(entry.input).reads_as(options, entry.layout);
        let Some(before) = entry.state.filter(|_| is_read_alike) else { return Ok(None) };
        let failed = |cause| Error::file(path, cause);
        let now = FileState::before_reading(path).map_err(failed)?;
        let is_same = match &entry.hash {
            _ if now == before || now.size() != before.size() => now == before,
            Some(hash) => {
                let found = file_state::hash(path, &self.pipeline.cancelled).map_err(failed)?;
                found.ok_or(rosa_index::Error::Cancelled)? == *hash
            }
            None => false,
        };
        Ok(is_same.then(|| FileEntry { state: Some(now), ..entry.clone() }))
    }

    /// Prepares the index and the recipe for a file that will be read.
    fn make_way(&mut self, source: &Source, held: Held, verdict: Verdict) -> Result<()> {
        if let Some(entry) = self.recipe.entry(source).cloned() {
            self.known.extend((!held.known.is_empty()).then(|| entry.file.0.clone()));
            let keeps_earlier = verdict == Verdict::Add && !held.known.is_empty();
            self.recipe.insert(FileEntry { keeps_earlier, documents: 0, ..entry });
        }
        if verdict == Verdict::Replace {
            held.ids().try_for_each(|id| self.builder.remove_document(id))?;
        }
        Ok(())
    }
}

/// Whether some of the index's `readers` may not read `source`. That is an error if it holds for the
/// input that the user named.
fn is_too_private(
    source: &Source,
    input: &Input,
    readers: Option<Readers>,
    privacy: &mut Privacy,
) -> Result<bool> {
    let Some(readers) = readers else { return Ok(false) };
    if privacy.restriction(source, input)?.readers.includes(readers) {
        return Ok(false);
    }
    match Restriction::of_input(input)?.readers.includes(readers) {
        true => Ok(true),
        false => Err(Error::TooPrivate { path: input.given().into() }),
    }
}
