//! Every question that a page answers, asked of any bytes. The fuzz target shares this.

use rosa_bwt::{Page, Table, Walk};

/// Takes `bytes` as each of the table's first pages. An answer may be wrong, but is within the rows.
pub fn exercise(table: &Table, bytes: &[u8], choice: u64) {
    let layout = table.layout();
    let page = |number: u64| Page::new(table, number, bytes).unwrap();
    let start = choice % layout.rows();
    for len in [1, 50, 5000, layout.rows()] {
        let rows = start..layout.rows().min(start + len);
        let (first, last) = layout.pages_of(&rows);
        let (first, last) = (page(first), page(last));
        let extended = (0..6).filter_map(|symbol| first.extend(&last, rows.clone(), symbol).ok());
        let children = first.children(&last, rows.clone()).unwrap_or_default();
        for child in extended.chain(children.into_iter().map(|(_, child)| child)) {
            assert!(child.start <= child.end && child.end <= layout.rows());
        }
        let in_range = |row, position| assert!(rows.contains(&row) && position < layout.rows());
        first.samples(rows.clone(), in_range).ok();
        first.bits();
    }
    let mut walk =
        Walk::new(layout, (start..layout.rows()).step_by(7).take(20).map(|row| (row, ())));
    let in_range = |position, ()| assert!(position < layout.rows());
    while let Ok(Some(round)) = walk.next_round()
        && round.into_iter().all(|number| walk.step(&page(number), in_range).is_ok())
    {}
}
