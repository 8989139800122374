//! Changes to a document, from `--set` or from a study.

use toml::Spanned;
use toml::de::DeValue;

use super::{Kind, Source, Value, joined, slips};
use crate::error::{Error, Result};

const MAX_KEY_DEPTH: usize = 8;
/// What messages call the command line.
const FLAG: &str = "--set";

impl Value {
    /// Reads `KEY=VALUE`, where the value is TOML or a bare word. An empty one removes the key.
    pub fn assignment(text: &str) -> Result<(String, Option<Self>)> {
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
            _ if value.is_empty() => return Ok((key.into(), None)),
            Ok(parsed) => parsed.into_inner(),
            Err(error) if value.starts_with(['[', '{', '"']) => {
                let slip = error.span().and_then(|place| slips::at(value, place.start));
                return Err(source.error_at(span, slip.as_deref().unwrap_or(error.message())));
            }
            Err(_) => DeValue::String(value.into()),
        };
        let mut value = Self::convert(&source, key.into(), key_span, &Spanned::new(span.clone(), parsed))?;
        value.visit(&mut |part| (part.span, part.key_span) = (span.clone(), 0..span.end));
        Ok((key.into(), Some(value)))
    }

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
}
