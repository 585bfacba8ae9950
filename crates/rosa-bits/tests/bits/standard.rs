//! `Debug`, `Default`, `PartialEq`, collecting, iterating, indexing and `serde`.

use crate::support::same_both_ways;
use rosa_bits::*;
use std::fmt::Debug;
use std::num::NonZeroU64;
use std::ops::Index;
use std::panic::{RefUnwindSafe, UnwindSafe};

fn check<T>(build: impl Fn(&[u64]) -> T)
where
    T: Debug + Default + Eq + Send + Sync + UnwindSafe + RefUnwindSafe,
{
    let values: Vec<u64> = (1..5000).collect();
    assert!(format!("{:?}", build(&values)).len() < 100);
    assert_eq!(build(&[]), T::default());
    assert_eq!(build(&values), build(&values));
    assert_ne!(build(&[1, 2]), build(&[1, 3]));
    assert_ne!(build(&[1]), build(&[1, 4]));
}

fn odd<T: FromIterator<bool>>(values: &[u64]) -> T {
    values.iter().map(|value| value % 2 == 1).collect()
}

fn check_bits<T>()
where
    T: Debug + Default + Eq + Send + Sync + UnwindSafe + RefUnwindSafe,
    T: FromIterator<bool> + Index<u64, Output = bool>,
    for<'a> &'a T:
        IntoIterator<Item = bool, IntoIter: DoubleEndedIterator + ExactSizeIterator + Clone>,
{
    check::<T>(odd);
    let model: Vec<bool> = (0..500).map(|i| i * i % 7 < 2).collect();
    let bits = T::from_iter(model.clone());
    same_both_ways(|| (&bits).into_iter(), &model);
    assert!((0..500).map(|i| bits[i]).eq(model));
}

#[test]
fn any_unsigned_integers_are_taken() {
    let (bytes, wide) = ([1u8, 2, 2, 3], [1u64, 2, 2, 3]);
    assert_eq!(Vec::from_iter(&PackedInts::new(bytes)), wide);
    assert_eq!(Vec::from_iter(&EliasFano::from_iter(bytes.iter().rev())), wide);
    assert_eq!(Vec::from_iter(&EliasFano::try_from_iter(bytes.map(usize::from)).unwrap()), wide);
    assert_eq!(Vec::from_iter(&DeltaSequence::try_from_iter(bytes.map(u16::from)).unwrap()), wide);
    assert_eq!(
        Vec::from_iter(&DeltaSequence::from_iter(wide.into_iter().flat_map(NonZeroU64::new))),
        wide
    );
    assert_eq!(Vec::from_iter(&QuadVector::try_from_iter(bytes.map(u32::from)).unwrap()), bytes);

    let disorder = BuildError::OutOfOrder { index: 1, previous: 3, found: 2 };
    assert_eq!(EliasFano::try_from_iter(bytes.iter().rev()), Err(disorder));
    let too_large = BuildError::TooLarge { index: 1, found: 256, max: 3 };
    assert_eq!(QuadVector::try_from_iter([0u32, 256]), Err(too_large));
}

#[test]
fn every_structure_has_the_standard_traits() {
    check_bits::<BitBuffer>();
    check_bits::<PlainBits>();
    check_bits::<SparseBits>();
    check_bits::<RrrBits>();
    #[cfg(feature = "bitm")]
    check_bits::<BitmBits>();
    #[cfg(feature = "sucds")]
    check_bits::<SucdsBits>();
    #[cfg(feature = "sucds")]
    check_bits::<SucdsSparseBits>();
    #[cfg(feature = "vers-vecs")]
    check_bits::<VersBits>();
    #[cfg(feature = "vers-vecs")]
    check_bits::<VersSparseBits>();
    check(|values| PackedInts::from_iter(values.iter().copied()));
    check(|values| SortedLists::new(values.chunks(3)).unwrap());
    check(|values| EliasFano::new(values).unwrap());
    check(|values| DeltaSequence::new(values).unwrap());
    check(|values| QuadVector::new(&Vec::from_iter(values.iter().map(|&v| v as u8 % 4))).unwrap());
}

#[test]
fn ten_million_bits_print_as_one_line() {
    let buffer = BitBuffer::zeros(10_000_000);
    assert_eq!(format!("{buffer:?}"), "BitBuffer { len: 10000000, .. }");
    let bits = PlainBits::from(buffer);
    assert_eq!(format!("{bits:?}"), "PlainBits { len: 10000000, ones: 0, .. }");
    let mut out = WordWriter::new();
    bits.store(&mut out);
    assert_eq!(format!("{out:?}"), "WordWriter { len: 156253, .. }");
    let bytes = out.into_bytes();
    assert_eq!(
        format!("{:?}", BitReader::new(&bytes)),
        "BitReader { bytes: 1250024, position: 0 }"
    );
}

#[test]
#[cfg(feature = "serde")]
fn serde_checks_what_it_reads() {
    let bits = RrrBits::from_ones(100, &[3, 99]).unwrap();
    let json = serde_json::to_string(&bits).unwrap();
    assert_eq!(serde_json::from_str::<RrrBits>(&json).unwrap(), bits);
    let error = serde_json::from_str::<RrrBits>(&json.replacen("100", "90", 1)).unwrap_err();
    assert!(error.to_string().contains("ones past its end"), "{error}");
}
