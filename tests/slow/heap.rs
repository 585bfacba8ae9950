//! How much a piece of code allocates.

#[global_allocator]
static ALLOCATOR: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The answer of `work`, and the most heap bytes that it held at once.
pub fn peak_during<T>(work: impl FnOnce() -> T) -> (T, u64) {
    ALLOCATOR.reset_peak_usage();
    let before = ALLOCATOR.current_usage();
    (work(), ALLOCATOR.peak_usage().saturating_sub(before) as u64)
}
