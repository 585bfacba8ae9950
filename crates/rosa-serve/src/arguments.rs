//! The values that a request gives for its route's parameters, from its URL or its JSON body.

use std::collections::HashMap;

use percent_encoding::percent_decode;
use serde_json::Value;

use crate::parameters::{Kind, Parameter};
use crate::refusal::{Refusal, Result};

/// Groups of parameters, some of which several routes share.
pub(crate) type Parameters = &'static [&'static [Parameter]];

enum Argument {
    Flag(bool),
    Number(u64),
    /// A single text is a list of one.
    Texts(Vec<Vec<u8>>),
}

pub(crate) struct Arguments {
    parameters: Parameters,
    given: HashMap<&'static str, Argument>,
}

impl Arguments {
    /// A text may hold any bytes, percent-encoded.
    pub fn from_query(parameters: Parameters, query: &str) -> Result<Self> {
        let decode =
            |text: &str| percent_decode(text.replace('+', " ").as_bytes()).collect::<Vec<u8>>();
        let mut arguments = Self { parameters, given: HashMap::new() };
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            let (name, value) = pair.split_once('=').unwrap_or((pair, "true"));
            let (parameter, value) = (arguments.known(&decode(name))?, decode(value));
            let argument = match (parameter.kind, &value[..]) {
                (Kind::Flag, b"true" | b"1") => Some(Argument::Flag(true)),
                (Kind::Flag, b"false" | b"0") => Some(Argument::Flag(false)),
                (Kind::Number { .. }, digits) => {
                    str::from_utf8(digits).ok().and_then(|it| it.parse().ok()).map(Argument::Number)
                }
                (Kind::Text | Kind::Texts { .. }, _) if pair.contains('=') => {
                    Some(Argument::Texts(vec![value]))
                }
                _ => None,
            };
            arguments.add(parameter, argument)?;
        }
        arguments.complete()
    }

    pub fn from_json(parameters: Parameters, body: &[u8]) -> Result<Self> {
        let object: serde_json::Map<String, Value> =
            serde_json::from_slice(body).map_err(|cause| {
                Refusal::bad_request(format!("the body is not a JSON object: {cause}"))
            })?;
        let bytes = |value: &Value| Some(value.as_str()?.as_bytes().to_vec());
        let mut arguments = Self { parameters, given: HashMap::new() };
        for (name, value) in &object {
            let parameter = arguments.known(name.as_bytes())?;
            let argument = match parameter.kind {
                Kind::Flag => value.as_bool().map(Argument::Flag),
                Kind::Number { .. } => value.as_u64().map(Argument::Number),
                Kind::Text => bytes(value).map(|text| Argument::Texts(vec![text])),
                Kind::Texts { .. } => (value.as_array())
                    .and_then(|items| items.iter().map(bytes).collect())
                    .map(Argument::Texts),
            };
            arguments.add(parameter, argument)?;
        }
        arguments.complete()
    }

    pub fn flag(&self, name: &str) -> bool {
        matches!(self.given.get(name), Some(Argument::Flag(true)))
    }

    /// The number that was given, if any.
    pub fn given_number(&self, name: &str) -> Option<u64> {
        if let Some(&Argument::Number(number)) = self.given.get(name) { Some(number) } else { None }
    }

    /// The number that was given, or else the parameter's default, or else 0.
    pub fn number(&self, name: &str) -> u64 {
        let default = || match self.all().find(|parameter| parameter.name == name)?.kind {
            Kind::Number { default, .. } => default,
            _ => None,
        };
        self.given_number(name).or_else(default).unwrap_or(0)
    }

    pub fn text(&self, name: &str) -> Option<&[u8]> {
        self.texts(name).first().map(Vec::as_slice)
    }

    pub fn texts(&self, name: &str) -> &[Vec<u8>] {
        if let Some(Argument::Texts(texts)) = self.given.get(name) { texts } else { &[] }
    }

    /// The texts, which must be UTF-8.
    pub fn strings(&self, name: &str) -> Result<Vec<&str>> {
        let refused = |_| Refusal::bad_request(format!("`{name}` must be UTF-8"));
        self.texts(name).iter().map(|text| str::from_utf8(text).map_err(refused)).collect()
    }

    fn all(&self) -> impl Iterator<Item = &'static Parameter> + use<> {
        self.parameters.iter().copied().flatten()
    }

    fn known(&self, name: &[u8]) -> Result<&'static Parameter> {
        self.all().find(|parameter| parameter.name.as_bytes() == name).ok_or_else(|| {
            let names: Vec<_> = self.all().map(|parameter| parameter.name).collect();
            let takes = if names.is_empty() { "none".into() } else { names.join(", ") };
            let name = String::from_utf8_lossy(&name[..name.len().min(64)]);
            Refusal::bad_request(format!(
                "there is no parameter {name:?}; this route takes {takes}"
            ))
        })
    }

    /// `argument` is `None` if the value is not of the parameter's kind.
    fn add(&mut self, parameter: &'static Parameter, mut argument: Option<Argument>) -> Result<()> {
        let name = parameter.name;
        if let Some(earlier) = self.given.remove(name) {
            match (parameter.kind, earlier, &mut argument) {
                (Kind::Texts { .. }, Argument::Texts(mut all), Some(Argument::Texts(more))) => {
                    all.append(more);
                    *more = all;
                }
                _ => return Err(Refusal::bad_request(format!("`{name}` is given twice"))),
            }
        }
        let argument = argument.filter(|argument| match (parameter.kind, argument) {
            (Kind::Number { least, most, .. }, Argument::Number(n)) => (least..=most).contains(n),
            (Kind::Texts { most }, Argument::Texts(texts)) => texts.len() <= most,
            _ => true,
        });
        let refused =
            || Refusal::bad_request(format!("`{name}` must be {}", parameter.expectation()));
        self.given.insert(name, argument.ok_or_else(refused)?);
        Ok(())
    }

    fn complete(self) -> Result<Self> {
        match self
            .all()
            .find(|parameter| parameter.is_required && !self.given.contains_key(parameter.name))
        {
            Some(missing) => Err(Refusal::bad_request(format!("`{}` is missing", missing.name))),
            None => Ok(self),
        }
    }
}
