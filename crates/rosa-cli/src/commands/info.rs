use std::cmp::Reverse;
use std::fmt::Display;
use std::io::{self, Write};

use rosa_index::{Component, DirectoryKind, Info, Profile};

use crate::args::{IndexArg, Reading};
use crate::failure::{Result, Status};
use crate::output::{self, Escaped, Grouped, Output, Size, counted, percent};

const BAR_WIDTH: u128 = 30;

/// Show an index's sizes, and where they go
///
/// The memory is that of the --preload mode given, or of always if none is.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa info books.rosa
  rosa info books.rosa --json | jq .memory_bytes")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Print one JSON object, with exact numbers
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let storage = self.reading.remote.options().storage(&self.index.location)?;
        let location = storage.location("");
        let index = self.reading.options().open_storage(storage)?;
        let shows_always = self.reading.preload.is_none();
        if shows_always {
            // Not `always` itself, so that an index whose directories do not fit can be described.
            index.expect_questions(u64::MAX)?;
        }
        let mut info = index.info();
        info.leftover_bytes = index.leftover_bytes();
        if shows_always {
            info.memory_bytes = info.memory_by_preload.always;
        }
        if self.json {
            output::serialized(out, &info)?;
        } else {
            print_heading(out, &location, &info)?;
            print_space(out, &info)?;
            print_blocks(out, &info)?;
        }
        Ok(Status::Success)
    }
}

fn print_heading(out: &mut Output, location: &str, info: &Info) -> io::Result<()> {
    writeln!(
        out,
        "{}: {}, {}, {}",
        Escaped(location.as_bytes()),
        counted(info.documents, "document"),
        output::content(info.text_bytes, info.tokens),
        counted(info.shards, "shard"),
    )?;
    let case = match &info.unicode_version {
        None if info.tokenizer == Some(true) => "with a tokenizer",
        None if info.tokens.is_some() => "asked by ids",
        Some(unicode) => &format!(
            "normalised by Unicode {unicode} and rule {}, {} its original",
            info.normalize_version.unwrap_or(1),
            if info.keeps_original { "with" } else { "without" },
        ),
        None if info.fold_case => "folds case",
        None => "case-sensitive",
    };
    let gap = info.sample_gap.map(|gap| format!("sample gap {gap}, ")).unwrap_or_default();
    write!(out, "profile {}, block size {}, {gap}{case}, ", info.profile, info.block_size)?;
    write!(out, "directory {}", info.directory)?;
    if info.directory == DirectoryKind::CondensedBwt {
        write!(out, " ({}, {})", info.bitvectors, info.wavelet_bitvectors)?;
    }
    writeln!(out, ", format {}", info.format_version)?;
    if !info.fields.is_empty() {
        writeln!(out, "kept fields: {}", Escaped(info.fields.join(", ").as_bytes()))?;
    }
    Ok(())
}

fn print_space(out: &mut Output, info: &Info) -> io::Result<()> {
    let (text, disk, memory) = (info.text_bytes, info.total_bytes, info.memory_bytes);
    let beside_text = |remark: String| if text == 0 { String::new() } else { remark };
    let times = beside_text(match info.tokens {
        Some(tokens) => format!("{:.2} bytes a token", disk as f64 / tokens as f64),
        None => format!("{:.2} times the text", disk as f64 / text as f64),
    });
    print_title(out, "On disk", Size(disk), &times)?;
    print_components(out, &info.disk, disk)?;
    if info.deferred_documents > 0 {
        let remark =
            format!("in {}; merge erases that", counted(info.deferred_documents, "document"));
        print_title(out, "Removed text in that", Size(info.deferred_bytes), &remark)?;
    }
    if let Some(leftovers @ 1..) = info.leftover_bytes {
        print_title(out, "Left over beside it", Size(leftovers), "a later change deletes that")?;
    }
    let share = beside_text(format!("{} of the text", percent(memory, text)));
    print_title(out, "In memory", Size(memory), &share)?;
    print_components(out, &info.memory, memory)?;
    let (always, never) = (info.memory_by_preload.always, info.memory_by_preload.never);
    writeln!(
        out,
        "\nIt holds {} with --preload never, and {} with always.",
        Size(never),
        Size(always)
    )?;
    writeln!(out, "With auto it starts as never, and loads directories when questions repay it.")
}

fn print_blocks(out: &mut Output, info: &Info) -> io::Result<()> {
    let blocks = info.blocks;
    let mut kinds = vec![
        ("irreducible", blocks.irreducible),
        ("reducible", blocks.reducible),
        ("singleton", blocks.singleton),
    ];
    kinds.extend((blocks.oversized > 0).then_some(("oversized", blocks.oversized)));
    let all = kinds.iter().map(|(_, count)| count).sum();
    let pointers = format!("{} suffix pointers on disk", Grouped(info.stored_pointers));
    if info.profile == Profile::Tiny {
        return writeln!(out, "\nIt has no blocks, and {pointers}.");
    }
    print_title(out, "Blocks", Grouped(all), &pointers)?;
    for (kind, count) in kinds {
        print_row(out, kind, Grouped(count), count, all)?;
    }
    if info.depth_limited_shards > 0 {
        let shards = counted(info.depth_limited_shards, "shard");
        writeln!(out, "\nLong repeats limit the directory's depth in {shards}.")?;
    }
    if info.enlarged_block_shards > 0 {
        let shards = counted(info.enlarged_block_shards, "shard");
        writeln!(out, "\nThe text of {shards} is so varied that the block size is raised there.")?;
    }
    Ok(())
}

fn print_title(out: &mut Output, title: &str, total: impl Display, remark: &str) -> io::Result<()> {
    writeln!(out, "\n{}", format!("{title:<22}{total:>13}  {remark}").trim_end())
}

fn print_components(out: &mut Output, components: &[Component], whole: u64) -> io::Result<()> {
    let mut components = components.to_vec();
    components.retain(|component| component.bytes > 0);
    components.sort_by_key(|component| Reverse(component.bytes));
    components.into_iter().try_for_each(|Component { name, bytes, .. }| {
        print_row(out, &name.replace('_', " "), Size(bytes), bytes, whole)
    })
}

fn print_row(
    out: &mut Output,
    name: &str,
    amount: impl Display,
    part: u64,
    whole: u64,
) -> io::Result<()> {
    let width = (u128::from(part) * BAR_WIDTH + u128::from(whole / 2)) / u128::from(whole.max(1));
    let bar = "#".repeat(width.min(BAR_WIDTH) as usize);
    let row = format!("  {name:<20}{amount:>13}  {:>6}  {bar}", percent(part, whole));
    writeln!(out, "{}", row.trim_end())
}
