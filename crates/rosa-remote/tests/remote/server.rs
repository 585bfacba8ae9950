//! Servers on loopback, behind a layer that records requests and injects faults.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, UNIX_EPOCH};

use bytes::Bytes;
use futures_util::{StreamExt, stream};
use http::header::{CONTENT_ENCODING, CONTENT_LENGTH, CONTENT_RANGE, ETAG, RANGE};
use http::{HeaderMap, Method, Request, Response};
use http_body::Frame;
use http_body_util::combinators::UnsyncBoxBody;
use http_body_util::{BodyExt, Full, StreamBody};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use rosa_index::storage::{LocalStorage, Storage};
use rosa_remote::{RemoteOptions, RemoteStorage};
use s3s::service::{S3Service, S3ServiceBuilder};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::runtime::Runtime;
use tokio::sync::RwLock;
use tokio_rustls::TlsAcceptor;

use crate::minio::Minio;

pub const KEY_ID: &str = "MADEUPKEYID";
pub const SECRET_KEY: &str = "made-up-secret";
pub const S3_URL: &str = "s3://bucket/index";

#[derive(Debug, Clone)]
pub struct Seen {
    pub method: Method,
    pub path: String,
    pub query: String,
    pub headers: HeaderMap,
    /// The length of the answer's body.
    pub sent: usize,
}

impl Seen {
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}

#[derive(Clone)]
pub enum Fault {
    /// Gives this answer, and does nothing.
    Answer(Response<String>),
    /// Closes the connection, and does nothing.
    HangUp,
    /// Does what is asked, and then closes the connection.
    LoseAnswer,
    Stall,
    Delay(Duration),
    CutBody,
    FlipBit,
    /// Compresses the answer, though it was not asked to.
    Gzip,
    IgnoreRange,
    /// Matches `If-Match` only if it has no quotes, as Ceph's gateway does.
    BareTagsOnly,
    NoTag,
    /// Gives an entity tag that no other answer has.
    OtherTag,
    NoLength,
}

pub fn answer(status: u16, body: &str) -> Fault {
    Fault::Answer(Response::builder().status(status).body(body.into()).unwrap())
}

pub fn answer_with(status: u16, header: &str, value: &str) -> Fault {
    let response = Response::builder().status(status).header(header, value);
    Fault::Answer(response.body(String::new()).unwrap())
}

type Rule = Box<dyn FnMut(&Seen) -> Option<Fault> + Send>;

struct Shared {
    root: TempDir,
    /// The lock makes each write one step, as it is on Amazon's S3.
    s3: Option<RwLock<S3Service>>,
    /// Answers in place of `s3`, if there is one.
    minio: Option<Minio>,
    rules: Mutex<Vec<Rule>>,
    log: Mutex<Vec<Seen>>,
}

/// Serves the folder `bucket/index`, among others.
pub struct Server {
    pub origin: String,
    _runtime: Runtime,
    shared: Arc<Shared>,
}

impl Server {
    /// Files with ranges. It asks for no signature, so it also serves S3 clients that only read.
    pub fn http() -> Self {
        Self::start(false, None)
    }

    pub fn s3() -> Self {
        Self::start(true, None)
    }

