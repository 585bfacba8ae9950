//! The PATH arguments, and the name under which each document is printed.
//!
//! With `--relative`, PATHs and files are compared as absolute paths. Say that `rosa build app` ran
//! in `/home`, and the current folder is `/home/app/src`. The file `app/lib/a.c` then lies at
//! `/home/app/lib/a.c`, and is printed as `../lib/a.c`. If a PATH covers it, it is printed from
//! that PATH on as it was typed, which is what ripgrep does.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use rosa_corpus::clean_file;
use rosa_index::{Index, Label, Scope};
use rosa_pipeline::Locations;

use crate::failure::{Failure, Result};

/// A document, as it is printed.
#[derive(Default)]
pub struct Shown {
    pub name: Vec<u8>,
    /// Whether it is a whole file, and that file is the one PATH.
    pub is_only_path: bool,
    /// The number of the first PATH that covers it.
    first_path: usize,
}

impl Shown {
    /// ripgrep's order for `--sort path`: by PATH, and then by each part of the name.
    pub fn sort_key(&self) -> (usize, Vec<Vec<u8>>) {
        (self.first_path, self.name.split(|&byte| byte == b'/').map(Vec::from).collect())
    }
}

pub struct Paths {
    typed: Vec<Vec<u8>>,
    /// The number of each PATH, by the file that it stands for. The first of equal ones is kept.
    numbers: HashMap<Vec<u8>, usize>,
    /// Which of them are known to cover a document.
    is_met: Vec<bool>,
    view: Option<Arc<View>>,
}

/// The files of an index, as the current folder sees them.
struct View {
    locations: Locations,
    folder: Vec<u8>,
}

impl Paths {
    pub fn new<'a>(
        index: &Index,
        paths: impl Iterator<Item = &'a OsString>,
        is_relative: bool,
    ) -> Result<Self> {
        let absolute =
            |path: &Path| Locations::absolute(path).map_err(|cause| Failure::in_file(path, cause));
        let view = match is_relative {
            true => {
                Some(View { locations: Locations::of(index)?, folder: absolute(".".as_ref())? })
            }
            false => None,
        };
        let (mut typed, mut numbers, mut is_met) = (Vec::new(), HashMap::new(), Vec::new());
        for (number, path) in paths.enumerate() {
            let bytes = path.as_encoded_bytes();
            if bytes.is_empty() {
                return Err(Failure::Message("a PATH is empty".into()));
            }
            let file = if is_relative { absolute(path.as_ref())? } else { clean_file(bytes) };
            is_met.push(*numbers.entry(file).or_insert(number) != number);
            typed.push(bytes.to_vec());
        }
        Ok(Self { typed, numbers, is_met, view: view.map(Arc::new) })
    }

    pub fn narrow(&self, scope: Scope) -> Scope {
        let scope = scope.paths(self.numbers.keys());
        let Some(view) = self.view.clone() else { return scope };
        scope.relabelled(move |label| {
            let (file, suffix) = view.locate(label.name, label.origin.file());
            let name = suffix.map(|suffix| [view.path_to(&file), suffix].concat());
            (name.unwrap_or_else(|| label.name.to_vec()), file)
        })
    }

    pub fn show(&mut self, name: &[u8], file: Option<&[u8]>) -> Shown {
        if self.typed.is_empty() && self.view.is_none() {
            return Shown { name: name.to_vec(), ..Shown::default() };
        }
        let (file, suffix) = match &self.view {
            Some(view) => view.locate(name, file),
            None => (clean_file(file.unwrap_or(name)), name_suffix(name, file.unwrap_or(name))),
        };
        let first = self.meet(&file);
        let path = self.view.as_ref().map(|view| match first {
            Some((number, rest)) => joined(&self.typed[number], rest),
            None => view.path_to(&file),
        });
        let is_file = first.is_some_and(|(_, rest)| rest.is_empty()) && suffix == Some(Vec::new());
        Shown {
            name: path.zip(suffix).map_or_else(|| name.to_vec(), |(a, b)| [a, b].concat()),
            is_only_path: is_file && self.typed.len() == 1,
            first_path: first.map_or(0, |(number, _)| number),
        }
    }

    /// Notes the PATHs that cover `file`. Returns the first, and the rest of `file` after it.
    fn meet<'a>(&mut self, file: &'a [u8]) -> Option<(usize, &'a [u8])> {
        let covering = Locations::splits(file).chain([(&b"."[..], file)]);
        let covering = covering.filter_map(|(path, rest)| Some((*self.numbers.get(path)?, rest)));
        covering.inspect(|&(number, _)| self.is_met[number] = true).min()
    }

    /// The PATHs at and under which the index has no document.
    pub fn unmet(mut self, index: &Index) -> Result<Vec<Vec<u8>>> {
        if self.is_met.contains(&false) {
            index.for_each_label(|_, Label { name, origin, .. }| {
                if self.is_met.contains(&false) {
                    self.show(name, origin.file());
                }
            })?;
        }
        let paths = self.typed.into_iter().zip(self.is_met);
        Ok(paths.filter_map(|(path, is_met)| (!is_met).then_some(path)).collect())
    }
}

impl View {
    /// A document's absolute file, and its [`name_suffix`]. One from a pipe has neither.
    fn locate(&self, name: &[u8], file: Option<&[u8]>) -> (Vec<u8>, Option<Vec<u8>>) {
        let file = file.unwrap_or(name);
        match self.locations.find(file) {
            Some(absolute) => (absolute, name_suffix(name, file)),
            None => (Vec::new(), None),
        }
    }

    /// The way from the current folder to an absolute `file`.
    fn path_to(&self, file: &[u8]) -> Vec<u8> {
        fn parts(path: &[u8]) -> impl Iterator<Item = &[u8]> {
            path.split(|&byte| byte == b'/').filter(|part| !part.is_empty())
        }
        let shared = parts(&self.folder).zip(parts(file)).take_while(|(a, b)| a == b).count();
        let up = parts(&self.folder).skip(shared).map(|_| &b".."[..]);
        up.chain(parts(file).skip(shared)).collect::<Vec<_>>().join(&b'/')
    }
}

/// What a name adds to its file: nothing, or `:ROW`. `None` for a record with a name of its own.
fn name_suffix(name: &[u8], file: &[u8]) -> Option<Vec<u8>> {
    let (name, file) = (clean_file(name), clean_file(file));
    // A file is stored as an absolute path if its spelling stood for another file already.
    let spells_file = |stem: &[u8]| {
        file.strip_suffix(stem).is_some_and(|folder| matches!(folder, [] | [b'/', .., b'/']))
    };
    let colon = name.iter().rposition(|&byte| byte == b':');
    let end = [name.len()].into_iter().chain(colon).find(|&end| spells_file(&name[..end]))?;
    Some(name[end..].to_vec())
}

fn joined(folder: &[u8], rest: &[u8]) -> Vec<u8> {
    let slash: &[u8] = if rest.is_empty() || folder.ends_with(b"/") { b"" } else { b"/" };
    [folder, slash, rest].concat()
}
