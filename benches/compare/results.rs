//! Saved results: one JSON file for each input and section, so that partial runs add up.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::machine;

/// The figures of one system or case. Sizes are in bytes, and times in seconds.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Row {
    /// When the run that measured it began.
    pub run: u64,
    pub figures: BTreeMap<String, f64>,
    /// Why there are no figures.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl Row {
    pub fn noting(note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..Self::default() }
    }

    pub fn set(&mut self, name: impl Into<String>, value: impl Into<Option<f64>>) {
        if let Some(value) = value.into().filter(|value| value.is_finite()) {
            self.figures.insert(name.into(), value);
        }
    }

    pub fn with(mut self, name: &str, value: impl Into<Option<f64>>) -> Self {
        self.set(name, value);
        self
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        self.figures.get(name).copied()
    }

    /// `title`, with the reason if the row has no figures.
    pub fn titled(&self, title: &str) -> String {
        self.note.as_ref().map_or(title.to_owned(), |note| format!("{title} ({note})"))
    }

    pub fn ratio(&self, above: &str, below: &str) -> Option<f64> {
        Some(self.get(above)? / self.get(below)?)
    }
}

type Sheet = BTreeMap<String, Row>;

/// What results and indexes belong to. They are dropped when it changes.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    pub bytes: u64,
    /// Of a file's bytes, or of the paths and lengths of a folder's files.
    pub crc32: u32,
}

/// Everything that is saved for one input.
pub struct Saved {
    pub name: String,
    pub input: Input,
    pub machine: String,
    sheets: BTreeMap<String, Sheet>,
}

impl Saved {
    pub fn row(&self, section: &str, name: &str) -> Option<&Row> {
        self.sheets.get(section)?.get(name)
    }

    pub fn get(&self, section: &str, row: &str, figure: &str) -> Option<f64> {
        self.row(section, row)?.get(figure)
    }

    /// A figure over the size of the input.
    pub fn per_byte(&self, figure: Option<f64>) -> Option<f64> {
        figure.map(|figure| figure / self.input.bytes as f64)
    }

    pub fn rows(&self, section: &str) -> impl Iterator<Item = (&String, &Row)> {
        self.sheets.get(section).into_iter().flatten()
    }
}

pub struct Store {
    work: PathBuf,
    run: u64,
}

impl Store {
    pub fn new(work: &Path) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Self { work: work.to_owned(), run: now.as_millis() as u64 }
    }

    fn results_of(&self, name: &str) -> PathBuf {
        self.work.join("results").join(name)
    }

    fn sheet_path(&self, name: &str, section: &str) -> PathBuf {
        self.results_of(name).join(format!("{section}.json"))
    }

    /// Makes room for the results of `input`, and returns the folder for its indexes.
    pub fn admit(&self, name: &str, input: &Input) -> Result<PathBuf> {
        let (results, data) = (self.results_of(name), self.work.join("indexes").join(name));
        if read_json::<Input>(&results.join("input.json"))?.as_ref() != Some(input) {
            empty_folder(&results)?;
            empty_folder(&data)?;
            write_json(&results.join("input.json"), input)?;
        }
        fs::create_dir_all(&data)?;
        write_json(&results.join("machine.json"), &machine::describe())?;
        Ok(std::path::absolute(data)?)
    }

    pub fn save(&self, name: &str, section: &str, row_name: &str, row: Row) -> Result<()> {
        let path = self.sheet_path(name, section);
        let mut sheet: Sheet = read_json(&path)?.unwrap_or_default();
        sheet.insert(row_name.to_owned(), Row { run: self.run, ..row });
        write_json(&path, &sheet)
    }

    /// The saved row, and whether this run measured it.
    pub fn find(&self, name: &str, section: &str, row: &str) -> Result<Option<(Row, bool)>> {
        let mut sheet: Sheet = read_json(&self.sheet_path(name, section))?.unwrap_or_default();
        Ok(sheet.remove(row).map(|row| (row.clone(), row.run == self.run)))
    }

    /// All saved results, by name.
    pub fn load(&self) -> Result<Vec<Saved>> {
        let mut all = Vec::new();
        for entry in fs::read_dir(self.work.join("results")).into_iter().flatten() {
            let folder = entry?.path();
            let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let Some(input) = read_json(&folder.join("input.json"))? else { continue };
            let machine = read_json(&folder.join("machine.json"))?.unwrap_or_default();
            let mut sheets = BTreeMap::new();
            for entry in fs::read_dir(&folder)? {
                let file = entry?.file_name().to_string_lossy().into_owned();
                let section =
                    file.strip_suffix(".json").filter(|s| !["input", "machine"].contains(s));
                if let Some(section) = section {
                    sheets.insert(
                        section.to_owned(),
                        read_json(&folder.join(&file))?.unwrap_or_default(),
                    );
                }
            }
            all.push(Saved { name, input, machine, sheets });
        }
        all.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(all)
    }
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    if !path.exists() {
        return Ok(None);
    }
    let read = || anyhow::Ok(serde_json::from_slice(&fs::read(path)?)?);
    read().map(Some).with_context(|| path.display().to_string())
}

/// Renames into place, so that an interrupted run leaves no half-written file.
pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    let draft = path.with_extension("draft");
    fs::write(&draft, serde_json::to_vec(value)?)
        .and_then(|()| fs::rename(&draft, path))
        .with_context(|| path.display().to_string())
}

pub fn empty_folder(folder: &Path) -> Result<()> {
    let removed = if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) };
    removed.and_then(|()| fs::create_dir_all(folder)).with_context(|| folder.display().to_string())
}
