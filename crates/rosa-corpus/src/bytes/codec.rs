//! The kinds of compression, and the containers that are not read, by how they start.

use super::decode::is_text;

/// Enough of a frame's start to tell its codec.
pub(crate) const HEADER_BYTES: usize = 64;

pub(crate) const EXTENSIONS: &[&str] =
    &["gz", "gzip", "bgz", "bgzf", "tgz", "zst", "zstd", "xz", "bz2", "lz4", "lzma", "br"];

const GZIP: &[u8] = b"\x1f\x8b\x08";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const XZ: &[u8] = b"\xfd7zXZ\0";
const LZ4: &[u8] = b"\x04\x22\x4d\x18";
pub(crate) const LEGACY_LZ4: &[u8] = b"\x02\x21\x4c\x18";

/// Formats of records that are known by their magic bytes, but not read.
const UNREAD_RECORDS: &[(&[u8], &str)] = &[
    (b"ORC", "ORC"),
    (b"Obj\x01", "Avro"),
    (b"FEA1", "Feather version 1"),
    (b"PARE", "encrypted Parquet"),
    (b"BAM\x01", "BAM"),
    (b"CRAM", "CRAM"),
    (b"\x43\x27\x41\x1a", "2bit"),
];

/// Other containers that are known, but not read.
const OPAQUE: &[(&[u8], &str)] = &[
    (b"7z\xbc\xaf\x27\x1c", "7-Zip"),
    (b"Rar!\x1a\x07", "RAR"),
    (b"\x1f\x9d", "Unix compress (.Z)"),
    (b"LZIP\x01", "lzip"),
    (b"\x89LZO\0", "lzop"),
    (b"\xff\x06\0\0sNaPpY", "Snappy"),
    (b"\x82SNAPPY\0", "Snappy"),
    (b"MSCF\0\0\0\0", "Cabinet"),
    (b"!<arch>\ndebian-binary", "Debian package"),
    (b"\xed\xab\xee\xdb", "RPM"),
    (b"hsqs", "SquashFS"),
    (b"%PDF-", "PDF"),
    (b"\x89HDF\r\n", "HDF5"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "legacy Microsoft Office"),
    (b"\x78\x9c", "zlib"),
    (b"\x78\xda", "zlib"),
    (b"\x78\x01", "zlib"),
];

/// The name of a container that is known but not read.
pub(crate) fn opaque_kind(head: &[u8]) -> Option<&'static str> {
    let (_, kind) =
        OPAQUE.iter().chain(UNREAD_RECORDS).find(|(magic, _)| head.starts_with(magic))?;
    // A text may start with "ORC" too, and a PDF may start with nothing but text.
    (!is_text(head) || head.starts_with(b"%PDF-1.")).then_some(kind)
}

/// Whether a container of this name holds records.
pub(crate) fn holds_records(kind: &str) -> bool {
    UNREAD_RECORDS.iter().any(|&(_, name)| name == kind)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Codec {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
    Lz4,
    Lzma,
    Brotli,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
            Self::Lz4 => "lz4",
            Self::Lzma => "lzma",
            Self::Brotli => "Brotli",
        }
    }

    pub fn by_magic(head: &[u8]) -> Option<Self> {
        match head {
            _ if head.starts_with(GZIP) => Some(Self::Gzip),
            _ if head.starts_with(ZSTD) || is_skippable_frame(head) => Some(Self::Zstd),
            _ if head.starts_with(XZ) => Some(Self::Xz),
            _ if head.starts_with(LZ4) || head.starts_with(LEGACY_LZ4) => Some(Self::Lz4),
            // "BZh" could start a text, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                let marks = [b"1AY&SY", b"\x17\x72\x45\x38\x50\x90"];
                let follows = |mark: &&[u8; 6]| mark.iter().zip(rest).all(|(a, b)| a == b);
                marks.iter().any(follows).then_some(Self::Bzip2)
            }
            [0x5d, ..] if is_lzma_header(head) => Some(Self::Lzma),
            _ => None,
        }
    }

    /// The codec of whose magic bytes `rest` is no more than the beginning.
    pub fn cut_in_magic(rest: &[u8]) -> Option<Self> {
        let magics = [
            (GZIP, Self::Gzip),
            (ZSTD, Self::Zstd),
            (XZ, Self::Xz),
            (b"BZh", Self::Bzip2),
            (LZ4, Self::Lz4),
        ];
        magics.into_iter().find(|(magic, _)| magic.starts_with(rest)).map(|(_, codec)| codec)
    }

    /// The codec of a file that starts with `head`. The extension matters to a file that is cut
    /// short in its magic bytes, and to the two codecs that have none.
    pub fn detect(head: &[u8], extension: &str) -> Option<Self> {
        let cut_in_magic = Self::cut_in_magic(head).filter(|_| EXTENSIONS.contains(&extension));
        match Self::by_magic(head).or(cut_in_magic) {
            _ if head.is_empty() => None,
            None if extension == "lzma" && !is_text(head) => Some(Self::Lzma),
            None if extension == "br" && !is_text(head) => Some(Self::Brotli),
            found => found,
        }
    }
}

/// zstd and lz4 share these. pzstd writes one first.
pub(crate) fn is_skippable_frame(head: &[u8]) -> bool {
    matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

pub(crate) fn little_endian(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(bytes.get(at..at + width)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}

/// The usual settings, a dictionary of 2^n or 3 * 2^n bytes, a likely size, and a zero.
fn is_lzma_header(head: &[u8]) -> bool {
    let (Some(dictionary), Some(size)) = (little_endian(head, 1, 4), little_endian(head, 5, 8))
    else {
        return false;
    };
    dictionary >= 4096
        && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3)
        && (size == u64::MAX || (1..1 << 38).contains(&size))
        && head.get(13) == Some(&0)
}

/// A number in groups of seven bits, lowest first, as Thrift and Parquet write it.
pub(crate) fn varint(bytes: &mut impl Iterator<Item = u8>) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.next()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
