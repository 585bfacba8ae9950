//! Decompresses every frame of a file, one after another, within the memory limit.
//!
//! A decoder's window takes memory only as it is filled. So a frame that asks for 2 GiB and gives
//! 3 MiB of text counts as 3 MiB. The decoders of zstd and xz say what they have asked for. The
//! others count at the most that their formats allow.

use super::codec::{Codec, HEADER_BYTES, LEGACY_LZ4, is_skippable_frame, little_endian};
use super::lookahead::Lookahead;
use super::meter::{Fault, Lease, Meter};
use liblzma::stream::{self as lzma, Action, Status};
use std::io::{self, BufRead, Read};
use std::rc::Rc;
use zstd::zstd_safe::{DCtx, DParameter, InBuffer, OutBuffer, get_error_name};

const MIB: u64 = 1 << 20;
/// What the decoder of xz takes beside its window, whose size is usually a power of two.
const XZ_STATE_BYTES: u64 = MIB / 4;
/// The first byte of Brotli with a window of up to 1 GiB, which is no part of the standard.
const LARGE_BROTLI: u8 = 0x11;
const SKIPPABLE_HEADER_BYTES: u64 = 8;
const DICTIONARY_FRAME: &[u8] = b"\x5d\x2a\x4d\x18";
const MOST_DICTIONARY_BYTES: u64 = 8 * MIB;

