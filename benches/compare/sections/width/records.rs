//! The documents of the section, and the words to ask about.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result};
use memchr::memmem;
use serde::Serialize;

use crate::machine;

/// Words are chosen from this many bytes.
const SAMPLE_BYTES: usize = 4 << 20;
/// The frequent word has this place among the sample's words, the commonest first.
const FREQUENT_RANK: usize = 20;
const MOST_RARE_HITS: usize = 10;
const PASSAGE_BYTES: usize = 2000;
/// Larger files are mostly generated tables.
const MOST_RECORD_BYTES: u64 = 200_000;

#[derive(Serialize)]
pub struct Record {
    pub id: String,
    /// The ending of the file's name.
    pub kind: String,
    pub text: String,
}

#[derive(Default)]
pub struct Records {
    pub all: Vec<Record>,
    pub rare: String,
    pub frequent: String,
    /// The start of one record.
    pub passage: String,
}

impl Records {
    /// The folder's files of UTF-8 text in a seeded order, until they hold `bytes`.
    pub fn from_folder(folder: &Path, bytes: usize) -> Result<Self> {
        let mut files = machine::files_under(folder)?;
        files.retain(|(_, length)| (1..=MOST_RECORD_BYTES).contains(length));
        fastrand::Rng::with_seed(crate::queries::SEED).shuffle(&mut files);
        let (mut records, mut room) = (Self::default(), bytes);
        for (path, _) in files {
            let Ok(text) = std::fs::read_to_string(&path) else { continue };
            let Some(left) = room.checked_sub(text.len()) else { break };
            if text.contains(['\0', '\u{feff}']) {
                continue;
            }
            let id = path.strip_prefix(folder)?.to_string_lossy().into_owned();
            let kind = path.extension().unwrap_or_default().to_string_lossy().into_owned();
            records.all.push(Record { id, kind, text });
            room = left;
        }
        records.choose_patterns().context("the folder has too little text")?;
        Ok(records)
    }

    fn choose_patterns(&mut self) -> Option<()> {
        let (mut counts, mut sampled) = (BTreeMap::<&str, usize>::new(), 0);
        for record in &self.all {
            let words = record.text.split(|letter: char| !letter.is_ascii_lowercase());
            words
                .filter(|word| word.len() >= 6)
                .for_each(|word| *counts.entry(word).or_default() += 1);
            sampled += record.text.len();
            if sampled > SAMPLE_BYTES {
                break;
            }
        }
        let mut words = Vec::from_iter(counts);
        words.sort_by_key(|&(_, count)| count);
        let frequent = words.iter().rev().nth(FREQUENT_RANK)?.0.to_owned();
        let is_rare =
            |word: &&str| word.len() >= 10 && self.hits(word).nth(MOST_RARE_HITS).is_none();
        let rare = words.iter().map(|&(word, _)| word).find(is_rare)?.to_owned();
        self.passage = self.all.iter().find_map(|record| record.text.get(..PASSAGE_BYTES))?.into();
        (self.frequent, self.rare) = (frequent, rare);
        Some(())
    }

    pub fn text_bytes(&self) -> usize {
        self.all.iter().map(|record| record.text.len()).sum()
    }

    /// The record and the offset of each occurrence, overlapping ones included.
    pub fn hits<'a>(&'a self, pattern: &'a str) -> impl Iterator<Item = (&'a Record, usize)> {
        self.all.iter().flat_map(move |record| {
            offsets(record.text.as_bytes(), pattern.as_bytes()).map(move |offset| (record, offset))
        })
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut out = BufWriter::new(File::create(path)?);
        for record in &self.all {
            serde_json::to_writer(&mut out, record)?;
            writeln!(out)?;
        }
        Ok(out.flush()?)
    }
}

pub fn offsets<'a>(text: &'a [u8], pattern: &'a [u8]) -> impl Iterator<Item = usize> {
    let finder = memmem::Finder::new(pattern);
    std::iter::successors(finder.find(text), move |&last| {
        Some(last + 1 + finder.find(&text[last + 1..])?)
    })
}
