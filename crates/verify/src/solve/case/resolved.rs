//! A case with the numbers that follow from its keys.

use std::ops::{Deref, DerefMut};

use prc_lbm_kernel::{Collision, Precision, Rates, Solver};
use serde_json::{Map, Value, json};

use super::keys::{Hydrostatic, SchemeKeys, Setting, Watch};
use super::names::{Named, without_nulls};
use super::{Case, DEFAULT_MACH, Edge, Pattern, Profile, Sound};
use crate::error::Result;
use crate::vector::norm;

/// A [`Case`], whose keys it shows, with its viscosity, its reference values and its lattice parameters as numbers.
#[derive(Debug, Clone)]
pub struct Resolved {
    case: Case,
    pub(crate) viscosity: f64,
    /// NaN while it is open.
    pub(crate) velocity: f64,
    pub(crate) length: f64,
    /// What coefficients refer to. In two dimensions it is the length times unit depth.
    pub(crate) area: f64,
    pub(crate) collision: Collision,
    /// None while it is open.
    pub(crate) gamma: Option<f64>,
    pub(crate) mach: f64,
    pub(crate) rates: Rates,
    /// What [`Setup::new`](crate::Setup::new) is to choose. Until then, those fields hold the fixed defaults.
    pub(crate) open: Open,
    /// Which of its reference values are the user's own choice.
    pub(crate) scales: Scales,
    pub(crate) duration: Duration,
    /// The steps by which the time trails their count, since runs before this one ended within a step.
    pub(crate) lag: f64,
}

/// A choice among the keys that the program can fill in.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Open {
    pub velocity: bool,
    pub mach: bool,
    pub gamma: bool,
    pub rates: bool,
    pub collision: bool,
}

/// Which reference values a case has chosen. The others are estimates or defaults, and no figure may rest on them unsaid.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scales {
    pub velocity: bool,
    pub reynolds: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Duration {
    Steady,
    Steps(u64),
    Time(f64),
    /// A program takes the steps, for as long as it likes.
    Endless,
}

impl Deref for Resolved {
    type Target = Case;

    fn deref(&self) -> &Case {
        &self.case
    }
}

impl DerefMut for Resolved {
    fn deref_mut(&mut self) -> &mut Case {
        &mut self.case
    }
}

/// None if it is to be estimated from the force or the pressure that drives the flow.
fn reference_velocity(case: &Case) -> Result<Option<f64>> {
    let sides = case.patches().map(|patch| norm(patch.velocity()));
    let fastest =
        sides.chain(case.obstacles.iter().map(|obstacle| case.rim_speed(obstacle))).fold(0.0, f64::max);
    // A uniform start may be only a guess, but a formula shows the flow's own speed.
    let field = case
        .manufactured()
        .or(Some(&case.initial.velocity).filter(|start| fastest == 0.0 && !start.is_uniform()));
    let fastest = field.map_or(fastest, |field| norm(case.overall(field).peak));
    let velocity = case.reference.velocity.or((fastest > 0.0).then_some(fastest));
    let pressures = Vec::from_iter(case.outlets().map(|outlet| outlet.pressure()));
    let varies = case
        .patches()
        .filter_map(|patch| patch.edge.formula())
        .map(|entry| entry.1)
        .chain(case.obstacles.iter().map(|obstacle| &obstacle.angular_velocity))
        .any(|formula| formula.constant().is_none());
    let is_forced = !case.fluid.force.is_zero() && !case.initial.has_pattern();
    if velocity.is_some() || is_forced || varies || pressures.windows(2).any(|pair| pair[0] != pair[1]) {
        return Ok(velocity);
    }
    let message =
        "no wall, inlet, force or pressure sets the speed of this flow; add one, or set `reference.velocity`";
    Err(case.error("reference", message))
}

fn viscosity(case: &Case, velocity_times_length: Option<f64>) -> Result<f64> {
    match (case.fluid.reynolds, velocity_times_length) {
        (Some(reynolds), Some(product)) => Ok(product / reynolds),
        (Some(_), None) => Err(case.error(
            "fluid.reynolds",
            "no boundary moves, so the Reynolds number refers to nothing; give `fluid.viscosity` instead, or add `reference.velocity`",
        )),
        (None, _) => case.fluid.viscosity.ok_or_else(|| case.error("fluid", "add `fluid.reynolds` or `fluid.viscosity`")),
    }
}

