//! The pages as a [`Body`].

use std::ops::Range;

use rosa_bits::WordReader;

use super::pages::{PART, Pages};
use super::search::Occurrences;
use super::stored::BwtBody;
use super::{directory, locate};
use crate::Result;
use crate::error::Malformed;
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::{Body, BodySizes, Followers, Matches, Pointers, length};
use crate::shard::format::file::KEYS_PART;
use crate::shard::text::Container;
use crate::storage::Section;
use crate::storage::reads::Reads;

impl Body for BwtBody {
    type State = Occurrences;

    async fn find(
        &self,
        container: &Container,
        pattern: &[u8],
        prefix: Option<(&Matches<Occurrences>, usize)>,
        reads: &Reads,
    ) -> Result<Matches<Occurrences>> {
        let known = prefix.and_then(|(matches, depth)| Some((depth, matches.state.clone()?)));
        let rest = &pattern[known.as_ref().map_or(0, |(depth, _)| *depth)..];
        if rest.iter().any(|&byte| container.alphabet.code_of(byte).is_none()) {
            return Ok(Matches::counted(0));
        }
        let (depth, found) = Pages { body: self, container, reads }.longest(pattern, known).await?;
        Ok(match depth == pattern.len() {
            true => Matches { count: found.count(), state: Some(found) },
            false => Matches::counted(0),
        })
    }

    async fn followers(
        &self,
        container: &Container,
        pattern: &[u8],
        known: Option<&Occurrences>,
        reads: &Reads,
    ) -> Result<Followers> {
        Pages { body: self, container, reads }.followers(pattern, known.cloned()).await
    }

    async fn longest_prefix(
        &self,
        container: &Container,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<(usize, u64)> {
        let (depth, found) = Pages { body: self, container, reads }.longest(pattern, None).await?;
        Ok((depth, if depth == 0 { 0 } else { found.count() }))
    }

    async fn gather(
        &self,
        container: &Container,
        found: &[(&[u8], &Matches<Occurrences>)],
        limit: u64,
        reads: &Reads,
    ) -> Result<Vec<Option<Pointers>>> {
        Pages { body: self, container, reads }.gather(found, limit).await
    }

    async fn place(
        &self,
        container: &Container,
        pattern: &[u8],
        matches: &Matches<Occurrences>,
        ranks: &[u64],
        reads: &Reads,
    ) -> Result<Option<Vec<u64>>> {
        Pages { body: self, container, reads }.place(pattern, matches, ranks).await
    }

    fn locate_cost(&self, container: &Container) -> u64 {
        locate::cost(self.table.layout(), container.units.is_mapped())
    }

    fn load_directory(
        &self,
        Container { text, alphabet, .. }: &Container,
        input: &mut WordReader,
    ) -> Result<(), Malformed> {
        let layout = directory::layout(text.len(), alphabet, self.limits);
        let loaded = directory::load(input, &self.settings.directory, layout)?;
        self.directory.get_or_init(|| loaded);
        Ok(())
    }

    fn has_directory(&self) -> bool {
        self.directory.get().is_some()
    }

    fn keys_unit(&self) -> Range<u64> {
        self.keys.unit.clone()
    }

    fn load_keys(&self, input: &mut WordReader) -> Result<(), Malformed> {
        self.keys.load(input, self.table.layout())
    }

    fn sections<'a>(&'a self, _: &'a Container) -> Vec<Section<'a>> {
        let ends = (0..self.table.layout().pages()).map(|number| self.unit(number).end);
        let keys = Some(self.keys_unit()).filter(|unit| !unit.is_empty());
        let keys = keys.map(|unit| Section::new(KEYS_PART, unit.clone(), [unit.end].into_iter()));
        [Section::new(PART, self.section.clone(), ends)].into_iter().chain(keys).collect()
    }

    fn block_limits(&self) -> BlockLimits {
        self.limits
    }

    fn sizes(&self) -> BodySizes {
        let (layout, pointers) = (self.table.layout(), self.table.sample_bits() / 8);
        let keys = self.keys.get().map(|keys| ("fence_keys", keys.memory_bytes()));
        BodySizes {
            resident: [("page_table", self.table.memory_bytes())].into_iter().chain(keys).collect(),
            directory: self.directory.get().map(|loaded| loaded.components()).unwrap_or_default(),
            disk: vec![
                ("pointers", pointers),
                ("bwt", length(&self.section) - pointers),
                ("fence_keys", length(&self.keys.unit)),
            ],
            stored_pointers: layout.rows().div_ceil(layout.sample_gap()),
            ..BodySizes::default()
        }
    }
}
