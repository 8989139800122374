//! From a TOML document to a case, key by key.

use std::path::Path;
use std::sync::Arc;

use prc_lbm_kernel::{Collision, Corrections, Forcing, FreeRates, Lattice, MAX_CELLS, Rates, Side, Solver};

use super::names::{COLLISIONS, CORRECTIONS, FORCINGS, FORMATS, HYDROSTATICS, PATTERNS, RATES, WATCHES};
use super::space::Space;
use super::{
    Case, Duration, Edge, FieldFormat, Initial, Obstacle, Open, Output, Pattern, Probe, Profile,
    ProfileTable, Scales,
};
use crate::error::Result;
use crate::input::{A_STUDY, Bundle, Fields, Source, Value};
use crate::vector::{AXIS_NAMES, norm};

/// Step counts stay exact as floating-point numbers.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000_000;
pub(crate) const DEFAULT_MACH: f64 = 0.05;
const MAX_OBSTACLES: usize = 1000;

impl Case {
    pub(super) fn space(&self) -> Space {
        Space { dimensions: self.dimensions(), size: self.size, cells: self.cells }
    }
}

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
    let reference = top.section("reference", &["velocity", "length", "area", "pressure"])?;
    let scheme = top.section(
        "scheme",
        &["collision", "gamma", "mach", "corrections", "forcing", "rates", "hydrostatic"],
    )?;
    let run = top.section(
        "run",
        &[
            "tolerance",
            "watch",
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

    let (size, cells) = (domain.required("size")?, domain.required("cells")?);
    let lattice =
        if cells.as_list().is_some_and(|counts| counts.len() == 3) { Lattice::D3Q27 } else { Lattice::D2Q9 };
    let dimensions = lattice.dimensions();
    let (cells, size) =
        (cells.components(dimensions, 1, cell_count)?, size.components(dimensions, 1.0, Value::positive)?);
    let space = Space { dimensions, size, cells };
    space.only_in(3, &boundary, &Side::ends(2).map(Side::name))?;
    space.only_in(3, &reference, &["area"])?;
    let mut sides = [const { Edge::Periodic }; 6];
    for side in lattice.sides() {
        sides[side as usize] = boundary.or(side.name(), Edge::Wall([0.0; 3]), |v| edge(v, side, space))?;
    }
    let (force, duration) = (fluid.or("force", [0.0; 3], |v| space.vector(v))?, duration(&run)?);
    let initial = initial(&top.section("initial", &["type", "velocity", "waves", "amplitude"])?, space)?;
    let obstacles = numbered(&top, "obstacle", |v, name| Obstacle::read(v, name, space))?;
    let velocity =
        reference_velocity(&reference, &sides, &obstacles, force != [0.0; 3] && !initial.has_pattern())?;
    let is_auto = |key: &str| scheme.get(key).is_some_and(|value| value.is_word("auto"));
    let asked = Open {
        velocity: false,
        mach: is_auto("mach"),
        gamma: is_auto("gamma"),
        rates: is_auto("rates"),
        collision: is_auto("collision"),
    };
    let mach = asked.mach || (scheme.get("mach").is_none() && duration == Duration::Steady);
    let is_open = |key: &str| is_auto(key) || (mach && scheme.get(key).is_none());
    let stated = |key: &str| scheme.get(key).filter(|_| !is_auto(key));
    let open = Open {
        velocity: velocity.is_none(),
        mach,
        gamma: is_open("gamma"),
        rates: is_open("rates"),
        collision: stated("collision").is_none(),
    };
    let forcing = scheme.or("forcing", Forcing::Balanced, |v| v.choice(&FORCINGS))?;
    let length = reference.or("length", size[1], Value::positive)?;
    let solvers = [Solver::Auto, Solver::March, Solver::Anderson, Solver::Multigrid]
        .map(|solver| (solver.name(), solver));
    let interval = |fields: &Fields, name: &str| fields.optional(name, |v| v.whole(1..=MAX_STEPS));

    Ok(Case {
        name: top.or("name", id.clone(), Value::text)?,
        viscosity: viscosity(&fluid, velocity.map(|velocity| velocity * length))?,
        density: fluid.or("density", 1.0, Value::positive)?,
        pressure: reference.optional("pressure", Value::number)?,
        collision: collision(stated("collision"), lattice, forcing)?,
        gamma: stated("gamma").map(gamma).transpose()?.or((!open.gamma).then_some(1.0)),
        mach: stated("mach").map_or(Ok(DEFAULT_MACH), mach_number)?,
        corrections: scheme.or("corrections", Corrections::Full, |v| v.choice(&CORRECTIONS))?,
        forcing,
        is_set_by_hand: !asked.collision
            && (stated("mach").is_some() || matches!(duration, Duration::Steps(_))),
        scales: Scales {
            velocity: velocity.is_some(),
            reynolds: fluid.get("reynolds").is_some()
                || (velocity.is_some() && reference.get("length").is_some()),
        },
        rates: stated("rates").map_or(Ok(Rates::Paper), |v| rates(v, space))?,
        hydrostatic_subtracted: scheme.optional("hydrostatic", |v| v.choice(&HYDROSTATICS))?,

        tolerance: run.or("tolerance", 1e-6, Value::positive)?,
        watches_mean_flow: run.or("watch", false, |v| v.choice(&WATCHES))?,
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
        obstacles,
        probes: numbered(&top, "probe", |v, name| probe(v, name, space))?,
        document: document.clone(),
        id,
        lattice,
        area: reference.or("area", length.powi(dimensions as i32 - 1), Value::positive)?,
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
fn reference_velocity(
    reference: &Fields,
    sides: &[Edge],
    obstacles: &[Obstacle],
    is_forced: bool,
) -> Result<Option<f64>> {
    let fastest = sides
        .iter()
        .map(|side| norm(side.peak_velocity()))
        .chain(obstacles.iter().map(Obstacle::rim_speed))
        .fold(0.0, f64::max);
    let velocity = reference.optional("velocity", Value::positive)?.or((fastest > 0.0).then_some(fastest));
    let pressures = Vec::from_iter(sides.iter().filter_map(Edge::pressure));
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

/// The paper has no third dimension, so there PRCH stands in for its collision.
fn collision(stated: Option<&Value>, lattice: Lattice, forcing: Forcing) -> Result<Collision> {
    let Some(value) = stated else {
        let is_papers = lattice == Lattice::D2Q9 || forcing == Forcing::Paper;
        return Ok(if is_papers { Collision::Prc } else { Collision::Prch });
    };
    match value.choice(&Vec::from_iter(COLLISIONS.into_iter().chain([("auto", Collision::Prc)])))? {
        Collision::Prch if forcing == Forcing::Paper => {
            Err(value.error("PRCH has balanced forcing alone; delete `scheme.forcing`, or choose \"prc\""))
        }
        collision => Ok(collision),
    }
}

fn gamma(value: &Value) -> Result<f64> {
    value.number_where(|x| x > 0.0 && x <= 1.0, "above 0 and at most 1, or \"auto\"")
}

fn mach_number(value: &Value) -> Result<f64> {
    value.number_where(|x| x > 0.0 && x < 1.0, "above 0 and below 1, or \"auto\"")
}

fn rates(value: &Value, space: Space) -> Result<Rates> {
    if !value.is_table() {
        let choices: Vec<_> = RATES.into_iter().chain([("auto", Rates::Paper)]).collect();
        return value.choice(&choices);
    }
    let fields = value.fields(&["bulk", "k21", "k12", "k22", "third", "odd", "even"])?;
    space.only_in(2, &fields, &["k21", "k12", "k22"])?;
    space.only_in(3, &fields, &["third", "odd", "even"])?;
    let in_range = |v: &Value| v.number_where(|x| x > 0.0 && x < 2.0, "above 0 and below 2");
    let rate = |name| fields.or(name, 1.0, in_range);
    let per_axis = |v: &Value| {
        if v.as_list().is_some() { v.components(3, 1.0, in_range) } else { in_range(v).map(|rate| [rate; 3]) }
    };
    Ok(match (space.dimensions, rate("bulk")?) {
        (2, bulk) => Rates::ByOrder(FreeRates::planar([bulk, rate("k21")?, rate("k12")?, rate("k22")?])),
        (_, bulk) => {
            let third = fields.or("third", [1.0; 3], per_axis)?;
            Rates::ByOrder(FreeRates { bulk, third, odd: rate("odd")?, even: rate("even")? })
        }
    })
}

fn duration(run: &Fields) -> Result<Duration> {
    run.not_both("steps", "time")?;
    let steps = run.optional("steps", |v| v.whole(0..=MAX_STEPS))?.map(Duration::Steps);
    Ok(steps.or(run.optional("time", Value::positive)?.map(Duration::Time)).unwrap_or(Duration::Steady))
}

fn initial(fields: &Fields, space: Space) -> Result<Initial> {
    let waves = |v: &Value| {
        let counts = v.components(space.dimensions, 0.0, |n| {
            n.number_where(|x| x.fract() == 0.0 && x.abs() <= 1e6, "a whole number of waves")
        })?;
        if counts == [0.0; 3] { Err(v.must_be("other than all zero")) } else { Ok(counts) }
    };
    Ok(Initial {
        pattern: fields.or("type", Pattern::Uniform, |v| v.choice(&PATTERNS))?,
        velocity: fields.or("velocity", [0.0; 3], |v| space.vector(v))?,
        waves: fields.or("waves", [1.0, 1.0, f64::from(space.dimensions == 3)], waves)?,
        amplitude: fields.or("amplitude", 1.0, Value::positive)?,
    })
}

fn edge(value: &Value, side: Side, space: Space) -> Result<Edge> {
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
    if value.file_name()?.contains(['.', '/', '\\']) {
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

fn probe(value: &Value, default_name: String, space: Space) -> Result<Probe> {
    let fields = value.fields(&["name", "point", "from", "to", "points"])?;
    ["from", "to", "points"].iter().try_for_each(|key| fields.not_both("point", key))?;
    let inside = |v: &Value| match space.vector(v)? {
        point if (0..3).all(|a| (0.0..=space.size[a]).contains(&point[a])) => Ok(point),
        _ => Err(v.must_be(&format!("inside the domain, {}", space.extent()))),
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

impl Case {
    /// Reads a file or a bundled case. Each override is `KEY=VALUE`, as for `--set`.
    pub fn load(name: &str, overrides: &[String]) -> Result<Self> {
        Self::from_source(&Source::find(name, Some(Path::new("")), Bundle::Cases)?, overrides)
    }

    /// Reads a case from its text.
    pub fn parse(text: &str, overrides: &[String]) -> Result<Self> {
        Self::from_source(&Source::inline("case", text), overrides)
    }

    fn from_source(source: &Arc<Source>, overrides: &[String]) -> Result<Self> {
        Self::from_document(source.stem(), Value::parse(source)?, overrides)
    }

    pub(crate) fn from_document(id: String, mut document: Value, overrides: &[String]) -> Result<Self> {
        for assignment in overrides {
            let (key, value) = Value::assignment(assignment)?;
            document.set(&key, value.as_ref())?;
        }
        case(id, Arc::new(document))
    }
}
