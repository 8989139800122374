//! The tables of a case. Each key is declared here once, with its type, its default and how it is read.

use std::path::PathBuf;

use prc_lbm_kernel::{Collision, Corrections, Forcing, FreeRates, Precision, Rates, Solver};
use serde_json::{Map, Value as Json, json};

use super::Formula;
use super::names::{Named, rates_value};
use super::space::Space;
use crate::error::Result;
use crate::formats::{Fields, Value, note_as_read};
use crate::vector::Vector;

/// Step counts stay exact as floating-point numbers.
pub(crate) const MAX_STEPS: u64 = 1_000_000_000_000_000;

/// The files in which a folder may hold a flow. The first that it has counts.
pub(crate) const FIELD_FILES: [&str; 3] = ["fields.npy", "fields.vti", "fields.csv"];

/// Declares the struct of a table, with its defaults, its reading and its writing. A default may depend on the keys before it.
macro_rules! table {
    (@name $field:ident) => { stringify!($field) };
    (@name $field:ident $key:literal) => { $key };
    ($(#[$about:meta])* $table:ident in $space:ident {
        $($(#[$doc:meta])* $field:ident $(as $key:literal)?: $type:ty = $default:expr => $read:expr,)*
    }) => {
        $(#[$about])*
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub struct $table {
            $($(#[$doc])* pub $field: $type,)*
        }

        #[allow(unused_variables)]
        impl $table {
            pub(super) fn new($space: Space) -> Self {
                $(let $field = $default;)*
                Self { $($field,)* }
            }

            pub(super) fn read(case: &Fields, name: &str, $space: Space) -> Result<Self> {
                let fields = case.section(name, &[$(table!(@name $field $($key)?)),*])?;
                $(let $field: $type = fields.optional(table!(@name $field $($key)?), $read)?.map_or($default, Into::into);)*
                Ok(Self { $($field,)* })
            }

            pub(super) fn written(&self, space: Space) -> Map<String, Json> {
                let keys = [$((table!(@name $field $($key)?), Written::written(&self.$field, space))),*];
                keys.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
            }
        }
    };
}

table! {
    /// `[fluid]`. One of its first two keys is required.
    Fluid in space {
        /// Re on the reference values.
        reynolds: Option<f64> = None => Value::positive,
        /// The kinematic viscosity.
        viscosity: Option<f64> = None => Value::positive,
        /// The density.
        density: f64 = 1.0 => Value::positive,
        /// A body force per unit volume.
        force: Formula = Formula::default() => |v| Formula::vector(v, space),
    }
}

table! {
    /// `[reference]`: what Re, Ma, the tolerance and the coefficients refer to.
    Reference in space {
        /// U; by default the fastest boundary's, or else an estimate.
        velocity: Option<f64> = None => Value::positive,
        /// L; by default the height.
        length: Option<f64> = None => Value::positive,
        /// The area for coefficients in three dimensions; by default L².
        area: Option<f64> = None => |v| space.in_3d(v, "area").and_then(Value::positive),
        /// The level of pressure that moves no fluid; by default the outlets' mean.
        pressure: Option<f64> = None => Value::number,
    }
}

table! {
    /// `[scheme]`.
    SchemeKeys in space {
        /// The collision.
        collision: Setting<Collision> = Setting::Unstated => or_auto(Collision::read_or_auto),
        /// The preconditioner γ.
        gamma: Setting<f64> = Setting::Unstated
            => or_auto(|v| v.number_where(|x| x > 0.0 && x <= 1.0, "above 0 and at most 1, or \"auto\"")),
        /// The Mach number of the reference velocity.
        mach: Setting<f64> = Setting::Unstated
            => or_auto(|v| v.number_where(|x| x > 0.0 && x < 1.0, "above 0 and below 1, or \"auto\"")),
        /// The corrections for stretched cells and γ; by default all that the collision can have.
        corrections: Option<Corrections> = None => Corrections::read,
        /// How a force enters the collision.
        forcing: Forcing = Forcing::Balanced => Forcing::read,
        /// The free rates.
        rates: Setting<Rates> = Setting::Unstated => or_auto(|v| rates(v, space)),
        /// Whether the lattice holds the hydrostatic pressure.
        hydrostatic: Option<Hydrostatic> = None => Hydrostatic::read,
        /// Whether a run in time keeps the lattice's sound.
        sound: Option<Sound> = None => Sound::read,
    }
}

table! {
    /// `[initial]`: the flow at the start.
    Initial in space {
        /// The key `type`.
        pattern as "type": Pattern = Pattern::Uniform => Pattern::read,
        /// The velocity under the pattern.
        velocity: Formula = Formula::default() => |v| Formula::vector(v, space),
        /// The pressure; by default the level of the outlets, or the one that goes with the velocity.
        pressure: Option<Formula> = None => |v| Formula::single(v, space),
        /// A file of velocities, on any grid, in the place of all those.
        from: Option<PathBuf> = None => fields_file,
        /// The speed of a cross flow that breaks a symmetry, over the reference velocity; by default it is chosen.
        disturbance: Option<f64> = None => |v| v.number_where(|x| (0.0..=1.0).contains(&x), "from 0 to 1"),
        /// The seed from which that is drawn; 0 by default.
        seed: Option<u64> = None => |v| v.whole(0..=u32::MAX.into()),
        /// Whole waves along each axis.
        waves: [f64; 3] = [1.0, 1.0, f64::from(space.dimensions == 3)] => |v| waves(v, space),
        /// The pattern's size, over the reference velocity.
        amplitude: f64 = 1.0 => Value::positive,
    }
}

table! {
    /// `[exact]`: the case's own exact solution.
    ExactKeys in space {
        /// Its velocity.
        velocity: Option<Formula> = None => |v| Formula::vector(v, space),
        /// Its pressure.
        pressure: Option<Formula> = None => |v| Formula::single(v, space),
        /// Whether the force, the start and the boundary values are derived that make it exact.
        manufactured: bool = false => Value::flag,
    }
}

table! {
    /// `[run]`.
    RunKeys in space {
        /// That of the populations.
        precision: Precision = Precision::Double => Precision::read,
        /// The distance from the steady state at which to stop, over the reference velocity.
        tolerance: f64 = if precision == Precision::Single { 1e-4 } else { 1e-6 } => Value::positive,
        /// What the tolerance is for; by default the fields.
        watch: Option<Watch> = None => Watch::read,
        /// The step at which a steady run gives up.
        max_steps: u64 = 10_000_000 => interval,
        /// The steps to take, in the place of seeking a steady state.
        steps: Option<u64> = None => |v| v.whole(0..=MAX_STEPS),
        /// The same as a time.
        time: Option<f64> = None => Value::positive,
        /// The steady solver.
        solver: Solver = Solver::Auto => Solver::read,
        /// Whether a steady run finds out if its flow would last; by default it does.
        check_lasts: Option<bool> = None => Value::flag,
        /// The steps between two checkpoints.
        checkpoint_every: Option<u64> = None => interval,
        /// The wall-clock time between two checkpoints.
        checkpoint_seconds: Option<f64> = None => Value::positive,
        /// The wall-clock time after which a run saves itself and stops.
        max_seconds: Option<f64> = None => Value::positive,
    }
}

table! {
    /// `[output]`.
    Output in space {
        /// The formats of the final field.
        fields: Vec<FieldFormat> = vec![FieldFormat::Vtk] => |v| v.each(FieldFormat::read),
        /// The steps between two frames of a time series.
        frames_every: Option<u64> = None => interval,
        /// The steps between two entries of the history of forces and probes.
        samples_every: Option<u64> = None => interval,
    }
}

/// Declares the choices of a key, each with its word.
macro_rules! choices {
    ($($(#[$about:meta])* $name:ident { $($variant:ident = $word:literal),* })*) => {$(
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`\"", $word, "\"`.")] $variant),*
        }

        impl Named for $name {
            const NAMES: &[(&str, Self)] = &[$(($word, Self::$variant)),*];
        }
    )*};
}

choices! {
    /// The flow at the start.
    Pattern { Uniform = "uniform", ShearWave = "shear-wave", SoundWave = "sound-wave", TaylorGreen = "taylor-green", ShearLayers = "shear-layers" }
    /// What becomes of the hydrostatic pressure.
    Hydrostatic { Subtracted = "subtracted", Simulated = "simulated" }
    /// What becomes of sound.
    Sound { Absorbed = "absorbed", Kept = "kept" }
    /// What a tolerance is for.
    Watch { Fields = "fields", MeanFlow = "mean-flow" }
    /// A file format for the whole field.
    FieldFormat { Vtk = "vtk", Csv = "csv", Npy = "npy" }
}

/// A key that the program can choose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Setting<T> {
    /// It is chosen, unless the case sets its scheme by hand.
    Unstated,
    /// It is chosen.
    Auto,
    /// It has this value.
    Given(T),
}

impl<T> Setting<T> {
    pub(crate) fn given(self) -> Option<T> {
        if let Self::Given(value) = self { Some(value) } else { None }
    }

    /// Whether the program is to choose it, given whether it would for a key that is left out.
    pub(super) fn is_open(&self, by_default: bool) -> bool {
        matches!(self, Self::Auto) || (by_default && matches!(self, Self::Unstated))
    }

    pub(super) fn or(self, default: T) -> Self {
        if let Self::Unstated = self { Self::Given(default) } else { self }
    }
}

impl Hydrostatic {
    pub(crate) fn subtracted_if(is_subtracted: bool) -> Self {
        if is_subtracted { Self::Subtracted } else { Self::Simulated }
    }
}

impl Initial {
    pub(crate) fn is_rest(&self) -> bool {
        !self.has_pattern() && self.velocity.is_zero() && self.pressure.is_none() && self.from.is_none()
    }

    pub(crate) fn has_pattern(&self) -> bool {
        self.pattern != Pattern::Uniform
    }
}

fn or_auto<T>(read: impl Fn(&Value) -> Result<T>) -> impl Fn(&Value) -> Result<Setting<T>> {
    move |value| if value.is_word("auto") { Ok(Setting::Auto) } else { read(value).map(Setting::Given) }
}

/// The file of fields that a value names, or that lies in the folder that it names.
fn fields_file(value: &Value) -> Result<PathBuf> {
    let path = value.file()?.path;
    let file = if path.is_dir() {
        FIELD_FILES.map(|name| path.join(name)).into_iter().find(|file| file.is_file())
    } else {
        Some(path)
    };
    let file =
        file.ok_or_else(|| value.error(&format!("this folder has none of {}", FIELD_FILES.join(", "))))?;
    note_as_read(&file);
    Ok(file)
}

fn interval(value: &Value) -> Result<u64> {
    value.whole(1..=MAX_STEPS)
}

fn waves(value: &Value, space: Space) -> Result<Vector> {
    let count = |n: &Value| n.number_where(|x| x.fract() == 0.0 && x.abs() <= 1e6, "a whole number of waves");
    let counts = value.components(space.dimensions, 0.0, count)?;
    if counts == [0.0; 3] { Err(value.must_be("other than all zero")) } else { Ok(counts) }
}

fn rates(value: &Value, space: Space) -> Result<Rates> {
    if !value.is_table() {
        return Rates::read_or_auto(value);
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

/// A value as a case file has it; none if its key is left out.
trait Written {
    fn written(&self, space: Space) -> Option<Json>;
}

macro_rules! written {
    ($($($type:ty),+: |$value:ident, $space:pat_param| $json:expr;)*) => {$($(
        impl Written for $type {
            fn written(&self, $space: Space) -> Option<Json> {
                let $value = self;
                Some($json)
            }
        }
    )+)*};
}

written! {
    f64, u64, bool: |number, _| json!(number);
    PathBuf: |path, _| json!(path.to_string_lossy());

    Vector: |vector, space| space.written(*vector, 0.0);
    Rates: |rates, space| rates_value(*rates, space.dimensions);
    Vec<FieldFormat>: |formats, _| formats.iter().map(|format| format.word()).collect();
    Collision, Corrections, Forcing, Hydrostatic, Pattern, Precision, Solver, Sound, Watch: |choice, _| json!(choice.word());
}

impl Written for Formula {
    fn written(&self, space: Space) -> Option<Json> {
        Some(Formula::written(self, space)).filter(|value| !value.is_null())
    }
}

impl<T: Written> Written for Option<T> {
    fn written(&self, space: Space) -> Option<Json> {
        self.as_ref()?.written(space)
    }
}

impl<T: Written + Copy> Written for Setting<T> {
    fn written(&self, space: Space) -> Option<Json> {
        if let Self::Auto = self { Some(json!("auto")) } else { self.given().written(space) }
    }
}
