//! `Debug`, `Default`, `PartialEq`, `FromIterator` and `serde`.

use rosa_bits::PlainBits;
use rosa_wavelet::{QuadWavelet, SymbolSequence, WaveletMatrix, WaveletTree};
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
fn all_three_take_and_give_symbols_of_their_own_type() {
    fn check<S: Copy + From<u8> + PartialEq + Debug, T: SymbolSequence<S> + FromIterator<S>>()
    where
        for<'a> &'a T: IntoIterator<Item = S>,
    {
        let (model, a) = (b"banana".map(S::from), S::from(b'a'));
        let text = T::from_iter(model);
        assert_eq!((text.get(1), text.rank(a, 4), text.select(a, 2)), (Some(a), 2, Some(5)));
        assert_eq!(text.distinct(5..), [(a, 2..3).into()]);
        assert_eq!(text.distinct(..=1).len(), 2);
        assert_eq!(Vec::from_iter(&text), model);
    }
    check::<u8, WaveletTree<PlainBits, u8>>();
    check::<u8, QuadWavelet<u8>>();
    check::<u8, WaveletMatrix<u8>>();
    check::<char, WaveletTree<PlainBits, char>>();
    check::<char, QuadWavelet<char>>();
    check::<char, WaveletMatrix<char>>();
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
