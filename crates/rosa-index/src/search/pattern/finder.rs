//! A pattern on one strand or both, as a [`Searcher`].

use std::ops::Range;

use super::comparer::Comparer;
use super::hit::Strand;
use super::options::MatchOptions;
use super::scanner::scan;
use super::schemes::{Planner, known_fit, strand_of};
use super::template::{Fit, Template};
use crate::search::exact::Source;
use crate::search::sweep::{Plan, Prices, Search, Searcher, Site, TAG_BITS};
use crate::storage::reads::together;
use crate::{Index, Result};

pub(super) struct Finder {
    /// The forward strand's, and then the reverse strand's if it is searched.
    templates: Vec<Template>,
    only_counts: bool,
}

/// The matches of one piece of work.
pub(super) struct Batch {
    pub shard: usize,
    pub found: Vec<ShardMatch>,
}

#[derive(Clone, Copy)]
pub(super) struct ShardMatch {
    pub position: u64,
    pub length: u32,
    pub mismatches: u8,
    pub strand: Strand,
}

impl ShardMatch {
    fn new(position: u64, strand: Strand, fit: Fit) -> Self {
        Self { position, length: fit.length, mismatches: fit.mismatches, strand }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    Count,
    List,
}

impl Finder {
    pub fn search(
        index: &Index,
        pattern: &[u8],
        options: &MatchOptions,
        goal: Goal,
    ) -> Result<Search<Self>> {
        options.check(pattern)?;
        let pattern = index.prepare(pattern)?;
        let template = |strand| Template::new(&pattern, strand, options, index.folds_case());
        let mut templates = vec![template(Strand::Forward)];
        templates.extend(options.both_strands.then(|| template(Strand::Reverse)));
        let only_counts = goal == Goal::Count && options.scope.is_everything();
        let searcher = Self { templates, only_counts };
        Ok(Search { index: index.clone(), scope: options.scope.clone(), searcher })
    }

    fn strands(&self) -> impl Iterator<Item = (Strand, &Template)> {
        [Strand::Forward, Strand::Reverse].into_iter().zip(&self.templates)
    }

    /// The most bytes that a match has.
    pub fn longest(&self) -> u64 {
        self.templates[0].longest as u64
    }

    /// The matches that start in the first `starts` bytes of `text`, which begins at `position`.
    fn scan_text(
        &self,
        site: &Site<'_>,
        mut text: Vec<u8>,
        position: u64,
        starts: u64,
    ) -> Result<Vec<ShardMatch>> {
        if site.index.folds_case() {
            text.make_ascii_lowercase();
        }
        let mut found = Vec::new();
        for (strand, template) in self.strands() {
            scan(template, &text, starts as usize, site.reads, |start, fit| {
                found.push(ShardMatch::new(position + start as u64, strand, fit));
            })?;
        }
        // Stable, so that the forward strand comes first.
        found.sort_by_key(|found| found.position);
        Ok(found)
    }

    async fn verify_cluster(&self, site: &Site<'_>, cluster: &[u64]) -> Result<Vec<ShardMatch>> {
        let parts = |&candidate: &u64| {
            let strand = strand_of(candidate as u8);
            let template = &self.templates[strand as usize];
            (candidate >> TAG_BITS, strand, template, known_fit(template, candidate as u8))
        };
        let mut unknown = cluster.iter().map(parts).filter(|it| it.3.is_none()).map(|it| it.0);
        let (mut text, first) = (Vec::new(), unknown.next());
        if let Some(first) = first {
            let end = unknown.next_back().unwrap_or(first) + self.longest();
            text = site.shard().read_text(first..end, site.reads).await?;
        }
        let mut comparers: Vec<_> =
            self.templates.iter().map(|template| Comparer::new(template, &text)).collect();
        let fitted = cluster.iter().map(parts).filter_map(|(position, strand, _, known)| {
            let comparer = &mut comparers[strand as usize];
            let fit = known.or_else(|| comparer.fit((position - first?) as usize))?;
            Some(ShardMatch::new(position, strand, fit))
        });
        Ok(fitted.collect())
    }
}

/// Drops the matches that run over the end of their piece.
fn within_pieces(site: &Site<'_>, mut found: Vec<ShardMatch>) -> Batch {
    let mut piece = 0..0;
    found.retain(|found| {
        if !piece.contains(&found.position) {
            piece = site.shard().documents.piece_at(found.position).1;
        }
        piece.start <= found.position && found.position + u64::from(found.length) <= piece.end
    });
    Batch { shard: site.number, found }
}

impl Searcher for Finder {
    type Output = Batch;

    async fn plan(&self, site: &Site<'_>, prices: &Prices) -> Result<Option<Plan>> {
        let mut both = Plan::default();
        for (strand, template) in self.strands() {
            let planner = Planner { template, strand, only_counts: self.only_counts, site, prices };
            let Some(plan) = planner.plan().await? else { return Ok(None) };
            both.groups.extend(plan.groups);
            both.counted += plan.counted;
        }
        Ok(Some(both))
    }

    async fn verify(&self, site: &Site<'_>, candidates: &[u64]) -> Result<Batch> {
        let clusters = site.clusters(candidates).map(|cluster| self.verify_cluster(site, cluster));
        Ok(within_pieces(site, together(clusters).await?.concat()))
    }

    async fn scan(&self, site: &Site<'_>, positions: Range<u64>) -> Result<Batch> {
        let reach = positions.start..positions.end + self.longest() - 1;
        let text = site.shard().read_text(reach, site.reads).await?;
        let found = self.scan_text(site, text, positions.start, positions.end - positions.start)?;
        Ok(within_pieces(site, found))
    }

    async fn cross(&self, site: &Site<'_>, (document, cut): (u64, u64)) -> Result<Batch> {
        let (placed, end) = (site.placed(), site.shard().text.len());
        let before = (self.longest() - 1).min(cut - placed.offset_of(placed.last_piece()));
        let around = cut - before..cut + self.longest() - 1;
        let text =
            site.index.read_document(document, around, Source::EdgesFirst, site.reads).await?;
        let mut found = self.scan_text(site, text, end - before, before)?;
        found.retain(|found| {
            found.position + u64::from(found.length) > end
                && (document, cut - (end - found.position)) >= site.scope.start
        });
        Ok(Batch { shard: site.number, found })
    }
}
