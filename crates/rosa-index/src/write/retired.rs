//! Shards that no manifest names any more, and that are kept a while for readers that still do.

use std::collections::{BTreeMap, HashSet};
use std::time::{SystemTime, UNIX_EPOCH};
use std::{fmt, io};

use crate::limits::MAX_MANIFEST_BYTES;
use crate::storage::Storage;

/// Has a line for each such shard: its file's name, and the Unix time at which it was replaced.
/// Only writers read it. If it is lost, the next change deletes those shards early.
pub(super) const RETIRED_NAME: &str = "retired-shards.txt";

#[derive(Debug, Default, PartialEq)]
pub(super) struct Retired(BTreeMap<String, u64>);

impl Retired {
    /// Lines that make no sense are dropped.
    pub fn read(storage: &dyn Storage) -> io::Result<Self> {
        let bytes = storage.read_whole(RETIRED_NAME, MAX_MANIFEST_BYTES)?;
        let entry = |line: &str| {
            let (name, time) = line.split_once(' ')?;
            Some((name.to_owned(), time.parse().ok()?))
        };
        Ok(Self(String::from_utf8_lossy(&bytes).lines().filter_map(entry).collect()))
    }

    /// Those of the `unneeded` files that stay: the shards that readers could open until now, which
    /// are `published`, and those that were retired less than the storage's grace period ago.
    pub fn after_change(
        &self,
        storage: &dyn Storage,
        unneeded: &[&String],
        published: &HashSet<String>,
    ) -> Self {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        let stays = |name: &String| {
            let since = if published.contains(name) { now } else { *self.0.get(name)? };
            let age = now.saturating_sub(since) as f64;
            (age < storage.grace_period().as_secs_f64()).then(|| (name.clone(), since))
        };
        Self(unneeded.iter().copied().filter_map(stays).collect())
    }

    /// Whether the file is one of these shards, or their list.
    pub fn keeps(&self, name: &str) -> bool {
        self.0.contains_key(name) || name == RETIRED_NAME && !self.0.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.0.len() as u64
    }
}

impl fmt::Display for Retired {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(name, time)| writeln!(out, "{name} {time}"))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::sync::Arc;
    use std::time::Duration;

    use super::*;
    use crate::storage::LocalStorage;
    use crate::{BuildOptions, BuildSummary, Builder, Profile, convert, remove};

    #[test]
    fn a_replaced_shard_stays_for_its_time_unless_text_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let storage = LocalStorage::new(folder.path()).with_grace_period(Duration::from_secs(600));
        let (storage, options) = (Arc::new(storage), BuildOptions::new().force(true));
        // Each gives the number of retired shards, and of files.
        let counts =
            |summary: BuildSummary| (summary.shards_retired, storage.list().unwrap().len());
        let convert = |profile| counts(convert(storage.clone(), profile, &options).unwrap());
        let build = |text: &str| {
            let mut builder = Builder::with_storage(storage.clone(), options.clone()).unwrap();
            builder.add_document("first", text).unwrap();
            builder.add_document("second", text).unwrap();
            counts(builder.finish().unwrap())
        };
        assert_eq!(build("one"), (0, 2));
        assert_eq!(convert(Profile::Fast), (1, 4));
        assert_eq!(convert(Profile::Small), (2, 5));
        assert_eq!(convert(Profile::Balanced), (2, 5));

        let list = folder.path().join(RETIRED_NAME);
        let aged = |line: &str| {
            let (name, time) = line.split_once(' ').unwrap();
            format!("{name} {}\nnonsense\n", time.parse::<u64>().unwrap() - 601)
        };
        fs::write(&list, fs::read_to_string(&list).unwrap().lines().map(aged).collect::<String>())
            .unwrap();
        assert_eq!(convert(Profile::Balanced), (0, 2));

        assert_eq!(convert(Profile::Fast), (1, 4));
        assert_eq!(counts(remove(storage.clone(), &["first"], &options).unwrap()), (0, 2));
        assert_eq!(convert(Profile::Small), (1, 4));
        assert_eq!(build("two"), (0, 2));
    }
}
