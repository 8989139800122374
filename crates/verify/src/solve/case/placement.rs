//! Where a polygon or a mesh goes: it is scaled, then turned about the origin, then moved.

use serde_json::json;

use super::space::Space;
use crate::error::Result;
use crate::formats::{Fields, Value};
use crate::vector::{AXES, Vector};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Placement {
    scale: Vector,
    /// In degrees, anticlockwise about x, then y, then z.
    angles: Vector,
    offset: Vector,
}

/// Exact at right angles, so that a face on a side of the domain stays there.
fn sin_cos(degrees: f64) -> (f64, f64) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    if degrees % 90.0 == 0.0 { (sin.round(), cos.round()) } else { (sin, cos) }
}

impl Placement {
    pub const NONE: Self = Self { scale: [1.0; 3], angles: [0.0; 3], offset: [0.0; 3] };

    pub fn read(fields: &Fields, space: Space) -> Result<Self> {
        let factor = |v: &Value| v.number_where(|x| x != 0.0, "a finite number other than 0");
        let scale = |v: &Value| match v.as_list() {
            Some(_) => v.components(space.dimensions, 1.0, factor),
            None => v.positive().map(|factor| [factor; 3]),
        };
        let angles = |v: &Value| match v.as_list() {
            Some(_) if space.dimensions == 3 => space.vector(v),
            _ => v.number().map(|angle| [0.0, 0.0, angle]),
        };
        Ok(Self {
            scale: fields.or("scale", Self::NONE.scale, scale)?,
            angles: fields.or("angle", Self::NONE.angles, angles)?,
            offset: fields.or("offset", Self::NONE.offset, |v| space.vector(v))?,
        })
    }

    /// Takes a point to its place.
    pub fn map(self) -> impl Fn(Vector) -> Vector {
        let turns = self.angles.map(sin_cos);
        move |point| {
            let mut p = AXES.map(|a| self.scale[a] * point[a]);
            for (axis, (sin, cos)) in turns.into_iter().enumerate() {
                let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
                (p[a], p[b]) = (cos * p[a] - sin * p[b], sin * p[a] + cos * p[b]);
            }
            AXES.map(|a| p[a] + self.offset[a])
        }
    }

    /// Its keys in three dimensions.
    pub fn resolved(&self) -> serde_json::Value {
        json!({ "scale": self.scale, "angle": self.angles, "offset": self.offset })
    }
}
