//! Finds the documents that an index already holds of the files that are added, or that are gone.

use std::collections::HashMap;
use std::ops::Range;

use rosa_corpus::{Layout, Source, clean_file};
use rosa_index::Builder;

use crate::Result;
use crate::recipe::{Recipe, key_of, lasting_path};

/// The documents of one file, as runs of ids.
#[derive(Default)]
pub(crate) struct Held {
    /// Those that know it as their file.
    pub known: Vec<Range<u64>>,
    /// Those with no file, as in an older index, whose names are `FILE` or `FILE:ROW`.
    pub named_after: Vec<Range<u64>>,
}

impl Held {
    pub fn known_documents(&self) -> u64 {
        self.known.iter().map(|run| run.end - run.start).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty() && self.named_after.is_empty()
    }

    pub fn ids(self) -> impl Iterator<Item = u64> {
        self.known.into_iter().chain(self.named_after).flatten()
    }
}

fn extend_runs(runs: &mut Vec<Range<u64>>, id: u64) {
    match runs.last_mut() {
        Some(run) if run.end == id => run.end += 1,
        _ => runs.push(id..id + 1),
    }
}

/// What [`find`] has found.
pub(crate) struct Holdings {
    pub of_sources: Vec<Held>,
    pub of_files: Vec<Held>,
    /// The documents with no file that are named after none of the sources, as runs of ids.
    pub strays: Vec<Range<u64>>,
}

/// What the index holds of each of `sources`, and of each of some other `files`. It reads all the
/// labels, unless the recipe shows that there is nothing to find.
pub(crate) fn find(
    builder: &Builder,
    recipe: &Recipe,
    sources: &[&Source],
    files: &[Vec<u8>],
) -> Result<Holdings> {
    let mut by_file: HashMap<_, _> =
        files.iter().map(|file| &file[..]).zip(sources.len()..).collect();
    let (mut by_name, has_fileless) = (HashMap::new(), !recipe.notes.knows_all_files());
    for (number, source) in sources.iter().enumerate() {
        let Some(key) = lasting_path(source).map(key_of) else { continue };
        by_file.extend(recipe.notes.get(key).map(|note| (note.file, number)));
        if has_fileless {
            by_name.extend([(source.file(), number), (key.to_vec(), number)]);
        }
    }
    let is_archive =
        |&number: &usize| matches!(sources[number].layout(), Layout::Zip | Layout::Tar);
    let named_after = |name: &[u8]| {
        let name = clean_file(name);
        let file = |end: usize| by_name.get(&name[..end]).copied();
        let mut slashes = (0..name.len()).filter(|&at| name[at] == b'/');
        (file(name.len()))
            .or_else(|| file(without_row(&name).len()))
            .or_else(|| slashes.find_map(|end| file(end).filter(is_archive)))
    };
    let mut held: Vec<Held> = (0..sources.len() + files.len()).map(|_| Held::default()).collect();
    let mut strays = Vec::new();
    if !by_file.is_empty() || !by_name.is_empty() {
        builder.for_each_label(|id, label| {
            let runs = match label.origin.outer_file() {
                Some(file) => by_file.get(file).map(|&number| &mut held[number].known),
                None => Some(
                    named_after(label.name).map_or(&mut strays, |it| &mut held[it].named_after),
                ),
            };
            runs.into_iter().for_each(|runs| extend_runs(runs, id));
        })?;
    }
    Ok(Holdings { of_files: held.split_off(sources.len()), of_sources: held, strays })
}

/// `FILE` for a name that is `FILE:ROW`, and any other name as it is.
pub(crate) fn without_row(name: &[u8]) -> &[u8] {
    let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    name[..name.len() - digits].strip_suffix(b":").filter(|_| digits > 0).unwrap_or(name)
}
