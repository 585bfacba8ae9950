//! One input, with the indexes and query sets that are made from it once and kept.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, anyhow};
use memmap2::Mmap;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::child::Job;
use crate::grid::Grid;
use crate::machine::{self, Access};
use crate::options::{Options, name_of};
use crate::peers::fm::{self, FmIndex};
use crate::peers::{infini_gram, ripgrep};
use crate::queries::{self, LONG_RUN, Query, SET_SIZE, SETS};
use crate::results::{Input, Row, Store, empty_folder, read_json, write_json};
use crate::rosa;
use crate::suffix_array::SuffixArray;
use crate::system::System;

pub struct Subject<'a> {
    pub name: String,
    pub path: &'a Path,
    /// The size of the file, or of all files in the folder.
    pub bytes: u64,
    text: Option<Mmap>,
    pub options: &'a Options,
    store: &'a Store,
    folder: PathBuf,
    random: OnceCell<Vec<Query>>,
    grid: OnceCell<Grid>,
    fm_index: OnceCell<FmIndex>,
    obstacles: RefCell<HashMap<System, Option<&'static str>>>,
    failures: Cell<usize>,
}

impl<'a> Subject<'a> {
    pub fn new(path: &'a Path, options: &'a Options, store: &'a Store) -> Result<Self> {
        let name = name_of(path);
        let text = (!path.is_dir()).then(|| machine::map(path, Access::Whole)).transpose()?;
        let input = match &text {
            Some(text) => Input { bytes: text.len() as u64, crc32: crc32fast::hash(text) },
            None => describe_folder(path)?,
        };
        Ok(Self {
            folder: store.admit(&name, &input)?,
            name,
            path,
            bytes: input.bytes,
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

    /// The bytes of a file. A folder has none.
    pub fn text(&self) -> &[u8] {
        self.text.as_deref().unwrap_or_default()
    }

    /// Saves what `measure` gives. A failure is saved too, and the run goes on.
    pub fn record(&self, section: &str, row_name: &str, measure: impl FnOnce() -> Result<Row>) {
        let start = Instant::now();
        let label = format!("{} {section} {row_name}", self.name);
        let fail = |error: anyhow::Error| {
            eprintln!("{label}: FAILED: {error:#}");
            self.failures.set(self.failures.get() + 1);
        };
        let row = measure().map_err(fail).unwrap_or_else(|()| Row::noting("failed"));
        let outcome = row.note.clone().unwrap_or_else(|| format!("{:.1?}", start.elapsed()));
        eprintln!("{label}: {outcome}");
        self.store.save(&self.name, section, row_name, row).unwrap_or_else(fail);
    }

    /// Records a row for each chosen system that takes part, under its word.
    pub fn record_systems(
        &self,
        section: &str,
        takes_part: impl Fn(System) -> bool,
        measure: impl Fn(System) -> Result<Row>,
    ) {
        for system in self.options.systems().into_iter().filter(|&system| takes_part(system)) {
            self.record_system(section, system, &system.word(), || measure(system));
        }
    }

    /// As [`Self::record`], but only says why if `system` cannot run here.
    fn record_system(
        &self,
        section: &str,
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

    /// Why `system` cannot be measured here, if it cannot.
    fn obstacle(&self, system: System) -> Option<&'static str> {
        let find = || match system {
            System::InfiniGram | System::InfiniGramNoPrefetch => {
                let is_missing = !infini_gram::is_installed(&self.options.python);
                is_missing.then_some("missing: `pip install infini-gram numpy`")
            }
            System::Ripgrep => (!ripgrep::is_installed()).then_some("missing: no `rg` on the path"),
            System::FmIndex => {
                (!fm::can_index(self.text())).then_some("cannot index 256 byte values")
            }
            _ => None,
        };
        *self.obstacles.borrow_mut().entry(system).or_insert_with(find)
    }

    pub fn failures(&self) -> usize {
        self.failures.get()
    }

    /// A folder that is removed when it is dropped.
    pub fn scratch(&self) -> Result<tempfile::TempDir> {
        Ok(tempfile::tempdir_in(&self.folder)?)
    }

    /// A folder that `make` fills once, for this run and later ones: for a peer's index, say.
    pub fn kept_folder(
        &self,
        name: &str,
        make: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<PathBuf> {
        let (folder, mark) = (self.folder.join(name), self.folder.join(format!("{name}.done")));
        if !(mark.exists() && folder.exists()) {
            empty_folder(&folder)?;
            make(&folder)?;
            std::fs::write(mark, "")?;
        }
        Ok(folder)
    }

    /// The folder of a system's index: the one that `--index` gives, or an earlier run's, or a new one.
    pub fn index(&self, system: System) -> Result<PathBuf> {
        if let Some((_, given)) = self.options.indexes.iter().find(|(other, _)| *other == system) {
            return Ok(given.clone());
        }
        self.build(system, false)?;
        Ok(self.folder.join(system.word()))
    }

    /// The figures of a system's build. With `afresh`, an earlier run's index does not count.
    /// Without it no time is kept, so that indexes can be made ready on a busy machine.
    pub fn build(&self, system: System, afresh: bool) -> Result<Row> {
        let (name, folder) = (system.word(), self.folder.join(system.word()));
        match self.store.find(&self.name, "build", &name)? {
            Some((row, true)) if row.note.is_some() => return Err(anyhow!("no index of {name}")),
            Some((row, true)) if row.get("seconds").is_some() => return Ok(row),
            Some((row, _)) if row.note.is_none() && !afresh && folder.exists() => return Ok(row),
            _ => {}
        }
        let mut built = None;
        self.record_system("build", system, &name, || {
            // Until the build ends, the folder holds no index that a later run could take.
            self.store.save(&self.name, "build", &name, Row::noting("interrupted"))?;
            let mut row = self.build_into(system, &folder)?;
            row.figures.retain(|figure, _| afresh || figure != "seconds");
            Ok(built.insert(row).clone())
        });
        built.ok_or_else(|| anyhow!("no index of {name}"))
    }

    pub fn has_build_time(&self, system: System) -> bool {
        let saved = self.store.find(&self.name, "build", &system.word());
        matches!(saved, Ok(Some((row, _))) if row.get("seconds").is_some())
    }

    fn build_into(&self, system: System, folder: &Path) -> Result<Row> {
        if system == System::FmIndex {
            let (index, row) = FmIndex::build(self.text())?;
            self.fm_index.get_or_init(|| index);
            return Ok(row);
        }
        empty_folder(folder)?;
        // Every build starts with its input cached.
        std::hint::black_box(crc32fast::hash(self.text()));
        let row = match system.profile() {
            Some(profile) => rosa::build(
                self.path,
                folder,
                rosa::one_shard(self.bytes as usize).profile(profile),
            )?,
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

    /// Substrings of 20 bytes, from [`LONG_RUN`] random positions.
    pub fn random_queries(&self) -> Result<&[Query]> {
        let make = || {
            let patterns = queries::random_substrings(self.text(), 20, LONG_RUN);
            Ok(queries::with_counts(self.text(), &patterns))
        };
        Ok(self.kept(&self.random, "random-substrings.json", make)?.as_slice())
    }

    /// The first of those, as five sets of 1,000.
    pub fn random_sets(&self) -> Result<Vec<&[Query]>> {
        Ok(self.random_queries()?.chunks(SET_SIZE).take(SETS).collect())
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

fn describe_folder(folder: &Path) -> Result<Input> {
    let (mut bytes, mut checksum) = (0, crc32fast::Hasher::new());
    for (path, length) in machine::files_under(folder)? {
        checksum.update(path.strip_prefix(folder)?.as_os_str().as_encoded_bytes());
        checksum.update(&length.to_le_bytes());
        bytes += length;
    }
    Ok(Input { bytes, crc32: checksum.finalize() })
}