    pub fn start(is_s3: bool, tls: Option<TlsAcceptor>) -> Self {
        let root = TempDir::new().unwrap();
        fs::create_dir_all(root.path().join("bucket/index")).unwrap();
        let s3 = is_s3.then(|| {
            let mut builder = S3ServiceBuilder::new(s3s_fs::FileSystem::new(root.path()).unwrap());
            builder.set_auth(s3s::auth::SimpleAuth::from_single(KEY_ID, SECRET_KEY));
            RwLock::new(builder.build())
        });
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let minio = is_s3.then(|| runtime.block_on(Minio::start(KEY_ID, SECRET_KEY))).flatten();
        let shared =
            Arc::new(Shared { root, s3, minio, rules: Mutex::default(), log: Mutex::default() });
        let listener = runtime.block_on(async {
            let socket = tokio::net::TcpSocket::new_v4()?;
            socket.bind(([127, 0, 0, 1], 0).into())?;
            socket.listen(1024)
        });
        let listener = listener.unwrap();
        let scheme = if tls.is_some() { "https" } else { "http" };
        let origin = format!("{scheme}://{}", listener.local_addr().unwrap());
        let for_connections = shared.clone();
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                let (shared, tls) = (for_connections.clone(), tls.clone());
                tokio::spawn(async move {
                    socket.set_nodelay(true)?;
                    match tls {
                        Some(tls) => serve(shared, tls.accept(socket).await?).await,
                        None => serve(shared, socket).await,
                    }
                });
            }
        });
        Self { origin, _runtime: runtime, shared }
    }

    /// Where the index's files really are, unless MinIO has them.
    pub fn folder(&self) -> PathBuf {
        self.shared.root.path().join("bucket/index")
    }

    /// The same files, reached with no fault and no record.
    pub fn back_door(&self) -> Arc<dyn Storage> {
        match &self.shared.minio {
            Some(minio) => {
                self.storage_with(&self.options().endpoint(format!("http://{}", minio.address)))
            }
            None => Arc::new(LocalStorage::new(self.folder())),
        }
    }

    pub fn url(&self) -> String {
        if self.shared.s3.is_some() {
            S3_URL.into()
        } else {
            format!("{}/bucket/index", self.origin)
        }
    }

    /// Options that lead here, whatever the settings of the machine.
    pub fn options(&self) -> RemoteOptions {
        let no_variables: [(&str, &str); 0] = [];
        RemoteOptions::new()
            .environment(no_variables)
            .endpoint(&self.origin)
            .credentials(KEY_ID, SECRET_KEY)
    }

    pub fn storage(&self) -> Arc<RemoteStorage> {
        self.storage_with(&self.options())
    }

    pub fn storage_with(&self, options: &RemoteOptions) -> Arc<RemoteStorage> {
        Arc::new(RemoteStorage::new(&self.url(), options).unwrap())
    }

    /// Adds a rule that may give each later request a fault.
    pub fn inject(&self, rule: impl FnMut(&Seen) -> Option<Fault> + Send + 'static) {
        self.shared.rules.lock().unwrap().push(Box::new(rule));
    }

    /// Gives `fault` to the next `times` requests that are `chosen`.
    pub fn inject_times(
        &self,
        times: usize,
        fault: Fault,
        chosen: impl Fn(&Seen) -> bool + Send + 'static,
    ) {
        let mut faults = std::iter::repeat_n(fault, times);
        self.inject(move |seen| if chosen(seen) { faults.next() } else { None });
    }

    pub fn heal(&self) {
        self.shared.rules.lock().unwrap().clear();
    }

    /// The requests since the last call.
    pub fn requests(&self) -> Vec<Seen> {
        std::mem::take(&mut self.shared.log.lock().unwrap())
    }
}

async fn serve(shared: Arc<Shared>, socket: impl AsyncRead + AsyncWrite + Unpin) -> io::Result<()> {
    let service = service_fn(|request| respond(shared.clone(), request));
    http1::Builder::new()
        .serve_connection(TokioIo::new(socket), service)
        .await
        .map_err(io::Error::other)
}

