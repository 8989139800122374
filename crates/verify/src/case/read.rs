//! From a TOML document to a case, key by key.

use std::sync::Arc;

use prc_lbm_kernel::{Collision, Corrections, Forcing, MAX_CELLS, Rates, Side, Solver};

use super::*;
use crate::input::{A_STUDY, Fields, Value};

/// Step counts stay exact as floating-point numbers.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000_000;
const DEFAULT_MACH: f64 = 0.05;
const MAX_OBSTACLES: usize = 1000;
const MAX_CORNERS: usize = 10_000;

pub(super) const COLLISIONS: [(&str, Collision); 2] = [("prc", Collision::Prc), ("prnr", Collision::Prnr)];
pub(super) const CORRECTIONS: [(&str, Corrections); 3] = [
    ("full", Corrections::Full),
    ("no-density-gradient", Corrections::NoDensityGradient),
    ("none", Corrections::None),
];
pub(super) const FORCINGS: [(&str, Forcing); 2] =
    [("balanced", Forcing::Balanced), ("paper", Forcing::Paper)];
pub(super) const RATES: [(&str, Rates); 4] = [
    ("paper", Rates::Paper),
    ("wall-exact", Rates::WallExact),
    ("stable", Rates::Stable),
    ("two-rate", Rates::TwoRate),
];
pub(super) const HYDROSTATICS: [(&str, bool); 2] = [("subtracted", true), ("simulated", false)];
pub(super) const FORMATS: [(&str, FieldFormat); 3] =
    [("vtk", FieldFormat::Vtk), ("csv", FieldFormat::Csv), ("npy", FieldFormat::Npy)];
pub(super) const PATTERNS: [(&str, Pattern); 5] = [
    ("uniform", Pattern::Uniform),
    ("shear-wave", Pattern::ShearWave),
    ("sound-wave", Pattern::SoundWave),
    ("taylor-green", Pattern::TaylorGreen),
    ("shear-layers", Pattern::ShearLayers),
];

