//! `Debug`, `Default`, `PartialEq`, `FromIterator` and `serde`.

use rosa_bits::*;
use std::fmt::Debug;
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

#[test]
fn every_structure_has_the_standard_traits() {
    check::<BitBuffer>(odd);
    check::<PlainBits>(odd);
    check::<SparseBits>(odd);
    check::<RrrBits>(odd);
    #[cfg(feature = "bitm")]
    check::<BitmBits>(odd);
    #[cfg(feature = "sucds")]
    check::<SucdsBits>(odd);
    #[cfg(feature = "sucds")]
    check::<SucdsSparseBits>(odd);
    #[cfg(feature = "vers-vecs")]
    check::<VersBits>(odd);
    #[cfg(feature = "vers-vecs")]
    check::<VersSparseBits>(odd);
    check(|values| PackedInts::from_iter(values.iter().copied()));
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