async fn respond(
    shared: Arc<Shared>,
    request: Request<Incoming>,
) -> io::Result<Response<UnsyncBoxBody<Bytes, io::Error>>> {
    let (mut head, body) = request.into_parts();
    let body = body.collect().await.map_err(io::Error::other)?.to_bytes();
    let (path, query) = (head.uri.path().to_owned(), head.uri.query().unwrap_or("").to_owned());
    let mut seen =
        Seen { method: head.method.clone(), path, query, headers: head.headers.clone(), sent: 0 };
    let faults: Vec<Fault> =
        shared.rules.lock().unwrap().iter_mut().filter_map(|rule| rule(&seen)).collect();
    let record = |seen| shared.log.lock().unwrap().push(seen);

    for fault in &faults {
        match fault {
            Fault::Answer(response) => {
                record(seen);
                return Ok(response.clone().map(|text| whole(text.into())));
            }
            Fault::HangUp | Fault::Stall => {
                record(seen);
                if matches!(fault, Fault::Stall) {
                    std::future::pending::<()>().await;
                }
                return Err(io::Error::other("hung up"));
            }
            Fault::Delay(delay) => tokio::time::sleep(*delay).await,
            Fault::IgnoreRange => drop(head.headers.remove(RANGE)),
            Fault::BareTagsOnly if seen.header("if-match").starts_with('"') => {
                record(seen);
                return Ok(Response::builder().status(412).body(whole(Vec::new())).unwrap());
            }
            _ => {}
        }
    }
    let (mut head, mut body) = match (&shared.minio, &shared.s3) {
        (Some(minio), _) => minio.ask(Request::from_parts(head, body)).await?,
        (None, Some(s3)) => ask_s3(s3, Request::from_parts(head, body.into())).await,
        (None, None) => read_file(shared.root.path(), &head)?,
    }
    .into_parts();
    seen.sent = body.len();
    record(seen);

    let mut ending = None;
    for fault in &faults {
        match fault {
            Fault::LoseAnswer => return Err(io::Error::other("hung up")),
            Fault::FlipBit => *body.first_mut().unwrap() ^= 1,
            Fault::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
                encoder.write_all(&body)?;
                body = encoder.finish()?;
                head.headers.insert(CONTENT_LENGTH, body.len().into());
                head.headers.insert(CONTENT_ENCODING, "gzip".parse().unwrap());
            }
            Fault::NoTag => drop(head.headers.remove(ETAG)),
            Fault::OtherTag => {
                let tag = format!("\"{}\"", shared.log.lock().unwrap().len());
                head.headers.insert(ETAG, tag.parse().unwrap());
            }
            Fault::NoLength => {
                head.headers.remove(CONTENT_LENGTH);
                ending = Some(Ok(Frame::data(Bytes::new())));
            }
            Fault::CutBody => {
                body.truncate(body.len() / 2);
                ending = Some(Err(io::Error::other("cut")));
            }
            _ => {}
        }
    }
    let Some(ending) = ending else { return Ok(Response::from_parts(head, whole(body))) };
    let frames = stream::iter([Ok(Frame::data(body.into())), ending]).then(|frame| async {
        // Lets what came before reach the client.
        tokio::task::yield_now().await;
        frame
    });
    Ok(Response::from_parts(head, StreamBody::new(frames).boxed_unsync()))
}

fn whole(body: Vec<u8>) -> UnsyncBoxBody<Bytes, io::Error> {
    Full::from(body).map_err(io::Error::other).boxed_unsync()
}

async fn ask_s3(s3: &RwLock<S3Service>, request: Request<s3s::Body>) -> Response<Vec<u8>> {
    let (reader, writer);
    let service: &S3Service = if request.method() == Method::GET {
        reader = s3.read().await;
        &reader
    } else {
        writer = s3.write().await;
        &writer
    };
    let (head, body) = service.call(request).await.unwrap().into_parts();
    Response::from_parts(head, BodyExt::collect(body).await.unwrap().to_bytes().into())
}

fn read_file(root: &Path, request: &http::request::Parts) -> io::Result<Response<Vec<u8>>> {
    let bare = |status| Ok(Response::builder().status(status).body(Vec::new()).unwrap());
    let path = percent_encoding::percent_decode_str(&request.uri.path()[1..]).decode_utf8_lossy();
    let Ok(mut file) = File::open(root.join(&*path)) else { return bare(404) };
    let (size, changed) = (file.metadata()?.len(), file.metadata()?.modified()?);
    let tag = format!("\"{size}-{}\"", changed.duration_since(UNIX_EPOCH).unwrap().as_nanos());
    let mut response = Response::builder().header(ETAG, tag);
    let mut range = 0..size;
    if let Some(wanted) = request.headers.get(RANGE) {
        let (first, last) =
            wanted.to_str().unwrap().trim_start_matches("bytes=").split_once('-').unwrap();
        range = first.parse().unwrap()..size.min(last.parse::<u64>().unwrap() + 1);
        if range.is_empty() {
            return bare(416);
        }
        response = response
            .status(206)
            .header(CONTENT_RANGE, format!("bytes {first}-{}/{size}", range.end - 1));
    }
    let mut body = vec![0; (range.end - range.start) as usize];
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut body)?;
    Ok(response.header(CONTENT_LENGTH, body.len()).body(body).unwrap())
}
