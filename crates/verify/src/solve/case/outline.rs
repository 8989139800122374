//! The shapes of obstacles: their keys in a case file, read and written.

use serde_json::json;

use super::placement::Placement;
use super::space::Space;
use super::{Mask, Mesh, crossing};
use crate::error::Result;
use crate::formats::{Bundle, Fields, Source, Value, aerofoil};
use crate::vector::{AXES, Vector, bounds, moved};

const MAX_CORNERS: usize = 10_000;
/// Each shape's name, its dimensions and its own keys.
pub(super) const SHAPES: [(&str, &[usize], &[&str]); 8] = [
    ("circle", &[2], &["centre", "radius", "angular_velocity"]),
    ("rectangle", &[2], &["min", "max"]),
    ("polygon", &[2], &["points", "file", "scale", "angle", "offset"]),
    ("sphere", &[3], &["centre", "radius", "angular_velocity"]),
    ("box", &[3], &["min", "max"]),
    ("cylinder", &[3], &["from", "to", "radius", "angular_velocity"]),
    ("mesh", &[3], &["file", "scale", "angle", "offset"]),
    ("mask", &[2, 3], &["file", "min", "max", "solid", "outside", "voxels", "array"]),
];

/// The shape of an obstacle.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Outline {
    /// A circle or a sphere.
    Ball {
        /// Its centre.
        centre: [f64; 3],
        /// Its radius.
        radius: f64,
    },
    /// A rectangle or a box, by its lowest and highest corner.
    Block([[f64; 3]; 2]),
    /// A cylinder with flat ends.
    Cylinder {
        /// The centres of those.
        ends: [[f64; 3]; 2],
        /// Its radius.
        radius: f64,
    },
    /// A polygon, by its corners.
    Polygon(Vec<[f64; 2]>),
    /// A surface from an STL file.
    Mesh(Mesh),
    /// An image, between its lowest and highest corner.
    Mask(Mask, [[f64; 3]; 2]),
}

impl Outline {
    /// `fields` are those of `value`.
    pub(super) fn read(shape: &str, value: &Value, fields: &Fields, space: Space) -> Result<Self> {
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
        Ok(match shape {
            "circle" | "sphere" => Self::Ball { centre: point("centre")?, radius: radius()? },
            "rectangle" | "box" => Self::Block(ordered([point("min")?, point("max")?])?),
            "cylinder" => match [point("from")?, point("to")?] {
                [from, to] if from == to => {
                    return Err(value.error_under("to", "`to` must differ from `from`"));
                }
                ends => Self::Cylinder { ends, radius: radius()? },
            },
            "polygon" => Self::Polygon(corners(fields, space)?),
            "mesh" => Self::Mesh(Mesh::read(fields, space)?),
            _ => {
                let corner = |key: &str, default: Vector| fields.or(key, default, |v| space.vector(v));
                let corners = ordered([
                    corner("min", space.origin)?,
                    corner("max", moved(space.origin, 1.0, space.size))?,
                ])?;
                Self::Mask(Mask::read(fields, corners, space)?, corners)
            }
        })
    }

    /// Its keys, some of them null. A polygon has its corners in their place.
    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        let shown = |v: &Vector| space.written(*v, 0.0);
        let [ball, block] = if space.dimensions == 2 { ["circle", "rectangle"] } else { ["sphere", "box"] };
        match self {
            Self::Ball { centre, radius } => {
                json!({ "shape": ball, "centre": shown(centre), "radius": radius })
            }
            Self::Block([min, max]) => json!({ "shape": block, "min": shown(min), "max": shown(max) }),
            Self::Cylinder { ends: [from, to], radius } => {
                json!({ "shape": "cylinder", "from": from, "to": to, "radius": radius })
            }
            Self::Polygon(points) => json!({ "shape": "polygon", "points": points }),
            Self::Mesh(mesh) => mesh.resolved(),
            Self::Mask(mask, [min, max]) => {
                let mut keys = mask.resolved();
                (keys["min"], keys["max"]) =
                    (shown(min), space.written(*max, if max[2] == 0.0 { 0.0 } else { space.size[2] }));
                keys
            }
        }
    }

    /// The box round its corners, or round the centres of a round shape.
    pub(crate) fn frame(&self) -> [Vector; 2] {
        match self {
            Self::Ball { centre, .. } => [*centre; 2],
            Self::Block(corners) | Self::Mask(_, corners) | Self::Cylinder { ends: corners, .. } => {
                bounds(*corners)
            }
            Self::Polygon(corners) => bounds(corners.iter().map(|&[x, y]| [x, y, 0.0])),
            Self::Mesh(mesh) => bounds(mesh.triangles().iter().flatten().copied()),
        }
    }

    /// A round body's diameter, or the longest side of the box around another. A picture may hold many
    /// bodies, and gives their mean width along its rows.
    pub(crate) fn width(&self) -> f64 {
        let [min, max] = self.frame();
        match (self, self.radius()) {
            (_, Some(radius)) => 2.0 * radius,
            (Self::Mask(Mask { image, .. }, _), _) => {
                (max[0] - min[0]) * image.mean_run / image.voxels[0] as f64
            }
            _ => moved(max, -1.0, min).into_iter().fold(0.0, f64::max),
        }
    }

    /// None unless it is round.
    pub(crate) fn radius(&self) -> Option<f64> {
        if let Self::Ball { radius, .. } | Self::Cylinder { radius, .. } = self {
            Some(*radius)
        } else {
            None
        }
    }
}

fn corners(fields: &Fields, space: Space) -> Result<Vec<[f64; 2]>> {
    fields.not_both("points", "file")?;
    let (value, corners) = match fields.get("file") {
        Some(file) => {
            let source =
                Source::find(&file.file()?.path.to_string_lossy(), Some("".as_ref()), Bundle::Tables);
            (
                file,
                source
                    .and_then(|source| aerofoil::corners(&source))
                    .map_err(|error| file.error(&error.to_string()))?,
            )
        }
        None => {
            let points = fields.required("points")?;
            let corner = |corner: &Value| corner.components(2, 0.0, Value::number).map(|[x, y, _]| [x, y]);
            (points, points.items()?.iter().map(corner).collect::<Result<_>>()?)
        }
    };
    if !(3..=MAX_CORNERS).contains(&corners.len()) {
        return Err(
            value.must_be(&format!("a list of 3 to {MAX_CORNERS} corners, but has {}", corners.len()))
        );
    }
    if let Some([first, second]) = crossing::first_in(&corners) {
        return Err(value.as_list().map_or(value, |items| &items[first]).error(&format!(
            "the polygon crosses itself: the edge from corner {} meets that from corner {}; list the corners in their order round the outline",
            first + 1,
            second + 1
        )));
    }
    let place = Placement::read(fields, space)?.map();
    Ok(corners.into_iter().map(|[x, y]| place([x, y, 0.0])).map(|[x, y, _]| [x, y]).collect())
}
