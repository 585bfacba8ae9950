//! A server on a thread, a small HTTP client, and a storage whose reads can be held up.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};
use rosa_index::storage::{LocalStorage, Storage, StoredFile};
use rosa_index::{BuildOptions, Builder, Index};
use rosa_serve::{ServeOptions, Server};
use serde_json::Value;
use tempfile::TempDir;

pub const SHORE: &[(&str, &[u8])] = &[
    (
        "poems/shore.txt",
        b"She sells sea shells\nby the sea shore.\nThe shells she sells\nare sea shells.",
    ),
    ("shop.md", "sells caf\u{e9} bells, caf\u{e8} bells and caf\u{e9} wells\n".as_bytes()),
    ("raw.bin", b"\xff\xfeells\x00"),
    ("gene.fa", b"TTGAATTCAAGAATTCCGAATTCT"),
];

pub struct Served {
    pub folder: TempDir,
    pub address: SocketAddr,
    pub brake: Arc<Brake>,
    pub problems: Arc<Mutex<Vec<String>>>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Served {
    pub fn new(documents: &[(&str, &[u8])]) -> Self {
        Self::with(documents, BuildOptions::new(), ServeOptions::new())
    }

    pub fn with(documents: &[(&str, &[u8])], build: BuildOptions, options: ServeOptions) -> Self {
        let folder = TempDir::new().unwrap();
        fill(Builder::new(&folder, build).unwrap(), documents);
        let (brake, stop, problems) =
            <(Arc<Brake>, Arc<AtomicBool>, Arc<Mutex<Vec<_>>>)>::default();
        let storage = Braked(LocalStorage::new(&folder), brake.clone());
        let told = problems.clone();
        let options = (options.listen(([127, 0, 0, 1], 0).into()))
            .stop_flag(stop.clone())
            .on_problem(move |problem| told.lock().unwrap().push(problem.to_owned()));
        let server =
            Server::bind(Index::with_storage(Arc::new(storage)).unwrap(), &options).unwrap();
        let address = server.address();
        let thread = Some(thread::spawn(|| server.run().unwrap()));
        Self { folder, address, brake, problems, stop, thread }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn ask_to_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Sends a request, with `Host` unless `headers` has one, and does not wait for the answer.
    pub fn start(&self, method_and_target: &str, headers: &[&str], body: &[u8]) -> Pending {
        let mut stream = TcpStream::connect(self.address).unwrap();
        let mut head = format!("{method_and_target} HTTP/1.1\r\nconnection: close\r\n");
        if !headers.iter().any(|header| header.starts_with("host")) {
            head += &format!("host: {}\r\n", self.address);
        }
        head.extend(headers.iter().map(|header| format!("{header}\r\n")));
        head += &format!("content-length: {}\r\n\r\n", body.len());
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        Pending(stream)
    }

    pub fn get(&self, target: &str) -> Answer {
        self.get_with(target, &[])
    }

    pub fn get_with(&self, target: &str, headers: &[&str]) -> Answer {
        self.start(&format!("GET {target}"), headers, b"").wait()
    }

    pub fn post(&self, path: &str, body: &Value) -> Answer {
        let headers = ["content-type: application/json"];
        self.start(&format!("POST {path}"), &headers, body.to_string().as_bytes()).wait()
    }

    /// The items under `key` on all the pages of a query.
    pub fn all_pages(&self, target: &str, key: &str) -> Vec<Value> {
        let (mut items, mut cursor) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{target}&cursor={cursor}")).ok();
            items.extend(page[key].as_array().unwrap().iter().cloned());
            let Some(next) = page["cursor"].as_str() else { return items };
            cursor = next.into();
        }
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.brake.release();
        self.ask_to_stop();
        self.thread.take().unwrap().join().unwrap();
    }
}

pub fn fill(mut builder: Builder, documents: &[(&str, &[u8])]) {
    for (name, text) in documents {
        builder.start_document(name).unwrap();
        // In an index of tokens, each byte stands for an id.
        match builder.options().holds_tokens() {
            true => {
                builder.push_ids(&text.iter().map(|&id| id.into()).collect::<Vec<_>>()).unwrap()
            }
            false => builder.push_text(text).unwrap(),
        }
    }
    builder.finish().unwrap();
}

pub fn encoded(text: impl AsRef<[u8]>) -> String {
    percent_encode(text.as_ref(), NON_ALPHANUMERIC).to_string()
}

/// The value of `key` in each item of a list.
pub fn column(items: &Value, key: &str) -> Value {
    items.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let end = Instant::now() + Duration::from_secs(30);
    while !holds() {
        assert!(Instant::now() < end, "it never came to hold");
        thread::sleep(Duration::from_millis(5));
    }
}

pub struct Pending(pub TcpStream);

impl Pending {
    pub fn wait(mut self) -> Answer {
        let mut text = String::new();
        self.0.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Answer { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    head: String,
    pub body: String,
}

impl Answer {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    pub fn ok(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, status: u16, reason: &str) {
        let body: Value = serde_json::from_str(&self.body).unwrap();
        let message = body["error"].as_str().unwrap_or_default();
        assert!(self.status == status && message.contains(reason), "{self:?}");
    }
}

/// Holds up the reads of the costly lanes, and counts them.
#[derive(Default)]
pub struct Brake {
    is_on: AtomicBool,
    pub held: AtomicU64,
    pub reads: AtomicU64,
    /// Makes each read fail as if the shard had been deleted from a server.
    pub loses_deleted_files: AtomicBool,
    pub is_private: AtomicBool,
}

impl Brake {
    pub fn apply(&self) {
        self.is_on.store(true, Ordering::SeqCst);
    }

    pub fn release(&self) {
        self.is_on.store(false, Ordering::SeqCst);
    }

    #[track_caller]
    pub fn wait_until_it_holds(&self, reads: u64) {
        eventually(|| self.held.load(Ordering::SeqCst) >= reads);
    }
}

struct Braked<T>(T, Arc<Brake>);

impl Storage for Braked<LocalStorage> {
    fn location(&self, name: &str) -> String {
        self.0.location(name)
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        self.0.read_whole(name, limit)
    }

    fn is_public(&self, _name: &str) -> bool {
        !self.1.is_private.load(Ordering::SeqCst)
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        Ok(Box::new(Braked((self.0.open(name)?, self.0.location(name)), self.1.clone())))
    }
}

impl StoredFile for Braked<(Box<dyn StoredFile>, String)> {
    fn size(&self) -> u64 {
        self.0.0.size()
    }

    fn is_replaced(&self) -> bool {
        self.0.0.is_replaced()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let Self((file, path), brake) = self;
        brake.reads.fetch_add(1, Ordering::SeqCst);
        if brake.is_on.load(Ordering::SeqCst) && thread::current().name() != Some("rosa-serve") {
            brake.held.fetch_add(1, Ordering::SeqCst);
            eventually(|| !brake.is_on.load(Ordering::SeqCst));
        }
        if brake.loses_deleted_files.load(Ordering::SeqCst) {
            Path::new(path).metadata()?;
        }
        file.read_at(offset, buffer)
    }
}
