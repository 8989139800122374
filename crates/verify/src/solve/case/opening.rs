//! A part of a side with a condition of its own: its keys, read and written.

use prc_lbm_kernel::Side;
use serde_json::json;

use super::edge::Edge;
use super::space::{ROUND_OFF, Space};
use crate::error::Result;
use crate::formats::Value;
use crate::vector::{AXES, AXIS_NAMES, Vector};

const MAX_OPENINGS: usize = 100;

/// A rectangle on a side, or in two dimensions a stretch of it, which has a condition of its own.
#[derive(Debug, Clone)]
pub struct Opening {
    /// Its name.
    pub name: String,
    /// The side that it lies on.
    pub side: Side,
    /// Its lowest and its highest corner.
    pub corners: [[f64; 3]; 2],
    /// What lies beyond it.
    pub edge: Edge,
}

impl Opening {
    pub(super) fn read(value: &Value, default_name: String, space: Space) -> Result<Self> {
        let fields = value.any_fields()?;
        let sides = Vec::from_iter(Side::ALL[..2 * space.dimensions].iter().map(|&side| (side.name(), side)));
        let side = fields.required("side")?.choice(&sides)?;
        let edge = Edge::read(value, side, space, &["name", "side", "min", "max"])?;
        let [low, high] = space.side_corners(side);
        let corner = |key: &str| {
            let (given, point) = (fields.required(key)?, space.vector(fields.required(key)?)?);
            let fitted: Vector = AXES.map(|a| point[a].clamp(low[a], high[a]));
            match AXES.iter().all(|&a| (fitted[a] - point[a]).abs() <= ROUND_OFF * space.size[a]) {
                true => Ok(fitted),
                false => Err(given.must_be(&format!(
                    "a point of the {} side, {}",
                    side.name(),
                    space.between([low, high])
                ))),
            }
        };
        let corners @ [min, max] = [corner("min")?, corner("max")?];
        if let Some(a) = (0..space.dimensions).find(|&a| a != side.axis() && max[a] <= min[a]) {
            return Err(
                value.error_under("max", &format!("`max` must lie beyond `min` along {}", AXIS_NAMES[a]))
            );
        } else if matches!(edge, Edge::Periodic) {
            return Err(value.error_under("type", "only a whole side can be periodic"));
        }
        // A wall is no likely meaning of an opening that names no type.
        fields.required("type")?;
        Ok(Self { name: fields.or("name", default_name, Value::text)?, side, corners, edge })
    }

    /// Why the last of some openings cannot stand beside the others, if it cannot.
    pub(super) fn conflict(openings: &[Self], sides: &[Edge; 6], dimensions: usize) -> Option<String> {
        let (Self { name, side, corners: [min, max], .. }, others) = openings.split_last()?;
        let overlaps = |other: &&Self| {
            let shared = |a: usize| max[a].min(other.corners[1][a]) - min[a].max(other.corners[0][a]);
            other.side == *side
                && (0..dimensions).all(|a| a == side.axis() || shared(a) > ROUND_OFF * (max[a] - min[a]))
        };
        if openings.len() > MAX_OPENINGS {
            Some(format!("a case can have at most {MAX_OPENINGS} openings"))
        } else if matches!(sides[*side as usize], Edge::Periodic) {
            Some(format!("the {} side is periodic, so it can have no opening", side.name()))
        } else if others.iter().any(|other| other.name == *name) {
            Some(format!("two openings are named `{name}`; rename one"))
        } else {
            others.iter().find(overlaps).map(|other| format!("`{name}` overlaps `{}`", other.name))
        }
    }

    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        let [min, max] = self.corners.map(|corner| space.written(corner, 0.0));
        let mut keys = json!({ "name": self.name, "side": self.side.name(), "min": min, "max": max });
        for (key, value) in self.edge.written(space).as_object().into_iter().flatten() {
            keys[key] = value.clone();
        }
        keys
    }
}
