//! Each way to write an index, with the files before and after it.

use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, Storage};
use rosa_index::{
    BuildOptions, BuildSummary, Builder, Note, Origin, Profile, Recipe, Result, commit_parts,
};

use crate::support::folder::{self, Folder, fill};
use crate::support::{exam::Exam, samples::Document};
use crate::support::{questions, samples};

type Writer = fn(Arc<dyn Storage>, BuildOptions) -> Result<BuildSummary>;

pub struct Change {
    pub earlier: Folder,
    pub later: Folder,
    writer: Writer,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The earlier index, whole, or no index if there was none.
    Earlier,
    Later,
}

pub fn options() -> BuildOptions {
    samples::miniature().profile(Profile::Fast)
}

/// The first shard is that of the sample, so a build over the sample keeps one file and drops one.
fn revised() -> Vec<Document> {
    let mut documents = samples::documents();
    documents[4] = samples::document("sequel", samples::prose(5, 230));
    documents
}

pub fn without_the_tail() -> Vec<Document> {
    samples::documents()[..4].to_vec()
}

impl Change {
    pub fn all() -> [Self; 10] {
        [
            Self::build,
            Self::rebuild,
            Self::append,
            Self::replace,
            Self::remove,
            Self::defer,
            Self::join,
            Self::merge,
            Self::convert,
            Self::commit_parts,
        ]
        .map(|make| make())
    }

    pub fn build() -> Self {
        Self::new(None, &samples::documents(), |storage, options| {
            fill(Builder::with_storage(storage, options)?, &samples::documents())
        })
    }

    pub fn rebuild() -> Self {
        Self::new(Some(&samples::documents()), &revised(), |storage, options| {
            fill(Builder::with_storage(storage, options.force(true))?, &revised())
        })
    }

    pub fn append() -> Self {
        Self::new(Some(&revised()[..4]), &revised(), |storage, options| {
            fill(Builder::append(storage, options)?, &revised()[4..])
        })
    }

    /// Removes a document, adds one and writes a recipe, all in one step.
    pub fn replace() -> Self {
        Self::new(Some(&samples::documents()), &revised(), |storage, options| {
            let mut builder = Builder::append(storage, options)?;
            builder.remove_document(4)?;
            let mut recipe = builder.recipe()?;
            recipe.insert(b"sequel", Note::new(b"how it was read").about(b"books/sequel"));
            builder.set_recipe(recipe);
            builder.start_file(Origin::new(b"books/sequel").in_folder(6))?;
            fill(builder, &revised()[4..])
        })
    }

    /// Takes out the document that is cut, and so rewrites both shards.
    pub fn remove() -> Self {
        let mut kept = samples::documents();
        kept.retain(|(name, _)| name != b"notes/tide");
        Self::new(Some(&samples::documents()), &kept, |storage, options| {
            rosa_index::remove(storage, &["notes/tide"], &options)
        })
    }

    /// Leaves a dead piece, and writes a negative shard and a recipe.
    pub fn defer() -> Self {
        Self::new(Some(&samples::documents()), &without_the_tail(), |storage, options| {
            let (mut builder, mut recipe) =
                (Builder::append(storage, options.defer(true))?, Recipe::default());
            builder.remove_name("tail");
            recipe.insert(b"tail", Note::new(b"why it went"));
            builder.set_recipe(recipe);
            builder.finish()
        })
    }

    /// Adds a shard that takes in the one before it, so that one of its files is never listed.
    pub fn join() -> Self {
        let after = [samples::documents(), vec![samples::document("more", samples::prose(6, 60))]];
        Self::new(Some(&after[0]), &after.concat(), |storage, options| {
            fill(
                Builder::append(storage, options)?,
                &[samples::document("more", samples::prose(6, 60))],
            )
        })
    }

    pub fn merge() -> Self {
        Self::new(Some(&revised()), &revised(), |storage, options| {
            rosa_index::merge(storage, &options.shard_size(400))
        })
    }

    /// To the last profile, which is the smallest.
    pub fn convert() -> Self {
        Self::new(Some(&revised()), &revised(), |storage, options| {
            rosa_index::convert(storage, Profile::ALL[Profile::ALL.len() - 1], &options)
        })
    }

    pub fn commit_parts() -> Self {
        Self::new(Some(&samples::documents()), &revised(), |storage, options| {
            fill(Builder::part(storage.clone(), "b", options.clone())?, &revised()[3..])?;
            fill(Builder::part(storage.clone(), "a", options.clone())?, &revised()[..3])?;
            commit_parts(storage, &["a", "b"], &options.force(true))
        })
    }

    fn new(before: Option<&[Document]>, after: &[Document], writer: Writer) -> Self {
        let earlier = before.map_or_else(Folder::new, |before| folder::build(before, &options()));
        let storage = folder::mount(&earlier);
        writer(storage.clone(), options()).unwrap();
        let later = folder::files_of(&*storage);
        let index = folder::open(&later).unwrap();
        let marks = Exam::new(after, false, questions::survey(after, 2)).mark(&index);
        assert!(marks.is_perfect() && later != earlier, "{marks:?}");
        let stored: usize = later.values().map(Vec::len).sum();
        assert_eq!(stored as u64, index.info().total_bytes, "files are left over");
        assert!(later.values().all(|bytes| !bytes.is_empty()), "files are left over");
        Self { earlier, later, writer }
    }

    pub fn run(&self, storage: Arc<dyn Storage>) -> Result<BuildSummary> {
        self.run_with(storage, options())
    }

    pub fn run_with(
        &self,
        storage: Arc<dyn Storage>,
        options: BuildOptions,
    ) -> Result<BuildSummary> {
        (self.writer)(storage, options)
    }

    /// Which index `files` hold, byte for byte. Panics if it is neither.
    #[track_caller]
    pub fn outcome(&self, files: &Folder) -> Outcome {
        let holds = |index: &Folder| {
            files.get(MANIFEST_NAME) == index.get(MANIFEST_NAME)
                && index.iter().all(|(name, bytes)| files.get(name) == Some(bytes))
        };
        if holds(&self.later) {
            return Outcome::Later;
        }
        let lengths: Vec<_> = files.iter().map(|(name, bytes)| (name, bytes.len())).collect();
        assert!(holds(&self.earlier), "neither index is whole: {lengths:?}");
        Outcome::Earlier
    }
}
