//! A formula as a case file has it, read and written.

use serde_json::{Value as Json, json};

use super::Formula;
use super::space::Space;
use crate::error::{Error, Result};
use crate::formats::expression::{Expression, Mistake, RESERVED};
use crate::formats::{Fields, Value};
use crate::vector::AXES;

const MAX_CONSTANTS: usize = 200;
/// A message quotes so many characters of a formula.
const QUOTED: usize = 60;

fn component(
    value: &Value,
    constants: &[(String, Formula)],
    dimensions: usize,
) -> Result<(Expression, Option<String>)> {
    let Some(text) = value.as_text() else {
        return Ok((value.number_where(|_| true, "a finite number, or a formula in quotes")?.into(), None));
    };
    let names = Vec::from_iter(
        constants.iter().map(|(name, formula)| (name.as_str(), formula.components()[0].clone())),
    );
    let named = |Mistake { place, cause }: Mistake| {
        let quoted =
            String::from_iter(text.chars().take(QUOTED).map(|c| if c.is_control() { ' ' } else { c }));
        let at = if place.end > 0 {
            format!(", at character {}", text[..place.start].chars().count() + 1)
        } else {
            String::new()
        };
        let (more, key) = (if text.chars().count() > QUOTED { "…" } else { "" }, value.key());
        value.error_within(place, &format!("in `{key}` = \"{quoted}{more}\"{at}: {cause}"))
    };
    match Expression::parse(text, &names).map_err(named)? {
        found if found.constant().is_some_and(|value| !value.is_finite()) => {
            Err(value.must_be("finite, and this formula is not"))
        }
        found if dimensions == 2 && found.has(2) => {
            Err(value.must_be("a formula in x, y and t, since a 2D case has no z"))
        }
        found => Ok((found, Some(text.into()))),
    }
}

impl Formula {
    /// From the text of a single value, or of each component of a vector.
    pub fn parse(components: &[&str]) -> Result<Self> {
        if components.len() > 3 {
            return Err(Error::new("a vector has at most three components"));
        }
        let read = |a: usize| {
            components.get(a).map_or(Ok((0.0.into(), None)), |&text| {
                component(&Value::from(text).under("formula"), &[], 3)
            })
        };
        Ok(Self::stated([read(0)?, read(1)?, read(2)?], components.len() == 1))
    }

    pub(super) fn vector(value: &Value, space: Space) -> Result<Self> {
        let read = |value: &Value| component(value, space.constants, space.dimensions);
        if value.as_text().is_some_and(|text| text.contains(char::is_alphabetic) && !text.contains(','))
            && read(value).is_ok()
        {
            return Err(value.must_be(&format!("a list with a number or a formula for each of its {} components, as in [\"4*y*(1 - y)\", 0{}]", space.dimensions, ", 0".repeat(space.dimensions - 2))));
        }
        value
            .components(space.dimensions, (0.0.into(), None), read)
            .map(|components| Self::stated(components, false))
    }

    pub(super) fn single(value: &Value, space: Space) -> Result<Self> {
        Ok(Self::stated(
            [component(value, space.constants, space.dimensions)?, (0.0.into(), None), (0.0.into(), None)],
            true,
        ))
    }

    /// The same, unless it depends on the position.
    pub(super) fn of_time_alone(self, value: &Value) -> Result<Self> {
        if self.is_uniform() { Ok(self) } else { Err(value.must_be("a number, or a formula in t alone")) }
    }

    /// The table `[constants]`. Each may use those above it.
    pub(super) fn constants(case: &Fields, space: Space) -> Result<Vec<(String, Self)>> {
        let mut constants = Vec::new();
        for (name, value) in case.or("constants", &[][..], Value::entries)? {
            let is_a_name = name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_');
            if !is_a_name
                || RESERVED.contains(&name.as_str())
                || RESERVED[5..].contains(&name.to_lowercase().as_str())
            {
                let rule = "a letter and then letters, digits or `_`, and be none of";
                return Err(
                    value.error(&format!("the name `{name}` must have {rule} {}", RESERVED.join(", ")))
                );
            } else if constants.len() == MAX_CONSTANTS {
                return Err(value.error(&format!("a case can have at most {MAX_CONSTANTS} constants")));
            }
            let formula = Self::single(value, Space { constants: &constants, ..space })?;
            constants.push((name.clone(), formula));
        }
        Ok(constants)
    }

    /// As a case file has it. A manufactured solution derives again what it has derived, so that is left out.
    pub(super) fn written(&self, space: Space) -> Json {
        // JSON would make a null of a value that is not finite, and that would count as left out.
        let number = |value: f64| if value.is_finite() { json!(value) } else { json!("0/0") };
        let components =
            AXES.map(|a| self.text(a).map_or(number(self.constant_part()[a]), |text| json!(text)));
        match (space.is_manufactured && !self.is_stated(), self.is_single()) {
            (true, _) => Json::Null,
            (false, true) => components[0].clone(),
            (false, false) => space.written(components, json!(0.0)),
        }
    }
}
