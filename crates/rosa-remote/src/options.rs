//! What a caller can choose.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use crate::environment::Environment;

/// Keeps sums of instants and durations from overflowing.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_secs(24 * 60 * 60);

/// How to reach a [`RemoteStorage`](crate::RemoteStorage).
///
/// An S3 setting that is not given here comes from the environment, and then from the shared AWS
/// credentials and config files. The `Debug` form shows no secret.
///
/// ```
/// use std::time::Duration;
///
/// let options = rosa_remote::RemoteOptions::new()
///     .endpoint("http://localhost:9000")
///     .max_rate(200)
///     .retry_time(Duration::from_secs(600));
/// ```
#[derive(Clone)]
#[must_use]
pub struct RemoteOptions {
    pub(crate) cache: Option<PathBuf>,
    pub(crate) spool: Option<PathBuf>,
    pub(crate) endpoint: Option<String>,
    pub(crate) region: Option<String>,
    pub(crate) profile: Option<String>,
    pub(crate) keys: Option<(String, String)>,
    pub(crate) session_token: Option<String>,
    pub(crate) anonymous: Option<bool>,
    pub(crate) instance_metadata: Option<bool>,
    pub(crate) retries: Option<u32>,
    pub(crate) retry_time: Option<Duration>,
    pub(crate) timeout: Option<Duration>,
    pub(crate) max_in_flight: Option<u32>,
    pub(crate) max_rate: Option<u32>,
    pub(crate) grace_period: Option<Duration>,
    pub(crate) lease: Duration,
    pub(crate) environment: Environment,
}

impl Default for RemoteOptions {
    fn default() -> Self {
        Self {
            cache: None,
            spool: None,
            endpoint: None,
            region: None,
            profile: None,
            keys: None,
            session_token: None,
            anonymous: None,
            instance_metadata: None,
            retries: None,
            retry_time: None,
            timeout: None,
            max_in_flight: None,
            max_rate: None,
            grace_period: None,
            lease: Duration::from_secs(30),
            environment: Environment::Process,
        }
    }
}

impl RemoteOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps each shard's directory in `folder`, so that it is fetched once. Overrides `ROSA_CACHE`.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(folder.into()), ..self }
    }

    /// Where a shard waits until it is uploaded. By default, the system's temporary folder.
    pub fn spool(self, folder: impl Into<PathBuf>) -> Self {
        Self { spool: Some(folder.into()), ..self }
    }

    /// The URL of an S3 server other than Amazon's, such as `http://localhost:9000`.
    pub fn endpoint(self, url: impl Into<String>) -> Self {
        Self { endpoint: Some(url.into()), ..self }
    }

    /// The bucket's region. With none set anywhere, it is `us-east-1`.
    pub fn region(self, region: impl Into<String>) -> Self {
        Self { region: Some(region.into()), ..self }
    }

    /// A profile in the shared AWS files. Its keys are used in place of any in the environment.
    pub fn profile(self, name: impl Into<String>) -> Self {
        Self { profile: Some(name.into()), ..self }
    }

    /// The keys that sign S3 requests.
    pub fn credentials(self, key_id: impl Into<String>, secret_key: impl Into<String>) -> Self {
        Self { keys: Some((key_id.into(), secret_key.into())), ..self }
    }

    /// The token that goes with temporary keys given to [`Self::credentials`].
    pub fn session_token(self, token: impl Into<String>) -> Self {
        Self { session_token: Some(token.into()), ..self }
    }

    /// Sends S3 requests unsigned, even if there are credentials. Overrides `AWS_SKIP_SIGNATURE`.
    pub fn anonymous(self, anonymous: bool) -> Self {
        Self { anonymous: Some(anonymous), ..self }
    }

    /// Whether to ask the EC2 instance metadata service if there are no other credentials.
    /// Off by default. Overrides `ROSA_INSTANCE_METADATA`.
    pub fn instance_metadata(self, ask: bool) -> Self {
        Self { instance_metadata: Some(ask), ..self }
    }

    /// The most times that a request is sent again after a passing error. By default only
    /// [`Self::retry_time`] limits them.
    pub fn retries(self, retries: u32) -> Self {
        Self { retries: Some(retries), ..self }
    }

    /// How long a server may fail or refuse before a request gives up. The default is 2 minutes,
    /// and the most is a day. Overrides `ROSA_RETRY_TIME`.
    pub fn retry_time(self, time: Duration) -> Self {
        Self { retry_time: Some(time), ..self }
    }

    /// How long a server may stay silent. The default is 30 seconds, and the most is a day.
    /// Overrides `ROSA_REQUEST_TIMEOUT`.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// The most reads, or parts of uploads, that are in flight at once. The default is 256, and it
    /// must be at least 1. Overrides `ROSA_MAX_IN_FLIGHT`.
    pub fn max_in_flight(self, requests: u32) -> Self {
        Self { max_in_flight: Some(requests), ..self }
    }

    /// The most requests a second, which must be at least 1. By default the rate is limited only
    /// once the server refuses some. Overrides `ROSA_MAX_RATE`.
    pub fn max_rate(self, requests_a_second: u32) -> Self {
        Self { max_rate: Some(requests_a_second), ..self }
    }

    /// How long a merge keeps the shards that it replaces, for readers that are still open. The
    /// first change after that time deletes them. The default is an hour. Overrides `ROSA_GRACE`.
    pub fn grace_period(self, period: Duration) -> Self {
        Self { grace_period: Some(period), ..self }
    }

    /// How long the lock outlasts a writer that dies: from a second to a day, and 30 seconds by
    /// default.
    pub fn lease(self, lease: Duration) -> Self {
        Self { lease: lease.clamp(Duration::from_secs(1), LONGEST_WAIT), ..self }
    }

    /// Takes the [settings](crate::VARIABLES) from `variables`, in place of the process's environment. The shared
    /// AWS files are then read only if `variables` name them or `HOME`.
    pub fn environment<N, V>(self, variables: impl IntoIterator<Item = (N, V)>) -> Self
    where
        N: Into<String>,
        V: Into<String>,
    {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        Self { environment: Environment::Given(variables.collect()), ..self }
    }
}

impl fmt::Debug for RemoteOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("RemoteOptions")
            .field("cache", &self.cache)
            .field("spool", &self.spool)
            .field("region", &self.region)
            .field("profile", &self.profile)
            .field("anonymous", &self.anonymous)
            .field("instance_metadata", &self.instance_metadata)
            .field("retries", &self.retries)
            .field("retry_time", &self.retry_time)
            .field("timeout", &self.timeout)
            .field("max_in_flight", &self.max_in_flight)
            .field("max_rate", &self.max_rate)
            .field("grace_period", &self.grace_period)
            .field("lease", &self.lease)
            .finish_non_exhaustive()
    }
}
