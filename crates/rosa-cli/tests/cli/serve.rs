//! `rosa serve` on loopback. The API itself is tested in `rosa-serve`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command};

use serde_json::{Value, json};

use crate::support::{Run, Sandbox};

const FILES: &[(&str, &[u8])] =
    &[("a", b"She sells sea shells\non the shore"), ("b", b"\xffells GAATTC")];

struct Serving {
    child: Option<Child>,
    address: String,
    /// The token in the printed URL.
    token: Option<String>,
}

impl Serving {
    fn start(sandbox: &Sandbox, before: &str, flags: &str) -> Self {
        let script = format!("{before} exec \"$ROSA\" serve ix --listen 127.0.0.1:0 {flags}");
        let (mut child, mut url) = (sandbox.spawn_script(&script), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut url).unwrap();
        let mut parts =
            url.trim().strip_prefix("http://").unwrap().split("/#token=").map(String::from);
        Self { child: Some(child), address: parts.next().unwrap(), token: parts.next() }
    }

    fn get(&self, query: &str, headers: &str) -> Value {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        write!(stream, "GET /api/{query} HTTP/1.0\r\nhost: localhost\r\n{headers}\r\n").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        serde_json::from_str(answer.split_once("\r\n\r\n").unwrap().1).unwrap()
    }
}

impl Drop for Serving {
    fn drop(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

#[test]
fn the_api_gives_what_the_command_prints() {
    let s = Sandbox::indexed(FILES, "--format raw");
    s.write("text", "by the sea shells");
    let server = Serving::start(&s, "", "--public");
    for (command, query, key) in [
        ("search ix ells -C 3", "search?pattern=ells&context=3", "hits"),
        ("search ix she -i", "search?pattern=she&ignore_case", "hits"),
        ("search ix GAATTC --both-strands", "search?pattern=GAATTC&both_strands", "hits"),
        ("docs ix ells --not sea", "docs?pattern=ells&not=sea", "documents"),
        ("next ix e", "next?pattern=e", "next"),
        ("overlap ix text --min-words 2", "overlap?text=by+the+sea+shells&min_words=2", "spans"),
    ] {
        assert_eq!(
            json!(s.run(&format!("{command} --json")).json()),
            server.get(query, "")[key],
            "{command}"
        );
    }
    let [printed, served] = [
        s.run("count ix SHE -i --json").json().remove(0),
        server.get("count?pattern=SHE&ignore_case", ""),
    ];
    assert!(printed.as_object().unwrap().keys().eq(served.as_object().unwrap().keys()));
    assert_eq!(printed["count"], served["count"]);

    let data = |messages: &[Value]| -> Vec<Value> {
        let lines = messages.iter().filter(|it| it["type"] == "match" || it["type"] == "context");
        lines.map(|message| json!([message["type"], message["data"]])).collect()
    };
    let served = server.get("grep?pattern=e.ls&after_context=1", "");
    assert_eq!(
        data(&s.run("grep ix e.ls -A 1 --json").json()),
        data(served["lines"].as_array().unwrap())
    );
}

#[test]
fn it_takes_its_token_from_the_environment_and_ends_well_on_sigterm() {
    let s = Sandbox::indexed(FILES, "");
    let mut server = Serving::start(&s, "ROSA_TOKEN=sesame", "");
    assert!(server.get("count?pattern=ells", "")["error"].is_string());
    assert_eq!(server.get("count?pattern=ells", "authorization: Bearer sesame\r\n")["count"], 3);

    let taken = s.run(&format!("serve ix --listen {}", server.address));
    taken.fails(&["cannot listen on", &server.address]);

    let child = server.child.take().unwrap();
    Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap();
    let ended = Run::of(child);
    assert_eq!((ended.status, &*ended.stderr), (Some(0), ""));
}

#[test]
fn an_open_address_is_refused_before_the_index_is_looked_for() {
    let s = Sandbox::new();
    s.run("serve absent --listen 0.0.0.0:0").fails(&["ROSA_TOKEN", "--public"]);
    s.run("serve absent --allow-host example.org").fails(&[
        "example.org",
        "ROSA_TOKEN",
        "--public",
    ]);
    Run::of(s.spawn_script("ROSA_TOKEN= \"$ROSA\" serve absent")).fails(&["ROSA_TOKEN is empty"]);
    s.run("serve absent --listen 7672").fails(&["HOST:PORT"]);
    s.run("serve absent --listen 127.0.0.1:0").fails(&["not an index"]);
}

#[test]
fn an_index_that_not_everyone_can_read_gets_a_token() {
    let s = Sandbox::indexed(FILES, "");
    let after = |command: &str| Serving::start(&s, &format!("chmod -R a+rX . && {command};"), "");
    for command in ["chmod 600 ix/*.shard", "chmod 640 ix/*", "chmod 750 ix", "chmod 700 ."] {
        let server = after(command);
        assert!(server.get("count?pattern=ells", "")["error"].is_string(), "{command}");
        let header = format!("authorization: Bearer {}\r\n", server.token.as_ref().unwrap());
        assert_eq!(server.get("count?pattern=ells", &header)["count"], 3);
    }
    let is_reachable =
        s.path("").canonicalize().unwrap().ancestors().skip(1).all(|folder| {
            std::os::unix::fs::MetadataExt::mode(&folder.metadata().unwrap()) & 1 != 0
        });
    assert_eq!(after("true").token.is_none(), is_reachable);
}

#[test]
fn text_is_out_of_reach_as_soon_as_it_is_removed() {
    let s = Sandbox::indexed(FILES, "--format raw");
    let server = Serving::start(&s, "", "--public --reload-interval 3600");
    let version = server.get("text?document=0", "")["version"].as_str().unwrap().to_owned();
    let text = |id| server.get(&format!("text?document={id}&version={version}"), "");
    s.run("remove ix a").ok();
    assert_eq!(text(0)["error"], "that document has been removed");
    assert_eq!(text(1)["name"], "b");
    std::fs::remove_dir_all(s.path("ix")).unwrap();
    assert!(text(1)["error"].as_str().unwrap().contains("not an index"));
}
