//! The best time of a command that may take a millisecond or a minute.

use std::process::Command;

use anyhow::Result;

use crate::child::time_command;

const MOST_RUNS: usize = 5;
/// No further run starts after this long.
const SECONDS: f64 = 1.0;

/// Gives the least seconds of a few runs, and what the command printed.
pub fn best_time_of_command(command: &mut Command) -> Result<(f64, Vec<u8>)> {
    let (mut best, printed) = time_command(command)?;
    let (mut runs, mut spent) = (1, best);
    while runs < MOST_RUNS && spent < SECONDS {
        let (seconds, _) = time_command(command)?;
        (best, runs, spent) = (best.min(seconds), runs + 1, spent + seconds);
    }
    Ok((best, printed))
}
