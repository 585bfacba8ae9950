//! Settles which inputs a sync reads, when some are missing or the user names them anew.
//!
//! | An input of the recipe | With no inputs given | With inputs given |
//! |---|---|---|
//! | Is there | It is read | It is read if it is given, or lies in one that is |
//! | Is there, but a given one has its spelling | | It was copied, and the given one takes its place |
//! | Is there, and is not given | | An error, unless forced |
//! | Is missing, inside another input | It is dropped | It is dropped |
//! | Is missing | An error, unless forced | It has moved, to the next given one that is new |

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use rosa_corpus::{Input, Options, clean_file};

use crate::likeness::with_excludes_of;
use crate::recipe::{Reading, key_of};
use crate::revision::Revision;
use crate::{Error, Result};

/// The inputs of a sync.
pub(crate) struct SyncInputs {
    /// Each with its options, and with the number of its reading unless it is new. Later commands'
    /// inputs come first, since the first input that reaches a file decides how it is read.
    pub inputs: Vec<(Option<usize>, Input, Options)>,
    /// The earlier path of each new input that has moved.
    pub moved_from: HashMap<PathBuf, PathBuf>,
}

fn is_missing(path: &Path) -> Result<bool> {
    match path.try_exists() {
        Err(cause) if cause.kind() == std::io::ErrorKind::NotADirectory => Ok(true),
        found => Ok(!found.map_err(|cause| Error::file(path, cause))?),
    }
}

fn lies_in(path: &Path, roots: &HashSet<&Path>) -> bool {
    path.ancestors().any(|folder| roots.contains(folder))
}

impl Revision<'_> {
    /// Takes the inputs that no longer hold out of the recipe, and returns those to read.
    pub fn settle_inputs(&mut self, given: Vec<Input>) -> Result<SyncInputs> {
        let is_pipe = |input: &&Input| !input.path().is_some_and(|it| it.is_dir() || it.is_file());
        if let Some(pipe) = given.iter().find(is_pipe) {
            let cause =
                format!("{}: a pipe cannot be read again; add it instead", pipe.given().display());
            return Err(rosa_corpus::Error::InvalidOption(cause.into()).into());
        }
        let (forces, recipe) = (self.builder.options().forces(), &self.recipe);
        let given_paths: HashSet<&Path> = given.iter().filter_map(Input::path).collect();
        let mut new: Vec<_> = (given.iter().filter_map(|input| Some((input.path()?, input))))
            .filter(|(path, _)| recipe.reading_of(path).is_none())
            .collect();
        let by_spelling: HashMap<_, _> =
            new.iter().map(|(path, input)| (clean_file(key_of(input.given())), *path)).collect();

        // Outer inputs come first, so that each input finds the fate of those around it.
        let mut earlier: Vec<(&Path, usize, &Reading)> = (recipe.readings())
            .filter_map(|(number, reading)| Some((reading.lasting_path()?, number, reading)))
            .collect();
        earlier.sort_by_key(|&(path, number, _)| (path, number));
        let (mut kept, mut dropped, mut missing) = (Vec::new(), Vec::new(), Vec::new());
        let (mut seen, mut moved_from) = (HashSet::new(), HashMap::<PathBuf, PathBuf>::new());
        for (path, number, reading) in earlier {
            let is_inner = path.parent().is_some_and(|parent| lies_in(parent, &seen));
            seen.insert(path);
            let is_missing = is_missing(path)?;
            if !is_missing && (given.is_empty() || lies_in(path, &given_paths)) {
                kept.push((number, reading));
                continue;
            }
            dropped.push(number);
            if let Some(&heir) = by_spelling.get(&clean_file(key_of(reading.input.given()))) {
                moved_from.insert(heir.into(), path.into());
            } else if !is_inner && is_missing {
                missing.push((number, path));
            } else if !is_inner && !forces {
                return Err(Error::UnnamedInput { path: path.into() });
            }
        }
        missing.dedup_by_key(|&mut (_, path)| path);
        missing.sort();
        let heirs: Vec<_> =
            new.iter().map(|it| it.0).filter(|it| !moved_from.contains_key(*it)).collect();
        moved_from
            .extend(heirs.iter().zip(&missing).map(|(&to, &(_, from))| (to.into(), from.into())));
        let is_last = kept.is_empty() && new.is_empty();
        match missing.get(heirs.len()) {
            Some(&(_, path)) if is_last || !forces => {
                return Err(Error::MissingInput { path: path.into(), is_last });
            }
            None if is_last => return Err(Error::NoInputs { location: self.location.clone() }),
            _ => {}
        }

        kept.sort_by_key(|&(number, reading)| (std::cmp::Reverse(reading.batch), number));
        let new_inputs = new.drain(..).map(|(path, input)| {
            let (input, options) =
                self.inherited(input.clone(), moved_from.get(path).map(|it| &**it));
            (None, input, options)
        });
        let kept_inputs = kept.into_iter().map(|(number, reading)| {
            let (input, options) = self.as_read_before(reading);
            (Some(number), input, options)
        });
        let inputs = new_inputs.chain(kept_inputs).collect();
        dropped.into_iter().for_each(|number| self.recipe.forget_reading(number));
        Ok(SyncInputs { inputs, moved_from })
    }

    /// The input of `reading` and its options, under those that were given for this sync.
    fn as_read_before(&self, reading: &Reading) -> (Input, Options) {
        let latest = reading.input.path().and_then(|path| self.recipe.reading_of(path));
        match latest.filter(|&latest| latest != reading) {
            None => self.inherited(reading.input.clone(), None),
            // An exclude goes on holding, also for the files that an earlier glob chooses.
            Some(latest) => {
                let [latest, own] = [latest, reading].map(|it| self.recipe.options(it.options));
                (reading.input.clone(), self.given.clone().inherit(&with_excludes_of(latest, own)))
            }
        }
    }
}
