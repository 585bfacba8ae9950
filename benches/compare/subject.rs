//! One input file, with the indexes and query sets that are made from it once and kept.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, anyhow};
use memmap2::Mmap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::child::Job;
use crate::machine::{self, Access};
use crate::options::{Options, name_of, word};
use crate::queries::{self, Grid, Query, SET_SIZE, SETS};
use crate::results::{Input, Row, Store, empty_folder, read_json, write_json};
use crate::sections::Section;
use crate::systems::fm::FmIndex;
use crate::systems::suffix_array::SuffixArray;
use crate::systems::{System, infini_gram, rosa};

pub struct Subject<'a> {
    pub name: String,
    pub path: &'a Path,
    pub text: Mmap,
    pub options: &'a Options,
    store: &'a Store,
    folder: PathBuf,
    random: OnceCell<Vec<Query>>,
    grid: OnceCell<Grid>,
    fm_index: OnceCell<FmIndex>,
    obstacles: RefCell<HashMap<System, Option<String>>>,
    failures: Cell<usize>,
}

impl<'a> Subject<'a> {
    pub fn new(path: &'a Path, options: &'a Options, store: &'a Store) -> Result<Self> {
        let (name, text) = (name_of(path), machine::map(path, Access::Whole)?);
        let input = Input { bytes: text.len() as u64, crc32: crc32fast::hash(&text) };
        Ok(Self {
            folder: store.admit(&name, &input)?,
            name,
            path,
            text,
            options,
            store,
            random: OnceCell::new(),
            grid: OnceCell::new(),
            fm_index: OnceCell::new(),
            obstacles: RefCell::default(),
            failures: Cell::new(0),
        })
    }

    /// Saves what `measure` gives. A failure is saved too, and the run goes on.
    pub fn record(&self, section: Section, row_name: &str, measure: impl FnOnce() -> Result<Row>) {
        let start = Instant::now();
        let label = format!("{} {} {row_name}", self.name, word(section));
        let fail = |error: anyhow::Error| {
            eprintln!("{label}: FAILED: {error:#}");
            self.failures.set(self.failures.get() + 1);
        };
        let row = measure().map_err(fail).unwrap_or_else(|()| Row::noting("failed"));
        let outcome = row.note.clone().unwrap_or_else(|| format!("{:.1?}", start.elapsed()));
        eprintln!("{label}: {outcome}");
        self.store.save(&self.name, section, row_name, row).unwrap_or_else(fail);
    }

    /// As [`Self::record`], but only says why if `system` cannot run here.
    pub fn record_system(
        &self,
        section: Section,
        system: System,
        row_name: &str,
        measure: impl FnOnce() -> Result<Row>,
    ) {
        match self.obstacle(system) {
            None => self.record(section, row_name, measure),
            Some(obstacle) => match self.store.find(&self.name, section, row_name) {
                Ok(Some((earlier, _))) if earlier.note.is_none() => {
                    eprintln!("{row_name}: {obstacle}; its earlier figures stay");
                }
                _ => self.record(section, row_name, || Ok(Row::noting(obstacle))),
            },
        }
    }

    fn obstacle(&self, system: System) -> Option<String> {
        self.obstacles.borrow_mut().entry(system).or_insert_with(|| system.obstacle(self)).clone()
    }

    pub fn failures(&self) -> usize {
        self.failures.get()
    }

    /// A folder that is removed when it is dropped.
    pub fn scratch(&self) -> Result<tempfile::TempDir> {
        Ok(tempfile::tempdir_in(&self.folder)?)
    }

    /// The folder of a system's index, which is built if there is none.
    pub fn index(&self, system: System) -> Result<PathBuf> {
        self.build(system, false)?;
        Ok(self.folder.join(word(system)))
    }

    /// The figures of a system's build. With `afresh`, an earlier run's index does not count.
    pub fn build(&self, system: System, afresh: bool) -> Result<Row> {
        let (name, folder) = (word(system), self.folder.join(word(system)));
        match self.store.find(&self.name, Section::Build, &name)? {
            Some((row, true)) if row.note.is_some() => return Err(anyhow!("no index of {name}")),
            Some((row, now)) if row.note.is_none() && (now || !afresh && folder.exists()) => {
                return Ok(row);
            }
            _ => {}
        }
        let mut built = None;
        self.record_system(Section::Build, system, &name, || {
            // Until the build ends, the folder holds no index that a later run could take.
            self.store.save(&self.name, Section::Build, &name, Row::noting("interrupted"))?;
            Ok(built.insert(self.build_into(system, &folder)?).clone())
        });
        built.ok_or_else(|| anyhow!("no index of {name}"))
    }

    fn build_into(&self, system: System, folder: &Path) -> Result<Row> {
        if system == System::FmIndex {
            let (index, row) = FmIndex::build(&self.text)?;
            self.fm_index.get_or_init(|| index);
            return Ok(row);
        }
        empty_folder(folder)?;
        // Every build starts with its input cached.
        std::hint::black_box(crc32fast::hash(&self.text));
        let row = match system.profile() {
            Some(profile) => {
                rosa::build(self.path, folder, rosa::one_shard(self.text.len()).profile(profile))?
            }
            None if system == System::InfiniGram => {
                infini_gram::build(&self.options.python, self.path, folder)?
            }
            None => {
                Job::BuildSuffixArray { input: self.path.into(), folder: folder.into() }.run()?
            }
        };
        // Writing back would disturb the next measurement.
        machine::evict(folder)?;
        Ok(row.with("total_bytes", machine::folder_bytes(folder)? as f64))
    }

    pub fn fm_index(&self) -> Result<&FmIndex> {
        self.build(System::FmIndex, true)?;
        self.fm_index.get().ok_or_else(|| anyhow!("no FM-index"))
    }

    /// The plain suffix array, wholly in memory. Drop it before any cold measurement.
    pub fn whole_suffix_array(&self) -> Result<SuffixArray> {
        SuffixArray::open(&self.index(System::SuffixArray)?, Access::Whole)
    }

    /// Five sets of 1,000 random substrings of 20 bytes.
    pub fn random_sets(&self) -> Result<Vec<&[Query]>> {
        let queries = self.kept(&self.random, "random-queries.json", || {
            let patterns = queries::random_substrings(&self.text, 20, SETS * SET_SIZE);
            Ok(queries::with_counts(&self.text, &patterns))
        })?;
        Ok(queries.chunks(SET_SIZE).collect())
    }

    pub fn grid(&self) -> Result<&Grid> {
        self.kept(&self.grid, "grid-queries.json", || Grid::new(&self.whole_suffix_array()?))
    }

    fn kept<'s, T: Serialize + DeserializeOwned>(
        &self,
        cell: &'s OnceCell<T>,
        file: &str,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<&'s T> {
        if let Some(value) = cell.get() {
            return Ok(value);
        }
        let path = self.folder.join(file);
        let value = match read_json(&path)? {
            Some(value) => value,
            None => make().and_then(|value| write_json(&path, &value).map(|()| value))?,
        };
        Ok(cell.get_or_init(|| value))
    }
}
