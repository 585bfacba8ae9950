use fastrand::Rng;
use rosa_bits::{WordReader, WordWriter};
use rosa_bwt::{Error, Layout, Page, PageWriter, Table, Walk};

use crate::twin::{self, Twin};

fn twins(count: u64) -> impl Iterator<Item = (Twin, Rng)> {
    (0..count).map(Rng::with_seed).map(|mut random| (Twin::random(&mut random, 20_000), random))
}

#[test]
fn ranges_lead_where_counting_says() {
    for (twin, mut random) in twins(120) {
        let layout = twin.table.layout();
        for _ in 0..30 {
            let start = random.u64(..layout.rows());
            let start = if random.bool() { start } else { start - start % layout.page_rows() };
            let rows = start..layout.rows().min(start + (1 << random.u32(..15)));
            let (first, last) = layout.pages_of(&rows);
            let (first, last) = (twin.page(first), twin.page(last));
            let expected = twin.children(rows.clone());
            assert_eq!(first.children(&last, rows.clone()).unwrap(), expected, "{layout:?}");
            let found = (0..260).map(|symbol| (symbol, first.extend(&last, rows.clone(), symbol)));
            let found = found.map(|(symbol, child)| (symbol, child.unwrap()));
            assert!(found.filter(|(_, child)| !child.is_empty()).eq(expected), "{layout:?}");
        }
        for (symbol, rows) in twin.children(0..layout.rows()) {
            assert_eq!(twin.table.rows_ending_in(symbol), rows);
        }
    }
}

#[test]
fn each_row_steps_to_the_next_position_and_keeps_its_sample() {
    for (twin, mut random) in twins(120) {
        let layout = twin.table.layout();
        for page in (0..layout.pages()).map(|number| twin.page(number)) {
            let mut rows: Vec<(u64, u64)> = page.rows().map(|row| (row, row)).collect();
            if random.bool() {
                random.shuffle(&mut rows);
                rows.truncate(20);
            }
            let mut visited = 0;
            let check = |symbol, next: u64, row: u64| {
                let (expected, position) = twin.rows[row as usize];
                let next_position = twin.rows[next as usize].1;
                assert_eq!((symbol, next_position), (expected, (position + 1) % layout.rows()));
                visited += 1;
            };
            page.step(&rows, check).unwrap();
            assert_eq!(visited, rows.len());

            let (wanted, mut found) = (random.u64(page.rows())..layout.rows(), Vec::new());
            page.samples(wanted.clone(), |row, position| found.push((row, position))).unwrap();
            let all = (wanted.start..page.rows().end).map(|row| (row, twin.rows[row as usize].1));
            assert!(all.filter(|(_, position)| position % layout.sample_gap() == 0).eq(found));
        }
    }
}

#[test]
fn a_walk_locates_any_rows() {
    for (twin, mut random) in twins(120) {
        let layout = twin.table.layout();
        let sparseness = 1 << random.u32(..9);
        let rows: Vec<u64> = (0..layout.rows()).filter(|_| random.u32(..sparseness) == 0).collect();
        let (mut walk, mut found) =
            (Walk::new(layout, rows.iter().map(|&row| (row, row))), Vec::new());
        while let Some(round) = walk.next_round().unwrap() {
            for number in round {
                walk.step(&twin.page(number), |position, row| found.push((row, position))).unwrap();
            }
        }
        found.sort_unstable();
        assert!(rows.iter().map(|&row| (row, twin.rows[row as usize].1)).eq(found), "{layout:?}");
    }
}

