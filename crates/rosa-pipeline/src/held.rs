//! Finds the documents that an index already holds of the files that are being added.

use std::collections::HashMap;
use std::ops::Range;

use rosa_corpus::{Layout, Source, clean_file};
use rosa_index::Builder;

use crate::Result;
use crate::recipe::{PathBytes, Recipe};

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

/// What the index holds of each of `sources`, in their order. It reads all the labels.
pub(crate) fn find(builder: &Builder, recipe: &Recipe, sources: &[&Source]) -> Result<Vec<Held>> {
    let (mut by_file, mut by_name) = (HashMap::new(), HashMap::new());
    for (number, source) in sources.iter().enumerate().filter(|(_, it)| it.stamp().is_some()) {
        by_file.extend(recipe.entry(source).map(|entry| (&entry.file.0[..], number)));
        let spellings = [Some(source.file()), source.path().map(|path| PathBytes::from(path).0)];
        by_name.extend(spellings.into_iter().flatten().map(|spelling| (spelling, number)));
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
    let mut held: Vec<Held> = sources.iter().map(|_| Held::default()).collect();
    builder.for_each_label(|id, label| {
        let runs = match label.origin.outer_file() {
            Some(file) => by_file.get(file).map(|&number| &mut held[number].known),
            None => named_after(label.name).map(|number| &mut held[number].named_after),
        };
        let Some(runs) = runs else { return };
        match runs.last_mut() {
            Some(run) if run.end == id => run.end += 1,
            _ => runs.push(id..id + 1),
        }
    })?;
    Ok(held)
}

/// `FILE` for a name that is `FILE:ROW`, and any other name as it is.
pub(crate) fn without_row(name: &[u8]) -> &[u8] {
    let digits = name.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    name[..name.len() - digits].strip_suffix(b":").filter(|_| digits > 0).unwrap_or(name)
}
