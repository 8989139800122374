//! An obstacle: an outline, the side of it that is solid, and how its surface moves.

use serde_json::json;

use super::outline::SHAPES;
use super::space::Space;
use super::{Formula, Outline};
use crate::error::Result;
use crate::formats::Value;
use crate::vector::{AXES, Vector, cross, moved, norm, unit};
use crate::words::to_digits;

const COMMON_KEYS: [&str; 5] = ["name", "shape", "staircase", "invert", "pivot"];
/// A cylinder's angular velocity is along its axis if the sine of the angle between them is below this.
const ALIGNED: f64 = 1e-3;
/// One that is a formula is tried at these times.
const TRIED_TIMES: [f64; 6] = [0.0, 1.3e-6, 1.7e-3, 0.37, 2.9, 1.1e3];

/// A solid body in the flow.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Obstacle {
    /// Its name.
    pub name: String,
    /// Its shape.
    pub outline: Outline,
    /// The obstacle is the cells whose centres its outline covers.
    pub is_staircase: bool,
    /// The solid lies outside the outline.
    pub is_inverted: bool,
    /// That of its surface, about its middle. In two dimensions it lies along z.
    pub angular_velocity: Formula,
    /// The point that its torque refers to, if that is not its middle.
    pub pivot: Option<[f64; 3]>,
}

impl Obstacle {
    /// A body at rest.
    pub fn new(name: &str, outline: Outline) -> Self {
        Self {
            name: name.into(),
            outline,
            is_staircase: false,
            is_inverted: false,
            angular_velocity: Formula::default(),
            pivot: None,
        }
    }

    pub(super) fn read(value: &Value, default_name: String, space: Space) -> Result<Self> {
        let mut keys = [&COMMON_KEYS[..], &SHAPES.map(|shape| shape.2).concat()].concat();
        keys.sort_unstable();
        keys.dedup();
        let name = value.fields(&keys)?.required("shape")?;
        let (fitting, others): (Vec<_>, Vec<_>) =
            SHAPES.into_iter().partition(|shape| shape.1.contains(&space.dimensions));
        if let Some((other, dimensions, _)) = others.iter().find(|shape| name.is_word(shape.0)) {
            let names = Vec::from_iter(fitting.iter().map(|shape| shape.0)).join(", ");
            return Err(name.error(&format!(
                "{}; its shapes are {names}",
                space.mismatch(&format!("a {other}"), dimensions[0])
            )));
        }
        let (shape, _, keys) =
            name.choice(&Vec::from_iter(fitting.into_iter().map(|shape| (shape.0, shape))))?;
        if value.has("angular_velocity") && !keys.contains(&"angular_velocity") {
            let message =
                "only a circle, a sphere or a cylinder can turn, since the outline itself stays in place";
            return Err(value.error_under("angular_velocity", message));
        }
        let fields = value.fields(&[&COMMON_KEYS, keys].concat())?;
        fields.not_both("angular_velocity", "pivot")?;
        let outline = Outline::read(shape, value, &fields, space)?;
        Ok(Self {
            name: fields.or("name", default_name, Value::text)?,
            is_staircase: fields.or("staircase", false, Value::flag)?,
            is_inverted: fields.or("invert", false, Value::flag)?,
            angular_velocity: fields
                .or("angular_velocity", Formula::default(), |v| angular_velocity(v, &outline, space))?,
            pivot: fields.optional("pivot", |v| space.vector(v))?,
            outline,
        })
    }

    /// Its keys, some of them null.
    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        let mut keys = json!({ "name": self.name });
        for (key, value) in self.outline.written(space).as_object().into_iter().flatten() {
            keys[key] = value.clone();
        }
        let spin = self.angular_velocity.written(Space { dimensions: 3, ..space });
        let is_planar = space.dimensions == 2
            && self.angular_velocity.components()[..2].iter().all(|part| part.constant() == Some(0.0));
        keys["staircase"] = json!(self.is_staircase.then_some(true));
        keys["invert"] = json!(self.is_inverted.then_some(true));
        keys["angular_velocity"] = json!(self.turns().then(|| { if is_planar { &spin[2] } else { &spin } }));
        keys["pivot"] = json!(self.pivot.map(|pivot| space.written(pivot, 0.0)));
        keys
    }

    /// Those that decide the flow. A file counts by its content, not by where it lies or how it is read.
    pub(super) fn physics(&self, space: Space) -> serde_json::Value {
        let mut keys = self.written(space);
        ["name", "solid", "outside", "voxels", "array"].into_iter().for_each(|key| keys[key] = json!(null));
        match &self.outline {
            Outline::Mask(mask, _) => keys["file"] = mask.fingerprint(),
            Outline::Mesh(mesh) => keys["file"] = mesh.fingerprint(),
            _ => {}
        }
        keys
    }

    /// Whether its wall is a staircase of pixels or cells.
    pub(crate) fn is_rough(&self) -> bool {
        self.is_staircase || matches!(self.outline, Outline::Mask(..))
    }

    pub(crate) fn turns(&self) -> bool {
        !self.angular_velocity.is_zero()
    }

    pub(crate) fn pivot(&self) -> Vector {
        self.pivot.unwrap_or_else(|| {
            let [min, max] = self.outline.frame();
            AXES.map(|a| 0.5 * (min[a] + max[a]))
        })
    }

    /// Whether its torque is of interest, because it turns or has a pivot.
    pub fn logs_torque(&self) -> bool {
        self.turns() || self.pivot.is_some()
    }

    /// What its file turned out to hold, or where a polygon came to lie.
    pub(super) fn description(&self, dimensions: usize) -> Option<String> {
        let place = || {
            let [min, max] = self.outline.frame().map(|corner| corner.map(|c| to_digits(c, 4)));
            format!("from {:?} to {:?}", &min[..dimensions], &max[..dimensions])
        };
        match &self.outline {
            Outline::Mask(mask, _) => Some(mask.description()),
            Outline::Mesh(mesh) => Some(format!("{} triangles {}", mesh.count(), place())),
            Outline::Polygon(corners) => Some(format!("{} corners {}", corners.len(), place())),
            _ => None,
        }
    }
}

fn angular_velocity(value: &Value, outline: &Outline, space: Space) -> Result<Formula> {
    let spin = if space.dimensions == 2 {
        Formula::single(value, space)?.along_z()
    } else {
        Formula::vector(value, space)?
    };
    let spin = spin.of_time_alone(value)?;
    let is_across = |axis: Vector| {
        TRIED_TIMES
            .map(|time| spin.at([0.0; 3], time))
            .into_iter()
            .any(|spin| norm(cross(spin, axis)) > ALIGNED * norm(spin))
    };
    match outline {
        Outline::Cylinder { ends: [from, to], .. } if is_across(unit(moved(*to, -1.0, *from))) => {
            Err(value.must_be("along the cylinder's axis, since the outline itself stays in place"))
        }
        _ => Ok(spin),
    }
}
