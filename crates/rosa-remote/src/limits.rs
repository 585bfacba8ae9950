//! How hard and how long a server is tried: from the options, the environment or the defaults.

use std::io;
use std::time::Duration;

use rosa_index::storage::descriptor_limit;

use crate::failure::invalid;
use crate::options::{LONGEST_WAIT, RemoteOptions};

/// Each read in flight is a connection. More would wait on the CPU rather than on the network.
const IN_FLIGHT: u32 = 256;
const MOST_IN_FLIGHT: u64 = 1 << 18;
/// This outlasts the minute that many servers ask a client to wait.
const RETRY_TIME: Duration = Duration::from_secs(120);
const TIMEOUT: Duration = Duration::from_secs(30);
const GRACE_PERIOD: Duration = Duration::from_secs(3600);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub retries: u32,
    pub retry_time: Duration,
    pub timeout: Duration,
    pub in_flight: u32,
    pub rate: Option<u32>,
    pub grace_period: Duration,
}

impl Limits {
    pub fn new(options: &RemoteOptions) -> io::Result<Self> {
        let environment = &options.environment;
        let time = |given: Option<Duration>, variable| match given {
            Some(time) => Ok(Some(time)),
            None => environment.parsed(variable, "a number of seconds", |text| {
                Duration::try_from_secs_f64(text.parse().ok()?).ok()
            }),
        };
        let count = |given: Option<u32>, option, variable| match given {
            Some(0) => Err(invalid(format!("the option {option} must be at least 1"))),
            Some(count) => Ok(Some(count)),
            None => environment.parsed(variable, "a whole number, and at least 1", |text| {
                text.parse().ok().filter(|&count| count > 0)
            }),
        };
        let in_flight = count(options.max_in_flight, "max_in_flight", "ROSA_MAX_IN_FLIGHT")?;
        let retry_time = time(options.retry_time, "ROSA_RETRY_TIME")?;
        let timeout = time(options.timeout, "ROSA_REQUEST_TIMEOUT")?;
        // Most of a low descriptor limit is left to the rest of the program.
        let spare_descriptors = (descriptor_limit() / 4).clamp(1, MOST_IN_FLIGHT) as u32;
        Ok(Self {
            retries: options.retries.unwrap_or(u32::MAX),
            retry_time: retry_time.unwrap_or(RETRY_TIME).min(LONGEST_WAIT),
            timeout: timeout.unwrap_or(TIMEOUT).min(LONGEST_WAIT),
            in_flight: in_flight.unwrap_or(IN_FLIGHT).min(spare_descriptors),
            rate: count(options.max_rate, "max_rate", "ROSA_MAX_RATE")?,
            grace_period: time(options.grace_period, "ROSA_GRACE")?.unwrap_or(GRACE_PERIOD),
        })
    }
}
