//! Maps places between the indexed text and the original of a normalised index.

use std::ops::Range;

use super::place::Place;
use crate::shard::text::normalize::Version;
use crate::shard::text::original::{Aligned, Side, Sources};
use crate::storage::reads::{Reads, run, together};
use crate::{Hit, Index, Result};

/// The first or the last indexed byte of a hit.
struct End {
    shard: usize,
    position: u64,
    /// Twice the number of its hit, and one more for a last byte.
    slot: usize,
}

impl Index {
    /// Makes each hit reach from the source of its first byte to that of its last. It takes one read
    /// for each stretch in which a hit starts or ends.
    pub(super) async fn place_in_original(
        &self,
        hits: &mut [Hit],
        version: Version,
        reads: &Reads,
    ) -> Result<()> {
        let offsets = |hit: &Hit| [hit.offset, hit.offset + hit.length.saturating_sub(1)];
        let places = hits.iter().flat_map(|hit| offsets(hit).map(|offset| (hit.document, offset)));
        let end = |(slot, (document, offset))| {
            let shard = self.shard_with(document, offset);
            let position = self.state.shards[shard].position_from(Place { document, offset });
            End { shard, position, slot }
        };
        let mut ends: Vec<End> = places.enumerate().map(end).collect();
        ends.sort_unstable_by_key(|end| (end.shard, end.position));

        let (mut rest, mut groups) = (&ends[..], Vec::new());
        while let [first, later @ ..] = rest {
            let stretch = self.stretch_at(first.shard, Side::Indexed, first.position)?;
            let is_inside =
                |end: &End| end.shard == first.shard && end.position < stretch.indexed.end;
            let group;
            (group, rest) = rest.split_at(1 + later.partition_point(is_inside));
            groups.push((stretch, group));
        }
        let map = async |(stretch, ends): (Aligned, &[End])| -> Result<Vec<Range<u64>>> {
            let placed = &self.state.shards[ends[0].shard];
            let piece_start = placed.shard.starts(Side::Original).piece(stretch.piece).start;
            let skipped = placed.offset_on(Side::Original, stretch.piece);
            let offset = |position: u64| skipped + position - piece_start;
            let sources = Sources::read(&placed.shard, stretch, version, reads).await?;
            let sources = ends.iter().map(|end| sources.of(end.position));
            Ok(sources.map(|source| offset(source.start)..offset(source.end)).collect())
        };
        let sources = together(groups.into_iter().map(&map)).await?;
        let mut by_slot = vec![0..0; ends.len()];
        for (end, source) in ends.iter().zip(sources.into_iter().flatten()) {
            by_slot[end.slot] = source;
        }
        for (hit, [first, last]) in hits.iter_mut().zip(by_slot.as_chunks().0) {
            (hit.offset, hit.length) = (first.start, last.end.saturating_sub(first.start));
        }
        Ok(())
    }

    /// The first indexed byte whose source does not start before `place` of the original.
    pub(super) fn place_in_indexed(&self, place: Place, version: Version) -> Result<Place> {
        let Place { document, offset } = place;
        if offset == 0 || document >= self.document_count() {
            return Ok(place);
        }
        let number = self.shard_on(Side::Original, document, offset);
        let placed = &self.state.shards[number];
        let (shard, piece) = (&placed.shard, placed.numbering.piece_of(document));
        let positions = shard.starts(Side::Original).piece(piece);
        let within = offset - placed.offset_on(Side::Original, piece);
        if within >= positions.end - positions.start {
            return Ok(Place { document, offset: placed.end_of(piece) });
        }
        let stretch = self.stretch_at(number, Side::Original, positions.start + within)?;
        let sources = run(Sources::read(shard, stretch, version, &self.reads(false)))?;
        let position = sources.first_from(positions.start + within);
        let within = position.saturating_sub(shard.documents.piece(piece).start);
        Ok(Place { document, offset: placed.offset_of(piece) + within })
    }

    fn stretch_at(&self, shard: usize, side: Side, position: u64) -> Result<Aligned> {
        let shard = &self.state.shards[shard].shard;
        let original = shard.original.as_ref().ok_or_else(|| shard.contradiction())?;
        Ok(original.stretch_at(shard.starts(Side::Indexed), side, position))
    }
}
