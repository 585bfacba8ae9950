//! Turns what a [`Scope`] asks of documents into a [`Selection`] of each shard.
//!
//! A search with few candidates tests only their documents, and reads only the pages that describe
//! those. One that scans needs the selection of the whole shard. That is kept, so the queries that
//! share a scope make it once. Many searches with few candidates make it too, once they have
//! together spent as much as it costs.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::fields::Condition;
use super::label_tests::LabelTests;
use crate::index::PlacedShard;
use crate::shard::{Selection, Shard};
use crate::storage::reads::{Reads, run, together};
use crate::{Index, Result, Scope};

/// The cost of reading one label and testing it, in bytes of text scanned.
const LABEL_PRICE: u64 = 64;

/// The tests that a document must all pass.
#[derive(Debug, Clone, Default)]
pub(super) struct Tests {
    pub labels: LabelTests,
    pub conditions: Arc<[Condition]>,
}

/// Some tests, and what they have shown of each shard.
#[derive(Debug)]
pub(super) struct Filter {
    pub tests: Tests,
    /// The key is the location of the shard's file, whose name is a hash of its content.
    known: Mutex<HashMap<String, Arc<Mutex<Known>>>>,
}

#[derive(Debug, Default)]
struct Known {
    whole: Option<Arc<Selection>>,
    /// What the tests of parts of the shard have cost.
    spent: u64,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Tests {
    /// Takes the pieces that fail out of `selection`, and returns what that has cost.
    async fn narrow(&self, shard: &Shard, selection: &mut Selection, reads: &Reads) -> Result<u64> {
        let mut cost = 0;
        for condition in self.conditions.iter() {
            cost += condition.narrow(shard, selection, reads).await?;
        }
        if !self.needs_labels() {
            return Ok(cost);
        }
        let mut passes = self.labels.tester();
        let read = shard.documents.retain_labelled(selection, &shard.units, reads, |_, label| {
            passes(label) && self.conditions.iter().all(|condition| condition.admits(label))
        });
        Ok(cost + read.await? * LABEL_PRICE)
    }

    /// Tests the pieces at a shard's ends whose fields lie in other shards. Those that `is_asked`
    /// accepts come with whether they pass.
    async fn test_held(
        &self,
        placed: &PlacedShard,
        is_asked: impl Fn(u64) -> bool,
        reads: &Reads,
    ) -> Result<Vec<(u64, bool)>> {
        let mut verdicts = Vec::new();
        for holder in placed.holders.iter().filter(|holder| is_asked(holder.held)) {
            if !self.conditions.iter().all(Condition::tests_labels) {
                let mut selection = Selection::of([holder.piece]);
                self.narrow(&holder.shard, &mut selection, reads).await?;
                verdicts.push((holder.held, selection.contains(holder.piece)));
            }
        }
        Ok(verdicts)
    }

    fn needs_labels(&self) -> bool {
        !self.labels.is_empty() || self.conditions.iter().any(Condition::tests_labels)
    }

    /// The cost of testing all of a shard.
    fn cost(&self, shard: &Shard) -> u64 {
        let labels = if self.needs_labels() { shard.documents.pieces() * LABEL_PRICE } else { 0 };
        self.conditions.iter().map(|condition| condition.cost(shard)).sum::<u64>() + labels
    }
}

fn set(selection: &mut Selection, (piece, is_member): (u64, bool)) {
    selection.remove(piece);
    if is_member {
        selection.insert(piece);
    }
}

impl Filter {
    /// `None` if there is nothing to test.
    pub fn new(tests: Tests) -> Option<Arc<Self>> {
        let has_tests = tests.needs_labels() || !tests.conditions.is_empty();
        has_tests.then(|| Arc::new(Self { tests, known: Mutex::default() }))
    }

    fn known(&self, shard: &Shard) -> Arc<Mutex<Known>> {
        locked(&self.known).entry(shard.units.location().to_owned()).or_default().clone()
    }

    /// What [`Self::whole`] would cost now, less what tests of parts have cost in its place.
    fn cost(&self, shard: &Shard) -> u64 {
        match *locked(&self.known(shard)) {
            Known { whole: Some(_), .. } => 0,
            Known { spent, .. } => self.tests.cost(shard).saturating_sub(spent),
        }
    }

    /// This blocks, so that the queries beside this one wait for it and do not repeat it.
    fn whole(&self, shard: &Shard, reads: &Reads) -> Result<Arc<Selection>> {
        let known = self.known(shard);
        let mut known = locked(&known);
        if let Some(whole) = &known.whole {
            return Ok(whole.clone());
        }
        let mut selection = Selection::all(shard.documents.pieces());
        run(self.tests.narrow(shard, &mut selection, reads))?;
        Ok(known.whole.insert(Arc::new(selection)).clone())
    }

