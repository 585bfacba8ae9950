//! `Debug`, `Default`, `PartialEq`, `FromIterator` and `serde`.

use rosa_wavelet::{QuadWavelet, WaveletMatrix, WaveletTree};
use std::fmt::Debug;

fn check<T: Debug + Default + Eq + FromIterator<u16> + Send + Sync>() {
    assert!(format!("{:?}", T::from_iter(0..5000)).len() < 80);
    assert_eq!(T::from_iter([]), T::default());
    assert_eq!(T::from_iter(0..300), T::from_iter(0..300));
    assert_ne!(T::from_iter([1, 2]), T::from_iter([2, 1]));
}

#[test]
fn every_structure_has_the_standard_traits() {
    check::<WaveletTree>();
    check::<QuadWavelet<u16>>();
    check::<WaveletMatrix<u16>>();
}

#[test]
#[cfg(feature = "serde")]
fn serde_gives_back_the_same_symbols() {
    let all =
        (<WaveletTree>::new(b"abc"), QuadWavelet::new(b"abc"), WaveletMatrix::new(&[u64::MAX]));
    let json = serde_json::to_string(&all).unwrap();
    assert_eq!(
        serde_json::from_str::<(WaveletTree, QuadWavelet, WaveletMatrix)>(&json).unwrap(),
        all
    );
}
