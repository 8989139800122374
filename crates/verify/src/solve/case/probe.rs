//! A probe of a case: its keys, read and written.

use serde_json::json;

use super::space::{ROUND_OFF, Space};
use crate::error::Result;
use crate::formats::Value;

/// Equally spaced points at which the flow is recorded.
#[derive(Debug, Clone)]
pub struct Probe {
    /// Its name.
    pub name: String,
    /// Its first point and its last.
    pub ends: [[f64; 3]; 2],
    /// Their number, which is 1 for a point probe.
    pub points: usize,
}

impl Probe {
    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        match (self.points, self.ends.map(|end| space.written(end, 0.0))) {
            (1, [point, _]) => json!({ "name": self.name, "point": point }),
            (points, [from, to]) => json!({ "name": self.name, "from": from, "to": to, "points": points }),
        }
    }

    pub(super) fn read(value: &Value, default_name: String, space: Space) -> Result<Self> {
        let fields = value.fields(&["name", "point", "from", "to", "points"])?;
        ["from", "to", "points"].iter().try_for_each(|key| fields.not_both("point", key))?;
        let inside = |v: &Value| match space.vector(v)? {
            point
                if (0..3).all(|a| {
                    (-ROUND_OFF..=1.0 + ROUND_OFF).contains(&((point[a] - space.origin[a]) / space.size[a]))
                }) =>
            {
                Ok(point)
            }
            _ => Err(v.must_be(&format!("inside the domain, {}", space.extent()))),
        };
        let (ends, points) = match fields.get("from").or(fields.get("to")) {
            None => ([inside(fields.required("point")?)?; 2], 1),
            Some(_) => {
                let ends = [inside(fields.required("from")?)?, inside(fields.required("to")?)?];
                (ends, fields.or("points", 101, |v| v.whole(2..=10_000))? as usize)
            }
        };
        Ok(Self { name: fields.or("name", default_name, Value::text)?, ends, points })
    }
}
