//! Paths that survive serialisation even when they are not UTF-8.

use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub(crate) struct AnyPath(pub PathBuf);

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Text(String),
    Bytes(Vec<u8>),
}

impl From<AnyPath> for Stored {
    fn from(path: AnyPath) -> Self {
        match path.0.into_os_string().into_string() {
            Ok(text) => Self::Text(text),
            Err(other) => Self::Bytes(other.into_encoded_bytes()),
        }
    }
}

impl From<Stored> for AnyPath {
    fn from(stored: Stored) -> Self {
        Self(match stored {
            Stored::Text(text) => text.into(),
            Stored::Bytes(bytes) => path_of(bytes),
        })
    }
}

pub(crate) fn path_of(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    return String::from_utf8_lossy(&bytes).into_owned().into();
}

/// A path as a document's name: its bytes, with `/` between the parts on every system.
pub(crate) fn name_of(path: &Path) -> Vec<u8> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    bytes.map(|&byte| if cfg!(windows) && byte == b'\\' { b'/' } else { byte }).collect()
}

/// The absolute path, with `..` and the links among its folders resolved. A link to a file keeps
/// its own name, which is the name that the user knows.
pub(crate) fn resolved(path: &Path) -> std::io::Result<PathBuf> {
    match (path.metadata()?.is_dir(), path.parent(), path.file_name()) {
        (false, Some(folder), Some(name)) => {
            Ok(Path::new(".").join(folder).canonicalize()?.join(name))
        }
        _ => path.canonicalize(),
    }
}

/// Cleans a path as a document's `file` is cleaned: no `./`, and no doubled or trailing `/`. The
/// disk is not consulted, so `..` stays.
///
/// ```
/// assert_eq!(rosa_corpus::clean_file(b"./src//bits/./"), b"src/bits");
/// assert_eq!(rosa_corpus::clean_file(b"//data/../a"), b"/data/../a");
/// assert_eq!(rosa_corpus::clean_file(b"./"), b".");
/// ```
pub fn clean_file(path: &[u8]) -> Vec<u8> {
    let parts = path.split(|&byte| byte == b'/').filter(|part| !matches!(part, [] | [b'.']));
    let cleaned = parts.collect::<Vec<_>>().join(&b'/');
    match path {
        [b'/', ..] => [b"/", &cleaned[..]].concat(),
        [_, ..] if cleaned.is_empty() => b".".into(),
        _ => cleaned,
    }
}
