//! Counts through a server that holds each request for 20 ms, beside a plain suffix array's; and
//! uploads to one that holds each for 50 ms, beside sending one part at a time.

#[path = "../tests/remote/minio.rs"]
mod minio;
#[path = "../tests/remote/sample.rs"]
mod sample;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/remote/server.rs"]
mod server;

use std::fs;
use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rosa_index::storage::{LocalStorage, Storage, StoredFile};
use rosa_index::{BuildOptions, Index};
use rosa_remote::RemoteStorage;

use sample::{Document, build, documents, patterns, scan};
use server::{Fault, S3_URL, Server};

const DELAY: Duration = Duration::from_millis(20);
const DOCUMENT_BYTES: usize = 1 << 20;
const UPLOAD_DELAY: Duration = Duration::from_millis(50);
const UPLOAD_BYTES: usize = 200 << 20;

fn main() {
    println!("| Case | Client | Median ms | Slowest ms | Most requests |\n|---|---|---|---|---|");
    sixteen_shards();
    one_shard();
    uploads();
}

fn uploads() {
    let (server, mut bytes) = (Server::s3(), vec![0; UPLOAD_BYTES]);
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    server.inject(|_| Some(Fault::Delay(UPLOAD_DELAY)));
    for (case, most) in [("Upload 200 MiB", 256), ("The same, one part at a time", 1)] {
        let storage = server.storage_with(&server.options().max_in_flight(most));
        let spooled = [(); 3].map(|()| {
            let mut file = storage.create().unwrap();
            file.write_all(&bytes).unwrap();
            file
        });
        measure(&server, case, "S3", spooled, |file| file.rename("large").unwrap());
        assert!(server.back_door().read_whole("large", u64::MAX).unwrap() == bytes);
        server.back_door().remove("large").unwrap();
    }
}

fn sixteen_shards() {
    let documents = documents(0..16, DOCUMENT_BYTES);
    let server = slow_server(&documents, DOCUMENT_BYTES as u64 + 64);
    let cases = cases(&documents, 100);
    for (client, url) in clients(&server) {
        let open = || Index::with_storage(connect(&server, &url)).unwrap();
        measure(&server, "Open 16 shards", client, 0..5, |_| assert_eq!(open().info().shards, 16));
        let index = open();
        measure(&server, "One count, 16 shards", client, &cases, |(pattern, expected)| {
            assert_eq!(index.count(pattern).unwrap(), *expected);
        });
    }
}

fn one_shard() {
    let documents = documents(0..1, 4 * DOCUMENT_BYTES);
    let server = slow_server(&documents, 8 * DOCUMENT_BYTES as u64);
    let cases = cases(&documents, 1000);
    let (patterns, expected): (Vec<_>, Vec<_>) = cases.iter().cloned().unzip();
    for (client, url) in clients(&server) {
        let index = Index::with_storage(connect(&server, &url)).unwrap();
        assert_eq!(index.info().shards, 1);
        measure(&server, "1,000 counts, one shard", client, 0..5, |_| {
            assert_eq!(index.count_many(&patterns).unwrap(), expected);
        });
        measure(&server, "One count, one shard", client, &cases[..20], |(pattern, expected)| {
            assert_eq!(index.count(pattern).unwrap(), *expected);
        });
    }
    let peer = SuffixArray::publish(&server, &documents[0].1);
    measure(
        &server,
        "One count, plain suffix array",
        "HTTP",
        &cases[..3],
        |(pattern, expected)| {
            assert_eq!(peer.count(pattern), *expected);
        },
    );
}

fn slow_server(documents: &[Document], shard_size: u64) -> Server {
    let server = Server::http();
    build(
        Arc::new(LocalStorage::new(server.folder())),
        BuildOptions::new().shard_size(shard_size),
        documents,
    );
    server.inject(|_| Some(Fault::Delay(DELAY)));
    server
}

/// Patterns, each with its count by a scan.
fn cases(documents: &[Document], count: usize) -> Vec<(Vec<u8>, u64)> {
    let counted = |pattern: Vec<u8>| (pattern.clone(), scan(documents, &pattern).len() as u64);
    patterns(documents, count).into_iter().map(counted).collect()
}

/// The S3 client signs each request, which this server does not check.
fn clients(server: &Server) -> [(&'static str, String); 2] {
    [("HTTP", server.url()), ("S3", S3_URL.into())]
}

fn connect(server: &Server, url: &str) -> Arc<RemoteStorage> {
    Arc::new(RemoteStorage::new(url, &server.options()).unwrap())
}

/// Prints a row. Nothing is warmed up: the first run, which makes the connections, counts too.
fn measure<T>(
    server: &Server,
    case: &str,
    client: &str,
    runs: impl IntoIterator<Item = T>,
    run: impl Fn(T),
) {
    let (mut times, mut requests) = (Vec::new(), 0);
    for input in runs {
        server.requests();
        let start = Instant::now();
        run(input);
        times.push(start.elapsed().as_secs_f64() * 1e3);
        requests = requests.max(server.requests().len());
    }
    times.sort_by(f64::total_cmp);
    let (median, slowest) = (times[times.len() / 2], times[times.len() - 1]);
    println!("| {case} | {client} | {median:.0} | {slowest:.0} | {requests} |");
}

/// Binary search over a text and its 4-byte suffix pointers, both on the server.
struct SuffixArray {
    text: Box<dyn StoredFile>,
    rows: Box<dyn StoredFile>,
}

impl SuffixArray {
    fn publish(server: &Server, text: &[u8]) -> Self {
        let mut rows: Vec<u32> = (0..text.len() as u32).collect();
        rows.sort_unstable_by_key(|&start| &text[start as usize..]);
        let rows: Vec<u8> = rows.into_iter().flat_map(u32::to_le_bytes).collect();
        fs::write(server.folder().join("text"), text).unwrap();
        fs::write(server.folder().join("rows"), rows).unwrap();
        let storage = server.storage();
        Self { text: storage.open("text").unwrap(), rows: storage.open("rows").unwrap() }
    }

    /// The two ends are searched for side by side, which halves the wait.
    fn count(&self, pattern: &[u8]) -> u64 {
        std::thread::scope(|scope| {
            let first = scope.spawn(|| self.rows_while(pattern.len(), |prefix| prefix < pattern));
            self.rows_while(pattern.len(), |prefix| prefix <= pattern) - first.join().unwrap()
        })
    }

    fn rows_while(&self, length: usize, holds: impl Fn(&[u8]) -> bool) -> u64 {
        let (mut low, mut high) = (0, self.text.size());
        while low < high {
            let (middle, mut pointer, mut prefix) = (low.midpoint(high), [0; 4], vec![0; length]);
            self.rows.read_at(4 * middle, &mut pointer).unwrap();
            let read = self.text.read_at(u32::from_le_bytes(pointer).into(), &mut prefix).unwrap();
            if holds(&prefix[..read]) { low = middle + 1 } else { high = middle }
        }
        low
    }
}
