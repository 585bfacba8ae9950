//! The sizes of the units of work, and the prices that the planner starts from.

/// The sizes that shape a search but never its answer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    pub step_price: u64,
    pub scan_price: u64,
    /// The text that one task scans, and the candidates that one task verifies.
    pub scan_bytes: u64,
    pub task_candidates: usize,
    /// How far a task reads on to find the ends of a line.
    pub long_line: u64,
    /// The longest line that is read whole. A longer one is streamed in parts of this size.
    pub held_line: u64,
    /// The first read at a new place in a document.
    pub least_read: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            step_price: 4096,
            scan_price: 1,
            scan_bytes: 512 << 10,
            task_candidates: 256,
            long_line: 64 << 10,
            held_line: 1 << 20,
            least_read: 1 << 10,
        }
    }
}
