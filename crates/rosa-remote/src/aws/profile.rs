//! One profile of the shared AWS credentials and config files.

use std::collections::BTreeMap;
use std::{fs, io};

use crate::environment::Environment;
use crate::failure::invalid;

/// The settings of one section. One in an indented group has the key `GROUP.KEY`.
type Section = BTreeMap<String, String>;

pub(super) struct Profile {
    pub name: String,
    config: Section,
    credentials: Section,
    /// The `[services NAME]` section that the profile names.
    services: Section,
}

impl Profile {
    /// A profile that was asked for by name must exist. The default one need not.
    pub fn load(chosen: Option<&str>, environment: &Environment) -> io::Result<Self> {
        let named = chosen.map(str::to_owned);
        let named = named.or_else(|| environment.first(&["AWS_DEFAULT_PROFILE", "AWS_PROFILE"]));
        let name = named.unwrap_or_else(|| "default".into());
        let config_file = read(environment, "AWS_CONFIG_FILE", "~/.aws/config")?;
        let credentials_file =
            read(environment, "AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials")?;
        let [config, credentials] = [&config_file, &credentials_file].map(|file| {
            section(file, |kind, found| matches!(kind, "" | "profile") && found == name)
        });
        if config.is_none() && credentials.is_none() && name != "default" {
            return Err(invalid(format!(
                "there is no profile {name:?} in the AWS credentials and config files"
            )));
        }
        let (config, credentials) = (config.unwrap_or_default(), credentials.unwrap_or_default());
        let mut profile = Self { name, config, credentials, services: Section::new() };
        if let Some(wanted) = profile.get("services") {
            let services =
                section(&config_file, |kind, found| kind == "services" && found == wanted);
            profile.services = services.filter(|found| !found.is_empty()).ok_or_else(|| {
                invalid(format!(
                    "the AWS profile {:?} names the section [services {wanted}], which the config \
                     file does not have",
                    profile.name
                ))
            })?;
        }
        Ok(profile)
    }

    /// Where both files have a value, the credentials file wins.
    pub fn get(&self, key: &str) -> Option<String> {
        self.in_credentials_file(key).or_else(|| self.config.get(key).cloned())
    }

    pub fn in_credentials_file(&self, key: &str) -> Option<String> {
        self.credentials.get(key).cloned()
    }

    pub fn service_endpoint(&self, service: &str) -> Option<String> {
        self.services.get(&format!("{service}.endpoint_url")).cloned()
    }
}

/// The text of a shared file, which is empty if there is none.
fn read(environment: &Environment, variable: &str, default: &str) -> io::Result<String> {
    let path = environment.expand(environment.get(variable).as_deref().unwrap_or(default));
    let Some(path) = path else { return Ok(String::new()) };
    match fs::read(&path) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        Err(cause) => match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Ok(String::new()),
            kind => Err(io::Error::new(kind, format!("{}: {cause}", path.display()))),
        },
    }
}

/// The section whose kind, such as `profile`, and name are `wanted`.
fn section(file: &str, wanted: impl Fn(&str, &str) -> bool) -> Option<Section> {
    let (mut found, mut inside) = (None, false);
    // A key with no value heads a group of further indented settings for some one service.
    let mut group: Option<(String, usize)> = None;
    for whole_line in file.trim_start_matches('\u{feff}').lines() {
        let line = without_comment(whole_line).trim();
        let indent = whole_line.len() - whole_line.trim_start().len();
        if let Some(heading) = line.strip_prefix('[') {
            let heading = heading.trim_end_matches(']').trim();
            let parts = heading.split_once([' ', '\t']);
            let parts = parts.filter(|(kind, _)| matches!(*kind, "profile" | "services"));
            let (kind, name) = parts.unwrap_or(("", heading));
            inside = wanted(kind, name.trim().trim_matches(['"', '\'']));
            if inside {
                found.get_or_insert_with(Section::new);
            }
            group = None;
        } else if let Some((key, value)) = line.split_once(['=', ':'])
            && let Some(values) = found.as_mut().filter(|_| inside)
        {
            let key = key.trim().to_ascii_lowercase();
            let value = match whole_line.split_once(['=', ':']) {
                // A command may hold what elsewhere starts a comment.
                Some((_, command)) if key == "credential_process" => command.trim(),
                _ => value.trim(),
            };
            group = group.filter(|(_, group_indent)| indent > *group_indent);
            match &group {
                None if value.is_empty() => group = Some((key, indent)),
                None => drop(values.insert(key, value.into())),
                Some(_) if value.is_empty() => {}
                Some((name, _)) => drop(values.insert(format!("{name}.{key}"), value.into())),
            }
        }
    }
    found
}

fn without_comment(line: &str) -> &str {
    let starts_word = |at: &usize| *at == 0 || line[..*at].ends_with([' ', '\t']);
    &line
        [..line.match_indices(['#', ';']).map(|(at, _)| at).find(starts_word).unwrap_or(line.len())]
}
