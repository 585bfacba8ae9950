//! Names that come from outside, and go into URLs and messages.

/// Whether `name` can be a bucket, a region or an error code, and so is safe to use and to show.
pub(crate) fn is_plain_name(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-._".contains(letter))
}
