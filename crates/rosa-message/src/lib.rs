#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod caught;

use std::{fmt, io};

pub use caught::caught;

/// A line for the user. `Display` writes its options between backticks.
///
/// ```
/// let message = rosa_message::Message::from("try `force`");
/// assert!(message.options().eq(["force"]));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Text(String),
    Option { name: &'static str, value: Option<String> },
}

/// Joins strings and messages into one [`Message`].
#[macro_export]
macro_rules! message {
    ($($part:expr),* $(,)?) => { $crate::Message::default()$(.and($part))* };
}

impl Message {
    /// An option, with the value that it should have if that matters.
    pub fn option(name: &'static str, value: Option<&str>) -> Self {
        Self { parts: vec![Part::Option { name, value: value.map(String::from) }] }
    }

    /// This message, and then `later`.
    #[must_use]
    pub fn and(mut self, later: impl Into<Self>) -> Self {
        self.parts.extend(later.into().parts);
        self
    }

    /// The names of its options.
    pub fn options(&self) -> impl Iterator<Item = &'static str> {
        self.parts.iter().filter_map(|part| match part {
            Part::Text(_) => None,
            Part::Option { name, .. } => Some(*name),
        })
    }

    /// The line, with each option as `spell` writes it from its name and any value.
    pub fn spelled(&self, spell: impl Fn(&str, Option<&str>) -> String) -> String {
        let spell_part = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Option { name, value } => spell(name, value.as_deref()),
        };
        self.parts.iter().map(spell_part).collect()
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Self { parts: vec![Part::Text(text)] }
    }
}

/// What stands between backticks is an option, such as `skip_bad` or `format=raw`.
impl From<&'static str> for Message {
    fn from(words: &'static str) -> Self {
        let part = |(number, words): (usize, &'static str)| match words.split_once('=') {
            _ if number % 2 == 0 => Part::Text(words.into()),
            Some((name, value)) => Part::Option { name, value: Some(value.into()) },
            None => Part::Option { name: words, value: None },
        };
        Self { parts: words.split('`').enumerate().map(part).collect() }
    }
}

/// An error that was made of a message gives it back with its options.
impl From<&io::Error> for Message {
    fn from(error: &io::Error) -> Self {
        let inner = error.get_ref().and_then(|inner| inner.downcast_ref::<Self>());
        inner.cloned().unwrap_or_else(|| error.to_string().into())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.spelled(|name, value| match value {
            Some(value) => format!("`{name}={value}`"),
            None => format!("`{name}`"),
        }))
    }
}

impl std::error::Error for Message {}
