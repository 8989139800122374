//! A TOML document whose every value remembers where it was written, even after overrides.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Source;
use crate::error::{Error, Result, suggestion};

const DECIMAL_COMMA: &str = "this looks like a decimal comma; write numbers with a point, as in 0.5";
const MAX_KEY_DEPTH: usize = 8;

#[derive(Debug, Clone)]
enum Kind {
    Number(f64),
    Text(String),
    Flag(bool),
    List(Vec<Value>),
    Table(Vec<(String, Value)>),
}

#[derive(Debug, Clone)]
pub(crate) struct Value {
    kind: Kind,
    /// The dotted key that messages call it by.
    key: String,
    source: Arc<Source>,
    span: Range<usize>,
    key_span: Range<usize>,
}

fn has_decimal_comma(text: &str) -> bool {
    text.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
}

fn syntax_error(source: &Source, error: &toml::de::Error) -> Error {
    let (text, span) = (&source.text, error.span().unwrap_or(0..0));
    let around = text.get(span.start.saturating_sub(2)..(span.start + 2).min(text.len()));
    let message = match text.get(span.clone()).and_then(|written| written.chars().find(|c| !c.is_ascii())) {
        _ if around.is_some_and(has_decimal_comma) => DECIMAL_COMMA.into(),
        Some(odd) => format!(
            "{}; `{odd}` (U+{:04X}) is not a plain character, so type it again",
            error.message(),
            odd as u32
        ),
        None => error.message().into(),
    };
    source.error_at(span, &message)
}

fn joined(parent: &str, key: &str) -> String {
    if parent.is_empty() { key.into() } else { format!("{parent}.{key}") }
}

impl Value {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let table = DeTable::parse(&source.text).map_err(|error| syntax_error(source, &error))?;
        Self::convert(source, String::new(), 0..0, &Spanned::new(0..0, DeValue::Table(table.into_inner())))
    }

    /// Reads `KEY=VALUE`, where the value is TOML or a bare word. An empty one removes the key.
    pub fn assignment(text: &str) -> Result<(String, Option<Self>)> {
        let (key, value) = text.split_once('=').unwrap_or(("", ""));
        let (key, value) = (key.trim(), value.trim());
        if key.is_empty() {
            return Err(Error::new(format!(
                "--set needs KEY=VALUE, as in scheme.gamma=0.5, but got `{text}`"
            )));
        }
        let source = Source::inline("--set", &format!("{key}={value}"));
        let (key_span, span) = (0..key.len(), key.len() + 1..source.text.len());
        let parsed = match DeValue::parse(value) {
            _ if value.is_empty() => return Ok((key.into(), None)),
            Ok(parsed) => parsed.into_inner(),
            Err(error) if value.starts_with(['[', '{', '"']) => {
                return Err(source.error_at(span, error.message()));
            }
            Err(_) => DeValue::String(value.into()),
        };
        let mut value = Self::convert(&source, key.into(), key_span, &Spanned::new(span.clone(), parsed))?;
        value.visit(&mut |part| (part.span, part.key_span) = (span.clone(), 0..span.end));
        Ok((key.into(), Some(value)))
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

    fn visit(&mut self, change: &mut impl FnMut(&mut Self)) {
        change(self);
        match &mut self.kind {
            Kind::List(items) => items.iter_mut().for_each(|item| item.visit(change)),
            Kind::Table(entries) => entries.iter_mut().for_each(|(_, item)| item.visit(change)),
            _ => {}
        }
    }

    /// Sets or removes the value at a dotted path, in which a number picks a list's entry from 1 up.
    pub fn set(&mut self, path: &str, new: Option<&Self>) -> Result<()> {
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

    /// An error at the value under a dotted path, or at as much of that path as was written.
    pub fn error_under(&self, path: &str, message: &str) -> Error {
        let (name, rest) = path.split_once('.').unwrap_or((path, ""));
        let child = match &self.kind {
            Kind::Table(entries) => entries.iter().find(|entry| entry.0 == name).map(|entry| &entry.1),
            Kind::List(items) => name.parse::<usize>().ok().and_then(|n| items.get(n.wrapping_sub(1))),
            _ => None,
        };
        child.map_or_else(|| self.error(message), |child| child.error_under(rest, message))
    }

    pub fn error(&self, message: &str) -> Error {
        if self.span.is_empty() && self.key_span.is_empty() {
            return Error::new(format!("{}: {message}", self.source.name));
        }
        self.source
            .error_at(if self.span.is_empty() { self.key_span.clone() } else { self.span.clone() }, message)
    }

    pub fn must_be(&self, what: &str) -> Error {
        let written = self.source.text.get(self.span.clone()).unwrap_or_default();
        let hint = match &self.kind {
            Kind::Text(_) if has_decimal_comma(written) => format!("; {DECIMAL_COMMA}"),
            Kind::List(items) if items.len() > 2 && has_decimal_comma(written) => {
                format!("; {DECIMAL_COMMA}")
            }
            Kind::Text(text) if text.parse::<f64>().is_ok() && written.starts_with(['"', '\'']) => {
                "; a number takes no quotes".into()
            }
            _ => String::new(),
        };
        self.error(&format!("`{}` must be {what}{hint}", self.key))
    }

    /// Where the files that this value names lie.
    pub fn folder(&self) -> Option<&Path> {
        self.source.folder.as_deref()
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Kind::Number(x) = self.kind { Some(x) } else { None }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.kind, Kind::Table(_))
    }

    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, Kind::Text(text) if text.trim().replace(['_', ' '], "-").eq_ignore_ascii_case(word))
    }

    pub fn number_where(&self, is_allowed: impl Fn(f64) -> bool, what: &str) -> Result<f64> {
        self.as_number().filter(|&x| x.is_finite() && is_allowed(x)).ok_or_else(|| self.must_be(what))
    }

    pub fn number(&self) -> Result<f64> {
        self.number_where(|_| true, "a finite number")
    }

    pub fn positive(&self) -> Result<f64> {
        self.number_where(|x| x > 0.0, "a positive, finite number")
    }

    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let (low, high) = (*range.start(), *range.end());
        let is_allowed = |x: f64| x.fract() == 0.0 && x >= low as f64 && x <= high as f64;
        Ok(self.number_where(is_allowed, &format!("a whole number from {low} to {high}"))? as u64)
    }

    pub fn text(&self) -> Result<String> {
        if let Kind::Text(text) = &self.kind { Ok(text.clone()) } else { Err(self.must_be("text in quotes")) }
    }

    pub fn flag(&self) -> Result<bool> {
        if let Kind::Flag(flag) = self.kind { Ok(flag) } else { Err(self.must_be("true or false")) }
    }

    /// One of the named choices, in any letter case.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let found = choices.iter().find(|(name, _)| self.is_word(name)).map(|(_, choice)| choice.clone());
        found.ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
            self.must_be(&format!("one of {}", names.join(", ")))
        })
    }

    pub fn items(&self) -> Result<&[Self]> {
        if let Kind::List(items) = &self.kind { Ok(items) } else { Err(self.must_be("a list")) }
    }

    /// The entries of a list; a single value counts as a list of one.
    pub fn each<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items().unwrap_or(std::slice::from_ref(self)).iter().map(read).collect()
    }

    pub fn pair<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<[T; 2]> {
        match self.items() {
            Ok([x, y]) => Ok([read(x)?, read(y)?]),
            _ => Err(self.must_be("two values, [x, y]")),
        }
    }

    pub fn vector(&self) -> Result<[f64; 2]> {
        self.pair(Self::number)
    }

    fn entries(&self) -> Result<&[(String, Self)]> {
        if let Kind::Table(entries) = &self.kind {
            Ok(entries)
        } else {
            Err(self.must_be("a table of keys and values"))
        }
    }

    /// A table's entries, with `section.key = …` under the same name as `"section.key" = …`.
    pub fn dotted_entries(&self) -> Result<Vec<(String, Self)>> {
        let flatten = |(name, value): &(String, Self)| match &value.kind {
            Kind::Table(inner) if !name.contains('.') => {
                inner.iter().map(|(key, v)| (joined(name, key), v.clone())).collect()
            }
            _ => vec![(name.clone(), value.clone())],
        };
        Ok(self.entries()?.iter().flat_map(flatten).collect())
    }

    /// A table that has no other keys than `known`.
    pub fn fields(&self, known: &[&str]) -> Result<Fields<'_>> {
        let entries = self.entries()?;
        match entries.iter().find(|(name, _)| !known.contains(&name.as_str())) {
            Some((name, value)) => {
                let message =
                    format!("unknown key `{}`; {}", joined(&self.key, name), suggestion(name, known));
                Err(value.source.error_at(value.key_span.clone(), &message))
            }
            None => Ok(Fields { owner: self, key: self.key.clone(), entries }),
        }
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

