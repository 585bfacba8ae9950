//! One profile of the shared AWS credentials and config files.

use std::collections::BTreeMap;
use std::{fs, io};

use crate::environment::Environment;
use crate::failure::invalid;

pub(crate) struct Profile {
    pub name: String,
    values: BTreeMap<String, String>,
}

impl Profile {
    /// A profile that was asked for by name must exist. The default one need not.
    pub fn load(chosen: Option<&str>, environment: &Environment) -> io::Result<Self> {
        let named = chosen.map(str::to_owned).or_else(|| environment.get("AWS_PROFILE"));
        let name = named.unwrap_or_else(|| "default".into());
        let mut profile = Self { name, values: BTreeMap::new() };
        let mut found = profile.name == "default";
        // Where both files have a value, the credentials file wins.
        for (variable, default) in [
            ("AWS_CONFIG_FILE", "~/.aws/config"),
            ("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"),
        ] {
            let Some(path) = environment.path(variable, default) else { continue };
            match fs::read(&path) {
                Ok(bytes) => found |= profile.take_values(&String::from_utf8_lossy(&bytes)),
                Err(cause) => match cause.kind() {
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {}
                    kind => {
                        return Err(io::Error::new(kind, format!("{}: {cause}", path.display())));
                    }
                },
            }
        }
        match found {
            true => Ok(profile),
            false => Err(invalid(format!(
                "there is no profile {:?} in the AWS credentials and config files",
                profile.name
            ))),
        }
    }

    pub fn get(&self, key: &str) -> Option<String> {
        self.values.get(key).cloned()
    }

    /// Returns whether the file has a section for this profile.
    fn take_values(&mut self, file: &str) -> bool {
        let (mut found, mut inside) = (false, false);
        // A key with no value heads a group of further indented settings for some one service.
        let mut group_indent = None;
        for whole_line in file.trim_start_matches('\u{feff}').lines() {
            let line = without_comment(whole_line).trim();
            let indent = whole_line.len() - whole_line.trim_start().len();
            if let Some(heading) = line.strip_prefix('[') {
                let heading = heading.trim_end_matches(']').trim();
                let name = heading.strip_prefix("profile ").unwrap_or(heading);
                inside = name.trim().trim_matches('"') == self.name;
                found |= inside;
                group_indent = None;
            } else if let Some((key, value)) = line.split_once('=')
                && inside
                && group_indent.is_none_or(|group| indent <= group)
            {
                group_indent = value.is_empty().then_some(indent);
                if !value.is_empty() {
                    self.values.insert(key.trim().to_ascii_lowercase(), value.trim().to_owned());
                }
            }
        }
        found
    }
}

fn without_comment(line: &str) -> &str {
    let starts_word = |at: &usize| *at == 0 || line[..*at].ends_with([' ', '\t']);
    &line
        [..line.match_indices(['#', ';']).map(|(at, _)| at).find(starts_word).unwrap_or(line.len())]
}
