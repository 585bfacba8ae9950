//! A folder served on loopback, as a web server or an S3 bucket would serve it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

pub struct Server {
    address: SocketAddr,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    folder: PathBuf,
    delay: Duration,
    requests: AtomicU64,
    bytes: AtomicU64,
    stopped: AtomicBool,
}

impl Server {
    /// Each request waits for `delay` before it is answered.
    pub fn start(folder: &Path, delay: Duration) -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let shared = Arc::new(Shared { folder: folder.into(), delay, ..Shared::default() });
        let server = Self { address: listener.local_addr()?, shared: shared.clone() };
        thread::spawn(move || {
            for stream in
                listener.incoming().flatten().take_while(|_| !shared.stopped.load(Relaxed))
            {
                let shared = shared.clone();
                thread::spawn(move || answer_requests(stream, &shared));
            }
        });
        Ok(server)
    }

    pub fn url(&self) -> String {
        format!("http://{}/index", self.address)
    }

    /// Points `command` at this server alone, with made-up keys, and gives the index's S3 URL.
    pub fn as_bucket(&self, command: &mut Command) -> &'static str {
        command.env_clear().envs([
            ("AWS_ENDPOINT_URL", &format!("http://{}", self.address)[..]),
            ("AWS_ACCESS_KEY_ID", "made-up-id"),
            ("AWS_SECRET_ACCESS_KEY", "made-up-key"),
            ("AWS_REGION", "us-east-1"),
        ]);
        "s3://bucket/index"
    }

    /// The requests, and the bytes of their answers' bodies, since the last call.
    pub fn traffic(&self) -> (u64, u64) {
        (self.shared.requests.swap(0, Relaxed), self.shared.bytes.swap(0, Relaxed))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Relaxed);
        // Wakes the thread that waits for a connection.
        let _ = TcpStream::connect(self.address);
    }
}

fn answer_requests(mut stream: TcpStream, shared: &Shared) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let mut lines = BufReader::new(stream.try_clone()?).lines().map_while(Result::ok);
    while let Some(request) = lines.next() {
        let headers: Vec<String> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
        let name = request.split(' ').nth(1).and_then(|path| path.rsplit('/').next());
        let mut file = File::open(shared.folder.join(name.unwrap_or_default()))?;
        let size = file.metadata()?.len();
        let range = headers.iter().find_map(|header| asked_range(header));
        let (start, end) = range.map_or((0, size), |(first, last)| (first, size.min(last + 1)));
        shared.requests.fetch_add(1, Relaxed);
        shared.bytes.fetch_add(end - start, Relaxed);
        thread::sleep(shared.delay);

        let status = match range {
            Some(_) => format!("206 Partial\r\nContent-Range: bytes {start}-{}/{size}", end - 1),
            None => "200 OK".into(),
        };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Length: {}\r\nETag: \"1\"\r\n\
             Last-Modified: Thu, 01 Jan 2015 00:00:00 GMT\r\n\r\n",
            end - start
        );
        stream.write_all(head.as_bytes())?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut file.take(end - start), &mut stream)?;
    }
    Ok(())
}

fn asked_range(header: &str) -> Option<(u64, u64)> {
    let header = header.to_ascii_lowercase();
    let (first, last) = header.strip_prefix("range: bytes=")?.split_once('-')?;
    Some((first.parse().ok()?, last.parse().ok()?))
}
