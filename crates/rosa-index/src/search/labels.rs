//! Joins results with the names and files of their documents, which lie on disk.

use crate::index::PlacedShard;
use crate::shard::{Selection, Shard};
use crate::storage::reads::{IN_FLIGHT, run, together};
use crate::{Index, Label, Origin, Result};

/// The names and files of some documents, which [`Index::labels`] has read.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// let hits = index.locate("ells")?.collect::<Result<Vec<_>, _>>()?;
/// let labels = index.labels(hits.iter().map(|hit| hit.document))?;
/// assert!(hits.iter().all(|hit| labels.get(hit.document).name == b"shore.txt"));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Labels {
    /// These are in order of their documents.
    entries: Vec<Entry>,
}

#[derive(Debug, Clone)]
struct Entry {
    document: u64,
    /// The name, and then the file's path.
    bytes: Vec<u8>,
    name_bytes: usize,
    /// The origin without its path.
    origin: Origin<'static>,
    fields: Option<String>,
}

impl Labels {
    /// The label of `document`.
    ///
    /// # Panics
    ///
    /// If it is not one of the documents whose labels were read.
    pub fn get(&self, document: u64) -> Label<'_> {
        let place = self.entries.binary_search_by_key(&document, |entry| entry.document);
        let entry = &self.entries[place.expect("the label of this document was not read")];
        let (name, path) = entry.bytes.split_at(entry.name_bytes);
        Label { name, origin: Origin { path, ..entry.origin }, fields: entry.fields.as_deref() }
    }
}

/// A name, with no file.
impl<'a, N: AsRef<[u8]> + ?Sized> From<&'a N> for Label<'a> {
    fn from(name: &'a N) -> Self {
        Self { name: name.as_ref(), ..Self::default() }
    }
}

impl Index {
    /// Reads the names and files of `documents`, which may come in any order and more than once.
    /// Neighbouring documents share a read, and the reads overlap. [`Labels`] has an example.
    ///
    /// # Errors
    ///
    /// If one of the documents does not exist, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn labels(&self, documents: impl IntoIterator<Item = u64>) -> Result<Labels> {
        let mut documents: Vec<u64> = documents.into_iter().collect();
        documents.sort_unstable();
        documents.dedup();
        let mut entries = Vec::with_capacity(documents.len());
        self.visit_labels(&documents, &mut |document, Label { name, origin, .. }| {
            let (bytes, origin) = ([name, origin.path].concat(), Origin { path: b"", ..origin });
            entries.push(Entry { document, bytes, name_bytes: name.len(), origin, fields: None });
        })?;
        Ok(Labels { entries })
    }

    /// As [`Self::labels`], and each label has the document's [fields](Label::fields) if the index
    /// keeps any. That takes up to one more read for each kept field, side by side.
    ///
    /// ```
    /// let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// builder.add_document("shore.txt", "she sells sea shells")?;
    /// builder.set_fields(r#"{"lang": "en"}"#)?;
    /// let labels = builder.finish_and_open()?.labels_with_fields([0])?;
    /// assert_eq!(labels.get(0).fields, Some(r#"{"lang":"en"}"#));
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Self::labels`].
    pub fn labels_with_fields(&self, documents: impl IntoIterator<Item = u64>) -> Result<Labels> {
        let mut labels = self.labels(documents)?;
        if !self.keeps_fields() {
            return Ok(labels);
        }
        let documents: Vec<u64> = labels.entries.iter().map(|entry| entry.document).collect();
        let reads = self.new_reads();
        let objects = async |shard: &Shard, selection: Selection| match &shard.fields {
            Some(table) => table.objects(&selection, &shard.units, &reads).await,
            None => Ok(selection.iter().map(|_| "{}".to_owned()).collect()),
        };
        let in_shard = async |(placed, documents): (&PlacedShard, &[u64])| -> Result<Vec<String>> {
            let pieces = documents.iter().map(|&document| placed.numbering.piece_of(document));
            let mut selection = Selection::of(pieces);
            let holders = placed.take_held(&mut selection);
            let mut own = objects(&placed.shard, selection).await?;
            for holder in holders {
                let place = if holder.held == 0 { 0 } else { own.len() };
                own.splice(
                    place..place,
                    objects(&holder.shard, Selection::of([holder.piece])).await?,
                );
            }
            Ok(own)
        };
        let fields = run(together(self.by_shard(&documents).map(&in_shard)))?.into_iter().flatten();
        labels.entries.iter_mut().zip(fields).for_each(|(entry, own)| entry.fields = Some(own));
        Ok(labels)
    }

    /// The name of a document, in one read.
    ///
    /// # Errors
    ///
    /// As for [`Self::labels`].
    pub fn name(&self, document: u64) -> Result<Vec<u8>> {
        Ok(self.names(&[document])?.swap_remove(0))
    }

    /// The names of many documents, in their order.
    ///
    /// # Errors
    ///
    /// As for [`Self::labels`].
    pub fn names(&self, documents: &[u64]) -> Result<Vec<Vec<u8>>> {
        let mut names = Vec::with_capacity(documents.len());
        self.visit_labels(documents, &mut |_, label| names.push(label.name.to_vec()))?;
        Ok(names)
    }

    /// Calls `visit` with each of `documents` in turn, and its label.
    pub(super) fn visit_labels(
        &self,
        documents: &[u64],
        visit: &mut dyn FnMut(u64, Label),
    ) -> Result<()> {
        struct Slot {
            document: u64,
            shard: usize,
            page: u64,
            entry: usize,
        }
        let slot = |&document: &u64| {
            let shard = self.shard_with(self.checked(document)?, 0);
            let placed = &self.state.shards[shard];
            let (page, entry) = placed.shard.documents.page_of(placed.numbering.piece_of(document));
            Ok(Slot { document, shard, page, entry })
        };
        let slots = documents.iter().map(slot).collect::<Result<Vec<_>>>()?;
        let by_page: Vec<_> =
            slots.chunk_by(|a, b| (a.shard, a.page) == (b.shard, b.page)).collect();
        let reads = self.reads(by_page.len() > 1);
        for round in by_page.chunks(IN_FLIGHT) {
            let pages = round.iter().map(|group| {
                let shard = &self.state.shards[group[0].shard].shard;
                shard.documents.read_page(group[0].page, &shard.units, &reads)
            });
            for (page, group) in run(together(pages))?.iter().zip(round) {
                group.iter().for_each(|slot| visit(slot.document, page.get(slot.entry)));
            }
        }
        Ok(())
    }
}
