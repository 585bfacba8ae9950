//! What a route takes. One table drives both the checking of requests and the OpenAPI description.

use serde_json::{Value, json};

/// The largest whole number that every JSON reader keeps exactly.
pub(crate) const LARGEST_NUMBER: u64 = (1 << 53) - 1;

#[derive(Debug)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    pub about: &'static str,
    pub is_required: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Kind {
    Flag,
    Number {
        least: u64,
        most: u64,
        default: Option<u64>,
    },
    Text,
    /// In a URL, the parameter is repeated.
    Texts {
        most: usize,
    },
}

impl Parameter {
    pub const fn flag(name: &'static str, about: &'static str) -> Self {
        Self { name, kind: Kind::Flag, about, is_required: false }
    }

    pub const fn number(
        name: &'static str,
        [least, most]: [u64; 2],
        default: Option<u64>,
        about: &'static str,
    ) -> Self {
        Self { name, kind: Kind::Number { least, most, default }, about, is_required: false }
    }

    pub const fn text(name: &'static str, about: &'static str) -> Self {
        Self { name, kind: Kind::Text, about, is_required: false }
    }

    pub const fn texts(name: &'static str, most: usize, about: &'static str) -> Self {
        Self { name, kind: Kind::Texts { most }, about, is_required: false }
    }

    pub const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub fn schema(&self) -> Value {
        match self.kind {
            Kind::Flag => json!({"type": "boolean", "default": false}),
            Kind::Number { least, most, default } => {
                let mut schema = json!({"type": "integer", "minimum": least, "maximum": most});
                if let Some(default) = default {
                    schema["default"] = default.into();
                }
                schema
            }
            Kind::Text => json!({"type": "string"}),
            Kind::Texts { most } => {
                json!({"type": "array", "items": {"type": "string"}, "maxItems": most})
            }
        }
    }

    /// What a value must be, for an error.
    pub fn expectation(&self) -> String {
        match self.kind {
            Kind::Flag => "true or false".into(),
            Kind::Number { least, most, .. } => format!("a whole number from {least} to {most}"),
            Kind::Text => "a string".into(),
            Kind::Texts { most } => format!("a list of at most {most} strings"),
        }
    }
}
