//! An index at a URL, served on loopback.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use crate::support::{Run, Sandbox, text};

/// Answers one request for a whole file or a range of it.
fn respond(mut stream: &TcpStream, files: &BTreeMap<String, Vec<u8>>) -> io::Result<()> {
    let lines = BufReader::new(stream).lines().map_while(Result::ok);
    let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split([' ', '?']).nth(1)).unwrap_or_default();
    let range = head.iter().find_map(|line| line.strip_prefix("range: bytes=")?.split_once('-'));
    let (status, body) = match (path.strip_prefix("/ix/").and_then(|name| files.get(name)), range) {
        (None, _) => ("404 Not Found".into(), &[][..]),
        (Some(file), None) => ("200 OK".into(), &file[..]),
        (Some(file), Some((first, last))) => {
            let (first, size) = (first.parse().unwrap(), file.len());
            let last = last.parse().unwrap_or(size).min(size - 1);
            let status = format!("206 Partial\r\ncontent-range: bytes {first}-{last}/{size}");
            (status, &file[first..=last])
        }
    };
    let headers = format!("etag: \"1\"\r\nconnection: close\r\ncontent-length: {}", body.len());
    write!(stream, "HTTP/1.1 {status}\r\n{headers}\r\n\r\n")?;
    stream.write_all(body)
}

/// Serves the sandbox's index under `/ix`.
fn serve(s: &Sandbox) -> SocketAddr {
    let (files, listener) = (s.contents("ix"), TcpListener::bind("127.0.0.1:0").unwrap());
    let host = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        listener.incoming().flatten().for_each(|stream| drop(respond(&stream, &files)));
    });
    host
}

#[test]
fn a_tiny_index_answers_over_http_as_it_does_on_disk() {
    let text = text(1, 200_000);
    let s = Sandbox::indexed(&[("a", &text)], "--profile tiny --sample-gap 16");
    assert_eq!(s.run("info ix --json").json()[0]["sample_gap"], 16);
    let host = serve(&s);
    let rare = String::from_utf8_lossy(&text[7000..7020]);
    for cache in ["", "--cache kept", "--cache kept"] {
        let answer = s.run(&format!("count http://{host}/ix '{rare}' --json {cache}")).json();
        assert!(answer[0]["rounds"] == 1 && answer[0]["reads"].as_u64() > Some(1), "{answer:?}");
    }
    for (query, length) in [("count", 3), ("next", 9), ("locate", 20), ("search", 500)] {
        let pattern = String::from_utf8_lossy(&text[7000..][..length]);
        for preload in ["always", "never"] {
            let answer =
                |index: &str| s.run(&format!("{query} {index} '{pattern}' --preload {preload}"));
            assert_eq!(answer(&format!("http://{host}/ix")).ok(), answer("ix").ok());
        }
    }
}

#[test]
fn queries_work_over_http_with_a_cache_and_show_no_secret() {
    let s = Sandbox::indexed(&[("a", b"she sells sea shells")], "");
    let host = serve(&s);
    assert_eq!(s.run(&format!("locate http://{host}/ix ells --cache flag")).ok(), "a\t5\na\t16\n");
    let script = format!("ROSA_CACHE=variable \"$ROSA\" count http://{host}/ix ells");
    assert_eq!(Run::of(s.spawn_script(&script)).ok(), "2\n");
    assert_eq!((s.names("flag").len(), s.names("variable").len()), (1, 1));

    let info = s.run(&format!("info 'http://me:secret@{host}/ix?token=secret'"));
    assert!(info.ok().starts_with(&format!("http://{host}/ix: 1 document")));
    let missing = s.run(&format!("count http://me:secret@{host}/other a"));
    assert!(!missing.fails(&["/other: not an index"]).stderr.contains("secret"));
    s.run(&format!("build a -o http://{host}/new")).fails(&["read-only"]);
}

#[test]
fn a_batch_prints_the_answers_that_it_has_before_it_gives_up() {
    let s = Sandbox::indexed(&[("a", b"she sells sea shells")], "");
    s.write("patterns", "sea\n".repeat(1000));
    let (files, listener) = (s.contents("ix"), TcpListener::bind("127.0.0.1:0").unwrap());
    let host = listener.local_addr().unwrap();
    // Enough for opening and for the first 256 patterns. After that it is gone.
    std::thread::spawn(move || {
        listener.incoming().flatten().take(600).for_each(|stream| drop(respond(&stream, &files)));
    });

    let limits = "--retry-time 1 --max-in-flight 8 --max-rate 5000 --preload always";
    let run = s.run(&format!("count http://{host}/ix -f patterns {limits}"));
    let printed = String::from_utf8(run.stdout).unwrap();
    assert!(run.status == Some(2) && run.stderr.contains("gave up after"), "{}", run.stderr);
    assert!(printed.lines().count() >= 256 && printed.lines().all(|line| line == "1\tsea"));
}

#[test]
fn a_published_folder_can_keep_replaced_shards() {
    let s = Sandbox::indexed(&[("a", b"one"), ("b", b"two")], "");
    assert!(s.run("merge ix --profile fast --grace 600").ok().contains("keeping 1 replaced shard"));
    Run::of(s.spawn_script("ROSA_GRACE=600 \"$ROSA\" merge ix")).ok();
    assert_eq!(s.shards("ix").len(), 2);
    s.run("merge ix").ok();
    assert_eq!(s.names("ix").len(), 3, "a shard, the recipe and the manifest");
}

#[test]
fn a_url_in_the_wrong_place_shows_no_secret() {
    let s = Sandbox::indexed(&[("a", b"she sells sea shells")], "");
    let url = format!("'http://me:hush@{}/x?signature=hush'", serve(&s));
    for command in [
        "build URL -o new",
        "add ix URL",
        "overlap ix URL",
        "count ix -f URL",
        "info ix URL",
        "plan URL -o new --plan plan.json",
        "commit URL",
        "build a -o new --memory URL",
    ] {
        let run = s.run(&command.replace("URL", &url));
        assert!(!run.fails(&["http:"]).stderr.contains("hush"), "{}", run.stderr);
    }
}

#[test]
fn a_running_command_follows_a_change_that_deletes_its_shard() {
    for (command, before, after) in
        [("count", "2\tsea\n", "1\tsea\n"), ("locate", "a\t0\tsea\nb\t0\tsea\n", "b\t0\tsea\n")]
    {
        let s = Sandbox::indexed(&[("a", b"sea shells"), ("b", b"sea shore")], "");
        let files = Arc::new(Mutex::new(s.contents("ix")));
        let (served, listener) = (files.clone(), TcpListener::bind("127.0.0.1:0").unwrap());
        let host = listener.local_addr().unwrap();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let present = served.lock().unwrap().clone();
                let _ = respond(&stream, &present);
            }
        });

        let mut child = s.spawn(&format!("{command} http://{host}/ix -f - --read-cache 0"));
        let (mut patterns, mut printed) = (child.stdin.take().unwrap(), vec![0; before.len()]);
        writeln!(patterns, "sea").unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut printed).unwrap();
        assert_eq!(printed, before.as_bytes());
        s.run("remove ix a").ok();
        *files.lock().unwrap() = s.contents("ix");
        writeln!(patterns, "sea").unwrap();
        drop(patterns);
        assert_eq!(Run::of(child).ok(), after);
    }
}