pub(super) fn case(id: String, document: Arc<Value>) -> Result<Case> {
    if document.has("case") && !document.has("domain") {
        return Err(document.error(&format!("this is {A_STUDY}")));
    }
    let top = document.fields(&[
        "version",
        "name",
        "domain",
        "boundary",
        "fluid",
        "reference",
        "scheme",
        "initial",
        "run",
        "output",
        "obstacle",
        "probe",
    ])?;
    top.optional("version", Value::version)?;
    let domain = top.section("domain", &["size", "cells"])?;
    let boundary = top.section("boundary", &Side::ALL.map(Side::name))?;
    let fluid = top.section("fluid", &["reynolds", "viscosity", "density", "force"])?;
    let reference = top.section("reference", &["velocity", "length", "pressure"])?;
    let scheme = top.section(
        "scheme",
        &["collision", "gamma", "mach", "corrections", "forcing", "rates", "hydrostatic"],
    )?;
    let run = top.section(
        "run",
        &[
            "tolerance",
            "max_steps",
            "steps",
            "time",
            "solver",
            "checkpoint_every",
            "checkpoint_seconds",
            "max_seconds",
        ],
    )?;
    let output = top.section("output", &["fields", "frames_every", "samples_every"])?;

    let size = domain.required("size")?.pair(Value::positive)?;
    let cells = domain.required("cells")?.pair(cell_count)?;
    let [left, right, bottom, top_side] =
        Side::ALL.map(|side| boundary.or(side.name(), Edge::Wall([0.0; 2]), |v| edge(v, side)));
    let sides = [left?, right?, bottom?, top_side?];
    let (force, duration) = (fluid.or("force", [0.0; 2], Value::vector)?, duration(&run)?);
    let initial = initial(&top.section("initial", &["type", "velocity", "waves", "amplitude"])?)?;
    let velocity = reference_velocity(&reference, &sides, force != [0.0; 2] && !initial.has_pattern())?;
    let is_auto = |key: &str| scheme.get(key).is_some_and(|value| value.is_word("auto"));
    let asked =
        Open { velocity: false, mach: is_auto("mach"), gamma: is_auto("gamma"), rates: is_auto("rates") };
    let mach = asked.mach || (scheme.get("mach").is_none() && duration == Duration::Steady);
    let is_open = |key: &str| is_auto(key) || (mach && scheme.get(key).is_none());
    let open = Open { velocity: velocity.is_none(), mach, gamma: is_open("gamma"), rates: is_open("rates") };
    let stated = |key: &str| scheme.get(key).filter(|_| !is_auto(key));
    let length = reference.or("length", size[1], Value::positive)?;
    let solvers = [Solver::Auto, Solver::March, Solver::Anderson, Solver::Multigrid]
        .map(|solver| (solver.name(), solver));
    let interval = |fields: &Fields, name: &str| fields.optional(name, |v| v.whole(1..=MAX_STEPS));

    Ok(Case {
        name: top.or("name", id.clone(), Value::text)?,
        viscosity: viscosity(&fluid, velocity.map(|velocity| velocity * length))?,
        density: fluid.or("density", 1.0, Value::positive)?,
        pressure: reference.optional("pressure", Value::number)?,
        collision: scheme.or("collision", Collision::Prc, |v| v.choice(&COLLISIONS))?,
        gamma: stated("gamma").map(gamma).transpose()?.or((!open.gamma).then_some(1.0)),
        mach: stated("mach").map_or(Ok(DEFAULT_MACH), mach_number)?,
        corrections: scheme.or("corrections", Corrections::Full, |v| v.choice(&CORRECTIONS))?,
        forcing: scheme.or("forcing", Forcing::Balanced, |v| v.choice(&FORCINGS))?,
        rates: stated("rates").map_or(Ok(Rates::Paper), rates)?,
        hydrostatic_subtracted: scheme.optional("hydrostatic", |v| v.choice(&HYDROSTATICS))?,

        tolerance: run.or("tolerance", 1e-6, Value::positive)?,
        max_steps: interval(&run, "max_steps")?.unwrap_or(10_000_000),
        solver: run.or("solver", Solver::Auto, |v| v.choice(&solvers))?,
        output: Output {
            fields: output
                .or("fields", vec![FieldFormat::Vtk], |v| v.each(|format| format.choice(&FORMATS)))?,
            frames_every: interval(&output, "frames_every")?,
            samples_every: interval(&output, "samples_every")?,
            checkpoint_every: interval(&run, "checkpoint_every")?,
            checkpoint_seconds: run.optional("checkpoint_seconds", Value::positive)?,
            max_seconds: run.optional("max_seconds", Value::positive)?,
        },
        obstacles: numbered(&top, "obstacle", |v, name| obstacle(v, name, size))?,
        probes: numbered(&top, "probe", |v, name| probe(v, name, size))?,
        document: document.clone(),
        id,
        size,
        cells,
        sides,
        velocity: velocity.unwrap_or(f64::NAN),
        length,
        force,
        initial,
        duration,
        open,
        asked,
    })
}

/// Reads a list of tables, handing each the name that it has unless it gives its own.
fn numbered<T>(top: &Fields, key: &str, read: impl Fn(&Value, String) -> Result<T>) -> Result<Vec<T>> {
    let mut count = 0;
    top.list(key, |value| {
        count += 1;
        if count > MAX_OBSTACLES {
            return Err(value.error(&format!("a case can have at most {MAX_OBSTACLES} of these")));
        }
        read(value, format!("{key} {count}"))
    })
}

/// None if it is to be estimated from the force or the pressure that drives the flow.
fn reference_velocity(reference: &Fields, sides: &[Edge; 4], is_forced: bool) -> Result<Option<f64>> {
    let fastest = sides.iter().map(|side| norm(side.peak_velocity())).fold(0.0, f64::max);
    let velocity = reference.optional("velocity", Value::positive)?.or((fastest > 0.0).then_some(fastest));
    let pressures: Vec<f64> = sides
        .iter()
        .filter_map(|side| if let Edge::Outlet(pressure) = side { Some(*pressure) } else { None })
        .collect();
    if velocity.is_some() || is_forced || pressures.windows(2).any(|pair| pair[0] != pair[1]) {
        return Ok(velocity);
    }
    Err(reference.error(
        "no wall, inlet, force or pressure sets the speed of this flow; add one, or set `reference.velocity`",
    ))
}

