//! Brings the shards of a change into their last form: rebuilt, joined, or left with dead pieces.
//!
//! 1. Each shard that loses documents is either *doomed*, or keeps them as dead pieces.
//! 2. Neighbours are grouped. Every group but a single shard that is not doomed is rebuilt.
//! 3. The negative shards gain the new dead pieces, and lose those that a rebuild erases.
//! 4. The groups are rebuilt from their live pieces.

use std::collections::BTreeMap;
use std::ops::Range;

use super::pending::Size;
use super::removal::DocumentSet;
use super::sharder::Sharder;
use super::tiers::{Standing, weight};
use crate::Result;
use crate::options::IndexOptions;
use crate::shard::Shard;
use crate::shard::format::{NegativeEntry, PieceSet, ShardEntry};

/// A shard is rebuilt once one in this many of its bytes is dead.
const DEAD_SHARE: u64 = 4;
/// The most runs of dead pieces, which bounds the manifest at about 8 MB.
const MOST_DEAD_RUNS: usize = 1 << 20;

/// Which neighbours are joined.
#[derive(Clone, Copy)]
pub(super) enum Joining {
    /// None, as in a new index.
    None,
    /// Those that [`tiers`](super::tiers) chooses, up to so much text.
    ByTiers { limit: Option<u64> },
    /// All that fit together.
    All,
}

/// A shard as a change finds it.
pub(super) struct Slot {
    pub entry: ShardEntry,
    pub standing: Standing,
    /// All its dead pieces, and those that this change has added.
    dead: PieceSet,
    newly_dead: PieceSet,
    /// The text of `dead`. It is known only for a shard that is doomed or has lost documents.
    dead_bytes: u64,
}

impl Slot {
    /// The sizes of a shard with only the live pieces.
    fn live(&self) -> ShardEntry {
        let ShardEntry { text_bytes, pieces, .. } = self.entry;
        let live_pieces = pieces - self.dead.len();
        let share =
            |bytes: u64| (u128::from(bytes) * u128::from(live_pieces) / u128::from(pieces)) as u64;
        ShardEntry {
            text_bytes: text_bytes.saturating_sub(self.dead_bytes),
            name_bytes: share(self.entry.name_bytes),
            field_bytes: share(self.entry.field_bytes),
            original_bytes: share(self.entry.original_bytes),
            pieces: live_pieces,
            ..self.entry
        }
    }
}

impl Sharder {
    /// The finished shards, with the documents in `removed` dead. Those from `first_new` on are new.
    /// A shard that loses documents is doomed, unless that `is_deferred` and pays.
    pub fn slots(
        &self,
        removed: &DocumentSet,
        first_new: usize,
        is_deferred: bool,
    ) -> Result<Vec<Slot>> {
        let mut slots = Vec::new();
        for (number, (&entry, numbering)) in self.shards.iter().zip(self.numberings()).enumerate() {
            let newly_dead = removed.pieces_in(&numbering);
            let dead: PieceSet = numbering.dead.runs().chain(newly_dead.runs()).collect();
            let standing = if number < first_new { Standing::Untouched } else { Standing::New };
            // The pieces of a dead document no longer belong together.
            let entry = ShardEntry { continues: entry.continues && !dead.contains(0), ..entry };
            let mut slot = Slot { entry, standing, dead, newly_dead, dead_bytes: 0 };
            if !slot.newly_dead.is_empty() {
                slot.dead_bytes = self.text_bytes_of(&entry, &self.options, &slot.dead)?;
                let is_worth_keeping = weight(&entry) > self.tiers.small_bytes
                    && DEAD_SHARE * (slot.dead_bytes + slot.dead.len()) < weight(&entry);
                if !(is_deferred && is_worth_keeping && standing == Standing::Untouched) {
                    slot.standing = Standing::Doomed;
                }
            }
            slots.push(slot);
        }
        let mut scattered: Vec<_> =
            slots.iter_mut().filter(|slot| slot.standing != Standing::Doomed).collect();
        scattered.sort_by_key(|slot| slot.dead.runs().len());
        let mut runs = 0;
        for slot in scattered {
            runs += slot.dead.runs().len();
            if runs > MOST_DEAD_RUNS {
                slot.standing = Standing::Doomed;
            }
        }
        Ok(slots)
    }

