//! Runs requests on a runtime of our own, for callers that block.
//!
//! Callers wait on a plain channel, never on the runtime, so they may themselves be inside any
//! async runtime. A forked child has none of its parent's threads and must leave its sockets alone,
//! so each process makes its own [`Session`] when it first needs one.

use std::sync::{Arc, OnceLock, mpsc};
use std::{io, process};

use object_store::http::HttpBuilder;
use object_store::path::Path;
use tokio::runtime::Runtime;
use tokio::task::AbortHandle;

use crate::address::{Address, Place, UrlSecrets};
use crate::aws::S3Settings;
use crate::failure::{Peer, to_io};
use crate::folder::Folder;
use crate::limits::Limits;
use crate::options::RemoteOptions;
use crate::transport::{Transport, TransportSettings, no_retries};

/// Two threads sign, encrypt and parse tens of thousands of requests a second.
const THREADS: usize = 2;

pub(crate) struct Client {
    server: Server,
    transport: TransportSettings,
    limits: Limits,
    /// Each process adds its session to the end of this list. A value behind a lock would not do,
    /// since a fork can leave a lock held for ever.
    sessions: OnceLock<Box<Session>>,
}

enum Server {
    Http { url: String, is_anonymous: bool },
    S3 { settings: Box<S3Settings>, prefix: Path },
}

struct Session {
    process: u32,
    /// This is `None` only while the session is being dropped.
    live: Option<(Runtime, Arc<Folder>)>,
    next: OnceLock<Box<Session>>,
}

impl Client {
    pub fn new(address: &Address, options: &RemoteOptions, limits: Limits) -> io::Result<Self> {
        let (server, transport) = match &address.place {
            Place::Http(secrets) => (
                Server::Http {
                    url: address.shown.clone(),
                    is_anonymous: secrets.login.is_none() && secrets.query.is_none(),
                },
                TransportSettings::new(secrets.clone(), None, limits.timeout)?,
            ),
            Place::S3 { bucket, prefix } => {
                let settings = Box::new(S3Settings::new(bucket, options)?);
                let certificates = settings.certificates.as_deref();
                let transport =
                    TransportSettings::new(UrlSecrets::default(), certificates, limits.timeout)?;
                (Server::S3 { settings, prefix: prefix.clone() }, transport)
            }
        };
        let client = Self { server, transport, limits, sessions: OnceLock::new() };
        // Bad settings are reported now, and not at the first request.
        client.connect()?;
        Ok(client)
    }

    pub fn is_s3(&self) -> bool {
        matches!(self.server, Server::S3 { .. })
    }

    /// Whether requests carry no key, login or query.
    pub fn is_anonymous(&self) -> bool {
        match &self.server {
            Server::Http { is_anonymous, .. } => *is_anonymous,
            Server::S3 { settings, .. } => settings.is_anonymous(),
        }
    }

    /// Does `work` and waits for its result.
    pub fn run<T, F>(&self, work: impl FnOnce(Arc<Folder>) -> F) -> io::Result<T>
    where
        T: Send + 'static,
        F: Future<Output = io::Result<T>> + Send + 'static,
    {
        let (sender, receiver) = mpsc::channel();
        let _task = self.start(|folder| {
            let work = work(folder);
            async move { drop(sender.send(work.await)) }
        })?;
        receiver.recv().map_err(|_| abandoned())?
    }

    /// Starts `work`, which goes on until it ends or the task is dropped.
    pub fn start<F>(&self, work: impl FnOnce(Arc<Folder>) -> F) -> io::Result<Task>
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let process = process::id();
        let mut slot = &self.sessions;
        loop {
            match slot.get().map(|session| (session, &session.live)) {
                Some((session, Some((runtime, folder)))) if session.process == process => {
                    let handle = runtime.spawn(work(folder.clone())).abort_handle();
                    return Ok(Task { handle: Some(handle), process });
                }
                Some((session, _)) => slot = &session.next,
                // If another thread gets there first, its session serves.
                None => drop(slot.set(Box::new(self.session(process)?))),
            }
        }
    }

    fn session(&self, process: u32) -> io::Result<Session> {
        let folder = Arc::new(self.connect()?);
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        // The blocking threads look up names, hash parts, time requests and fetch keys.
        builder.worker_threads(THREADS).max_blocking_threads(16).thread_name("rosa-remote");
        Ok(Session {
            process,
            live: Some((builder.enable_all().build()?, folder)),
            next: OnceLock::new(),
        })
    }

    fn connect(&self) -> io::Result<Folder> {
        Ok(match &self.server {
            Server::Http { url, .. } => {
                let transport = Transport::new(Peer::Http, &self.transport);
                let store = HttpBuilder::new()
                    .with_url(url)
                    .with_retry(no_retries())
                    .with_http_connector(transport);
                Folder::on_http(store.build().map_err(to_io)?, self.limits)
            }
            Server::S3 { settings, prefix } => {
                Folder::on_s3(settings.connect(&self.transport)?, prefix.clone(), self.limits)
            }
        })
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        match self.live.take() {
            // A plain drop would panic inside another runtime.
            Some((runtime, _)) if self.process == process::id() => runtime.shutdown_background(),
            // Closing the parent's connections would take them off the event queue that it shares.
            inherited => std::mem::forget(inherited),
        }
    }
}

/// Work under way. Dropping it cancels the work.
pub(crate) struct Task {
    handle: Option<AbortHandle>,
    process: u32,
}

impl Task {
    /// Whether the task was started before a fork, and so belongs to the parent.
    pub fn is_inherited(&self) -> bool {
        self.process != process::id()
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        match self.handle.take() {
            Some(handle) if !self.is_inherited() => handle.abort(),
            inherited => std::mem::forget(inherited),
        }
    }
}

pub(crate) fn abandoned() -> io::Error {
    io::Error::other("the request ended without an answer")
}
