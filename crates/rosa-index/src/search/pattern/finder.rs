//! A pattern on one strand or both, as a [`Searcher`].

use std::ops::Range;

use super::comparer::Comparer;
use super::scanner::scan;
use super::schemes::Planner;
use super::tag::Tag;
use super::template::{Fit, Template};
use crate::search::exact::TextSource;
use crate::search::place::{Piece, Place};
use crate::search::sweep::{Plan, Prices, Search, Searcher, Site, TAG_BITS};
use crate::storage::reads::together;
use crate::{Hit, Index, Query, Result, Strand};

pub(crate) struct Finder {
    /// The forward strand's, and then the reverse strand's if it is searched.
    templates: Vec<Template>,
    only_counts: bool,
}

/// What a search is for. A count need not list the matches that the index alone shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    Count,
    List,
}

/// A match in a shard's text, which may yet turn out to run over the end of its document.
#[derive(Clone, Copy)]
struct TextMatch {
    position: u64,
    strand: Strand,
    fit: Fit,
}

impl TextMatch {
    fn at(self, place: Place) -> Hit {
        let Fit { length, mismatches } = self.fit;
        Hit { strand: self.strand, mismatches, ..Hit::exact(place, length.into()) }
    }
}

impl Finder {
    /// `query` has been prepared.
    pub fn search(index: &Index, query: &Query<'_>, goal: Goal) -> Search<Self> {
        let Query { pattern, tolerance, scope, .. } = query;
        let template = |strand| Template::new(pattern, strand, *tolerance, index.folds_case());
        let mut templates = vec![template(Strand::Forward)];
        templates.extend(tolerance.both_strands.then(|| template(Strand::Reverse)));
        let searcher =
            Self { templates, only_counts: goal == Goal::Count && scope.is_everything() };
        Search { index: index.clone(), scope: scope.clone(), searcher }
    }

    fn strands(&self) -> impl Iterator<Item = (Strand, &Template)> {
        [Strand::Forward, Strand::Reverse].into_iter().zip(&self.templates)
    }

    /// The most bytes that a match has.
    fn longest(&self) -> u64 {
        self.templates[0].longest as u64
    }

    /// The matches that start at `starts`. `text` begins at the first of those positions.
    fn scan_text(
        &self,
        site: &Site<'_>,
        mut text: Vec<u8>,
        starts: Range<u64>,
    ) -> Result<Vec<TextMatch>> {
        site.shard().fold(&mut text);
        let mut found = Vec::new();
        for (strand, template) in self.strands() {
            scan(
                template,
                &text,
                (starts.end - starts.start) as usize,
                site.reads,
                |start, fit| {
                    found.push(TextMatch { position: starts.start + start as u64, strand, fit });
                },
            )?;
        }
        // The sort is stable, so the forward strand comes first.
        found.sort_by_key(|found| found.position);
        Ok(found)
    }

    /// Each candidate's position, and what is known of it.
    fn unpacked(&self, cluster: &[u64]) -> impl DoubleEndedIterator<Item = (u64, Tag)> {
        cluster.iter().map(|&it| (it >> TAG_BITS, Tag::unpack(it as u8, &self.templates[0])))
    }

    /// The text that the candidates of a cluster need, which is none if the index has shown them all.
    fn needed_text(&self, cluster: &[u64]) -> Range<u64> {
        let mut unknown = self.unpacked(cluster).filter(|(_, tag)| tag.known_fit.is_none());
        let Some((first, _)) = unknown.next() else { return 0..0 };
        first..unknown.next_back().map_or(first, |(last, _)| last) + self.longest()
    }

    /// Adds the matches of a cluster to `found`. `text` starts at the position `first`.
    fn compare(&self, cluster: &[u64], text: &[u8], first: u64, found: &mut Vec<TextMatch>) {
        let mut comparers = [None, None];
        for (position, Tag { strand, known_fit }) in self.unpacked(cluster) {
            let (template, start) =
                (&self.templates[strand as usize], position.wrapping_sub(first));
            let fit = known_fit.or_else(|| match cluster {
                [_] => template.fit(text),
                _ => comparers[strand as usize]
                    .get_or_insert_with(|| Comparer::new(template, text))
                    .fit(start as usize),
            });
            found.extend(fit.map(|fit| TextMatch { position, strand, fit }));
        }
    }
}

/// Those of the matches that lie within one piece, as hits.
fn within_pieces(site: &Site<'_>, found: &[TextMatch]) -> Vec<Hit> {
    let Some(first) = found.first() else { return Vec::new() };
    let mut piece = Piece::at(site.placed(), first.position);
    let hit = |found: &TextMatch| {
        let place = piece.place_match(found.position, found.fit.length.into())?;
        site.covers(&piece).then(|| found.at(place))
    };
    found.iter().filter_map(hit).collect()
}

impl Searcher for Finder {
    type Output = Vec<Hit>;

    async fn plan(&self, site: &Site<'_>, prices: &Prices) -> Result<Option<Plan>> {
        let mut both = Plan::default();
        // The index alone cannot tell a match in a dead piece from the others.
        let only_counts = self.only_counts && site.placed().numbering.dead.is_empty();
        for (strand, template) in self.strands() {
            let planner = Planner { template, strand, only_counts, site, prices };
            let Some(plan) = planner.plan().await? else { return Ok(None) };
            both.groups.extend(plan.groups);
            both.counted += plan.counted;
        }
        Ok(Some(both))
    }

    async fn verify(&self, site: &Site<'_>, candidates: &[u64]) -> Result<Vec<Hit>> {
        let (shard, mut text) = (site.shard(), Vec::new());
        let (mut found, mut waiting) = (Vec::new(), Vec::new());
        for cluster in site.clusters(candidates) {
            let needed = self.needed_text(cluster);
            text.clear();
            match shard.text.read_at_hand(&shard.units, needed.clone(), site.reads, &mut text)? {
                true => self.compare(cluster, &text, needed.start, &mut found),
                false => waiting.push((cluster, needed)),
            }
        }
        let after_read = async |(cluster, needed): (&[u64], Range<u64>)| -> Result<Vec<TextMatch>> {
            let (text, mut found) =
                (shard.read_text(needed.clone(), site.reads).await?, Vec::new());
            self.compare(cluster, &text, needed.start, &mut found);
            Ok(found)
        };
        found.extend(together(waiting.into_iter().map(&after_read)).await?.concat());
        // The sort is stable, so the forward strand stays first.
        found.sort_by_key(|found| found.position);
        Ok(within_pieces(site, &found))
    }

    async fn scan(&self, site: &Site<'_>, positions: Range<u64>) -> Result<Vec<Hit>> {
        let reach = positions.start..positions.end + self.longest() - 1;
        let text = site.shard().read_text(reach, site.reads).await?;
        Ok(within_pieces(site, &self.scan_text(site, text, positions)?))
    }

    async fn cross(&self, site: &Site<'_>, cut: Place) -> Result<Vec<Hit>> {
        let end = site.shard().text.len();
        let piece = Piece::at(site.placed(), end);
        let starts = end.saturating_sub(self.longest() - 1).max(piece.positions.start)..end;
        let around = piece.place(starts.start).offset..cut.offset + self.longest() - 1;
        let text =
            site.index.read_document(cut.document, around, TextSource::EdgesFirst, site.reads);
        let found = self.scan_text(site, text.await?, starts)?;
        let hits = found.iter().map(|found| found.at(piece.place(found.position)));
        let crosses = |hit: &Hit| hit.offset + hit.length > cut.offset;
        Ok(hits.filter(|hit| crosses(hit) && hit.place() >= site.scope.start).collect())
    }
}