/// A table whose keys are all known.
pub(crate) struct Fields<'a> {
    owner: &'a Value,
    key: String,
    entries: &'a [(String, Value)],
}

impl<'a> Fields<'a> {
    pub fn get(&self, name: &str) -> Option<&'a Value> {
        self.entries.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    pub fn required(&self, name: &str) -> Result<&'a Value> {
        self.get(name).ok_or_else(|| self.error(&format!("`{}` is missing; add it", joined(&self.key, name))))
    }

    pub fn optional<T>(&self, name: &str, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<Option<T>> {
        self.get(name).map(read).transpose()
    }

    pub fn or<T>(&self, name: &str, default: T, read: impl FnOnce(&'a Value) -> Result<T>) -> Result<T> {
        Ok(self.optional(name, read)?.unwrap_or(default))
    }

    pub fn list<T>(&self, name: &str, read: impl FnMut(&Value) -> Result<T>) -> Result<Vec<T>> {
        self.or(name, Vec::new(), |value| value.each(read))
    }

    /// An inner table, which is empty if it was left out.
    pub fn section(&self, name: &str, known: &[&str]) -> Result<Self> {
        let empty = Self { owner: self.owner, key: joined(&self.key, name), entries: &[] };
        self.or(name, empty, |value| value.fields(known))
    }

    /// Refuses two keys that exclude each other.
    pub fn not_both(&self, a: &str, b: &str) -> Result<()> {
        let (Some(_), Some(second)) = (self.get(a), self.get(b)) else { return Ok(()) };
        let [a, b] = [a, b].map(|name| joined(&self.key, name));
        Err(second
            .error(&format!("give `{a}` or `{b}`, not both; delete one, or pass --set {a}= to remove it")))
    }

    pub fn error(&self, message: &str) -> Error {
        self.owner.error(message)
    }
}
