//! Environment variables: the process's own, or a set that the caller gives.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;

use crate::failure::invalid;

#[derive(Clone)]
pub(crate) enum Environment {
    Process,
    Given(BTreeMap<String, String>),
}

impl Environment {
    /// A blank variable counts as unset.
    pub fn get(&self, name: &str) -> Option<String> {
        let value = match self {
            Self::Process => std::env::var_os(name)?.to_string_lossy().into_owned(),
            Self::Given(variables) => variables.get(name)?.clone(),
        };
        Some(value.trim().to_owned()).filter(|value| !value.is_empty())
    }

    pub fn first(&self, names: &[&str]) -> Option<String> {
        names.iter().find_map(|name| self.get(name))
    }

    pub fn flag(&self, name: &str) -> io::Result<bool> {
        match self.get(name).map(|value| value.to_ascii_lowercase()).as_deref() {
            Some("1" | "true" | "yes" | "on") => Ok(true),
            None | Some("0" | "false" | "no" | "off") => Ok(false),
            Some(_) => Err(invalid(format!("{name} must be 1 or 0 (or true or false)"))),
        }
    }

    /// The path in the variable `name`, or else `default`. Either may start with `~/`.
    pub fn path(&self, name: &str, default: &str) -> Option<PathBuf> {
        let path = self.get(name).unwrap_or_else(|| default.to_owned());
        match path.strip_prefix("~/") {
            Some(rest) => Some(PathBuf::from(self.first(&["HOME", "USERPROFILE"])?).join(rest)),
            None => Some(path.into()),
        }
    }
}
