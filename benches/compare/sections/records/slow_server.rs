//! Serves a folder on loopback, and answers each request late, as an object store does.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::machine;

/// Gives the folder's URL. The server lasts as long as this process.
pub fn start(folder: &Path, delay: Duration) -> io::Result<String> {
    let (listener, folder) = (TcpListener::bind("127.0.0.1:0")?, folder.to_owned());
    let url = format!("http://{}/", listener.local_addr()?);
    thread::spawn(move || {
        for connection in listener.incoming().flatten() {
            let folder = folder.clone();
            thread::spawn(move || serve(&connection, &folder, delay));
        }
    });
    Ok(url)
}

/// Ends with an error when the client closes the connection.
fn serve(mut connection: &TcpStream, folder: &Path, delay: Duration) -> io::Result<()> {
    connection.set_nodelay(true)?;
    let mut lines = BufReader::new(connection).lines().map_while(Result::ok);
    loop {
        let request: Vec<String> = lines.by_ref().take_while(|line| !line.is_empty()).collect();
        let target = request.first().and_then(|line| line.split(' ').nth(1));
        let name =
            Path::new(target.unwrap_or_default()).file_name().ok_or(io::ErrorKind::NotFound)?;
        let file = File::open(folder.join(name))?;
        let length = file.metadata()?.len();
        let range = request.iter().find_map(|line| {
            let line = line.to_ascii_lowercase();
            let (first, last) = line.strip_prefix("range: bytes=")?.split_once('-')?;
            Some((first.parse::<u64>().ok()?, last.parse().unwrap_or(u64::MAX).min(length - 1)))
        });
        let (first, last) = range.unwrap_or((0, length - 1));
        let status = match range {
            Some(_) => {
                format!("206 Partial Content\r\nContent-Range: bytes {first}-{last}/{length}")
            }
            None => "200 OK".into(),
        };
        let bytes = (last + 1).saturating_sub(first) as usize;
        let mut response =
            format!("HTTP/1.1 {status}\r\nContent-Length: {bytes}\r\n\r\n").into_bytes();
        if request[0].starts_with("GET") {
            let body_start = response.len();
            response.resize(body_start + bytes, 0);
            machine::read_at(&file, first, &mut response[body_start..])?;
        }
        thread::sleep(delay);
        connection.write_all(&response)?;
    }
}
