//! What a caller can choose.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// Where a server listens unless it is told otherwise: `127.0.0.1:7672`.
pub const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 7672));
/// Keeps sums of instants and durations from overflowing.
const LONGEST_TIME: Duration = Duration::from_secs(24 * 60 * 60);

pub(crate) type Reporter = Arc<dyn Fn(&str) + Send + Sync>;

/// How a [`Server`](crate::Server) listens, and whom it answers. The `Debug` form shows no token.
///
/// ```
/// use std::time::Duration;
///
/// let options = rosa_serve::ServeOptions::new()
///     .listen("0.0.0.0:8080".parse()?)
///     .token("a long random string")
///     .time_limit(Duration::from_secs(10));
/// # Ok::<(), std::net::AddrParseError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct ServeOptions {
    pub(crate) address: SocketAddr,
    pub(crate) token: Option<String>,
    pub(crate) public: bool,
    pub(crate) hosts: Vec<String>,
    pub(crate) origins: Vec<String>,
    pub(crate) proxies: Vec<IpAddr>,
    pub(crate) time_limit: Duration,
    pub(crate) reload_interval: Duration,
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) report: Reporter,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            address: DEFAULT_ADDRESS,
            token: None,
            public: false,
            hosts: Vec::new(),
            origins: Vec::new(),
            proxies: Vec::new(),
            time_limit: Duration::from_secs(30),
            reload_interval: Duration::from_secs(1),
            stop: Arc::default(),
            report: Arc::new(|_| {}),
        }
    }
}

impl ServeOptions {
    /// The defaults: [`DEFAULT_ADDRESS`], the token in `ROSA_TOKEN`, and no other origin. With no
    /// token, the server makes one unless [every local user could read](rosa_index::Index::is_public)
    /// the index.
    pub fn new() -> Self {
        Self::default()
    }

    /// The address to listen on. Port 0 takes any free one. An address other than loopback needs
    /// [`Self::token`] or [`Self::public`].
    pub fn listen(self, address: SocketAddr) -> Self {
        Self { address, ..self }
    }

    /// Answers only the queries that have `Authorization: Bearer TOKEN`. Overrides `ROSA_TOKEN`.
    pub fn token(self, token: impl Into<String>) -> Self {
        Self { token: Some(token.into()), ..self }
    }

    /// Says that anyone who can reach the address may read the whole index.
    pub fn public(self, public: bool) -> Self {
        Self { public, ..self }
    }

    /// Accepts this name in `Host`, as a reverse proxy may send. On loopback, or once one is given,
    /// no others are accepted but `localhost` and loopback addresses. It needs [`Self::token`] or
    /// [`Self::public`].
    pub fn allow_host(mut self, name: impl Into<String>) -> Self {
        self.hosts.push(name.into());
        self
    }

    /// Lets the pages of an origin, such as `https://tools.example.org`, call the API. `*` is any,
    /// and needs [`Self::token`] or [`Self::public`].
    pub fn allow_origin(mut self, origin: impl Into<String>) -> Self {
        self.origins.push(origin.into());
        self
    }

    /// Believes the `X-Forwarded-For` of the reverse proxy at `address`, so that each of its users
    /// has a share of the server, and not all of them one.
    pub fn trust_proxy(mut self, address: IpAddr) -> Self {
        self.proxies.push(address);
        self
    }

    /// How long a query may run. The default is 30 seconds, and the most is a day.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: limit.min(LONGEST_TIME), ..self }
    }

    /// How often the manifest is read, to follow changes. The default is a second.
    pub fn reload_interval(self, interval: Duration) -> Self {
        Self { reload_interval: interval.min(LONGEST_TIME), ..self }
    }

    /// Once `flag` is set, the server finishes the requests in hand and
    /// [`run`](crate::Server::run) returns.
    pub fn stop_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Is told of the problems that are the server's own, such as a damaged shard. One that repeats
    /// is told once.
    pub fn on_problem(self, report: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { report: Arc::new(report), ..self }
    }
}

impl fmt::Debug for ServeOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ServeOptions")
            .field("address", &self.address)
            .field("has_token", &self.token.is_some())
            .field("public", &self.public)
            .field("hosts", &self.hosts)
            .field("origins", &self.origins)
            .field("proxies", &self.proxies)
            .field("time_limit", &self.time_limit)
            .field("reload_interval", &self.reload_interval)
            .finish_non_exhaustive()
    }
}
