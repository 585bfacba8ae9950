//! Compression, known by its magic bytes.

use std::io::{self, BufRead, Read};

/// Enough of a file's start to tell its compression.
pub(crate) const MAGIC_BYTES: u64 = 10;

pub(crate) const EXTENSIONS: &[&str] = &["gz", "gzip", "bgz", "zst", "zstd", "xz", "bz2"];

const GZIP: &[u8] = b"\x1f\x8b\x08";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
const XZ: &[u8] = b"\xfd7zXZ\0";

#[derive(Clone, Copy)]
pub(crate) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Compression {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            _ if head.starts_with(GZIP) => Some(Self::Gzip),
            _ if head.starts_with(ZSTD) => Some(Self::Zstd),
            _ if head.starts_with(XZ) => Some(Self::Xz),
            // A skippable frame, which pzstd writes first.
            [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            // "BZh" could start a text, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
                let marks = [b"1AY&SY", b"\x17\x72\x45\x38\x50\x90"];
                marks
                    .iter()
                    .any(|mark| mark.iter().zip(rest).all(|(a, b)| a == b))
                    .then_some(Self::Bzip2)
            }
            _ => None,
        }
    }

    /// Whether a whole file is no more than the beginning of some magic bytes.
    pub fn is_cut_magic(file: &[u8]) -> bool {
        [GZIP, ZSTD, XZ, b"BZh"].iter().any(|magic| magic.starts_with(file))
    }

    /// Decodes every member, frame or stream, not only the first.
    pub fn decoder(self, input: impl BufRead + 'static) -> io::Result<Box<dyn Read>> {
        Ok(match self {
            Self::Gzip => Box::new(Named("gzip", flate2::bufread::MultiGzDecoder::new(input))),
            Self::Xz => {
                Box::new(Named("xz", liblzma::bufread::XzDecoder::new_multi_decoder(input)))
            }
            Self::Bzip2 => Box::new(Named("bzip2", bzip2::bufread::MultiBzDecoder::new(input))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                // Public dumps are made with `--long=31`, which the default refuses.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(Named("zstd", decoder))
            }
        })
    }
}

/// Adds the codec's name to its errors, which alone are as terse as "incomplete frame".
struct Named<R>(&'static str, R);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(
                error.kind(),
                format!("the {} data is cut short or damaged ({error})", self.0),
            ),
        })
    }
}
