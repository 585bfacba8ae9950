//! The paper's worked example.

use rosa_index::{BuildOptions, Profile, inspect};

use crate::checks::build;

#[test]
fn the_worked_example_has_the_papers_directory_and_blocks() {
    let index =
        build(&["she#sells#shells"], BuildOptions::new().profile(Profile::Fast).block_size(3));
    let arrays = inspect::directory_arrays(&index);
    let array = |name: &str| arrays.iter().find(|array| array.0 == name).unwrap().1.clone();
    assert_eq!(array("bf"), [1, 1, 1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 0, 1]);
    assert_eq!(array("bl"), [1, 0, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0, 1, 1, 0, 1, 1]);
    assert_eq!(
        array("CL").iter().map(|&code| b"$#ehls"[code as usize]).collect::<Vec<_>>(),
        b"s#lelshe$#"
    );
    assert_eq!(array("bm"), [0, 0, 1, 0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 1, 1, 0, 1, 1, 0, 1, 1]);
    assert_eq!(array("min_depth"), [1, 1, 2, 1, 2, 1, 2, 2]);

    let (ids, sizes): (Vec<u64>, Vec<u64>) = inspect::blocks(&index).into_iter().unzip();
    assert_eq!(ids, [0, 2, 4, 6, 8, 9, 1, 3, 5, 7]);
    assert_eq!(sizes, [1, 2, 3, 2, 2, 2, 1, 1, 1, 2]);
    let info = index.info();
    assert_eq!((info.blocks.singleton, info.blocks.reducible, info.blocks.irreducible), (4, 3, 3));
    assert_eq!(info.stored_pointers, 7);
}
