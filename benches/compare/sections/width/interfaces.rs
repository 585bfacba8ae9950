//! The command, Python and the server, each asked as a user would ask it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::{Timed, timed};
use crate::child::time_command;

/// The words in capitals that a job's call may hold, each with its value.
pub type Names<'a> = [(&'a str, &'a str)];
/// A command's arguments, and how to sum up what it prints.
pub type Call = (&'static str, fn(&[u8]) -> Result<u64>);
/// A route with its parameters, and the member of the answer that is a number or a list to count.
pub type Route = (&'static str, &'static str);

/// An argument `FILE` is a file that holds the pattern.
pub fn command(program: &Path, (arguments, sum_up): Call, names: &Names) -> Result<Timed> {
    let value = |word: &str| names.iter().find(|(name, _)| *name == word).map(|(_, value)| *value);
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(value("PATTERN").unwrap_or_default().as_bytes())?;
    let mut command = Command::new(program);
    for word in arguments.split(' ') {
        match word {
            "FILE" => command.arg(file.path()),
            _ => command.arg(value(word).unwrap_or(word)),
        };
    }
    let (seconds, printed) = time_command(&mut command)?;
    Ok((seconds, sum_up(&printed)?))
}

/// A process that ends when it is dropped.
struct Running {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Running {
    fn start(command: &mut Command) -> Result<Self> {
        let started = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = started.with_context(|| command.get_program().display().to_string())?;
        Ok(Self { output: BufReader::new(child.stdout.take().context("no pipe")?), child })
    }

    fn line(&mut self) -> Result<String> {
        let mut line = String::new();
        ensure!(self.output.read_line(&mut line)? > 0, "the process has ended; see above");
        Ok(line)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub struct Python(Running);

impl Python {
    pub fn start(python: &Path) -> Result<Self> {
        Running::start(Command::new(python).arg("-c").arg(include_str!("driver.py"))).map(Self)
    }

    /// Evaluates an expression whose value is a number. Python takes the time itself.
    pub fn run(&mut self, expression: &str, names: &Names) -> Result<Timed> {
        let input = self.0.child.stdin.as_mut().context("no pipe")?;
        writeln!(input, "{}", json!([expression, names]))?;
        Ok(serde_json::from_str(&self.0.line()?)?)
    }
}

pub struct Server {
    _process: Running,
    address: String,
}

impl Server {
    pub fn start(program: &Path, index: &Path) -> Result<Self> {
        let options = ["--listen", "127.0.0.1:0", "--public", "--time-limit", "600"];
        let mut process =
            Running::start(Command::new(program).arg("serve").arg(index).args(options))?;
        let url = process.line()?;
        let address = url.trim().split('/').nth(2).context("the server printed no URL")?.into();
        Ok(Self { _process: process, address })
    }

    /// Follows the cursor of a list to its last page, if the route asks for full pages.
    pub fn ask(&mut self, route: Option<Route>, pattern: &str) -> Result<Timed> {
        let (route, member) = route.context("the server has no such route")?;
        let escaped: String = pattern.bytes().map(|byte| format!("%{byte:02x}")).collect();
        let first_page = route.replace("PATTERN", &escaped);
        let stream = TcpStream::connect(&self.address)?;
        stream.set_nodelay(true)?;
        let mut connection = BufReader::new(stream);
        timed(|| {
            let (mut page, mut total) = (first_page.clone(), 0);
            loop {
                let answer = self.get(&mut connection, &page)?;
                total += match &answer[member] {
                    Value::Array(items) => items.len() as u64,
                    other => other.as_u64().with_context(|| format!("it answered {answer}"))?,
                };
                match answer["cursor"].as_str().filter(|_| route.contains("limit=1000")) {
                    Some(cursor) => page = format!("{first_page}&cursor={cursor}"),
                    None => return Ok(total),
                }
            }
        })
    }

    fn get(&self, connection: &mut BufReader<TcpStream>, route: &str) -> Result<Value> {
        let request = format!("GET /api/{route} HTTP/1.1\r\nHost: {}\r\n\r\n", self.address);
        connection.get_mut().write_all(request.as_bytes())?;
        let head = connection.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let lengths = head.filter_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; lengths.last().context("the answer has no length")?];
        connection.read_exact(&mut body)?;
        Ok(serde_json::from_slice(&body)?)
    }
}