    /// Dooms a shard that was built with `options`, if it has dead pieces.
    pub fn doom_if_dead(&self, slot: &mut Slot, options: &IndexOptions) -> Result<()> {
        if !slot.dead.is_empty() {
            slot.dead_bytes = self.text_bytes_of(&slot.entry, options, &slot.dead)?;
            slot.standing = Standing::Doomed;
        }
        Ok(())
    }

    fn text_bytes_of(
        &self,
        entry: &ShardEntry,
        options: &IndexOptions,
        pieces: &PieceSet,
    ) -> Result<u64> {
        let shard = Shard::open(&*self.transaction.storage, entry, options)?;
        let lengths = pieces.runs().flatten().map(|piece| shard.documents.piece(piece));
        Ok(lengths.map(|positions| positions.end - positions.start).sum())
    }

    /// Makes the shards that follow from `slots`, which were built with `options`. Returns whether
    /// any text was erased.
    pub fn settle(
        &mut self,
        mut slots: Vec<Slot>,
        joining: Joining,
        options: &IndexOptions,
    ) -> Result<bool> {
        self.shards.clear();
        let earlier = std::mem::take(&mut self.negative);
        let (groups, mut negative) = loop {
            let groups = self.groups(&slots, joining);
            let mut is_kept = vec![false; slots.len()];
            for group in &groups {
                is_kept[group[0]] =
                    group.len() == 1 && slots[group[0]].standing != Standing::Doomed;
            }
            match self.negative_shards(&earlier, &slots, &is_kept, joining)? {
                Ok(negative) => break (groups, negative),
                Err(number) => slots[number].standing = Standing::Doomed,
            }
        };
        let mut places = BTreeMap::new();
        for group in groups {
            if let [alone] = group[..]
                && slots[alone].standing != Standing::Doomed
            {
                places.insert(alone, self.shards.len());
                self.shards.push(slots[alone].entry);
                continue;
            }
            for Slot { entry, dead, .. } in group.iter().map(|&number| &slots[number]) {
                self.copy(entry, options, &dead.gaps(entry.pieces).collect())?;
            }
            self.flush()?;
        }
        for NegativeEntry { removes, .. } in &mut negative {
            let moved = std::mem::take(removes).into_iter();
            *removes = moved.map(|(number, pieces)| (places[&number], pieces)).collect();
        }
        self.negative = negative;
        Ok(slots
            .iter()
            .enumerate()
            .any(|(number, slot)| !slot.dead.is_empty() && !places.contains_key(&number)))
    }

    /// The numbers of the slots that make each shard. A slot with no live piece is in no group.
    fn groups(&self, slots: &[Slot], joining: Joining) -> Vec<Vec<usize>> {
        let numbers: Vec<_> =
            (0..slots.len()).filter(|&number| slots[number].live().pieces > 0).collect();
        let live: Vec<_> = numbers.iter().map(|&number| slots[number].live()).collect();
        let groups = match joining {
            Joining::None => (0..live.len()).map(|alone| alone..alone + 1).collect(),
            Joining::ByTiers { limit } => {
                let standings = numbers.iter().map(|&number| slots[number].standing);
                let shards: Vec<_> = live.iter().map(weight).zip(standings).collect();
                self.tiers.groups(&shards, |group| {
                    self.fitting(&live[group.clone()], limit) == group.len()
                })
            }
            Joining::All => {
                let from = |start: usize| {
                    (start < live.len())
                        .then(|| start..start + self.fitting(&live[start..], None).max(1))
                };
                std::iter::successors(from(0), |group| from(group.end)).collect()
            }
        };
        groups.into_iter().map(|group| numbers[group].to_vec()).collect()
    }

    /// How many of `entries`, from the first on, fit in one shard of at most `limit` bytes of text.
    fn fitting(&self, entries: &[ShardEntry], limit: Option<u64>) -> usize {
        let fits = |size: &Size| {
            self.budget.room(*size).is_some()
                && limit.is_none_or(|limit| size.joined_bytes <= limit)
        };
        joined_sizes(entries).take_while(fits).count()
    }