fn viscosity(fluid: &Fields, velocity_times_length: Option<f64>) -> Result<f64> {
    fluid.not_both("reynolds", "viscosity")?;
    match (fluid.get("reynolds"), velocity_times_length) {
        (Some(reynolds), Some(product)) => Ok(product / reynolds.positive()?),
        (Some(reynolds), None) => Err(reynolds.error(
            "no boundary moves, so the Reynolds number refers to nothing; give `fluid.viscosity` instead, or add `reference.velocity`",
        )),
        (None, _) => {
            let viscosity = fluid.optional("viscosity", Value::positive)?;
            viscosity.ok_or_else(|| fluid.error("add `fluid.reynolds` or `fluid.viscosity`"))
        }
    }
}

/// A count above the limit is left to the set-up, which says how much memory it would take.
fn cell_count(value: &Value) -> Result<usize> {
    let is_count = |x: f64| x.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&x);
    Ok(value.number_where(is_count, &format!("a whole number from 1 to {MAX_CELLS}"))? as usize)
}

fn gamma(value: &Value) -> Result<f64> {
    value.number_where(|x| x > 0.0 && x <= 1.0, "above 0 and at most 1, or \"auto\"")
}

fn mach_number(value: &Value) -> Result<f64> {
    value.number_where(|x| x > 0.0 && x < 1.0, "above 0 and below 1, or \"auto\"")
}

fn rates(value: &Value) -> Result<Rates> {
    if !value.is_table() {
        let choices: Vec<_> = RATES.into_iter().chain([("auto", Rates::Paper)]).collect();
        return value.choice(&choices);
    }
    let fields = value.fields(&["bulk", "k21", "k12", "k22"])?;
    let rate = |name| fields.or(name, 1.0, |v| v.number_where(|x| x > 0.0 && x < 2.0, "above 0 and below 2"));
    Ok(Rates::Custom { bulk: rate("bulk")?, k21: rate("k21")?, k12: rate("k12")?, k22: rate("k22")? })
}

fn duration(run: &Fields) -> Result<Duration> {
    run.not_both("steps", "time")?;
    let steps = run.optional("steps", |v| v.whole(0..=MAX_STEPS))?.map(Duration::Steps);
    Ok(steps.or(run.optional("time", Value::positive)?.map(Duration::Time)).unwrap_or(Duration::Steady))
}

fn initial(fields: &Fields) -> Result<Initial> {
    let waves = |v: &Value| {
        let counts =
            v.pair(|n| n.number_where(|x| x.fract() == 0.0 && x.abs() <= 1e6, "a whole number of waves"))?;
        if counts == [0.0; 2] { Err(v.must_be("other than [0, 0]")) } else { Ok(counts) }
    };
    Ok(Initial {
        pattern: fields.or("type", Pattern::Uniform, |v| v.choice(&PATTERNS))?,
        velocity: fields.or("velocity", [0.0; 2], Value::vector)?,
        waves: fields.or("waves", [1.0; 2], waves)?,
        amplitude: fields.or("amplitude", 1.0, Value::positive)?,
    })
}

fn edge(value: &Value, side: Side) -> Result<Edge> {
    const KEYS: [(&str, &[&str]); 6] = [
        ("wall", &["type", "velocity"]),
        ("periodic", &["type"]),
        ("slip", &["type"]),
        ("free-slip", &["type"]),
        ("inlet", &["type", "velocity", "profile"]),
        ("outlet", &["type", "pressure"]),
    ];
    let any = value.fields(&["type", "velocity", "profile", "pressure"])?;
    let (kind, keys) = any.or("type", KEYS[0], |v| v.choice(&KEYS.map(|entry| (entry.0, entry))))?;
    let fields = value.fields(keys)?;
    let sliding = |v: &Value| match v.vector()? {
        velocity if velocity[side.axis()] == 0.0 => Ok(velocity),
        _ => Err(v.must_be(&format!(
            "along the wall, with a normal ({}) component of 0; flow through a side needs type = \"inlet\"",
            ["x", "y"][side.axis()]
        ))),
    };
    Ok(match kind {
        "wall" => Edge::Wall(fields.or("velocity", [0.0; 2], sliding)?),
        "periodic" => Edge::Periodic,
        "outlet" => Edge::Outlet(fields.or("pressure", 0.0, Value::number)?),
        "inlet" => match (fields.or("profile", Profile::Uniform, profile)?, fields.get("velocity")) {
            (Profile::Table(_), Some(velocity)) => {
                return Err(velocity.error("the profile's table gives the velocity; delete this"));
            }
            (table @ Profile::Table(_), None) => Edge::Inlet([0.0; 2], table),
            (profile, _) => Edge::Inlet(fields.required("velocity")?.vector()?, profile),
        },
        _ => Edge::Slip,
    })
}

