//! An index with a directory of our own: the prefix of each block, in a sorted list.
//!
//! A *directory* leads a pattern to its block. This one is simple, but grows with the length of the
//! text's frequent strings, which the built-in ones do not.
//!
//! Usage: `cargo run --release --example own_directory -- FILE PATTERN...`

use anyhow::{Context, Result};
use rosa_bits::{LoadError, WordReader, WordWriter};
use rosa_blocks::{
    BlockError, BlockRef, Code, Directory, DirectoryLayout, DirectorySource, Lookup,
    StoredDirectory,
};
use rosa_index::{BuildOptions, Builder, DirectoryType};

/// The blocks in row order, which is also the order of their prefixes.
struct Prefixes(Vec<Entry>);

struct Entry {
    prefix: Vec<u64>,
    rows: u64,
}

fn numbers(codes: &[Code]) -> Vec<u64> {
    codes.iter().map(|&code| u32::from(code).into()).collect()
}

impl Directory for Prefixes {
    fn look_up(&self, pattern: &[Code]) -> Result<Lookup, BlockError> {
        let pattern = numbers(pattern);
        let after = self.0.partition_point(|block| block.prefix <= pattern);
        if let Some(id) = after.checked_sub(1).filter(|&id| pattern.starts_with(&self.0[id].prefix))
        {
            return Ok(Lookup::Within(BlockRef::new(id as u64, self.0[id].rows)));
        }
        // The pattern ends above the blocks, or leaves them there. A neighbour shares most with it.
        let shared =
            |block: &Entry| block.prefix.iter().zip(&pattern).take_while(|(a, b)| a == b).count();
        let (below, above) = self.0.split_at(after);
        let matched = below.last().into_iter().chain(above.first()).map(shared).max().unwrap_or(0);
        let agrees = |block: &&Entry| block.prefix.starts_with(&pattern[..matched]);
        let blocks = below.iter().rev().take_while(agrees).chain(above.iter().take_while(agrees));
        Ok(Lookup::Certain { matched, count: blocks.map(|block| block.rows).sum() })
    }

    /// The index then lists a frequent pattern's blocks from its own pages on disk.
    fn blocks_under(&self, _: &[Code], _: u64, _: u64) -> Option<Vec<BlockRef>> {
        None
    }

    fn block_count(&self) -> u64 {
        self.0.len() as u64
    }

    fn components(&self) -> Vec<(&'static str, u64)> {
        let bytes = |block: &Entry| (size_of::<Entry>() + 8 * block.prefix.capacity()) as u64;
        vec![("prefixes", self.0.iter().map(bytes).sum())]
    }

    fn store(&self, out: &mut WordWriter) {
        out.push(self.block_count());
        for block in &self.0 {
            out.extend(&[block.rows, block.prefix.len() as u64]);
            out.extend(&block.prefix);
        }
    }
}

impl StoredDirectory for Prefixes {
    fn build(source: &DirectorySource) -> Result<(Self, Vec<u32>), BlockError> {
        let blocks = source.prefixes()?.zip(source.partition().blocks());
        let entries =
            blocks.map(|(codes, block)| Entry { prefix: numbers(&codes), rows: block.size() });
        Ok((Self(entries.collect()), source.ids_in_row_order()))
    }

    fn load(input: &mut WordReader, _: DirectoryLayout) -> Result<Self, LoadError> {
        let entries = (0..input.read()?).map(|_| {
            let (rows, len) = (input.read()?, input.read()?);
            Ok(Entry { prefix: input.read_words(len)?.to_vec(), rows })
        });
        entries.collect::<Result<_, _>>().map(Self)
    }
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().context("usage: own_directory FILE PATTERN...")?;
    let text = std::fs::read(&file).with_context(|| format!("cannot read {file}"))?;

    let ours = DirectoryType::new::<Prefixes>("prefixes")?;
    let mut builder = Builder::in_memory(BuildOptions::new().directory_type(ours))?;
    builder.add_document(&file, text)?;
    let index = builder.finish_and_open()?;

    println!("The directory takes {} bytes.", index.info().directory_bytes);
    for pattern in arguments {
        println!("{pattern:?} occurs {} times.", index.count(&pattern)?);
    }
    Ok(())
}

#[test]
fn it_answers_as_the_built_in_directory_does() -> Result<()> {
    let ours = DirectoryType::new::<Prefixes>("prefixes")?;
    let source = &include_bytes!("own_directory.rs")[..2000];
    for (text, block_size) in [(source, 1), (source, 16), (b"aaaaaaab", 2), (b"abc", 64)] {
        let build = |options: BuildOptions| {
            let mut builder = Builder::in_memory(options.block_size(block_size))?;
            builder.add_document("text", text)?;
            builder.add_document("half", &text[text.len() / 2..])?;
            builder.finish_and_open()
        };
        let (custom, built_in) =
            (build(BuildOptions::new().directory_type(ours))?, build(BuildOptions::new())?);
        assert!(custom.info().memory.iter().any(|part| part.name == "prefixes"));
        for present in [1, 2, 5, 30].into_iter().flat_map(|len| text.windows(len).step_by(17)) {
            for pattern in [present, &[present, b"ab"].concat()] {
                let answers = |index: &rosa_index::Index| -> Result<_> {
                    let hits: Result<Vec<_>, _> = index.locate(pattern)?.collect();
                    Ok((hits?, index.longest_prefix(pattern)?, index.next_bytes(pattern)?))
                };
                assert_eq!(answers(&custom)?, answers(&built_in)?, "{}", pattern.escape_ascii());
            }
        }
    }
    Ok(())
}
