//! Builds the paper's example one step at a time, and prints each.
//!
//! Usage: `cargo run --example worked_example -- [TEXT [BLOCK_SIZE [PATTERN...]]]`

use std::fmt::Display;
use std::num::NonZeroU32;

use anyhow::Result;
use rosa_blocks::{Block, BlockKind, Partition, SortedText, classify};
use rosa_index::{BuildOptions, Builder, Profile, inspect};
use rosa_suffix::{DefaultSorter, SuffixSorter};

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let text = arguments.next().unwrap_or("she#sells#shells".into());
    let block_size = arguments.next().unwrap_or("3".into()).parse()?;
    let mut patterns: Vec<String> = arguments.collect();
    if patterns.is_empty() {
        patterns = ["s", "ells", "lls#", "she", "shy"].map(String::from).to_vec();
    }
    print!("{}", explain(text.as_bytes(), block_size, &patterns)?.join("\n") + "\n");
    Ok(())
}

fn row(name: &str, values: impl IntoIterator<Item = impl Display>) -> String {
    values.into_iter().fold(format!("   {name:<10}"), |line, value| format!("{line} {value}"))
}

fn explain(text: &[u8], block_size: NonZeroU32, patterns: &[String]) -> Result<Vec<String>> {
    let marked = [text, b"$"].concat();
    let sorter = DefaultSorter::default();
    let rows: Vec<u32> = sorter.suffix_array(text)?;
    let mut lines = vec![
        format!("1. Sort the suffixes of {}, where $ marks the end.", marked.escape_ascii()),
        row("SA", &rows),
        row("LCP", sorter.lcp_array(text, &rows)?),
    ];

    let options = BuildOptions::new().profile(Profile::Fast).block_size(block_size.get());
    let mut builder = Builder::in_memory(options)?;
    builder.add_document("example", text)?;
    let index = builder.finish_and_open()?;
    let sorted = SortedText::new(text, &rows)?;
    let partition = Partition::bounded(&sorted, block_size);
    let (blocks, kinds) = (partition.blocks(), classify(&sorted, &partition)?);
    let prefix = |block: &Block| {
        let start = rows[block.rows().start as usize] as usize;
        marked[start..start + block.depth() as usize].escape_ascii().to_string()
    };

    lines.push(format!(
        "\n2. Cut the rows into blocks of at most {block_size}, and decide how to keep each."
    ));
    lines.push("   prefix  rows   id  kept as".into());
    for ((block, kind), (id, _)) in blocks.iter().zip(&kinds).zip(inspect::blocks(&index)) {
        let (first, last) = (block.rows().start as usize, block.rows().end as usize - 1);
        let kept_as = match kind {
            BlockKind::Singleton => format!("singleton: position {} stays in memory", rows[first]),
            BlockKind::Reducible(to) => {
                format!(
                    "reducible: to {} (Δx {}, Δd {})",
                    prefix(&blocks[to.host()]),
                    to.first_row(),
                    to.shift()
                )
            }
            BlockKind::Irreducible => format!("irreducible: {:?} go to disk", &rows[first..=last]),
            BlockKind::Oversized => "oversized: pages of pointers go to disk".into(),
        };
        lines.push(format!(
            "   {:<7} {:<6} {id:<3} {kept_as}",
            prefix(block),
            format!("{first}-{last}")
        ));
    }
    lines.push(format!(
        "   {} pointers are on disk, of {}.",
        index.info().stored_pointers,
        rows.len()
    ));

    lines.push(
        "\n3. Keep as much of the reversed text's BWT as leads a pattern to its block's id.".into(),
    );
    let mut symbols = text.to_vec();
    symbols.sort_unstable();
    symbols.dedup();
    symbols.insert(0, b'$');
    for (name, values) in inspect::directory_arrays(&index) {
        lines.push(match name {
            "CL" => row(name, values.iter().map(|&code| symbols[code as usize].escape_ascii())),
            _ => row(name, values),
        });
    }

    lines.push(
        "\n4. Count: walk the directory, read at most one block, and check the text once.".into(),
    );
    for (pattern, answer) in patterns.iter().zip(index.count_many_with_reads(patterns)?) {
        lines.push(format!("   {pattern:<10} count {}, reads {}", answer.count, answer.reads));
    }
    Ok(lines)
}

#[test]
fn it_prints_the_papers_arrays_blocks_and_reductions() {
    let patterns = ["s".into(), "lls".into()];
    let lines = explain(b"she#sells#shells", NonZeroU32::new(3).unwrap(), &patterns).unwrap();
    let lines: Vec<String> =
        lines.iter().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for expected in [
        "SA 16 3 9 2 12 5 1 11 13 6 14 7 15 8 4 0 10",
        "LCP 0 0 2 0 1 4 0 2 0 3 1 2 0 1 1 1 3",
        "$ 0-0 0 singleton: position 16 stays in memory",
        "e 3-5 4 irreducible: [2, 12, 5] go to disk",
        "h 6-7 6 reducible: to sh (Δx 0, Δd 1)",
        "ll 8-9 8 reducible: to e (Δx 1, Δd 1)",
        "ls 10-11 9 reducible: to e (Δx 1, Δd 2)",
        "7 pointers are on disk, of 17.",
        "CL s # l e l s h e $ #",
        "s count 5, reads 0",
        "lls count 2, reads 2",
    ] {
        assert!(lines.iter().any(|line| line == expected), "no line {expected:?} in {lines:#?}");
    }
}
