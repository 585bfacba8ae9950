//! Bit streams against codes that are spelled out a bit at a time.

use crate::support::*;
use proptest::prelude::*;
use rosa_bits::*;

#[derive(Clone, Copy, Debug)]
enum Code {
    Bit,
    Field(u32),
    Gamma,
    Delta,
}

fn codes() -> impl Strategy<Value = Code> {
    prop_oneof![
        Just(Code::Bit),
        (0..=64u32).prop_map(Code::Field),
        Just(Code::Gamma),
        Just(Code::Delta)
    ]
}

impl Code {
    fn spell(self, value: u64) -> Vec<bool> {
        let lower = || Self::Field(value.ilog2()).spell(value);
        match self {
            Self::Bit => Self::Field(1).spell(value),
            Self::Field(width) => (0..width).map(|bit| value >> bit & 1 == 1).collect(),
            Self::Gamma => [vec![false; value.ilog2() as usize], vec![true], lower()].concat(),
            Self::Delta => [Self::Gamma.spell((value.ilog2() + 1).into()), lower()].concat(),
        }
    }

    fn parse(self, bits: &mut dyn Iterator<Item = bool>) -> Option<u64> {
        let top = match self {
            Self::Bit => return Self::Field(1).parse(bits),
            Self::Field(width) => {
                return (0..width)
                    .try_fold(0, |sum, bit| Some(sum | u64::from(bits.next()?) << bit));
            }
            Self::Gamma => (&mut *bits).enumerate().find(|&(_, bit)| bit)?.0 as u64,
            Self::Delta => Self::Gamma.parse(bits)? - 1,
        };
        (top < 64).then(|| Some(1 << top | Self::Field(top as u32).parse(bits)?))?
    }

    fn write(self, writer: &mut BitWriter, value: u64) {
        match self {
            Self::Bit => writer.write_bit(value & 1 == 1),
            Self::Field(width) => writer.write_bits(value, width),
            Self::Gamma => writer.write_gamma(value),
            Self::Delta => writer.write_delta(value),
        }
    }

    fn read(self, reader: &mut BitReader) -> Option<u64> {
        match self {
            Self::Bit => reader.read_bit().map(u64::from),
            Self::Field(width) => reader.read_bits(width),
            Self::Gamma => reader.read_gamma(),
            Self::Delta => reader.read_delta(),
        }
    }
}

fn bits_of(bytes: &[u8]) -> Vec<bool> {
    bytes.iter().flat_map(|&byte| Code::Field(8).spell(byte.into())).collect()
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn what_is_written_is_read_back(
        items in prop::collection::vec((codes(), any_magnitude().prop_map(|v| v.max(1))), 0..30),
    ) {
        let (mut writer, mut model) = (BitWriter::new(), Vec::new());
        for &(code, value) in &items {
            code.write(&mut writer, value);
            model.extend(code.spell(value));
            assert_eq!(writer.len(), model.len() as u64);
            assert_eq!(delta_len(value) as usize, Code::Delta.spell(value).len());
        }
        let bytes = writer.into_bytes();
        model.resize(model.len().next_multiple_of(8), false);
        assert_eq!(bits_of(&bytes), model);

        let mut reader = BitReader::new(&bytes);
        for (code, value) in items {
            assert_eq!(code.read(&mut reader), code.parse(&mut code.spell(value).into_iter()));
        }
    }

    #[test]
    fn any_bytes_give_the_naive_value_or_none(
        bytes in prop::collection::vec(prop_oneof![Just(0), any::<u8>()], 0..30),
        code in codes(),
    ) {
        let (model, mut reader) = (bits_of(&bytes), BitReader::new(&bytes));
        for start in 0..=model.len() {
            reader.seek(start as u64);
            let mut padded = model[start..].iter().copied().chain(std::iter::repeat(false));
            assert_eq!(Some(reader.peek() << 8 >> 8), Code::Field(56).parse(&mut padded));

            let mut rest = model[start..].iter().copied();
            let expected = code.parse(&mut rest);
            let end = expected.map_or(start, |_| model.len() - rest.len());
            assert_eq!((code.read(&mut reader), reader.position()), (expected, end as u64));
        }
        for past in [model.len() as u64 + 1, u64::MAX - 7, u64::MAX] {
            reader.seek(past);
            assert_eq!((code.read(&mut reader), reader.peek(), reader.position()), (None, 0, past));
        }
    }
}

#[test]
fn a_field_wider_than_a_word_is_not_read() {
    assert_eq!(BitReader::new(&[1; 20]).read_bits(65), None);
}
