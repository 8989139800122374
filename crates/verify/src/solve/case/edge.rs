//! A side of a case: its keys, read and written.

use prc_lbm_kernel::Side;
use serde_json::json;

use super::formula::Formula;
use super::names::without_nulls;
use super::profile::ProfileTable;
use super::space::Space;
use crate::error::Result;
use crate::formats::{Fields, Value};
use crate::vector::AXIS_NAMES;

/// What lies beyond a side, or beyond an opening in one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Edge {
    /// No slip, on a wall with this velocity in its own plane.
    Wall(Formula),
    /// The opposite side, which must be periodic too.
    Periodic,
    /// No friction.
    Slip,
    /// A given flow.
    Inlet(Inflow, Profile),
    /// A given pressure.
    Outlet {
        /// That at the middle, unless it depends on the position.
        pressure: Formula,
        /// Whether the flow crosses it at right angles.
        mirrors: bool,
    },
}

/// How much an inlet brings.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Inflow {
    /// The velocity at the profile's peak. A table needs none.
    Velocity(Formula),
    /// The volume per time; per unit depth in two dimensions.
    FlowRate(Formula),
    /// That over the area.
    MeanVelocity(Formula),
}

/// How an inlet's velocity varies.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Profile {
    /// Not at all.
    Uniform,
    /// A parabola along each side of a slot or a rectangle, with the same peak in each.
    Parabolic,
    /// As in a long duct of the same section.
    Developed,
    /// As in Kovasznay's flow.
    Kovasznay,
    /// As a table or an array says.
    Table(ProfileTable),
}

const INFLOWS: [&str; 3] = ["velocity", "flow_rate", "mean_velocity"];

const KEYS: [(&str, &[&str]); 6] = [
    ("wall", &["velocity"]),
    ("periodic", &[]),
    ("slip", &[]),
    ("free-slip", &[]),
    ("inlet", &[INFLOWS[0], INFLOWS[1], INFLOWS[2], "profile"]),
    ("outlet", &["pressure", "mirror"]),
];

impl Edge {
    /// The formula that it has, with its key.
    pub(crate) fn formula(&self) -> Option<(&'static str, &Formula)> {
        match self {
            Self::Wall(velocity) | Self::Inlet(Inflow::Velocity(velocity), _) => Some((INFLOWS[0], velocity)),
            Self::Inlet(Inflow::FlowRate(rate), _) => Some((INFLOWS[1], rate)),
            Self::Inlet(Inflow::MeanVelocity(speed), _) => Some((INFLOWS[2], speed)),
            Self::Outlet { pressure, .. } => Some(("pressure", pressure)),
            Self::Periodic | Self::Slip => None,
        }
    }

    /// Whether it is an inlet or an outlet.
    pub fn is_open(&self) -> bool {
        self.is_inlet() || self.is_outlet()
    }

    pub(crate) fn is_inlet(&self) -> bool {
        matches!(self, Self::Inlet(..))
    }

    pub(crate) fn is_outlet(&self) -> bool {
        matches!(self, Self::Outlet { .. })
    }

    pub(super) fn written(&self, space: Space) -> serde_json::Value {
        let kind = match self {
            Self::Wall(_) => "wall",
            Self::Periodic => "periodic",
            Self::Slip => "slip",
            Self::Inlet(..) => "inlet",
            Self::Outlet { .. } => "outlet",
        };
        let mut keys = json!({ "type": kind });
        match (self, self.formula()) {
            (Self::Inlet(Inflow::Velocity(_), Profile::Table(_)), _) | (_, None) => {}
            (_, Some((key, value))) => keys[key] = value.written(space),
        }
        keys["mirror"] = json!(matches!(self, Self::Outlet { mirrors: true, .. }).then_some(true));
        if let Self::Inlet(_, profile) = self {
            keys["profile"] = match profile {
                Profile::Uniform => json!("uniform"),
                Profile::Parabolic => json!("parabolic"),
                Profile::Developed => json!("developed"),
                Profile::Kovasznay => json!("kovasznay"),
                Profile::Table(table) => json!(table.file.path.to_string_lossy()),
            };
        }
        without_nulls(keys)
    }

    /// `others` are the keys that its table may have beside its own.
    pub(super) fn read(value: &Value, side: Side, space: Space, others: &[&str]) -> Result<Self> {
        let any = value.fields(&[others, &["type"], KEYS[4].1, KEYS[5].1].concat())?;
        let (kind, keys) = any.or("type", KEYS[0], |v| v.choice(&KEYS.map(|entry| (entry.0, entry))))?;
        let fields = value.fields(&[others, &["type"], keys].concat())?;
        let sliding = |v: &Value| {
            match Formula::vector(v, space)? {
            velocity if velocity.components()[side.axis()].constant() == Some(0.0) => Ok(velocity),
            _ => Err(v.must_be(&format!(
                "along the wall, with a normal ({}) component of 0; flow through a side needs type = \"inlet\"",
                AXIS_NAMES[side.axis()]
            ))),
        }
        };
        Ok(match kind {
            "wall" => Self::Wall(fields.or("velocity", Formula::default(), sliding)?),
            "periodic" => Self::Periodic,
            "outlet" => Self::Outlet {
                pressure: fields
                    .or("pressure", Formula::derived_single(0.0.into()), |v| Formula::single(v, space))?,
                mirrors: fields.or("mirror", false, Value::flag)?,
            },
            "inlet" => inlet(&fields, side, space)?,
            _ => Self::Slip,
        })
    }
}

fn inlet(fields: &Fields, side: Side, space: Space) -> Result<Edge> {
    (0..3).try_for_each(|k| fields.not_both(INFLOWS[k], INFLOWS[(k + 1) % 3]))?;
    let single = |v: &Value| Formula::single(v, space)?.of_time_alone(v);
    let rate = fields.optional("flow_rate", single)?.map(Inflow::FlowRate);
    let total = rate.or(fields.optional("mean_velocity", single)?.map(Inflow::MeanVelocity));
    let default = if total.is_some() { Profile::Developed } else { Profile::Uniform };
    let profile = fields.or("profile", default, |v| profile(v, side, space))?;
    let inflow = match (total, &profile, fields.get("velocity")) {
        (Some(total), ..) => total,
        (_, Profile::Table(_), Some(velocity)) => {
            return Err(velocity.error("the profile's table gives the velocity; delete this"));
        }
        (_, Profile::Table(_), None) => Inflow::Velocity([0.0; 3].into()),
        (_, Profile::Uniform, None) if space.is_manufactured => Inflow::Velocity(Formula::default()),
        _ => Inflow::Velocity(Formula::vector(fields.required("velocity")?, space)?),
    };
    Ok(Edge::Inlet(inflow, profile))
}

fn profile(value: &Value, side: Side, space: Space) -> Result<Profile> {
    if value.is_file() || value.is_table() || value.file_name()?.contains(['.', '/', '\\']) {
        return ProfileTable::load(value, side, space).map(Profile::Table);
    }
    let named = value.choice(&[
        ("uniform", Profile::Uniform),
        ("parabolic", Profile::Parabolic),
        ("developed", Profile::Developed),
        ("kovasznay", Profile::Kovasznay),
    ]);
    named.map_err(|_| {
        value.must_be(
            "\"uniform\", \"parabolic\", \"developed\", \"kovasznay\" or the name of a CSV or .npy file",
        )
    })
}
