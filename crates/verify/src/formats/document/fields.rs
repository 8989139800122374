//! Tables that refuse unknown keys.

use super::{Value, joined};
use crate::error::{Error, Result, suggestion};

impl Value {
    /// A table that has no other keys than `known`.
    pub(crate) fn fields(&self, known: &[&str]) -> Result<Fields<'_>> {
        match self.entries()?.iter().find(|(name, _)| !known.contains(&name.as_str())) {
            Some((name, value)) => {
                let message =
                    format!("unknown key `{}`; {}", joined(&self.key, name), suggestion(name, known));
                Err(Value { span: value.key_span.clone(), ..value.clone() }.error(&message))
            }
            None => self.any_fields(),
        }
    }

    pub(crate) fn any_fields(&self) -> Result<Fields<'_>> {
        Ok(Fields { owner: self, key: self.key.clone(), entries: self.entries()? })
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
        let (Some(first), Some(second)) = (self.get(a), self.get(b)) else { return Ok(()) };
        // The one from the command line is the one that is meant.
        let (names, second) = if first.is_override() { ([b, a], first) } else { ([a, b], second) };
        let [a, b] = names.map(|name| joined(&self.key, name));
        let removal =
            if second.is_override() { format!(", or pass --set {a}= to remove it") } else { String::new() };
        Err(second.error(&format!("give `{a}` or `{b}`, not both; delete one{removal}")))
    }

    pub fn error(&self, message: &str) -> Error {
        self.owner.error(message)
    }
}
