//! A tree of keys and values, from TOML or from a program. Each value remembers where it was written, even after changes.

mod fields;
mod overrides;
mod slips;
mod typed;

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Bundle, File, Source};
use crate::error::{Error, Result};
pub(crate) use fields::Fields;
pub use overrides::Change;

/// What a [`Value`] holds.
#[derive(Debug, Clone)]
pub enum Kind {
    /// A whole number too.
    Number(f64),
    /// A word, a title or the name of a file.
    Text(String),
    /// True or false.
    Flag(bool),
    /// An array in the place of a file's name.
    File(File),
    /// Values in order.
    List(Vec<Value>),
    /// Values by key.
    Table(Vec<(String, Value)>),
}

/// A case, a study or a part of one, before its keys are checked.
#[derive(Debug, Clone)]
pub struct Value {
    kind: Kind,
    /// The dotted key that messages call it by.
    key: String,
    source: Arc<Source>,
    span: Range<usize>,
    key_span: Range<usize>,
}

fn syntax_error(source: &Source, error: &toml::de::Error) -> Error {
    let span = error.span().unwrap_or(0..0);
    let odd = source.text.get(span.clone()).and_then(|written| written.chars().find(|c| !c.is_ascii()));
    let message = slips::at(&source.text, span.start).unwrap_or_else(|| match odd {
        Some(odd) => format!(
            "{}; `{odd}` (U+{:04X}) is not a plain character, so type it again",
            error.message(),
            odd as u32
        ),
        None => error.message().into(),
    });
    source.error_at(span, &message)
}

fn joined(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.into() } else { format!("{parent}.{key}") }
}

impl From<Kind> for Value {
    fn from(kind: Kind) -> Self {
        static NOWHERE: LazyLock<Arc<Source>> = LazyLock::new(|| Source::inline("", ""));
        Self { kind, key: String::new(), source: NOWHERE.clone(), span: 0..0, key_span: 0..0 }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Kind::Text(text.into()).into()
    }
}

impl From<&serde_json::Value> for Value {
    fn from(json: &serde_json::Value) -> Self {
        use serde_json::Value as Json;
        Self::from(match json {
            Json::Bool(flag) => Kind::Flag(*flag),
            Json::String(text) => Kind::Text(text.clone()),
            Json::Array(items) => Kind::List(items.iter().map(Self::from).collect()),
            Json::Object(table) => {
                Kind::Table(table.iter().map(|(key, item)| (key.clone(), item.into())).collect())
            }
            number => Kind::Number(number.as_f64().unwrap_or(f64::NAN)),
        })
    }
}

impl Value {
    /// The same as the value of a key, which messages then name.
    #[must_use]
    pub fn under(mut self, key: &str) -> Self {
        self.kind = match self.kind {
            Kind::List(items) => Kind::List(items.into_iter().map(|item| item.under(key)).collect()),
            Kind::Table(entries) => Kind::Table(
                entries
                    .into_iter()
                    .map(|(name, item)| (name.clone(), item.under(&joined(key, &name))))
                    .collect(),
            ),
            other => other,
        };
        Self { key: key.into(), ..self }
    }

    /// The case or the study that it is or names, with the id of that.
    pub(crate) fn document(&self, bundle: Bundle) -> Result<(String, Self)> {
        if self.is_table() {
            return Ok((bundle.noun().into(), self.clone().under("")));
        }
        let source = Source::find(&self.file_name()?, self.folder(), bundle)
            .map_err(|error| self.error(&error.to_string()))?;
        Ok((source.stem(), Self::parse(&source)?))
    }

