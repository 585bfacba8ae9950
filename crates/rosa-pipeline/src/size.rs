//! Sizes, as users of the command and of Python write them.

/// The bytes in a size such as `4096`, `128M` or `1.5GiB`. Every unit is binary, however it is spelt.
///
/// ```
/// assert_eq!(rosa_pipeline::parse_size("1.5kb"), Ok(1536));
/// ```
///
/// # Errors
///
/// Says why `text` is no size.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    match parse_size::Config::new().with_binary().parse_size(text.trim()) {
        // The unit was most likely forgotten, so the number is not rounded to bytes.
        Ok(_) if text.trim().parse().is_ok_and(|bytes: f64| bytes.fract() != 0.0) => {
            Err("a fraction needs a unit, as in 1.5G")
        }
        Ok(bytes) => Ok(bytes),
        Err(parse_size::Error::PosOverflow) => Err("it is too large"),
        Err(_) => Err("expected a size such as 4096, 128M or 1.5G"),
    }
}
