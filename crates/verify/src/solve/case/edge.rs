//! A side of a case: its keys, read and written.

use prc_lbm_kernel::Side;
use serde_json::json;

use super::names::without_nulls;
use super::profile::ProfileTable;
use super::space::Space;
use crate::error::Result;
use crate::formats::Value;
use crate::vector::{AXIS_NAMES, Vector};

/// What lies beyond a side.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Edge {
    /// No slip, on a wall with this velocity in its own plane.
    Wall([f64; 3]),
    /// The opposite side, which must be periodic too.
    Periodic,
    /// No friction.
    Slip,
    /// A velocity, which is the profile's peak.
    Inlet([f64; 3], Profile),
    /// A given pressure.
    Outlet {
        /// That at the side's middle.
        pressure: f64,
        /// Whether the flow crosses it at right angles.
        mirrors: bool,
    },
}

/// How an inlet's velocity varies.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Profile {
    /// Not at all.
    Uniform,
    /// As in a long duct of each opening's shape.
    Parabolic,
    /// As in Kovasznay's flow.
    Kovasznay,
    /// As a table or an array says.
    Table(ProfileTable),
}

impl Edge {
    /// An outlet's.
    pub(crate) fn pressure(&self) -> Option<f64> {
        if let Self::Outlet { pressure, .. } = self { Some(*pressure) } else { None }
    }

    /// The velocity that the side prescribes, or the largest one of its profile.
    pub(crate) fn peak_velocity(&self) -> Vector {
        match self {
            Self::Inlet(_, Profile::Table(table)) => table.peak,
            Self::Wall(velocity) | Self::Inlet(velocity, _) => *velocity,
            _ => [0.0; 3],
        }
    }

    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        let inlet = |velocity: &Vector, profile: &str| json!({ "type": "inlet", "velocity": space.written(*velocity, 0.0), "profile": profile });
        match self {
            Self::Wall(velocity) => json!({ "type": "wall", "velocity": space.written(*velocity, 0.0) }),
            Self::Periodic => json!({ "type": "periodic" }),
            Self::Slip => json!({ "type": "slip" }),
            Self::Outlet { pressure, mirrors } => without_nulls(
                json!({ "type": "outlet", "pressure": pressure, "mirror": mirrors.then_some(true) }),
            ),
            Self::Inlet(velocity, Profile::Uniform) => inlet(velocity, "uniform"),
            Self::Inlet(velocity, Profile::Parabolic) => inlet(velocity, "parabolic"),
            Self::Inlet(velocity, Profile::Kovasznay) => inlet(velocity, "kovasznay"),
            Self::Inlet(_, Profile::Table(table)) => {
                json!({ "type": "inlet", "profile": table.file.path.to_string_lossy() })
            }
        }
    }
}

pub(super) fn edge(value: &Value, side: Side, space: Space) -> Result<Edge> {
    const KEYS: [(&str, &[&str]); 6] = [
        ("wall", &["type", "velocity"]),
        ("periodic", &["type"]),
        ("slip", &["type"]),
        ("free-slip", &["type"]),
        ("inlet", &["type", "velocity", "profile"]),
        ("outlet", &["type", "pressure", "mirror"]),
    ];
    let any = value.fields(&["type", "velocity", "profile", "pressure", "mirror"])?;
    let (kind, keys) = any.or("type", KEYS[0], |v| v.choice(&KEYS.map(|entry| (entry.0, entry))))?;
    let fields = value.fields(keys)?;
    let sliding = |v: &Value| match space.vector(v)? {
        velocity if velocity[side.axis()] == 0.0 => Ok(velocity),
        _ => Err(v.must_be(&format!(
            "along the wall, with a normal ({}) component of 0; flow through a side needs type = \"inlet\"",
            AXIS_NAMES[side.axis()]
        ))),
    };
    Ok(match kind {
        "wall" => Edge::Wall(fields.or("velocity", [0.0; 3], sliding)?),
        "periodic" => Edge::Periodic,
        "outlet" => Edge::Outlet {
            pressure: fields.or("pressure", 0.0, Value::number)?,
            mirrors: fields.or("mirror", false, Value::flag)?,
        },
        "inlet" => match (
            fields.or("profile", Profile::Uniform, |v| profile(v, side, space))?,
            fields.get("velocity"),
        ) {
            (Profile::Table(_), Some(velocity)) => {
                return Err(velocity.error("the profile's table gives the velocity; delete this"));
            }
            (table @ Profile::Table(_), None) => Edge::Inlet([0.0; 3], table),
            (profile, _) => Edge::Inlet(space.vector(fields.required("velocity")?)?, profile),
        },
        _ => Edge::Slip,
    })
}

fn profile(value: &Value, side: Side, space: Space) -> Result<Profile> {
    if value.is_file() || value.is_table() || value.file_name()?.contains(['.', '/', '\\']) {
        return ProfileTable::load(value, side, space).map(Profile::Table);
    }
    let named = value.choice(&[
        ("uniform", Profile::Uniform),
        ("parabolic", Profile::Parabolic),
        ("kovasznay", Profile::Kovasznay),
    ]);
    named.map_err(|_| {
        value.must_be("\"uniform\", \"parabolic\", \"kovasznay\" or the name of a CSV or .npy file")
    })
}