impl Resolved {
    /// Refuses keys that contradict each other.
    pub(crate) fn new(case: Case) -> Result<Self> {
        let duration = case.run.steps.map(Duration::Steps).or(case.run.time.map(Duration::Time));
        Self::lasting(case, duration.unwrap_or(Duration::Steady))
    }

    pub(crate) fn lasting(mut case: Case, duration: Duration) -> Result<Self> {
        super::size::check_meshes(&case)?;
        case.manufacture_velocities()?;
        let (velocity, length) = (reference_velocity(&case)?, case.reference.length.unwrap_or(case.size[1]));
        let viscosity = viscosity(&case, velocity.map(|velocity| velocity * length))?;
        case.manufacture_forces(viscosity);
        let scheme = &case.scheme;
        let is_baseline = scheme.collision.given().is_some_and(Collision::is_baseline);
        let mach = scheme.mach.is_open(case.run.steps.is_none());
        // A case that gives `mach` or `run.steps` sets its scheme by hand, and what it leaves out is the paper's.
        let is_set_by_hand = scheme.mach.given().is_some() || case.run.steps.is_some();
        let open = Open {
            velocity: velocity.is_none(),
            mach,
            gamma: scheme.gamma.is_open(mach) && !is_baseline,
            rates: scheme.rates.is_open(mach) && !is_baseline,
            collision: scheme.collision.is_open(!is_set_by_hand),
        };
        let has_reynolds =
            case.fluid.reynolds.is_some() || (velocity.is_some() && case.reference.length.is_some());
        Ok(Self {
            viscosity,
            lag: 0.0,
            velocity: velocity.unwrap_or(f64::NAN),
            area: case.reference.area.unwrap_or(length.powi(case.dimensions() as i32 - 1)),
            collision: scheme.collision.given().unwrap_or(case.papers_collision()),
            gamma: scheme.gamma.given().or((!open.gamma).then_some(1.0)),
            mach: scheme.mach.given().unwrap_or(DEFAULT_MACH),
            rates: scheme.rates.given().unwrap_or(Rates::Paper),
            scales: Scales { velocity: velocity.is_some(), reynolds: has_reynolds },
            length,
            open,
            duration,
            case,
        })
    }

    pub(crate) fn into_stated(self) -> Case {
        self.case
    }

    /// The Reynolds number on the reference velocity and length.
    pub fn reynolds(&self) -> f64 {
        self.velocity * self.length / self.viscosity
    }

    /// The reference velocity over the speed of sound.
    pub fn mach(&self) -> f64 {
        self.mach
    }

