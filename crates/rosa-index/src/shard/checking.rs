//! A pass over every checksum of a shard.

use super::Shard;
use crate::Error;
use crate::shard::body::Body;
use crate::shard::text::{documents, frames};
use crate::storage::Section;

impl Shard {
    /// The units between the header and the directory, in order. The directory must be loaded.
    pub fn sections(&self) -> Vec<Section<'_>> {
        let mut sections = vec![
            Section::new(frames::PART, self.text.section(), self.text.unit_ends()),
            Section::new(documents::PART, self.documents.section(), self.documents.unit_ends()),
        ];
        sections.extend(self.lookup.as_ref().map(|table| table.section()));
        sections.extend(self.fields.as_ref().map(|fields| fields.section()));
        let original = self.original.as_ref().map(|original| &original.text);
        sections
            .extend(original.map(|it| Section::new(frames::PART, it.section(), it.unit_ends())));
        sections.extend(self.body.sections(&self.container));
        sections
    }

    /// The first fault in each part. Opening has checked the header and the resident unit.
    pub fn checksum_problems(&self) -> Vec<Error> {
        let directory = self.load_directory();
        let check = |section| self.units.for_each_unit(section, |_| Ok(()));
        self.sections().into_iter().map(check).chain([directory]).filter_map(Result::err).collect()
    }
}
