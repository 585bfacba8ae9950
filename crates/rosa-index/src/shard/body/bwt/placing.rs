//! The occurrences of a pattern that the pages of its own steps place.
//!
//! An occurrence's end passes a sample once in each `sample_gap` steps. With a gap of 4, the `sea`
//! at 9 ends at the sample 12 after three bytes, and the one at 22 ends at 24 after two. So the
//! samples among the rows of `se` and of `sea` give both starts, and only the other rows must walk
//! on. A sample of `se` is carried along to the next step, unless another byte follows it.
//!
//! Which occurrences these are follows from the shard and the pattern alone. The steps that count
//! are those with few rows, which no directory takes.

use std::ops::Range;

use rosa_bwt::Page;

use super::pages::Pages;
use super::search::symbol_of;
use super::steps::{MOST_STEPS_AHEAD, Steps};
use crate::Result;
use crate::shard::body::contract::length;

/// A row, and where its occurrence starts.
pub(super) type Placed = (u64, u64);

impl Pages<'_> {
    /// This many rows lie within two pages, and the directory leads no further than them.
    fn few_rows(self) -> u64 {
        self.body.table.layout().page_rows().min(self.body.limits.rows.get().into())
    }

    /// Whether [`Self::place_by_steps`] takes a pattern of `bytes` with `count` occurrences.
    pub fn can_place_by_steps(self, bytes: usize, count: u64) -> bool {
        bytes <= MOST_STEPS_AHEAD && count <= self.few_rows()
    }

    /// Takes the steps of a pattern that occurs again, and gives the rows that they place, in order.
    pub async fn place_by_steps(self, pattern: &[u8]) -> Result<Vec<Placed>> {
        let (table, codes) = (&self.body.table, self.container.alphabet.encode(pattern));
        let (mut depth, mut rows) = match (self.walk_directory(pattern)?, codes.first()) {
            (Some((_, known)), _) if known.depth() > 0 => (known.depth(), known.rows()),
            (_, Some(&code)) => (1, table.rows_ending_in(symbol_of(code))),
            (_, None) => return Ok(Vec::new()),
        };
        let first_depth = (pattern.len() + 1).saturating_sub(table.layout().sample_gap() as usize);
        let (mut steps, mut placed) = (Steps::new(self, pattern), Vec::new());
        loop {
            let [(first, first_unit), (last, last_unit)] = steps.ends(&rows, depth).await?;
            let ends = [self.view(first, &first_unit)?, self.view(last, &last_unit)?];
            let pages = &ends[..=usize::from(last > first)];
            if depth >= first_depth && length(&rows) <= self.few_rows() {
                for page in pages {
                    let add = |row, end: u64| {
                        placed.extend(end.checked_sub(depth as u64).map(|start| (row, start)));
                    };
                    page.samples(rows.clone(), add).map_err(|cause| self.damaged(cause))?;
                }
                placed.sort();
            }
            let Some(symbol) = codes.get(depth).copied().map(symbol_of) else { return Ok(placed) };
            let longer = ends[0].extend(&ends[1], rows.clone(), symbol);
            let longer = longer.map_err(|cause| self.damaged(cause))?;
            let carried = carry(&mut placed, pages, &rows, &longer, symbol);
            carried.map_err(|cause| self.damaged(cause))?;
            (depth, rows) = (depth + 1, longer);
        }
    }
}

/// Moves `placed` from `rows` on to `longer`, and drops those that `symbol` does not follow.
fn carry(
    placed: &mut Vec<Placed>,
    pages: &[Page],
    rows: &Range<u64>,
    longer: &Range<u64>,
    symbol: u16,
) -> rosa_bwt::Result<()> {
    if length(longer) == length(rows) {
        placed.iter_mut().for_each(|(row, _)| *row = *row - rows.start + longer.start);
        return Ok(());
    }
    let before = std::mem::take(placed);
    let in_each_page = before.split_at(before.partition_point(|it| it.0 < pages[0].rows().end));
    for (page, own) in pages.iter().zip(<[_; 2]>::from(in_each_page)) {
        page.step(own, |next, row, start| {
            if next == symbol && longer.contains(&row) {
                placed.push((row, start));
            }
        })?;
    }
    Ok(())
}