    /// The negative shards for the dead pieces of the slots that are kept, by the slots' numbers.
    /// The inner error is a slot that has a dead piece too long for one.
    fn negative_shards(
        &mut self,
        earlier: &[NegativeEntry],
        slots: &[Slot],
        is_kept: &[bool],
        joining: Joining,
    ) -> Result<Result<Vec<NegativeEntry>, usize>> {
        let (mut negative, outdated): (Vec<_>, Vec<_>) = (earlier.iter().cloned())
            .partition(|entry| entry.removes.keys().all(|&number| is_kept[number]));
        let mut loose: Vec<(usize, PieceSet)> =
            outdated.into_iter().flat_map(|it| it.removes).collect();
        loose.extend(slots.iter().map(|slot| slot.newly_dead.clone()).enumerate());
        loose.retain(|(number, pieces)| is_kept[*number] && !pieces.is_empty());
        if loose.is_empty() {
            return Ok(Ok(negative));
        }

        let limit = if let Joining::ByTiers { limit } = joining { limit } else { None };
        let mut joined = vec![self.size_of_loose(&loose, slots)?];
        negative.sort_by_key(|entry| std::cmp::Reverse(weight(&entry.shard)));
        while let Some(smallest) = negative.pop_if(|smallest| {
            let is_near =
                weight(&smallest.shard) <= self.tiers.reach(joined.iter().map(weight).sum());
            joined.push(smallest.shard);
            is_near && self.fitting(&joined, limit) == joined.len()
        }) {
            loose.extend(smallest.removes);
        }

        let mut pieces = BTreeMap::<usize, Vec<Range<u64>>>::new();
        loose
            .iter()
            .for_each(|(number, set)| pieces.entry(*number).or_default().extend(set.runs()));
        let pieces: Vec<(usize, PieceSet)> =
            pieces.into_iter().map(|(number, runs)| (number, runs.into_iter().collect())).collect();
        let options = self.options;
        self.avoids_cuts = true;
        pieces
            .iter()
            .try_for_each(|(number, set)| self.copy(&slots[*number].entry, &options, set))?;
        self.flush()?;
        self.avoids_cuts = false;

        let mut unplaced = (pieces.iter())
            .flat_map(|(number, set)| set.runs().flatten().map(|piece| (*number, piece)));
        let mut last_slot = 0;
        for shard in std::mem::take(&mut self.shards) {
            if shard.continues {
                return Ok(Err(last_slot));
            }
            let held: Vec<_> = unplaced.by_ref().take(shard.pieces as usize).collect();
            let of_one_slot = |held: &[(usize, u64)]| {
                (held[0].0, held.iter().map(|&(_, piece)| piece..piece + 1).collect())
            };
            let removes = held.chunk_by(|one, other| one.0 == other.0).map(of_one_slot).collect();
            last_slot = held.last().map_or(last_slot, |last| last.0);
            negative.push(NegativeEntry { shard, removes });
        }
        Ok(Ok(negative))
    }

    /// The sizes of one shard with all the `loose` pieces, without their labels.
    fn size_of_loose(&self, loose: &[(usize, PieceSet)], slots: &[Slot]) -> Result<ShardEntry> {
        let first = slots[loose[0].0].entry;
        let mut all = ShardEntry {
            text_bytes: 0,
            name_bytes: 0,
            field_bytes: 0,
            original_bytes: 0,
            pieces: 0,
            continues: false,
            ..first
        };
        for (number, pieces) in loose {
            all.text_bytes += self.text_bytes_of(&slots[*number].entry, &self.options, pieces)?;
            all.pieces += pieces.len();
        }
        Ok(all)
    }
}

/// The size of one shard that joins the first of `entries`, the first two, and so on.
fn joined_sizes(entries: &[ShardEntry]) -> impl Iterator<Item = Size> {
    entries.iter().scan(Size::default(), |total, entry| {
        let ShardEntry { pieces, name_bytes, field_bytes, original_bytes, .. } = *entry;
        let healed_cut = u64::from(entry.continues && total.pieces > 0);
        let joined_bytes = entry.text_bytes + pieces - 1;
        *total = total.followed_by(Size {
            joined_bytes,
            name_bytes,
            field_bytes,
            original_bytes,
            pieces,
        });
        total.joined_bytes -= healed_cut;
        total.pieces -= healed_cut;
        Some(*total)
    })
}