#[test]
fn pages_do_not_depend_on_the_batches_and_the_table_finds_them() {
    let text = twin::text(&mut Rng::with_seed(3), 5000, 20);
    let layout =
        Layout::new(5001, 20).unwrap().with_page_rows(64).unwrap().with_group_pages(8).unwrap();
    let whole = Twin::new(&text, layout, 5001);
    for batch in [1, 63, 64, 65, 1000] {
        assert_eq!(Twin::new(&text, layout, batch).pages, whole.pages);
    }
    let mut stored = WordWriter::new();
    whole.table.store(&mut stored);
    let table = Table::load(&mut WordReader::from_bytes(&stored.into_bytes()).unwrap()).unwrap();
    let mut start = 0;
    for (number, page) in (0..).zip(&whole.pages) {
        let bits = Page::new(&table, number, page).unwrap().bits();
        assert_eq!((bits.counts + bits.symbols + bits.samples).div_ceil(8), page.len() as u64);
        assert_eq!(table.bytes_of(number, 4), Some(start..start + page.len() as u64 + 4));
        start += page.len() as u64 + 4;
    }
    assert_eq!((table.stored_bytes(4), table.bytes_of(layout.pages(), 4)), (start, None));
}

/// Counts that follow the Fibonacci numbers give the deepest Huffman tree that a page can have.
#[test]
fn the_deepest_code_fits() {
    let (mut text, mut counts) = (Vec::new(), (1, 2));
    for symbol in 1..=21 {
        text.extend(std::iter::repeat_n(symbol, counts.0));
        counts = (counts.1, counts.0 + counts.1);
    }
    let rows = text.len() as u64 + 1;
    let twin =
        Twin::new(&text, Layout::new(rows, 22).unwrap().with_page_rows(1 << 16).unwrap(), 1000);
    let page = twin.page(0);
    assert_eq!(page.children(&page, 0..rows).unwrap(), twin.children(0..rows));
    assert_eq!(page.extend(&page, 0..rows, 0).unwrap(), 0..1);
}

/// The rows of one symbol repeated are its prefixes by length, so none has to be sorted.
#[test]
#[ignore = "encodes over four billion rows"]
fn rows_and_positions_pass_32_bits() {
    let rows = (1 << 32) + 100_000;
    let layout = Layout::new(rows, 2).unwrap().with_sample_gap(4096).unwrap();
    let (mut writer, mut pages) = (PageWriter::new(layout), Vec::new());
    for first in (0..rows).step_by(1 << 24) {
        let row = |at: usize| (u16::from(first + at as u64 + 1 < rows), first + at as u64);
        pages.extend(writer.push((rows - first).min(1 << 24) as usize, row).unwrap());
    }
    let twin = Twin { rows: Vec::new(), table: writer.finish().unwrap(), pages };
    let (last, row) = (twin.page(layout.pages() - 1), (1 << 32) + 4095);
    assert_eq!(twin.page(0).extend(&last, 5..rows, 1).unwrap(), 6..rows);
    let (mut walk, mut found) = (Walk::new(&layout, [(row, ())]), Vec::new());
    while let Some(round) = walk.next_round().unwrap() {
        walk.step(&twin.page(round[0]), |position, ()| found.push(position)).unwrap();
    }
    assert_eq!(found, [row]);
}

#[test]
fn wrong_rows_and_layouts_are_refused() {
    let layout = Layout::new(3, 2).unwrap();
    let write = |rows: &[(u16, u64)]| {
        let mut writer = PageWriter::new(layout);
        writer.push(rows.len(), |at| rows[at]).and_then(|_| writer.finish()).map(drop)
    };
    assert!(write(&[(1, 0), (1, 1), (0, 2)]).is_ok());
    let refused = [
        write(&[(1, 0), (0, 1)]),
        write(&[(1, 0), (1, 1), (0, 2), (1, 2)]),
        write(&[(2, 0), (1, 1), (0, 2)]),
        write(&[(1, 0), (1, 3), (0, 2)]),
        write(&[(1, 0), (1, 1), (1, 2)]),
        Layout::new(0, 2).map(drop),
        Layout::new(1 << 46, 2).map(drop),
        Layout::new(3, 259).map(drop),
        layout.with_page_rows(1 << 17).map(drop),
        layout.with_group_pages(0).map(drop),
        layout.with_sample_gap(24).map(drop),
    ];
    for (case, result) in refused.iter().enumerate() {
        assert!(matches!(result, Err(Error::InvalidArgument(_))), "{case}: {result:?}");
    }
}
