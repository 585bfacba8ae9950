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

use rosa_corpus::{Input, Reason, Source};
use rosa_index::{Builder, Label, RepeatedNames};
use rosa_message::message;

use crate::feed::Case;
use crate::held::{self, Held, without_row};
use crate::likeness::Differences;
use crate::listing::Listing;
use crate::recipe::{FileEntry, key_of, lasting_path};
use crate::revision::{Relisted, Revision, in_lots};
use crate::{Error, Event, Pipeline, Result, Summary};

/// What an addition does about the documents that are in the index already.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Overlaps {
    pub replace: bool,
    pub append: bool,
    pub replace_by_name: bool,
}

impl Overlaps {
    /// Whether an unchanged file is passed over. Some of its documents may have been removed, and
    /// the index may have more of them, from its earlier versions.
    fn passes_over(self, has_removals: bool, has_more: bool) -> bool {
        // Under `replace_by_name`, its documents may have other files' to replace.
        !(has_removals || self.replace_by_name || self.replace && has_more)
    }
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
    /// Adds documents to an index.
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
        let mut addition =
            Addition { revision: Revision::start(self, index)?, known: HashSet::new() };
        let mut lots = addition.list(inputs)?;
        let passed_over = addition.settle(&mut lots)?;
        let unchanged = lots.iter().flat_map(|Relisted { lot, known, .. }| {
            let inputs = lot.corpus.inputs();
            known.iter().map(|file| file.left_out(&inputs[file.input()], Reason::Unchanged))
        });
        let unchanged = unchanged.collect();
        let listing = Listing { unchanged, lots: lots.into_iter().map(|it| it.lot).collect() };
        let Addition { mut revision, known } = addition;
        self.settle_names(&mut revision.builder, &listing, known);

        let options = revision.builder.options();
        let folds = options.folds_case() || options.normalizes();
        let case = if folds || self.fold_case.is_some() { Case::Settled } else { Case::KeptApart };
        let summary = revision.finish(listing, case, passed_over)?;
        if let Some(name) = summary.index.repeated_name.as_ref().filter(|_| !self.overlaps.append) {
            let others = match summary.index.repeated_names {
                ..=1 => String::new(),
                count => format!(", and {} more with names that were added", count - 1),
            };
            self.tell(&Event::Notice(&message![
                format!("the index already had another file's document named {name:?}{others}"),
                "; old and new both count now, and adding with `replace_by_name` keeps only the new",
            ]));
        }
        Ok(summary)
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

/// Compares the listed files with what the index holds.
struct Addition<'a> {
    revision: Revision<'a>,
    /// The files that the index has documents of.
    known: HashSet<Vec<u8>>,
}

impl Addition<'_> {
    fn list(&self, inputs: Vec<Input>) -> Result<Vec<Relisted>> {
        let Revision { pipeline, recipe, given, .. } = &self.revision;
        let mut lots = in_lots(inputs.into_iter().map(|it| self.revision.inherited(it, None)));
        if lots.is_empty() {
            // Discovery has the words for that.
            lots.push((Vec::new(), given.clone()));
        }
        let (overlaps, notes) = (pipeline.overlaps, &recipe.notes);
        let may_hold_more = !notes.knows_all_files();
        let may_skip = |key: &[u8], entry: &FileEntry| {
            overlaps
                .passes_over(notes.has_removals(key), may_hold_more || entry.earlier_documents > 0)
        };
        lots.into_iter().map(|lot| self.revision.list(lot, false, may_skip)).collect()
    }

    /// Leaves out the files that are not to be read, and removes the documents of those that are
    /// replaced. Returns whether any file was passed over as unchanged.
    fn settle(&mut self, lots: &mut [Relisted]) -> Result<bool> {
        let Revision { builder, recipe, .. } = &self.revision;
        let sources: Vec<&Source> = lots.iter().flat_map(|it| it.lot.corpus.sources()).collect();
        let mut held = held::find(builder, recipe, &sources, &[])?.of_sources.into_iter();
        let (batch, mut seen) = (recipe.next_batch(), HashSet::new());
        let (mut changed, mut passed_over) = (Vec::new(), false);
        for Relisted { lot, known, differences } in lots {
            self.revision.recipe.note_inputs(lot.corpus.inputs(), &lot.options, batch, false);
            let options = self.revision.recipe.note_options(&lot.options);
            passed_over |= !known.is_empty();
            let mut reasons = Vec::new();
            for (source, held) in lot.corpus.sources().iter().zip(&mut held) {
                let is_repeat = source.path().is_some_and(|path| !seen.insert(path.to_owned()));
                let verdict = match is_repeat {
                    true => Verdict::PassOver,
                    false => self.judge(source, &held, differences, options)?,
                };
                let Revision { privacy, readers, .. } = &mut self.revision;
                reasons.push(if verdict == Verdict::PassOver {
                    passed_over = true;
                    Some(Reason::Unchanged)
                } else if privacy.is_too_private(source, lot.input_of(source), *readers)? {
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

    fn judge(
        &mut self,
        source: &Source,
        held: &Held,
        differences: &[Differences],
        options: usize,
    ) -> Result<Verdict> {
        let overlaps = self.revision.pipeline.overlaps;
        if let Some(entry) = self.revision.unchanged_entry(source, differences)? {
            let has_more = entry.earlier_documents > 0 || !held.named_after.is_empty();
            let notes = &self.revision.recipe.notes;
            let has_removals = source.path().is_some_and(|path| notes.has_removals(key_of(path)));
            if overlaps.passes_over(has_removals, has_more) {
                self.revision.pass_over(source, entry, options);
                return Ok(Verdict::PassOver);
            }
            if !has_more {
                return Ok(Verdict::Replace);
            }
        }
        Ok(match () {
            _ if overlaps.replace || held.is_empty() => Verdict::Replace,
            _ if overlaps.append || overlaps.replace_by_name => Verdict::Add,
            _ => Verdict::Stop,
        })
    }

    /// Prepares the index and the recipe for a file that will be read.
    fn make_way(&mut self, source: &Source, held: Held, verdict: Verdict) -> Result<()> {
        let Revision { builder, recipe, .. } = &mut self.revision;
        let Some(key) = lasting_path(source).map(key_of) else { return Ok(()) };
        recipe.notes.forget_removals(key);
        if let Some(entry) = recipe.entry_at(key) {
            self.known.extend((!held.known.is_empty()).then(|| entry.file.clone()));
            let earlier_documents =
                if verdict == Verdict::Add { held.known_documents() } else { 0 };
            recipe.insert(key, &FileEntry { earlier_documents, ..entry });
        }
        if verdict == Verdict::Replace {
            held.ids().try_for_each(|id| builder.remove_outdated(id))?;
        }
        Ok(())
    }
}
