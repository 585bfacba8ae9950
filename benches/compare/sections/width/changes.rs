//! Each change in the words of each interface. They are made in this order, to one index.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rosa_index::{BuildOptions, Index, Profile};
use rosa_pipeline::Pipeline;

use super::records::Records;
use crate::system::System;

pub const INDEX: &str = "index";

pub struct Change {
    pub name: &'static str,
    /// What the file `NOTE` holds beforehand.
    pub note: &'static str,
    pub rust: fn(&Scene) -> Result<()>,
    pub command: &'static str,
    pub python: &'static str,
    /// Whether the index then holds the note, and how many of the records it has lost.
    pub leaves: (bool, u64),
}

const FIRST_NOTE: &str = "The first wording of a note that no other document has.";
const SECOND_NOTE: &str = "The second wording of a note that no other document has.";

pub const CHANGES: &[Change] = &[
    Change {
        name: "build",
        note: FIRST_NOTE,
        rust: |it| {
            let pipeline = Pipeline::new().build_options(BuildOptions::new().profile(it.profile));
            let pipeline = pipeline.input_options(rosa_corpus::Options::new().keep("kind"));
            Ok(pipeline.build([&it.records], &it.index).map(drop)?)
        },
        command: "build RECORDS -o INDEX --profile PROFILE --keep kind",
        python: "rosa.build(RECORDS, INDEX, profile=PROFILE, keep='kind')",
        leaves: (false, 0),
    },
    Change {
        name: "add a note",
        note: FIRST_NOTE,
        rust: |it| Ok(Pipeline::new().add([&it.note], &it.index).map(drop)?),
        command: "add INDEX NOTE",
        python: "rosa.add(NOTE, INDEX)",
        leaves: (true, 0),
    },
    Change {
        name: "replace the note",
        note: SECOND_NOTE,
        rust: |it| Ok(Pipeline::new().replace(true).add([&it.note], &it.index).map(drop)?),
        command: "add INDEX NOTE --replace",
        python: "rosa.add(NOTE, INDEX, replace=True)",
        leaves: (true, 0),
    },
    Change {
        name: "remove the note",
        note: SECOND_NOTE,
        rust: |it| Ok(rosa_index::remove(&*it.index, &[&it.note], &BuildOptions::new()).map(drop)?),
        command: "remove INDEX NOTE",
        python: "rosa.remove(NOTE, INDEX)",
        leaves: (false, 0),
    },
    Change {
        name: "sync, with nothing changed",
        note: SECOND_NOTE,
        rust: |it| Ok(Pipeline::new().sync([""; 0], &it.index).map(drop)?),
        command: "sync INDEX",
        python: "rosa.sync(INDEX)",
        leaves: (false, 0),
    },
    Change {
        name: "remove a record, deferred",
        note: SECOND_NOTE,
        rust: |it| {
            let options = BuildOptions::new().defer(true);
            Ok(rosa_index::remove(&*it.index, &[&it.first_name], &options).map(drop)?)
        },
        command: "remove INDEX NAME --defer",
        python: "rosa.remove(NAME, INDEX, defer=True)",
        leaves: (false, 1),
    },
    Change {
        name: "merge, which erases it",
        note: SECOND_NOTE,
        rust: |it| Ok(rosa_index::merge(&*it.index, &BuildOptions::new()).map(drop)?),
        command: "merge INDEX",
        python: "rosa.merge(INDEX)",
        leaves: (false, 1),
    },
];

/// The files of one interface's changes.
pub struct Scene {
    records: String,
    note: String,
    index: String,
    profile: Profile,
    profile_name: String,
    first_name: String,
    documents: u64,
}

impl Scene {
    pub fn create(folder: &Path, records: &Records, system: System) -> Result<Self> {
        let path = |name| folder.join(name).to_string_lossy().into_owned();
        let scene = Self {
            records: path("records.jsonl"),
            note: path("note.txt"),
            index: path(INDEX),
            profile: system.profile().context("it is no profile")?,
            profile_name: system.word(),
            first_name: records.all[0].id.clone(),
            documents: records.all.len() as u64,
        };
        records.write(scene.records.as_ref())?;
        Ok(scene)
    }

    pub fn names(&self) -> [(&str, &str); 5] {
        [
            ("RECORDS", &self.records),
            ("NOTE", &self.note),
            ("INDEX", &self.index),
            ("PROFILE", &self.profile_name),
            ("NAME", &self.first_name),
        ]
    }

    /// Leaves the file alone if it has that text, so that it does not count as changed.
    pub fn write_note(&self, text: &str) -> Result<()> {
        if std::fs::read_to_string(&self.note).ok().as_deref() != Some(text) {
            std::fs::write(&self.note, text)?;
        }
        Ok(())
    }

    pub fn check(&self, change: &Change) -> Result<()> {
        let (index, (notes, lost)) = (Index::open(&self.index)?, change.leaves);
        let found = (index.count(change.note)?, index.document_count());
        let expected = (notes.into(), self.documents + u64::from(notes) - lost);
        ensure!(found == expected, "the notes and documents number {found:?}, not {expected:?}");
        Ok(())
    }
}
