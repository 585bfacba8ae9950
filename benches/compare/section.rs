//! What a part of the benchmark is.

use crate::results::Saved;
use crate::subject::Subject;

/// The inputs that a section measures. It passes over any others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Takes {
    Files,
    /// The files that `--experiments-on` names, or else the smallest.
    ChosenFiles,
    Folders,
    FilesAndFolders,
}

pub struct Section {
    /// Its word in `--sections`, under which it also saves its rows.
    pub name: &'static str,
    pub title: &'static str,
    /// What it measures and how, in Markdown. This opens its part of the report.
    pub method: &'static str,
    pub takes: Takes,
    /// Whether it runs when `--sections` is not given.
    pub by_default: bool,
    /// Saves rows with [`Subject::record`].
    pub measure: fn(&Subject),
    /// Its tables, from the saved rows of all inputs. Empty if there are none.
    pub report: fn(&[Saved]) -> String,
}
