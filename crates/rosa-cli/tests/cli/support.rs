//! A temporary folder in which to run the binary.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

const ROSA: &str = env!("CARGO_BIN_EXE_rosa");

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the index `ix` of these files, in this order.
    pub fn indexed(files: &[(&str, &[u8])], options: &str) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
        let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
        sandbox.run(&format!("build {} -o ix {options}", names.join(" "))).ok();
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    /// Starts a shell script in which `$ROSA` is the binary.
    pub fn spawn_script(&self, script: &str) -> Child {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", script]).current_dir(self.0.path()).env_clear().env("ROSA", ROSA);
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command.spawn().unwrap()
    }

    /// `arguments` are split and quoted as by the shell.
    pub fn spawn(&self, arguments: &str) -> Child {
        self.spawn_script(&format!("exec \"$ROSA\" {arguments}"))
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(self.spawn(arguments))
    }

    pub fn run_limited(&self, ulimit: &str, arguments: &str) -> Run {
        Run::of(self.spawn_script(&format!("ulimit {ulimit} && exec \"$ROSA\" {arguments}")))
    }

    pub fn pipe(&self, input: impl AsRef<[u8]>, arguments: &str) -> Run {
        let mut child = self.spawn(arguments);
        child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
        Run::of(child)
    }

    /// The count of one pattern in `ix`.
    pub fn count(&self, pattern: &str) -> usize {
        self.run(&format!("count ix {pattern}")).ok().trim().parse().unwrap()
    }

    pub fn info(&self) -> Value {
        self.run("info ix --json").json().remove(0)
    }

    /// The names in a folder, sorted; none if it is not there.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn shards(&self, folder: &str) -> Vec<String> {
        self.names(folder).into_iter().filter(|name| name.ends_with(".shard")).collect()
    }

    /// The shards' names and bytes. Unlike the recipe, they do not depend on where the input lies.
    pub fn shard_contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = self.contents(folder);
        files.retain(|name, _| name.ends_with(".shard"));
        files
    }

    pub fn contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let read = |name: String| (name.clone(), fs::read(self.path(folder).join(name)).unwrap());
        self.names(folder).into_iter().map(read).collect()
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(child: Child) -> Self {
        let Output { status, stdout, stderr } = child.wait_with_output().unwrap();
        Self { status: status.code(), stdout, stderr: String::from_utf8(stderr).unwrap() }
    }

    /// Standard output, which must be UTF-8, of a run that ended with `status`.
    #[track_caller]
    pub fn exits(&self, status: i32) -> &str {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        str::from_utf8(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn ok(&self) -> &str {
        self.exits(0)
    }

    #[track_caller]
    pub fn json(&self) -> Vec<Value> {
        self.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(self.stderr.contains(words), "no {words:?} in {:?}", self.stderr);
        self
    }

    /// Exit status 2, and one line of error that has all of `words`, after any notes.
    #[track_caller]
    pub fn fails(&self, words: &[&str]) -> &Self {
        assert_eq!(self.status, Some(2), "{}", self.stderr);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        let error: Vec<_> =
            self.stderr.lines().skip_while(|line| !line.starts_with("rosa: ")).collect();
        assert_eq!(error.len(), 1, "{}", self.stderr);
        for word in words {
            assert!(error[0].contains(word), "no {word:?} in {:?}", error[0]);
        }
        self
    }
}

/// Seeded text of the letters `a` to `h` and spaces.
pub fn text(seed: u64, length: usize) -> Vec<u8> {
    let mut state = seed;
    let letter = |_| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        b"abcdefgh "[(state >> 33) as usize % 9]
    };
    (0..length).map(letter).collect()
}

/// The offsets of `pattern`, by a plain scan.
pub fn scan(text: &[u8], pattern: &str) -> Vec<usize> {
    (0..text.len()).filter(|&start| text[start..].starts_with(pattern.as_bytes())).collect()
}

pub fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// The deadline only keeps a broken test from hanging.
#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "the condition never held");
        std::thread::sleep(Duration::from_millis(10));
    }
}