    /// As in "prc".
    pub fn collision_name(&self) -> &'static str {
        self.collision.word()
    }

    /// Whether the tolerance is for the mean velocity, and not for the fields.
    pub(crate) fn watches_mean_flow(&self) -> bool {
        self.run.watch == Some(Watch::MeanFlow)
    }

    /// Whether the run starts without sound, and absorbs what arises.
    pub(crate) fn absorbs_sound(&self) -> bool {
        let is_unwanted = self.open.mach && self.initial.pattern != Pattern::SoundWave;
        self.duration != Duration::Steady
            && self.scheme.sound.map_or(is_unwanted, |sound| sound == Sound::Absorbed)
    }

    /// The case with Ma, γ and the rates left to the program.
    pub(crate) fn with_open_scheme(&self) -> Self {
        let open = Open { mach: true, gamma: true, rates: true, ..Open::default() };
        let mut case = Self { gamma: None, open, ..self.clone() };
        case.scheme.sound = None;
        case
    }

    /// The same flow at a γ and a Mach number, with the rest of its scheme, its solver and its precision left to the program.
    pub(crate) fn with_scheme(&self, gamma: f64, mach: f64) -> Self {
        let open = Open { rates: true, collision: true, ..Open::default() };
        let mut case = Self { gamma: Some(gamma), mach, open, collision: Collision::Prch, ..self.clone() };
        (case.scheme, case.run.solver) = (SchemeKeys::new(self.space()), Solver::Auto);
        case.run.precision = Precision::Double;
        case.scheme.hydrostatic = Some(Hydrostatic::Subtracted);
        case
    }

    /// The speed that a study's figures are divided by. An estimate would differ from run to run, so the unit stands in.
    pub(crate) fn study_velocity(&self) -> f64 {
        if self.scales.velocity { self.velocity } else { 1.0 }
    }

    pub(crate) fn with_reynolds(&self, reynolds: f64) -> Self {
        self.with_viscosity(self.velocity * self.length / reynolds)
    }

    /// A driving force or pressure scales along, so that a viscous flow keeps its speed.
    pub(super) fn with_viscosity(&self, viscosity: f64) -> Self {
        let scale = viscosity / self.viscosity;
        let mut case = Self { viscosity, ..self.clone() };
        if case.exact.manufactured {
            case.manufacture_forces(viscosity);
            return case;
        }
        for edge in case.edges_mut() {
            if let Edge::Outlet { pressure, .. } = edge {
                *pressure = pressure.times(scale);
            }
        }
        case.fluid.force = self.fluid.force.times(scale);
        case.reference.pressure = self.reference.pressure.map(|level| scale * level);
        case
    }

    /// The case that states all these numbers, and so repeats the run exactly.
    pub fn restated(&self) -> Case {
        fn setting<T>(is_open: bool, value: T) -> Setting<T> {
            if is_open { Setting::Auto } else { Setting::Given(value) }
        }
        let (mut case, open) = (self.case.clone(), self.open);
        (case.fluid.reynolds, case.fluid.viscosity) = (None, Some(self.viscosity));
        case.reference.velocity = (!open.velocity).then_some(self.velocity);
        (case.reference.length, case.reference.area) =
            (Some(self.length), (self.dimensions() == 3).then_some(self.area));
        case.scheme.collision = setting(open.collision, self.collision);
        case.scheme.corrections = Some(self.corrections());
        case.scheme.gamma = self.gamma.map_or(Setting::Auto, Setting::Given);
        (case.scheme.mach, case.scheme.rates) =
            (setting(open.mach, self.mach), setting(open.rates, self.rates));
        // Most cases have no hydrostatic pressure and no sound, and need not hear of them.
        case.scheme.hydrostatic.take_if(|&mut kind| kind == Hydrostatic::Simulated && !open.mach);
        case.scheme.sound.take_if(|&mut kind| kind == Sound::Kept && !open.mach);
        case
    }

    /// The keys of the [`restated`](Self::restated) case.
    pub fn resolved(&self) -> Value {
        self.restated().written()
    }

    /// The same as the text of a case file.
    pub fn to_toml(&self) -> String {
        self.restated().to_toml()
    }

    /// A digest of what decides the flow, by which timings of the same case are recognised.
    pub fn digest(&self) -> String {
        format!("crc-{:08x}", crc32fast::hash(Value::from(self.physics()).to_string().as_bytes()))
    }

    /// What decides the flow, by dotted key. Files count by their content, not by where they lie.
    pub(crate) fn physics(&self) -> Map<String, Value> {
        let mut resolved = self.resolved();
        for patch in self.patches() {
            let keys = match patch.opening() {
                Some(n) => &mut resolved["opening"][n - 1],
                None => &mut resolved["boundary"][patch.side.name()],
            };
            keys.as_object_mut().into_iter().for_each(|keys| drop(keys.shift_remove("name")));
            if let Edge::Inlet(_, Profile::Table(table)) = patch.edge {
                keys["profile"] = json!(table.digest);
            }
        }
        let mut keys = Map::new();
        keys.extend(resolved.get("opening").map(|openings| ("opening".into(), openings.clone())));
        let sections = ["constants", "domain", "boundary", "fluid", "reference", "scheme", "initial"];
        for section in sections.into_iter().chain(self.exact.manufactured.then_some("exact")) {
            let entries = resolved[section].as_object().into_iter().flatten();
            keys.extend(entries.map(|(key, value)| (format!("{section}.{key}"), value.clone())));
        }
        let unnamed = self.obstacles.iter().map(|obstacle| without_nulls(obstacle.physics(self.space())));
        keys.insert("obstacle".into(), unnamed.collect());
        keys
    }
}
