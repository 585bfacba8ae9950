//! Chooses, by exact counts, how to find one template in one shard.
//!
//! Cut a pattern into `p` stretches and allow each `e` mismatches. A match with `k` mismatches has
//! more than `e` in at most `k / (e + 1)` stretches, so all the others are found through the index.
//! Each of those *votes* for the match's start, and only a start with enough votes is verified.
//!
//! With one mismatch allowed, three exact stretches leave a match at least two votes:
//!
//! ```text
//! pattern   GATT ACAG GCTA
//! text      GATT ACTG GCTA    the first and the last stretch vote for this start
//! ```

use std::ops::Range;

use super::stretch::Stretch;
use super::tag::Tag;
use super::template::Template;
use crate::search::sweep::{Group, HitPrices, Plan, Prices, Seed, Site, Walk, explore};
use crate::{Result, Strand};

/// Planning may cost half of what it could save.
const THRIFT: u64 = 2;
/// The most stretches after runs of `N` that are tried alone.
const MOST_INNER_STARTS: usize = 8;
/// A guess: of this many occurrences of a stretch, one gets a second vote other than by chance.
const OCCURRENCES_A_SECOND_VOTE: u64 = 2048;

#[derive(Clone, Copy)]
enum Scheme {
    /// Spell out the whole pattern, so that complete strings are matches.
    Whole,
    /// Without mismatches: the pattern from this place on.
    From(usize),
    Split {
        stretches: usize,
        mismatches: u8,
    },
    /// Two stretches whose mismatches add up to one fewer than the pattern's. A match cannot exceed
    /// both allowances.
    Halves,
}

impl Scheme {
    /// The likeliest first, since a cheap plan ends the search for a better one.
    fn all(template: &Template) -> Vec<Self> {
        let split = |stretches, mismatches| Self::Split { stretches, mismatches };
        let exact = usize::from(template.mismatches) + 1;
        match template.mismatches {
            0 => {
                let informs = |place: usize| template.symbol(place).information > 0;
                let inner = (1..template.len()).filter(|&at| informs(at) && !informs(at - 1));
                let mut schemes = vec![Self::Whole];
                if template.symbols.iter().any(|symbol| symbol.information == 0) {
                    schemes.extend(inner.take(MOST_INNER_STARTS).map(Self::From));
                    schemes.push(split(2, 0));
                }
                schemes
            }
            1 => vec![split(exact, 0), split(exact + 1, 0), Self::Whole],
            _ => vec![split(exact, 0), Self::Halves, split(exact + 1, 0), split(3, 1), Self::Whole],
        }
    }

    /// Fewer steps than this will hardly finish its walks.
    fn least_steps(self, template: &Template) -> u64 {
        let variants = 2 * template.len() as u64;
        match self {
            Self::Whole => variants.saturating_pow(template.mismatches.into()),
            Self::From(_) => 1,
            Self::Split { stretches, mismatches: 0 } => stretches as u64,
            Self::Split { .. } => variants,
            Self::Halves => variants / 2 * u64::from(template.mismatches - 1),
        }
    }

    /// Its stretches, and the votes that a match gets.
    fn stretches(
        self,
        template: &Template,
        index_folds: bool,
    ) -> Option<(Vec<Stretch<'_>>, usize)> {
        let stretch = |(places, mismatches)| Stretch { template, places, mismatches, index_folds };
        Some(match self {
            Self::Whole => (vec![stretch((0..template.len(), template.mismatches))], 1),
            Self::From(start) => (vec![stretch((start..template.len(), 0))], 1),
            Self::Halves => {
                let allowed = [(template.mismatches - 1) / 2, template.mismatches / 2];
                (split_evenly(template, 2)?.into_iter().zip(allowed).map(stretch).collect(), 1)
            }
            Self::Split { stretches, mismatches } => {
                let spoiled = usize::from(template.mismatches / (mismatches + 1));
                let places = split_evenly(template, stretches)?.into_iter();
                (places.map(|places| stretch((places, mismatches))).collect(), stretches - spoiled)
            }
        })
    }
}

/// Stretches of about equal information, with no `N` at either end. `None` if there are too few.
fn split_evenly(template: &Template, count: usize) -> Option<Vec<Range<usize>>> {
    let information = |place: usize| usize::from(template.symbol(place).information);
    let total: usize = (0..template.len()).map(information).sum();
    let (mut stretches, mut before) = (vec![0..0; count], 0);
    for place in (0..template.len()).filter(|&place| information(place) > 0) {
        let stretch = &mut stretches[(2 * before + information(place)) * count / (2 * total)];
        *stretch = if stretch.end == 0 { place } else { stretch.start }..place + 1;
        before += information(place);
    }
    stretches.iter().all(|stretch| stretch.end > 0).then_some(stretches)
}

