//! From a file's bytes to its text: decompression, decoding, and the limits on both.

pub mod codec;
pub mod decode;
pub mod frames;
pub mod lookahead;
pub mod meter;
pub mod seekable;
pub mod stream;
pub mod unpacked;
