//! Listens, follows the index, and stops in good order.

use std::convert::Infallible;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::pin::pin;
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use futures_util::future::{Either, select};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use rosa_index::Index;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use crate::access::Access;
use crate::connections::{Connection, Connections};
use crate::lanes::LOOKUP_PLACES;
use crate::limits::{MAX_HEAD_BYTES, SENDING_TIME};
use crate::options::ServeOptions;
use crate::service::Service;
use crate::states::States;

/// These threads only move bytes; queries run on others.
const MOST_NETWORK_THREADS: usize = 4;
const BACKLOG: u32 = 1024;
/// How often the stop flag and the stalled connections are looked at.
const TICK: Duration = Duration::from_millis(100);

/// A server that has its address.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
///
/// use rosa_serve::{ServeOptions, Server};
/// # let index = rosa_index::Builder::in_memory(Default::default())?.finish_and_open()?;
///
/// let stop = Arc::new(AtomicBool::new(false));
/// let options = ServeOptions::new().listen("127.0.0.1:0".parse()?).stop_flag(stop.clone());
/// let server = Server::bind(index, &options)?;
/// assert_ne!(server.address().port(), 0);
///
/// let running = std::thread::spawn(|| server.run());
/// stop.store(true, Ordering::Relaxed);
/// running.join().unwrap()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Server {
    service: Arc<Service>,
    options: ServeOptions,
    address: SocketAddr,
    has_made_token: bool,
    listener: TcpListener,
    runtime: OwnRuntime,
}

/// Shuts the runtime down in the background. A plain drop would wait for a stalled read, and would
/// panic inside another runtime.
struct OwnRuntime(Option<Runtime>);

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Server {
    /// Takes the address. Clients that connect from now on are answered once [`Self::run`] starts.
    ///
    /// # Errors
    ///
    /// If the address cannot be had, or [`ServeOptions::check`] fails.
    pub fn bind(index: Index, options: &ServeOptions) -> io::Result<Self> {
        let mut access = Access::new(options)?;
        let is_undecided = access.token().is_none() && !options.public;
        let has_made_token = is_undecided && !index.is_public();
        if has_made_token {
            access.make_token()?;
        }
        let states = States::new(index, is_undecided && !has_made_token);
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(cores.div_ceil(2).min(MOST_NETWORK_THREADS))
            .max_blocking_threads(LOOKUP_PLACES)
            .thread_name("rosa-serve")
            .enable_all()
            .build()?;
        let listener = {
            let _inside = runtime.enter();
            listen(options.address)
        };
        let runtime = OwnRuntime(Some(runtime));
        let listener = listener.map_err(|cause| {
            io::Error::new(cause.kind(), format!("cannot listen on {}: {cause}", options.address))
        })?;
        Ok(Self {
            service: Arc::new(Service::new(states, access, options)),
            options: options.clone(),
            address: listener.local_addr()?,
            has_made_token,
            listener,
            runtime,
        })
    }

    /// The address that it listens on, with the port that it got.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The token that queries need, whether it was given or made.
    pub fn token(&self) -> Option<&str> {
        self.service.access.token()
    }

    /// The URL of the page, as this machine reaches it, with no final slash. If the server has made
    /// a token, the URL ends in `/#token=TOKEN`, which signs the page in.
    pub fn url(&self) -> String {
        let ip = match self.address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => Ipv4Addr::LOCALHOST.into(),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => Ipv6Addr::LOCALHOST.into(),
            chosen => chosen,
        };
        let address = SocketAddr::new(ip, self.address.port());
        match self.token().filter(|_| self.has_made_token) {
            Some(token) => format!("http://{address}/#token={token}"),
            None => format!("http://{address}"),
        }
    }

    /// Answers requests until [`ServeOptions::stop_flag`] is set, and then finishes those in hand.
    /// It blocks, and runs on threads of its own.
    ///
    /// # Errors
    ///
    /// If a thread cannot be started.
    pub fn run(self) -> io::Result<()> {
        let Self { service, options, listener, runtime, .. } = self;
        let (_keep_following, stopped) = mpsc::channel::<()>();
        let (follower, interval) = (service.clone(), options.reload_interval.max(TICK / 10));
        thread::Builder::new().name("rosa-reload".into()).spawn(move || {
            let mut result = follower.states.load_directories();
            loop {
                if let Err(problem) = result {
                    follower.report(&problem);
                }
                if stopped.recv_timeout(interval) != Err(mpsc::RecvTimeoutError::Timeout) {
                    return;
                }
                result = follower.states.reload().and_then(|()| follower.states.load_directories());
            }
        })?;
        let (finished, wait) = mpsc::channel::<()>();
        if let Some(runtime) = &runtime.0 {
            runtime.spawn(async move {
                accept(listener, service, &options).await;
                drop(finished);
            });
        }
        let _ = wait.recv();
        Ok(())
    }
}

impl ServeOptions {
    /// Finds mistakes in the options now, before a large index is opened.
    ///
    /// # Errors
    ///
    /// If other machines can reach the server and it has neither a token nor [`Self::public`], if
    /// both are set, or if the token, a host or an origin is empty or malformed.
    pub fn check(&self) -> io::Result<()> {
        Access::new(self).map(drop)
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Server").field("address", &self.address).finish_non_exhaustive()
    }
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // On Windows this would let another program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

async fn accept(listener: TcpListener, service: Arc<Service>, options: &ServeOptions) {
    let (connections, (stop, stopping)) = (Arc::new(Connections::new()), watch::channel(()));
    let (mut id, mut last_look) = (0, Instant::now());
    while !options.stop.load(Ordering::Relaxed) {
        if last_look.elapsed() > 10 * TICK {
            connections.close_stalled();
            last_look = Instant::now();
        }
        let (socket, client) = match timeout(TICK, listener.accept()).await {
            Ok(Ok(accepted)) => accepted,
            Ok(Err(cause)) if cause.kind() != io::ErrorKind::ConnectionAborted => {
                service.report(&format!("cannot accept a connection: {cause}"));
                sleep(TICK).await;
                continue;
            }
            _ => continue,
        };
        id += 1;
        let Some(connection) = connections.admit(id) else { continue };
        let (service, connections, stopping) =
            (service.clone(), connections.clone(), stopping.clone());
        tokio::spawn(async move {
            let talk = converse(socket, client.ip(), &service, &connection, stopping);
            select(pin!(talk), pin!(connection.evicted())).await;
            connections.forget(id);
        });
        // Lets a connection that was closed to make room give its descriptor back.
        tokio::task::yield_now().await;
    }
    drop((listener, stop));
    let end = Instant::now() + options.time_limit + SENDING_TIME;
    while !connections.is_empty() && Instant::now() < end {
        sleep(TICK / 10).await;
    }
}

/// Serves one connection until it closes. Once `stopping` is closed, no further request is read.
async fn converse(
    socket: TcpStream,
    client: IpAddr,
    service: &Arc<Service>,
    connection: &Connection,
    mut stopping: watch::Receiver<()>,
) {
    let _ = socket.set_nodelay(true);
    let reply = |request| async move {
        Ok::<_, Infallible>(service.reply(request, connection, client).await)
    };
    let mut served = pin!(
        http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(SENDING_TIME)
            .max_buf_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(socket), service_fn(reply))
    );
    // An error here is the client's: it left, or it does not speak HTTP.
    if let Either::Right(_) = select(served.as_mut(), pin!(stopping.changed())).await {
        served.as_mut().graceful_shutdown();
        let _ = served.await;
    }
}
