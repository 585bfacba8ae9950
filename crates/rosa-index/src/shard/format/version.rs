/// The version of the on-disk format that this release writes. It reads all earlier ones.
pub const FORMAT_VERSION: u32 = 3;
