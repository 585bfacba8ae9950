//! A small sound index for a test to damage, with the answers that it should give.

use std::ops::Range;
use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, MemoryStorage};
use rosa_index::{
    BuildOptions, Error, OpenOptions, Preload, Profile, VerifyDepth, inspect, verify,
};

use crate::support::exam::{Exam, Marks};
use crate::support::folder::{self, Folder};
use crate::support::{questions, samples};

pub struct Subject {
    pub files: Folder,
    /// Each shard's file name and checksummed units.
    pub shards: Vec<(String, Vec<Range<u64>>)>,
    pub exam: Exam,
    pub profile: Profile,
}

impl Subject {
    pub fn new(options: &BuildOptions) -> Self {
        let documents = samples::documents();
        let files = folder::build(&documents, options);
        let index = folder::open(&files).unwrap();
        let exam = Exam::new(&documents, index.folds_case(), questions::survey(&documents, 2));
        let marks = exam.mark(&index);
        assert!(marks.is_perfect(), "{marks:?}");

        let (info, blocks) = (index.info(), index.info().blocks);
        let kinds = [blocks.singleton, blocks.reducible, blocks.irreducible, blocks.oversized];
        let has_every_kind = info.profile == Profile::Tiny || !kinds.contains(&0);
        assert!(info.shards > 1 && has_every_kind, "{info:?}");
        assert!(String::from_utf8_lossy(&files[MANIFEST_NAME]).contains("\"continues\": true"));
        Self { shards: inspect::units(&index), files, exam, profile: info.profile }
    }

    /// One for each profile and directory.
    pub fn all() -> impl Iterator<Item = Self> {
        samples::layouts().into_iter().map(|options| Self::new(&options))
    }

    /// The index with other bytes in one file.
    pub fn with(&self, name: &str, bytes: Vec<u8>) -> Arc<MemoryStorage> {
        let storage = folder::mount(&self.files);
        storage.insert(name, bytes);
        storage
    }

    /// A failure to open counts as one error.
    pub fn mark(&self, storage: &Arc<MemoryStorage>) -> Marks {
        self.mark_in(Preload::Always, storage)
    }

    pub fn mark_in(&self, preload: Preload, storage: &Arc<MemoryStorage>) -> Marks {
        match OpenOptions::new().preload(preload).open_storage(storage.clone()) {
            Ok(index) => self.exam.mark(&index),
            Err(error) => Marks { wrong: Vec::new(), errors: vec![error] },
        }
    }
}

/// The mode in which a change to byte `at` is tried. Taking turns keeps the tests quick.
pub fn mode_for(at: usize) -> Preload {
    [Preload::Always, Preload::Never][(at + at / 8) % 2]
}

/// What `verify` finds, or the error that stops it.
pub fn problems(storage: &Arc<MemoryStorage>, depth: VerifyDepth) -> Vec<Error> {
    verify(storage.clone(), depth).map_or_else(|error| vec![error], |found| found.problems)
}

/// Whether the message starts with the file `name` of a `MemoryStorage`.
pub fn names_file(error: &Error, name: &str) -> bool {
    error.to_string().starts_with(&format!("memory:{name}: "))
}
