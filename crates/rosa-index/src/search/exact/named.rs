use crate::{Error, Index, Label, Result};

impl Index {
    /// The ids of the documents that have this name, in order. It reads all the names in the
    /// index, in a few large reads for each shard.
    ///
    /// ```
    /// let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// builder.add_document("shore", "she sells")?;
    /// builder.add_document("sea", "sea shells")?;
    /// assert_eq!(builder.finish_and_open()?.documents_named("sea")?, [1]);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchName`] if there is none, or if a read fails.
    pub fn documents_named(&self, name: impl AsRef<[u8]>) -> Result<Vec<u64>> {
        self.find_name(name.as_ref())
    }

    /// Calls `visit` with the id and the label of every document, in order. It takes a few large
    /// reads for each shard.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn for_each_label(&self, mut visit: impl FnMut(u64, Label)) -> Result<()> {
        for placed in &self.0.shards {
            self.1.check()?;
            placed.shard.documents.for_each_label(&placed.shard.units, |piece, label| {
                // A document that is cut between shards has its label in each.
                if piece > 0 || !placed.continues {
                    visit(placed.first_document + piece, label);
                }
            })?;
        }
        Ok(())
    }

    fn find_name(&self, wanted: &[u8]) -> Result<Vec<u64>> {
        let mut documents = Vec::new();
        self.for_each_label(|id, label| documents.extend((label.name == wanted).then_some(id)))?;
        if documents.is_empty() {
            let name = String::from_utf8_lossy(wanted).into_owned();
            return Err(Error::NoSuchName { location: self.0.location.clone(), name });
        }
        Ok(documents)
    }
}
