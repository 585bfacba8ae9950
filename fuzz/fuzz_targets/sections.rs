//! Any changes to the shards of indexes with optional sections, with every checksum made right.
//!
//! The first byte picks the index. Each five after it are a shard, a unit of that shard, a place in
//! the unit (2 bytes), and a mask for the byte there.

#![no_main]

use std::ops::Range;
use std::sync::LazyLock;

use rosa_fuzz::featured;
use rosa_fuzz::support::folder::{self, Folder};
use rosa_fuzz::support::{allocation, sealing};
use rosa_index::{Index, VerifyDepth, inspect, verify};

struct Sound {
    files: Folder,
    shards: Vec<(String, Vec<Range<u64>>)>,
    answers: Vec<Option<String>>,
}

static SOUND: LazyLock<Vec<Sound>> = LazyLock::new(|| {
    let examined = |files: Folder| {
        let index = folder::open(&files).unwrap();
        Sound { shards: inspect::units(&index), answers: featured::answers(&index), files }
    };
    featured::indexes().into_iter().map(examined).collect()
});

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("sections", seeds()), |input: &[u8]| {
    let Some((&number, changes)) = input.split_first() else { return };
    let sound = &SOUND[usize::from(number) % SOUND.len()];
    let mut files = sound.files.clone();
    for &[shard, unit, low, high, mask] in changes.as_chunks().0 {
        let (name, units) = &sound.shards[usize::from(shard) % sound.shards.len()];
        // The last unit describes all the others, so it gets a quarter of the changes.
        let unit = &units[(usize::from(unit) * units.len() / 192).min(units.len() - 1)];
        let place = u64::from(u16::from_le_bytes([low, high])) % (unit.end - unit.start);
        let file = files.get_mut(name).unwrap();
        file[(unit.start + place) as usize] ^= mask;
        sealing::seal_unit(file, unit.clone());
    }
    let storage = folder::mount(&files);
    if let Ok(index) = Index::with_storage(storage.clone())
        && featured::answers(&index) != sound.answers
    {
        let problems = verify(storage, VerifyDepth::Deep).unwrap().problems;
        assert!(!problems.is_empty(), "a deep check passes an index that answers otherwise");
    }
    allocation::assert_modest();
});

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let units = |index| (0..=192).step_by(8).map(move |unit| vec![index, 0, unit, 1, 0, 1]);
    (0..SOUND.len() as u8).flat_map(units)
}
