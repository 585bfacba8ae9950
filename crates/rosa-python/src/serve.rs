//! An HTTP server on threads of its own.

use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{io, thread};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rosa_serve::{ServeOptions, Server};

use crate::index::Reader;
use crate::options::Keywords;

/// What `rosa.Server` wraps. Dropping it stops the server.
#[pyclass(frozen, module = "rosa._native")]
pub(crate) struct Serving {
    #[pyo3(get)]
    url: String,
    #[pyo3(get)]
    address: String,
    #[pyo3(get)]
    token: Option<String>,
    stop: Arc<AtomicBool>,
    thread: Mutex<Option<thread::JoinHandle<io::Result<()>>>>,
}

#[pymethods]
impl Serving {
    #[new]
    fn new(reader: &Reader, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let stop = Arc::new(AtomicBool::new(false));
        let options = serve_options(&Keywords(options))?.stop_flag(stop.clone());
        options.check().map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        let server = Server::bind(reader.index.clone(), &options)?;
        let (url, address) = (server.url(), server.address().to_string());
        let token = server.token().map(str::to_owned);
        let thread = thread::Builder::new().name("rosa".into()).spawn(|| server.run())?;
        Ok(Self { url, address, token, stop, thread: Mutex::new(Some(thread)) })
    }

    /// Finishes the requests in hand.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.stop.store(true, Ordering::Relaxed);
        let thread = self.thread.lock().unwrap_or_else(PoisonError::into_inner).take();
        match thread.map(|thread| py.detach(|| thread.join())) {
            Some(Ok(outcome)) => Ok(outcome?),
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(()),
        }
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
    }
}

fn serve_options(keywords: &Keywords<'_>) -> PyResult<ServeOptions> {
    let seconds = |name| {
        let time = Duration::try_from_secs_f64(keywords.get(name)?.unwrap_or_default());
        let refused =
            || PyValueError::new_err(format!("{name}: give a positive number of seconds"));
        time.ok().filter(|time| !time.is_zero()).ok_or_else(refused)
    };
    let listen = keywords.get::<String>("listen")?.unwrap_or_default();
    let found = listen.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    let refused = || PyValueError::new_err(format!("listen: {listen:?} is not HOST:PORT"));
    let mut options = (ServeOptions::new().listen(found.ok_or_else(refused)?))
        .public(keywords.get("public")?.unwrap_or_default())
        .time_limit(seconds("time_limit")?)
        .reload_interval(seconds("reload_interval")?)
        // Not a Python warning: these come on the server's threads, perhaps as Python exits.
        .on_problem(|problem| eprintln!("rosa: {}", problem.escape_debug()));
    options = keywords.get::<String>("token")?.into_iter().fold(options, ServeOptions::token);
    let list = |name| keywords.get::<Vec<String>>(name).map(Option::unwrap_or_default);
    options = list("allow_host")?.into_iter().fold(options, ServeOptions::allow_host);
    for proxy in list("trust_proxy")? {
        let refused =
            |_| PyValueError::new_err(format!("trust_proxy: {proxy:?} is not an IP address"));
        options = options.trust_proxy(proxy.parse().map_err(refused)?);
    }
    Ok(list("allow_origin")?.into_iter().fold(options, ServeOptions::allow_origin))
}