fn profile(value: &Value) -> Result<Profile> {
    if value.file_name()?.contains(['.', '/', '\\']) {
        return ProfileTable::load(value).map(Profile::Table);
    }
    let named = value.choice(&[
        ("uniform", Profile::Uniform),
        ("parabolic", Profile::Parabolic),
        ("kovasznay", Profile::Kovasznay),
    ]);
    named.map_err(|_| value.must_be("\"uniform\", \"parabolic\", \"kovasznay\" or the name of a CSV file"))
}

fn obstacle(value: &Value, default_name: String, size: [f64; 2]) -> Result<Obstacle> {
    let any =
        value.fields(&["name", "shape", "centre", "radius", "min", "max", "points", "file", "staircase"])?;
    let shape = any
        .required("shape")?
        .choice(&["circle", "rectangle", "polygon", "mask"].map(|name| (name, name)))?;
    let own = |keys: &[&str]| value.fields(&[&["name", "shape", "staircase"], keys].concat());
    let ordered = |[min, max]: [[f64; 2]; 2]| match min[0] <= max[0] && min[1] <= max[1] && min != max {
        true => Ok([min, max]),
        false => Err(value.error_under("max", "`max` must lie above and to the right of `min`")),
    };
    let outline = match shape {
        "circle" => {
            let fields = own(&["centre", "radius"])?;
            Outline::Circle {
                centre: fields.required("centre")?.vector()?,
                radius: fields.required("radius")?.positive()?,
            }
        }
        "rectangle" => {
            let fields = own(&["min", "max"])?;
            Outline::Rectangle(ordered([
                fields.required("min")?.vector()?,
                fields.required("max")?.vector()?,
            ])?)
        }
        "polygon" => Outline::Polygon(corners(own(&["points"])?.required("points")?)?),
        _ => {
            let fields = own(&["file", "min", "max"])?;
            let corners = ordered([
                fields.or("min", [0.0; 2], Value::vector)?,
                fields.or("max", size, Value::vector)?,
            ])?;
            Outline::Mask(Mask::load(fields.required("file")?)?, corners)
        }
    };
    Ok(Obstacle {
        name: any.or("name", default_name, Value::text)?,
        outline,
        is_staircase: any.or("staircase", false, Value::flag)?,
    })
}

fn corners(points: &Value) -> Result<Vec<[f64; 2]>> {
    let count = points.items()?.len();
    if !(3..=MAX_CORNERS).contains(&count) {
        return Err(points.must_be(&format!("a list of 3 to {MAX_CORNERS} corners, but has {count}")));
    }
    let corners = points.each(Value::vector)?;
    let Some([first, second]) = crossing::first_in(&corners) else { return Ok(corners) };
    Err(points.items()?[first].error(&format!(
        "the polygon crosses itself: the edge from corner {} meets that from corner {}; list the corners in their order round the outline",
        first + 1,
        second + 1
    )))
}

fn probe(value: &Value, default_name: String, size: [f64; 2]) -> Result<Probe> {
    let fields = value.fields(&["name", "point", "from", "to", "points"])?;
    ["from", "to", "points"].iter().try_for_each(|key| fields.not_both("point", key))?;
    let inside = |v: &Value| match v.vector()? {
        point if (0..2).all(|a| (0.0..=size[a]).contains(&point[a])) => Ok(point),
        _ => Err(v.must_be(&format!("inside the domain, from [0, 0] to {size:?}"))),
    };
    let (ends, points) = match fields.get("from").or(fields.get("to")) {
        None => ([inside(fields.required("point")?)?; 2], 1),
        Some(_) => {
            let ends = [inside(fields.required("from")?)?, inside(fields.required("to")?)?];
            (ends, fields.or("points", 101, |v| v.whole(2..=10_000))? as usize)
        }
    };
    Ok(Probe { name: fields.or("name", default_name, Value::text)?, ends, points })
}
