//! Chooses documents by the files that they came from.

use std::collections::HashSet;

use crate::Label;

/// Some files and folders.
#[derive(Debug)]
pub(super) struct Paths {
    /// These have been [`cleaned`].
    paths: HashSet<Vec<u8>>,
}

impl Paths {
    pub fn new(paths: impl Iterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { paths: paths.map(|path| cleaned(path.as_ref())).collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Tests documents one after another. Neighbours from one file share the work.
    pub fn tester(&self) -> impl FnMut(Label) -> bool {
        let (mut last, mut is_covered) = (Vec::new(), self.covers(b""));
        move |label| {
            let file = label.origin.file().unwrap_or(label.name);
            if file != last {
                is_covered = self.covers(&cleaned(file));
                file.clone_into(&mut last);
            }
            is_covered
        }
    }

    /// Whether the file of `label` is itself one of the paths.
    pub fn names(&self, label: Label) -> bool {
        self.paths.contains(&cleaned(label.origin.file().unwrap_or(label.name)))
    }

    /// Whether `file` is one of the paths, or lies under one.
    fn covers(&self, file: &[u8]) -> bool {
        // The folder of `/a` is `/`, and that of `a` is the empty path, which stands for `.`.
        let folders = memchr::memchr_iter(b'/', file).map(|slash| slash.max(1));
        let mut ends = [0, file.len()].into_iter().chain(folders);
        ends.any(|end| self.paths.contains(&file[..end]))
    }
}

/// Whether a document is a whole file, and not one of its records.
pub(super) fn is_whole_file(label: Label) -> bool {
    label.origin.file().is_none_or(|file| cleaned(label.name) == cleaned(file))
}

/// `path` without its `.` parts, repeated slashes or last slash.
fn cleaned(path: &[u8]) -> Vec<u8> {
    let parts = path.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
    let root = &path[..usize::from(path.starts_with(b"/"))];
    [root, &parts.collect::<Vec<_>>().join(&b'/')].concat()
}
