use proptest::test_runner::{Config, RngSeed};
use rosa_corpus::{Corpus, Error, Options, Sink, Summary, Warning};
use std::{convert::Infallible, fs, io::Write, path::PathBuf};

pub type Documents = Vec<(Vec<u8>, Vec<u8>)>;

pub fn seeded() -> Config {
    Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self::new();
        for (name, text) in files {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn discover(&self, inputs: &[&str], options: &Options) -> Result<Corpus, Error> {
        Corpus::discover(inputs.iter().map(|input| self.path(input)), options)
    }

    /// Names and messages come back without the folder's own path. The input `""` is the folder.
    pub fn read(&self, inputs: &[&str], options: &Options) -> Result<Outcome, String> {
        let prefix = self.path("").display().to_string();
        let short = |text: &dyn std::fmt::Display| text.to_string().replace(&prefix, "");
        let corpus = self.discover(inputs, options).map_err(|error| short(&error))?;
        let mut sink = Collector::default();
        let summary = corpus.read(&mut sink).map_err(|error| short(&error))?;
        let (names, texts): (Vec<_>, Vec<_>) = sink.documents.into_iter().unzip();
        assert_eq!(summary.documents, names.len() as u64);
        let bytes = texts.iter().map(|text| text.len() as u64).sum::<u64>();
        assert_eq!(summary.text_bytes, if options.reads_ids() { bytes / 4 * 3 } else { bytes });
        assert!(corpus.input_bytes().is_none_or(|bytes| bytes == sink.progress));
        Ok(Outcome {
            names: names.iter().map(|name| short(&String::from_utf8_lossy(name))).collect(),
            texts,
            fields: sink.fields,
            warnings: sink.warnings.iter().map(|warning| short(warning)).collect(),
            left_out: corpus.left_out().iter().map(|entry| short(entry)).collect(),
            summary,
        })
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub names: Vec<String>,
    pub texts: Vec<Vec<u8>>,
    /// The kept fields of each document, or nothing.
    pub fields: Vec<String>,
    pub warnings: Vec<String>,
    pub left_out: Vec<String>,
    pub summary: Summary,
}

impl Outcome {
    /// Each document as `NAME=TEXT`.
    pub fn shown(&self) -> Vec<String> {
        let show =
            |(name, text): (_, &Vec<u8>)| format!("{name}={}", String::from_utf8_lossy(text));
        self.names.iter().zip(&self.texts).map(show).collect()
    }

    #[track_caller]
    pub fn assert_one_warning(&self, parts: &[&str]) {
        assert_eq!(self.warnings.len(), 1, "{:?}", self.warnings);
        assert_mentions(&self.warnings[0], parts);
    }
}

/// Also holds the reader to the promises of [`Sink`].
#[derive(Default)]
struct Collector {
    documents: Documents,
    fields: Vec<String>,
    warnings: Vec<Warning>,
    progress: u64,
}

impl Sink for Collector {
    type Error = Infallible;

    fn begin(&mut self, name: &[u8]) -> Result<(), Infallible> {
        self.fields.push(String::new());
        self.documents.begin(name)
    }

    fn fields(&mut self, json: &[u8]) -> Result<(), Infallible> {
        assert!(serde_json::from_slice::<serde_json::Value>(json).unwrap().is_object());
        let json = String::from_utf8(json.into()).unwrap();
        assert_eq!(std::mem::replace(self.fields.last_mut().unwrap(), json), "");
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Infallible> {
        assert!((1..=1 << 20).contains(&bytes.len()) && !self.documents.is_empty());
        self.documents.write(bytes)
    }

    fn progress(&mut self, input_bytes: u64) -> Result<(), Infallible> {
        assert!(input_bytes > self.progress);
        self.progress = input_bytes;
        Ok(())
    }

    fn warning(&mut self, warning: Warning) -> Result<(), Infallible> {
        self.warnings.push(warning);
        Ok(())
    }
}

pub fn read_with(
    name: &str,
    bytes: impl AsRef<[u8]>,
    options: &Options,
) -> Result<Outcome, String> {
    let folder = Folder::new();
    folder.write(name, bytes);
    folder.read(&[name], options)
}

pub fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Outcome, String> {
    read_with(name, bytes, &Options::new())
}

#[track_caller]
pub fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{message:?} lacks {part:?}");
    }
}

#[track_caller]
pub fn assert_fails(result: Result<Outcome, String>, parts: &[&str]) {
    assert_mentions(&result.unwrap_err(), parts);
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// With a byte-order mark.
pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(unit).collect()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for &(name, bytes) in members {
        let file = archive.new_file(name).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, settings) = file.start().unwrap();
        let mut writer =
            settings.wrap(flate2::write::DeflateEncoder::new(&mut entry, Default::default()));
        writer.write_all(bytes).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

pub fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

/// Reads `bytes` through a named pipe.
#[cfg(unix)]
pub fn read_piped(name: &str, bytes: Vec<u8>) -> Result<Outcome, String> {
    read_piped_with(name, bytes, &Options::new())
}

#[cfg(unix)]
pub fn read_piped_with(name: &str, bytes: Vec<u8>, options: &Options) -> Result<Outcome, String> {
    let folder = Folder::new();
    let path = folder.path(name);
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    std::thread::spawn(|| fs::write(path, bytes));
    folder.read(&[name], options)
}

/// The longest record under [`least_memory`].
pub const RECORD_LIMIT: usize = 4 << 20;

pub fn least_memory(options: Options) -> Options {
    options.memory(1)
}