    async fn narrow(&self, shard: &Shard, selection: &mut Selection, reads: &Reads) -> Result<()> {
        if self.cost(shard) == 0 {
            selection.intersect(&*self.whole(shard, reads)?);
        } else {
            let cost = self.tests.narrow(shard, selection, reads).await?;
            locked(&self.known(shard)).spent += cost;
        }
        Ok(())
    }
}

/// Every engine learns which pieces to search from these three. They leave the scope's start to it.
impl Scope {
    /// The cost of [`Self::selection`], in bytes of text scanned. `None` if it is all of the shard.
    pub(super) fn selection_cost(&self, placed: &PlacedShard) -> Option<u64> {
        let cost = self.filter.as_ref().map(|filter| filter.cost(&placed.shard));
        cost.or((!placed.numbering.dead.is_empty()).then_some(0))
    }

    /// The live pieces of a shard that the scope covers.
    pub(super) fn selection(&self, placed: &PlacedShard, reads: &Reads) -> Result<Arc<Selection>> {
        let mut selection = match &self.filter {
            Some(filter) => filter.whole(&placed.shard, reads)?,
            None => Arc::new(Selection::all(placed.shard.documents.pieces())),
        };
        if let Some(filter) = &self.filter {
            for verdict in run(filter.tests.test_held(placed, |_| true, reads))? {
                set(Arc::make_mut(&mut selection), verdict);
            }
        }
        for dead in placed.numbering.dead.runs() {
            Arc::make_mut(&mut selection).retain_among(dead, |_| false);
        }
        Ok(selection)
    }

    /// Those of `pieces` that are live, and that the scope covers. The cost follows their number.
    pub(super) async fn selection_among(
        &self,
        placed: &PlacedShard,
        pieces: impl IntoIterator<Item = u64>,
        reads: &Reads,
    ) -> Result<Selection> {
        let live = pieces.into_iter().filter(|&piece| !placed.numbering.dead.contains(piece));
        let mut selection = Selection::of(live);
        if let Some(filter) = &self.filter {
            let held = filter.tests.test_held(placed, |it| selection.contains(it), reads).await?;
            filter.narrow(&placed.shard, &mut selection, reads).await?;
            held.into_iter().for_each(|verdict| set(&mut selection, verdict));
        }
        Ok(selection)
    }

    /// Fails if a condition names a field that `index` does not keep.
    pub(super) fn check(&self, index: &Index) -> Result<()> {
        let mut conditions = self.filter.iter().flat_map(|filter| filter.tests.conditions.iter());
        conditions.try_for_each(|condition| condition.check(index))
    }

    /// Those of `documents`, which are in order, that the scope covers, whole or in part.
    pub(super) fn keep_documents(
        &self,
        index: &Index,
        mut documents: Vec<u64>,
    ) -> Result<Vec<u64>> {
        self.check(index)?;
        documents.retain(|&document| document >= self.start.document);
        if self.filter.is_none() {
            return Ok(documents);
        }
        let reads = index.new_reads();
        let keep = async |(placed, documents): (&PlacedShard, &[u64])| -> Result<Vec<u64>> {
            let pieces = documents.iter().map(|document| placed.numbering.piece_of(*document));
            let selection = self.selection_among(placed, pieces, &reads).await?;
            Ok(selection.iter().map(|piece| placed.numbering.document_of(piece)).collect())
        };
        Ok(run(together(index.by_shard(&documents).map(&keep)))?.concat())
    }
}

impl Index {
    /// The ids of the documents in `scope`, in order.
    ///
    /// # Errors
    ///
    /// If a condition names a field that the index does not keep, a read fails or finds damage, or
    /// the query's context stops it.
    pub fn selected(&self, scope: &Scope) -> Result<Vec<u64>> {
        scope.keep_documents(self, (0..self.document_count()).collect())
    }

    /// Groups `documents`, which exist and are in order, by the shard in which each one ends.
    pub(super) fn by_shard<'a>(
        &'a self,
        mut documents: &'a [u64],
    ) -> impl Iterator<Item = (&'a PlacedShard, &'a [u64])> {
        std::iter::from_fn(move || {
            let (first, shards) = (*documents.first()?, &self.state.shards);
            let next = shards.partition_point(|placed| placed.start().document <= first);
            let end = shards.get(next).map_or(u64::MAX, |next| next.start().document);
            let group;
            (group, documents) = documents.split_at(documents.partition_point(|&id| id < end));
            Some((&shards[next - 1], group))
        })
    }
}
