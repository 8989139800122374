//! Changes to a document, from `--set` or from a study.

use std::fmt;
use std::str::FromStr;

use toml::Spanned;
use toml::de::DeValue;

use super::{Kind, Source, Value, joined, slips};
use crate::error::{Error, Result};

const MAX_KEY_DEPTH: usize = 8;
/// What messages call the command line.
const FLAG: &str = "--set";

/// A new value for a key of a case, as `--set` gives it.
#[derive(Debug, Clone)]
pub struct Change {
    pub(crate) key: String,
    /// None removes the key.
    pub(crate) value: Option<Value>,
}

impl Change {
    /// The key is dotted, as in `fluid.reynolds`. No value removes it.
    pub fn new(key: &str, value: Option<Value>) -> Self {
        Self { key: key.into(), value: value.map(|value| value.under(key)) }
    }

    /// Reads several, each as `KEY=VALUE`.
    pub fn parse_all(texts: &[String]) -> Result<Vec<Self>> {
        texts.iter().map(|text| text.parse()).collect()
    }
}

/// As it was typed.
impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) if value.is_override() => f.write_str(&value.source.text),
            Some(value) => write!(f, "{}={value}", self.key),
            None => write!(f, "{}=", self.key),
        }
    }
}

impl FromStr for Change {
    type Err = Error;

    /// Reads `KEY=VALUE`, where the value is TOML or a bare word. An empty one removes the key.
    fn from_str(text: &str) -> Result<Self> {
        let (key, value) = text.split_once('=').unwrap_or(("", ""));
        let (key, value) = (key.trim(), value.trim());
        if key.is_empty() {
            return Err(Error::new(format!(
                "--set needs KEY=VALUE, as in scheme.gamma=0.5, but got `{text}`"
            )));
        }
        let source = Source::inline(FLAG, &format!("{key}={value}"));
        let (key_span, span) = (0..key.len(), key.len() + 1..source.text.len());
        let parsed = match DeValue::parse(value) {
            _ if value.is_empty() => return Ok(Self::new(key, None)),
            Ok(parsed) => parsed.into_inner(),
            Err(error) if value.starts_with(['[', '{', '"']) => {
                let slip = error.span().and_then(|place| slips::at(value, place.start));
                return Err(source.error_at(span, slip.as_deref().unwrap_or(error.message())));
            }
            Err(_) => DeValue::String(value.into()),
        };
        let mut value = Value::convert(&source, key.into(), key_span, &Spanned::new(span.clone(), parsed))?;
        value.visit(&mut |part| (part.span, part.key_span) = (span.clone(), 0..span.end));
        Ok(Self::new(key, Some(value)))
    }
}

impl Value {
    pub(super) fn is_override(&self) -> bool {
        self.source.name == FLAG
    }

    fn visit(&mut self, change: &mut impl FnMut(&mut Self)) {
        change(self);
        match &mut self.kind {
            Kind::List(items) => items.iter_mut().for_each(|item| item.visit(change)),
            Kind::Table(entries) => entries.iter_mut().for_each(|(_, item)| item.visit(change)),
            _ => {}
        }
    }

    /// Sets or removes the value at a dotted path, in which a number picks a list's entry from 1 up.
    pub(crate) fn set(&mut self, path: &str, new: Option<&Self>) -> Result<()> {
        if path.split('.').count() > MAX_KEY_DEPTH {
            return Err(Error::new(format!("the key `{path}` has too many parts")));
        }
        let (name, rest) = path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
        let key = joined(&self.key, name);
        let slot = match (&mut self.kind, new) {
            (Kind::List(items), _) => {
                let (count, index) = (items.len(), name.parse::<usize>().ok().and_then(|n| n.checked_sub(1)));
                let missing =
                    || Error::new(format!("`{key}` does not exist; the entries are numbered 1 to {count}"));
                let index = index.filter(|&index| index < count).ok_or_else(missing)?;
                if let (None, None) = (rest, new) {
                    items.remove(index);
                    return Ok(());
                }
                &mut items[index]
            }
            (Kind::Table(entries), _) => {
                match (entries.iter().position(|entry| entry.0 == name), rest, new) {
                    (Some(index), None, None) => {
                        entries.remove(index);
                        return Ok(());
                    }
                    (Some(index), ..) => &mut entries[index].1,
                    (None, _, None) => {
                        return Err(Error::new(format!(
                            "`{key}` has no value, and is not there to be removed"
                        )));
                    }
                    (None, ..) if name.parse::<usize>().is_ok() => {
                        return Err(Error::new(format!(
                            "`{key}` does not exist; the case has no `{}`",
                            self.key
                        )));
                    }
                    (None, _, Some(new)) => {
                        let index = entries.len();
                        entries.push((
                            name.into(),
                            Self { kind: Kind::Table(Vec::new()), key: key.clone(), ..new.clone() },
                        ));
                        &mut entries[index].1
                    }
                }
            }
            (kind, _) => {
                *kind = Kind::Table(Vec::new());
                return self.set(path, new);
            }
        };
        match (rest, new) {
            (Some(rest), _) => slot.set(rest, new)?,
            (None, Some(new)) => *slot = Self { key, ..new.clone() },
            (None, None) => {}
        }
        Ok(())
    }
}