    pub(crate) fn parse(source: &Arc<Source>) -> Result<Self> {
        let table = DeTable::parse(&source.text).map_err(|error| syntax_error(source, &error))?;
        Self::convert(source, String::new(), 0..0, &Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    fn convert(
        source: &Arc<Source>,
        key: String,
        key_span: Range<usize>,
        value: &Spanned<DeValue>,
    ) -> Result<Self> {
        let number = |parsed: Option<f64>| {
            parsed.ok_or_else(|| source.error_at(value.span(), "this number is too large"))
        };
        let kind = match value.get_ref() {
            DeValue::Integer(n) => {
                Kind::Number(number(i128::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64))?)
            }
            DeValue::Float(x) => Kind::Number(number(x.as_str().parse().ok())?),
            DeValue::String(text) => Kind::Text(text.to_string()),
            DeValue::Datetime(date) => Kind::Text(date.to_string()),
            DeValue::Boolean(flag) => Kind::Flag(*flag),
            DeValue::Array(items) => Kind::List(
                items
                    .iter()
                    .map(|item| Self::convert(source, key.clone(), item.span(), item))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => {
                let entries = table.iter().map(|(name, item)| {
                    Ok((
                        name.get_ref().to_string(),
                        Self::convert(source, joined(&key, name.get_ref()), name.span(), item)?,
                    ))
                });
                Kind::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self { kind, key, source: source.clone(), span: value.span(), key_span })
    }

    /// An error at the value under a dotted path, or at as much of that path as was written.
    pub(crate) fn error_under(&self, path: &str, message: &str) -> Error {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        let child = match &self.kind {
            Kind::Table(entries) => entries.iter().find(|entry| entry.0 == name).map(|entry| &entry.1),
            Kind::List(items) => name.parse::<usize>().ok().and_then(|n| items.get(n.wrapping_sub(1))),
            _ => None,
        };
        child.map_or_else(|| self.error(message), |child| child.error_under(rest, message))
    }

    /// An error that points at where it was written.
    pub fn error(&self, message: &str) -> Error {
        if self.span.is_empty() && self.key_span.is_empty() {
            let name = &self.source.name;
            return Error::new(if name.is_empty() { message.into() } else { format!("{name}: {message}") });
        }
        self.source
            .error_at(if self.span.is_empty() { self.key_span.clone() } else { self.span.clone() }, message)
    }

    /// The same for some bytes of its text, where that is written as it reads.
    pub(crate) fn error_within(&self, place: Range<usize>, message: &str) -> Error {
        match self.as_text().and_then(|text| self.written().rfind(text)).filter(|_| !place.is_empty()) {
            Some(offset) => self.source.error_at(
                self.span.start + offset + place.start..self.span.start + offset + place.end,
                message,
            ),
            None => self.error(message),
        }
    }

    /// The dotted key that messages call it by.
    pub(crate) fn key(&self) -> &str {
        &self.key
    }

    /// An error that says what its key must be.
    pub fn must_be(&self, what: &str) -> Error {
        self.error(&format!("`{}` must be {what}", self.key))
    }

    /// [`must_be`](Self::must_be) where numbers are asked for, with the slip that may be to blame.
    fn must_be_numeric(&self, what: &str) -> Error {
        let slip = match &self.kind {
            Kind::Text(text)
                if text.trim().parse::<f64>().is_ok() && self.written().starts_with(['"', '\'']) =>
            {
                Some("a number takes no quotes".into())
            }
            Kind::Text(text) => slips::in_number(text),
            // Each number may have been cut in two, if the commas between the numbers look different.
            Kind::List(_) if slips::has_decimal_comma(self.written()) && self.written().contains(", ") => {
                Some(slips::DECIMAL_COMMA.into())
            }
            _ => None,
        };
        self.must_be(&slip.map_or(what.into(), |slip| format!("{what}; {slip}")))
    }

    fn written(&self) -> &str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    /// Whether a table has a key.
    pub(crate) fn has(&self, name: &str) -> bool {
        matches!(&self.kind, Kind::Table(entries) if entries.iter().any(|entry| entry.0 == name))
    }

    /// Where the files that this value names lie.
    pub(crate) fn folder(&self) -> Option<&Path> {
        self.source.folder.as_deref()
    }
}

/// As a table's cell shows it. Two values are the same setting if they show the same.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Number(x) if *x != 0.0 && x.abs() < 1e-4 => write!(f, "{x:e}"),
            Kind::Number(x) => write!(f, "{x}"),
            Kind::Text(text) => write!(f, "{text}"),
            Kind::Flag(flag) => write!(f, "{flag}"),
            Kind::File(file) => write!(f, "{}", file.path.display()),
            Kind::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Kind::Table(entries) => {
                write!(
                    f,
                    "{{{}}}",
                    entries
                        .iter()
                        .map(|(key, value)| format!("{key} = {value}"))
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
        }
    }
}
