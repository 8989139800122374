//! The shapes of obstacles: their keys in a case file, read and written.

use serde_json::json;

use super::read::Space;
use super::{Mask, crossing};
use crate::error::Result;
use crate::input::Value;
use crate::vector::{AXES, Vector, moved};

const MAX_CORNERS: usize = 10_000;
/// Each shape's name, its dimensions and its own keys.
const SHAPES: [(&str, usize, &[&str]); 7] = [
    ("circle", 2, &["centre", "radius"]),
    ("rectangle", 2, &["min", "max"]),
    ("polygon", 2, &["points"]),
    ("mask", 2, &["file", "min", "max"]),
    ("sphere", 3, &["centre", "radius"]),
    ("box", 3, &["min", "max"]),
    ("cylinder", 3, &["from", "to", "radius"]),
];
const COMMON_KEYS: [&str; 3] = ["name", "shape", "staircase"];

#[derive(Debug, Clone)]
pub(crate) struct Obstacle {
    pub name: String,
    pub outline: Outline,
    /// The obstacle is the cells whose centres its outline covers.
    pub is_staircase: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Outline {
    /// A circle or a sphere.
    Ball {
        centre: Vector,
        radius: f64,
    },
    /// A rectangle or a box, by its lowest and highest corner.
    Block([Vector; 2]),
    Cylinder {
        ends: [Vector; 2],
        radius: f64,
    },
    Polygon(Vec<[f64; 2]>),
    Mask(Mask, [Vector; 2]),
}

impl Obstacle {
    pub(super) fn read(value: &Value, default_name: String, space: Space) -> Result<Self> {
        let any = value.fields(
            &[&COMMON_KEYS[..], &["centre", "radius", "min", "max", "from", "to", "points", "file"]].concat(),
        )?;
        let (name, fitting) =
            (any.required("shape")?, SHAPES.into_iter().filter(|shape| shape.1 == space.dimensions));
        if let Some((other, dimensions, _)) =
            SHAPES.iter().find(|shape| name.is_word(shape.0) && shape.1 != space.dimensions)
        {
            let names = Vec::from_iter(fitting.map(|shape| shape.0)).join(", ");
            return Err(name.error(&format!(
                "{}; its shapes are {names}",
                space.mismatch(&format!("a {other}"), *dimensions)
            )));
        }
        let (shape, _, keys) = name.choice(&Vec::from_iter(fitting.map(|shape| (shape.0, shape))))?;
        let fields = value.fields(&[&COMMON_KEYS, keys].concat())?;
        let point = |key: &str| space.vector(fields.required(key)?);
        let radius = || fields.required("radius")?.positive();
        let ordered = |[min, max]: [Vector; 2]| {
            let flat_axes = (0..space.dimensions).filter(|&a| min[a] == max[a]).count();
            let rule = match space.dimensions {
                2 => "`max` must lie above and to the right of `min`",
                _ => "`max` must lie beyond `min` along every axis; a plate may have one size of zero",
            };
            let is_ordered = AXES.iter().all(|&a| min[a] <= max[a]) && flat_axes <= 1;
            if is_ordered { Ok([min, max]) } else { Err(value.error_under("max", rule)) }
        };
        let outline = match shape {
            "circle" | "sphere" => Outline::Ball { centre: point("centre")?, radius: radius()? },
            "rectangle" | "box" => Outline::Block(ordered([point("min")?, point("max")?])?),
            "cylinder" => match [point("from")?, point("to")?] {
                [from, to] if from == to => {
                    return Err(value.error_under("to", "`to` must differ from `from`"));
                }
                ends => Outline::Cylinder { ends, radius: radius()? },
            },
            "polygon" => Outline::Polygon(corners(fields.required("points")?)?),
            _ => {
                let corner = |key: &str, default: Vector| fields.or(key, default, |v| space.vector(v));
                let corners = ordered([corner("min", [0.0; 3])?, corner("max", space.size)?])?;
                Outline::Mask(Mask::load(fields.required("file")?)?, corners)
            }
        };
        let name = any.or("name", default_name, Value::text)?;
        Ok(Self { name, outline, is_staircase: any.or("staircase", false, Value::flag)? })
    }

    /// Its keys, some of them null.
    pub(super) fn resolved(&self, dimensions: usize) -> serde_json::Value {
        let (name, shown) = (&self.name, |v: &Vector| json!(v[..dimensions]));
        let [ball, block] = if dimensions == 2 { ["circle", "rectangle"] } else { ["sphere", "box"] };
        let mut keys = match &self.outline {
            Outline::Ball { centre, radius } => {
                json!({ "name": name, "shape": ball, "centre": shown(centre), "radius": radius })
            }
            Outline::Block([min, max]) => {
                json!({ "name": name, "shape": block, "min": shown(min), "max": shown(max) })
            }
            Outline::Cylinder { ends: [from, to], radius } => {
                json!({ "name": name, "shape": "cylinder", "from": from, "to": to, "radius": radius })
            }
            Outline::Polygon(points) => json!({ "name": name, "shape": "polygon", "points": points }),
            Outline::Mask(mask, [min, max]) => {
                let file = mask.path.to_string_lossy();
                json!({ "name": name, "shape": "mask", "file": file, "min": shown(min), "max": shown(max) })
            }
        };
        keys["staircase"] = json!(self.is_staircase.then_some(true));
        keys
    }

    /// Whether its wall is a staircase of pixels or cells.
    pub(crate) fn is_rough(&self) -> bool {
        self.is_staircase || matches!(self.outline, Outline::Mask(..))
    }
}

impl Outline {
    /// A round body's diameter, or the longest side of the box around another. A picture may hold many
    /// bodies, and gives their mean width along its rows.
    pub fn width(&self) -> f64 {
        match self {
            Self::Ball { radius, .. } | Self::Cylinder { radius, .. } => 2.0 * radius,
            Self::Mask(mask, [min, max]) => (max[0] - min[0]) * mask.mean_run / mask.columns as f64,
            Self::Block([min, max]) => moved(*max, -1.0, *min).into_iter().fold(0.0, f64::max),
            Self::Polygon(corners) => {
                let extreme = |a: usize, pick: fn(f64, f64) -> f64| {
                    corners.iter().map(|c| c[a]).fold(corners[0][a], pick)
                };
                [0, 1].map(|a| extreme(a, f64::max) - extreme(a, f64::min)).into_iter().fold(0.0, f64::max)
            }
        }
    }

    pub fn is_round(&self) -> bool {
        matches!(self, Self::Ball { .. } | Self::Cylinder { .. })
    }
}

fn corners(points: &Value) -> Result<Vec<[f64; 2]>> {
    let count = points.items()?.len();
    if !(3..=MAX_CORNERS).contains(&count) {
        return Err(points.must_be(&format!("a list of 3 to {MAX_CORNERS} corners, but has {count}")));
    }
    let corners = points.each(|corner| corner.components(2, 0.0, Value::number).map(|[x, y, _]| [x, y]))?;
    let Some([first, second]) = crossing::first_in(&corners) else { return Ok(corners) };
    Err(points.items()?[first].error(&format!(
        "the polygon crosses itself: the edge from corner {} meets that from corner {}; list the corners in their order round the outline",
        first + 1,
        second + 1
    )))
}