enum State<'a> {
    BeforeFrame(Lookahead<'a>),
    Gzip(flate2::bufread::GzDecoder<Lookahead<'a>>),
    Bzip2(bzip2::bufread::BzDecoder<Lookahead<'a>>),
    Xz(lzma::Stream, Lookahead<'a>),
    Zstd(Lookahead<'a>),
    Lz4(lz4_flex::frame::FrameDecoder<InsideFrame<'a>>),
    Brotli(Box<brotli_decompressor::Decompressor<Lookahead<'a>>>),
    Ended,
}

pub(crate) struct Frames<'a> {
    codec: Codec,
    state: State<'a>,
    is_first: bool,
    /// Kept from frame to frame, since some files have one for each record.
    zstd: Option<DCtx<'static>>,
    lease: Lease,
    window_bytes: u64,
    frame_bytes: u64,
}

impl<'a> Frames<'a> {
    pub fn new(codec: Codec, input: Lookahead<'a>, meter: &Rc<Meter>) -> Self {
        Self {
            codec,
            state: State::BeforeFrame(input),
            is_first: true,
            zstd: None,
            lease: Lease::new(meter),
            window_bytes: 0,
            frame_bytes: 0,
        }
    }

    fn next_frame(&mut self, mut input: Lookahead<'a>) -> io::Result<State<'a>> {
        let is_first = std::mem::take(&mut self.is_first);
        if !is_first && !skip_padding(&mut input)? {
            return Ok(State::Ended);
        }
        let header = input.peek(HEADER_BYTES);
        if is_skippable_frame(header) {
            let length = SKIPPABLE_HEADER_BYTES
                + little_endian(header, 4, 4).ok_or(io::ErrorKind::UnexpectedEof)?;
            if is_first && header.starts_with(DICTIONARY_FRAME) {
                self.load_dictionary(&mut input, length)?;
            } else if io::copy(&mut (&mut input).take(length), &mut io::sink())? < length {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            return Ok(State::BeforeFrame(input));
        }
        if !is_first {
            let (header, name) = (&header[..header.len().min(HEADER_BYTES)], self.codec.name());
            // A header that is cut short is left for the decoder to refuse.
            let next = Codec::by_magic(header).or_else(|| Codec::cut_in_magic(header));
            self.codec = next.ok_or_else(|| {
                Fault::Damage(format!(
                    "the {name} data is followed by trailing bytes that are not {name}"
                ))
            })?;
        }
        self.frame_bytes = 0;
        self.window_bytes = match self.codec {
            Codec::Bzip2 => 4 * MIB,
            Codec::Lz4 => 12 * MIB,
            Codec::Brotli if header.first() == Some(&LARGE_BROTLI) => 1024 * MIB,
            Codec::Brotli => 16 * MIB,
            Codec::Gzip | Codec::Zstd | Codec::Xz | Codec::Lzma => 0,
        };
        let may_end = header.starts_with(LEGACY_LZ4);
        Ok(match self.codec {
            Codec::Gzip => State::Gzip(flate2::bufread::GzDecoder::new(input)),
            Codec::Bzip2 => State::Bzip2(bzip2::bufread::BzDecoder::new(input)),
            Codec::Xz => {
                State::Xz(lzma::Stream::new_stream_decoder(MIB + XZ_STATE_BYTES, 0)?, input)
            }
            Codec::Lzma => State::Xz(lzma::Stream::new_lzma_decoder(MIB + XZ_STATE_BYTES)?, input),
            Codec::Lz4 => State::Lz4(lz4_flex::frame::FrameDecoder::new(InsideFrame {
                input,
                may_end,
                has_begun: false,
            })),
            Codec::Brotli => {
                State::Brotli(Box::new(brotli_decompressor::Decompressor::new(input, 0)))
            }
            Codec::Zstd => State::Zstd(input),
        })
    }

    /// Reads the frame of `length` bytes in which a `.warc.zst` keeps its dictionary.
    fn load_dictionary(&mut self, input: &mut Lookahead, length: u64) -> io::Result<()> {
        input.consume(SKIPPABLE_HEADER_BYTES as usize);
        let mut stored = Lookahead::new(input.take(length - SKIPPABLE_HEADER_BYTES));
        if Codec::by_magic(stored.peek(4)) == Some(Codec::Zstd) {
            stored = Lookahead::new(zstd::Decoder::with_buffer(stored)?);
        }
        let mut dictionary = Vec::new();
        stored.take(MOST_DICTIONARY_BYTES + 1).read_to_end(&mut dictionary)?;
        if dictionary.len() as u64 > MOST_DICTIONARY_BYTES {
            return Err(
                Fault::Damage("its zstd dictionary is over the limit of 8 MiB".into()).into()
            );
        }
        let loaded = self.zstd.insert(zstd_decoder()).load_dictionary(&dictionary);
        loaded.map(drop).map_err(|code| io::Error::other(get_error_name(code)))
    }

    /// Gives 0 at the end of the frame, and leaves the state before the next.
    fn read_frame(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, has_ended) = match &mut self.state {
            State::Gzip(decoder) => until_empty(decoder, buffer)?,
            State::Bzip2(decoder) => until_empty(decoder, buffer)?,
            State::Lz4(decoder) => until_empty(decoder, buffer)?,
            State::Xz(decoder, input) => {
                let progress = read_xz(decoder, input, buffer)?;
                self.window_bytes = decoder.memlimit();
                progress
            }
            // Only a further read makes this decoder look for trailing bytes.
            State::Brotli(decoder) => match decoder.read(buffer)? {
                0 => until_empty(decoder, buffer)?,
                count => (count, false),
            },
            State::Zstd(input) => {
                let decoder = self.zstd.get_or_insert_with(zstd_decoder);
                let progress = read_zstd(decoder, input, buffer)?;
                self.window_bytes = decoder.sizeof() as u64;
                progress
            }
            State::BeforeFrame(_) | State::Ended => return Ok(0),
        };
        if has_ended {
            self.state =
                State::BeforeFrame(match std::mem::replace(&mut self.state, State::Ended) {
                    State::Gzip(decoder) => decoder.into_inner(),
                    State::Bzip2(decoder) => decoder.into_inner(),
                    State::Lz4(decoder) => decoder.into_inner().input,
                    State::Brotli(decoder) => decoder.into_inner(),
                    State::Xz(_, input) | State::Zstd(input) | State::BeforeFrame(input) => input,
                    State::Ended => return Ok(count),
                });
        }
        self.frame_bytes += count as u64;
        self.lease.set(self.window_bytes.min(self.frame_bytes), self.window_bytes)?;
        Ok(count)
    }

    fn read_any_frame(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match std::mem::replace(&mut self.state, State::Ended) {
                State::Ended => return Ok(0),
                State::BeforeFrame(input) => self.state = self.next_frame(input)?,
                inside => self.state = inside,
            }
            if let count @ 1.. = self.read_frame(buffer)? {
                return Ok(count);
            }
        }
    }
}

impl Read for Frames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        self.read_any_frame(buffer).map_err(|error| Fault::in_format(self.codec.name(), error))
    }
}

fn until_empty(decoder: &mut impl Read, buffer: &mut [u8]) -> io::Result<(usize, bool)> {
    decoder.read(buffer).map(|count| (count, count == 0))
}

fn zstd_decoder() -> DCtx<'static> {
    let mut decoder = DCtx::create();
    // Public dumps are made with `--long=31`, which the default refuses.
    let most = DParameter::WindowLogMax(if usize::BITS < 64 { 30 } else { 31 });
    decoder.set_parameter(most).expect("zstd allows this window");
    decoder
}

/// The bytes written, and whether the frame has ended.
fn read_zstd(
    decoder: &mut DCtx,
    input: &mut Lookahead,
    buffer: &mut [u8],
) -> io::Result<(usize, bool)> {
    let (mut from, mut to) = (InBuffer::around(input.fill_buf()?), OutBuffer::around(buffer));
    let wanted = decoder.decompress_stream(&mut to, &mut from);
    let has_ended = wanted.map_err(|code| io::Error::other(get_error_name(code)))? == 0;
    let taken = from.pos();
    input.consume(taken);
    progress(taken, to.pos(), has_ended)
}

/// As [`read_zstd`]. It doubles the decoder's memory limit until the frame's window fits.
fn read_xz(
    decoder: &mut lzma::Stream,
    input: &mut Lookahead,
    buffer: &mut [u8],
) -> io::Result<(usize, bool)> {
    let (taken_before, written_before) = (decoder.total_in(), decoder.total_out());
    let status = decoder.process(input.fill_buf()?, buffer, Action::Run);
    let taken = (decoder.total_in() - taken_before) as usize;
    let written = (decoder.total_out() - written_before) as usize;
    input.consume(taken);
    if status != Err(lzma::Error::MemLimit) {
        return progress(taken, written, status? == Status::StreamEnd);
    }
    // The decoder refuses any limit that is still too low.
    let mut limits = (21..40).map(|bits| (1 << bits) + XZ_STATE_BYTES);
    limits.find(|&limit| decoder.set_memlimit(limit).is_ok()).ok_or(lzma::Error::MemLimit)?;
    Ok((written, false))
}

/// A decoder that neither takes nor gives bytes has run out of input.
fn progress(taken: usize, written: usize, has_ended: bool) -> io::Result<(usize, bool)> {
    match (taken, written, has_ended) {
        (0, 0, false) => Err(io::Error::new(io::ErrorKind::UnexpectedEof, "incomplete frame")),
        _ => Ok((written, has_ended)),
    }
}

/// Passes the zeros with which tapes pad a file, and the line ends that some programs write after
/// one. False if nothing follows.
fn skip_padding(input: &mut Lookahead) -> io::Result<bool> {
    loop {
        let rest = input.fill_buf()?;
        match rest.iter().take_while(|byte| matches!(byte, 0 | b'\r' | b'\n')).count() {
            0 => return Ok(!rest.is_empty()),
            padding => input.consume(padding),
        }
    }
}

/// Fails at the end of the input, which the lz4 decoder would take for the end of the frame.
struct InsideFrame<'a> {
    input: Lookahead<'a>,
    /// A legacy frame has no mark at its end.
    may_end: bool,
    has_begun: bool,
}

impl Read for InsideFrame<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Where the length of a legacy frame's next block would be, another frame may start.
        let is_at_length =
            std::mem::replace(&mut self.has_begun, true) && buffer.len() == LEGACY_LZ4.len();
        if self.may_end && is_at_length && self.input.peek(LEGACY_LZ4.len()).starts_with(LEGACY_LZ4)
        {
            return Ok(0);
        }
        match self.input.read(buffer)? {
            0 if !buffer.is_empty() && !self.may_end => Err(io::Error::other("incomplete frame")),
            count => Ok(count),
        }
    }
}
