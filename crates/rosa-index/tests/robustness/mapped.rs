//! Shards that are read through a memory map.

use std::path::Path;

use rosa_index::{BuildOptions, Builder, Error, OpenOptions, Preload, Profile};

use crate::subject::{Subject, mode_for};
use crate::support::folder;

fn mapped() -> OpenOptions {
    OpenOptions::new().map(true)
}

fn copy_out(subject: &Subject, place: &Path) {
    for (name, bytes) in &subject.files {
        std::fs::write(place.join(name), bytes).unwrap();
    }
}

#[test]
fn damage_in_any_unit_is_never_believed_however_often_it_is_used() {
    for subject in Subject::all() {
        let place = tempfile::tempdir().unwrap();
        copy_out(&subject, place.path());
        for preload in [Preload::Always, Preload::Never] {
            let index = mapped().preload(preload).open(&place).unwrap();
            assert!(subject.exam.mark(&index).is_perfect());
            assert_eq!(index.info().cache_bytes, 0);
        }
        let (name, units) = &subject.shards[0];
        let mut noticed = 0;
        for unit in units {
            let (mut bytes, at) = (subject.files[name].clone(), unit.start as usize);
            bytes[at] ^= 1;
            std::fs::write(place.path().join(name), bytes).unwrap();
            let Ok(index) = mapped().preload(mode_for(at)).open(&place) else { continue };
            let [first, second] = [(); 2].map(|()| subject.exam.mark(&index));
            assert!(first.wrong.is_empty() && second.wrong.is_empty(), "{first:?} {second:?}");
            assert_eq!(first.errors.len(), second.errors.len());
            noticed += first.errors.len();
        }
        assert!(noticed > 0);
    }
}

#[test]
fn a_checked_frame_does_not_vouch_for_its_neighbours() {
    let place = tempfile::tempdir().unwrap();
    let text: String = (0..2000).map(|number| format!("<{number:06}>")).collect();
    let mut builder = Builder::new(&place, BuildOptions::new().profile(Profile::Fast)).unwrap();
    builder.add_document("numbers", &text).unwrap();
    builder.finish().unwrap();
    let (name, _) = rosa_index::inspect::units(&mapped().open(&place).unwrap()).remove(0);
    let mut bytes = std::fs::read(place.path().join(&name)).unwrap();
    let at = memchr::memmem::find(&bytes, b"<001000>").unwrap();
    bytes[at + 1] = b'9';
    std::fs::write(place.path().join(name), bytes).unwrap();

    let index = mapped().open(&place).unwrap();
    for number in (0..2000).chain(0..2000) {
        match index.count(format!("<{number:06}>")) {
            Err(Error::Damaged { part: "text frame", .. }) => assert_eq!(number / 128, 1000 / 128),
            count => assert!(count.unwrap() == 1 && number / 128 != 1000 / 128),
        }
    }
}

#[test]
fn a_file_that_is_too_short_on_opening_is_an_error() {
    let (subject, place) = (Subject::all().next().unwrap(), tempfile::tempdir().unwrap());
    copy_out(&subject, place.path());
    let (name, _) = &subject.shards[0];
    for length in [0, 40, subject.files[name].len() - 1] {
        std::fs::write(place.path().join(name), &subject.files[name][..length]).unwrap();
        assert!(matches!(mapped().open(&place), Err(Error::Truncated { .. })));
    }
}

#[test]
fn a_mapped_index_outlives_its_files_and_maps_those_that_follow() {
    let place = tempfile::tempdir().unwrap();
    let build = |text: &str| {
        let mut builder = Builder::new(&place, BuildOptions::new().force(true)).unwrap();
        builder.add_document("only", text.repeat(100)).unwrap();
        builder.finish().unwrap();
    };
    build("sea shells ");
    let mut index = mapped().preload(Preload::Never).open(&place).unwrap();
    build("sea shore ");
    assert_eq!(index.count("shells").unwrap(), 100);
    assert!(index.reload().unwrap());
    assert_eq!([index.count("shells").unwrap(), index.count("shore").unwrap()], [0, 100]);
    assert_eq!(index.info().cache_bytes, 0);
}

#[test]
fn a_map_is_refused_where_it_would_do_nothing() {
    let (subject, place) = (Subject::all().next().unwrap(), tempfile::tempdir().unwrap());
    copy_out(&subject, place.path());
    let elsewhere = mapped().open_storage(folder::mount(&subject.files));
    for refusal in [elsewhere, mapped().cache_bytes(1 << 20).open(&place)] {
        assert!(matches!(refusal, Err(Error::InvalidArgument { .. })), "{refusal:?}");
    }
}