pub(super) struct Planner<'a> {
    pub template: &'a Template,
    pub strand: Strand,
    /// Whether a match that the index alone shows need only be counted.
    pub only_counts: bool,
    pub site: &'a Site<'a>,
    pub prices: &'a Prices,
}

impl Planner<'_> {
    /// The cheapest plan that was found, if any was.
    pub async fn plan(&self) -> Result<Option<Plan>> {
        let (mut best, mut best_cost) = (None, u64::MAX);
        for (number, scheme) in Scheme::all(self.template).into_iter().enumerate() {
            let mut ceiling = best_cost.min(self.prices.scan);
            let least_cost = scheme.least_steps(self.template).saturating_mul(self.prices.step);
            if number == 0 {
                // However small the shard, one look at the index beats a scan for most patterns.
                ceiling = ceiling.max(least_cost.saturating_mul(THRIFT));
            } else if least_cost > ceiling / (2 * THRIFT) {
                continue;
            }
            if let Some((plan, cost)) = self.try_scheme(scheme, ceiling).await?
                && cost < best_cost
            {
                (best, best_cost) = (Some(plan), cost);
            }
        }
        Ok(best)
    }

    async fn try_scheme(&self, scheme: Scheme, ceiling: u64) -> Result<Option<(Plan, u64)>> {
        let Self { template, site, prices, .. } = *self;
        let Some((stretches, votes)) = scheme.stretches(template, site.index.folds_case()) else {
            return Ok(None);
        };

        let share_verified = if votes > 1 { OCCURRENCES_A_SECOND_VOTE } else { 1 };
        let partial = prices.locating(votes) + prices.verify / share_verified;
        let complete = match scheme {
            Scheme::Whole if self.only_counts => 0,
            Scheme::Whole => prices.locating(votes),
            _ => partial,
        };
        let mut walks: Vec<_> = (stretches.iter())
            .map(|it| Walk::new(it, it.start(), site, prices, HitPrices { complete, partial }))
            .collect();
        let by_chance = |walks: &[Walk<'_, Stretch<'_>>]| match votes {
            1 => 0,
            _ => coincidences(walks.iter().map(Walk::count), site.shard().text.len()),
        };
        let cost = |walks: &[Walk<'_, Stretch<'_>>]| {
            let verifying = by_chance(walks).saturating_mul(prices.verify);
            walks.iter().map(Walk::cost).fold(verifying, u64::saturating_add)
        };
        let cost = explore(&mut walks, site, ceiling, THRIFT, cost).await?;
        if cost == u64::MAX {
            return Ok(None);
        }
        if let Scheme::Whole = scheme {
            return Ok(Some((self.plan_of_whole(&walks[0]), cost)));
        }
        let seed = |(walk, stretch): (&Walk<'_, _>, &Stretch<'_>)| Seed {
            cursors: walk.cover().map(|(cursor, _)| cursor.clone()).collect(),
            shift: template.bytes_before(stretch.places.start) as u64,
        };
        let occurrences = walks.iter().map(Walk::count).fold(0, u64::saturating_add);
        let group = Group {
            seeds: walks.iter().zip(&stretches).map(seed).collect(),
            votes,
            tag: Tag { strand: self.strand, known_fit: None }.pack(template),
            unverified: by_chance(&walks).saturating_add(occurrences / share_verified),
        };
        Ok(Some((Plan { groups: vec![group], counted: 0 }, cost)))
    }

    /// One group for each kind of match, and one for the strings that are not complete.
    fn plan_of_whole(&self, walk: &Walk<'_, Stretch<'_>>) -> Plan {
        let mut plan = Plan::default();
        for (cursor, is_complete) in walk.cover() {
            let fit = self.template.fit(cursor.string());
            if is_complete && (fit.is_none() || self.only_counts) {
                plan.counted += fit.map_or(0, |_| cursor.count());
                continue;
            }
            let tag = Tag { strand: self.strand, known_fit: fit }.pack(self.template);
            let place =
                plan.groups.iter().position(|group| group.tag == tag).unwrap_or_else(|| {
                    let seeds = vec![Seed { cursors: Vec::new(), shift: 0 }];
                    plan.groups.push(Group { seeds, votes: 1, tag, unverified: 0 });
                    plan.groups.len() - 1
                });
            let group = &mut plan.groups[place];
            group.seeds[0].cursors.push(cursor.clone());
            if Tag::unpack(tag, self.template).known_fit.is_none() {
                group.unverified = group.unverified.saturating_add(cursor.count());
            }
        }
        plan
    }
}

/// How often two of some independent strings point at the same one of `positions`.
fn coincidences(counts: impl Iterator<Item = u64>, positions: u64) -> u64 {
    let (pairs, _) = counts.fold((0.0, 0.0), |(pairs, earlier), count| {
        (pairs + earlier * count as f64, earlier + count as f64)
    });
    (pairs / positions.max(1) as f64) as u64
}
