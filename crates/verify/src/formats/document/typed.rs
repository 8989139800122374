//! A value as the number, word or list that its key calls for.

use std::ops::RangeInclusive;
use std::path::Path;

use super::{Kind, Value, joined, slips};
use crate::error::Result;
use crate::formats::File;

impl Value {
    pub(crate) fn as_number(&self) -> Option<f64> {
        if let Kind::Number(x) = self.kind { Some(x) } else { None }
    }

    /// Unlike [`items`](Self::items) it words no error, which takes long.
    pub(crate) fn as_list(&self) -> Option<&[Self]> {
        if let Kind::List(items) = &self.kind { Some(items) } else { None }
    }

    pub(crate) fn as_text(&self) -> Option<&str> {
        if let Kind::Text(text) = &self.kind { Some(text) } else { None }
    }

    pub(crate) fn is_table(&self) -> bool {
        matches!(self.kind, Kind::Table(_))
    }

    pub(crate) fn is_word(&self, word: &str) -> bool {
        matches!(&self.kind, Kind::Text(text) if text.trim().replace(['_', ' '], "-").eq_ignore_ascii_case(word))
    }

    pub(crate) fn number_where(&self, is_allowed: impl Fn(f64) -> bool, what: &str) -> Result<f64> {
        self.as_number().filter(|&x| x.is_finite() && is_allowed(x)).ok_or_else(|| self.must_be_numeric(what))
    }

    /// A finite number.
    pub fn number(&self) -> Result<f64> {
        self.number_where(|_| true, "a finite number")
    }

    /// A finite number above zero.
    pub fn positive(&self) -> Result<f64> {
        self.number_where(|x| x > 0.0, "a positive, finite number")
    }

    /// A whole number in a range.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64> {
        let (low, high) = (*range.start(), *range.end());
        let is_allowed = |x: f64| x.fract() == 0.0 && x >= low as f64 && x <= high as f64;
        Ok(self.number_where(is_allowed, &format!("a whole number from {low} to {high}"))? as u64)
    }

    /// The `version` of a case or a study.
    pub(crate) fn version(&self) -> Result<f64> {
        self.number_where(|n| n == 1.0, "1, the only version that this program reads")
    }

    /// Text.
    pub fn text(&self) -> Result<String> {
        self.as_text().map(String::from).ok_or_else(|| self.must_be("text in quotes"))
    }

    /// The name of a file, in which no backslash was taken for an escape.
    pub(crate) fn file_name(&self) -> Result<String> {
        match self.text()? {
            name if name.contains(char::is_control) && self.written().contains('\\') => {
                Err(self.error(slips::BACKSLASH))
            }
            name => Ok(name),
        }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self.kind, Kind::File(_))
    }

    /// The file that it is or names. Its path is absolute, so that a resolved case finds it from any directory.
    pub(crate) fn file(&self) -> Result<File> {
        if let Kind::File(file) = &self.kind {
            return Ok(file.clone());
        }
        let name = self.file_name()?;
        let path = self.folder().unwrap_or(Path::new("")).join(&name);
        let path = std::path::absolute(&path).unwrap_or(path);
        if path.exists() {
            return Ok(path.into());
        }
        let is_foreign = cfg!(not(windows)) && (name.contains('\\') || name.get(1..3) == Some(":/"));
        let hint = if is_foreign {
            "; this is a Windows path, so give it from the case's folder, with forward slashes"
        } else {
            ""
        };
        Err(self.error(&format!("the file {} does not exist{hint}", path.display())))
    }

    /// True or false.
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

    pub(crate) fn items(&self) -> Result<&[Self]> {
        self.as_list().ok_or_else(|| self.must_be("a list"))
    }

    /// The entries of a list; a single value counts as a list of one.
    pub fn each<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.as_list().unwrap_or(std::slice::from_ref(self)).iter().map(read).collect()
    }

    /// One value for each of the case's axes, and `flat` for a missing z.
    pub(crate) fn components<T>(
        &self,
        dimensions: usize,
        flat: T,
        read: impl Fn(&Self) -> Result<T>,
    ) -> Result<[T; 3]> {
        let form = if dimensions == 2 { "two values, [x, y]" } else { "three values, [x, y, z]" };
        match (self.as_list(), dimensions) {
            (Some([x, y]), 2) => Ok([read(x)?, read(y)?, flat]),
            (Some([x, y, z]), 3) => Ok([read(x)?, read(y)?, read(z)?]),
            (Some([_, _] | [_, _, _]), _) => {
                Err(self.must_be_numeric(&format!("{form}, like `domain.cells`")))
            }
            (None, _) if self.written().contains(',') => Err(self.must_be(&format!("{form}, in brackets"))),
            _ => Err(self.must_be_numeric(form)),
        }
    }

    pub(crate) fn entries(&self) -> Result<&[(String, Self)]> {
        if let Kind::Table(entries) = &self.kind {
            Ok(entries)
        } else {
            Err(self.must_be("a table of keys and values"))
        }
    }

    /// A table's entries, with `section.key = …` under the same name as `"section.key" = …`.
    pub(crate) fn dotted_entries(&self) -> Result<Vec<(String, Self)>> {
        let flatten = |(name, value): &(String, Self)| match &value.kind {
            Kind::Table(inner) if !name.contains('.') && name != "case" => {
                inner.iter().map(|(key, v)| (joined(name, key), v.clone())).collect()
            }
            _ => vec![(name.clone(), value.clone())],
        };
        Ok(self.entries()?.iter().flat_map(flatten).collect())
    }
}
