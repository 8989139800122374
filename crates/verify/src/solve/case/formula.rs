//! A velocity, a force or a pressure of a case, each component of which is a number or a formula.

use std::sync::{Arc, OnceLock};

use crate::formats::expression::{Expression, Program, TIME};

use crate::vector::{AXES, Vector};

/// A vector or a single value, which may depend on x, y, z and t. It is made from numbers with `into`, or from text with
/// [`parse`](Self::parse).
#[derive(Debug, Clone)]
pub struct Formula(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    /// A single value is the first, and the others are zero.
    components: [Expression; 3],
    /// How those that are no plain numbers were written.
    texts: [Option<String>; 3],
    /// It is no vector.
    is_single: bool,
    /// It is no default, and was not derived.
    is_stated: bool,
    program: Program<3>,
    /// What has been found out about it in its case.
    survey: OnceLock<Survey>,
    area: OnceLock<f64>,
}

/// The sizes of a formula over its part of the domain and the length of the run.
#[derive(Debug, Clone, Default)]
pub(crate) struct Survey {
    pub mean: Vector,
    /// The largest value, and the time at which it has that.
    pub peak: Vector,
    pub time: f64,
    /// The largest distance from the mean.
    pub spread: f64,
    /// The largest integral from the start on.
    pub impulse: f64,
    /// The angular frequency of a sine that changes as fast for its size.
    pub rate: f64,
    /// A few points that stand for all, if it changes in time.
    pub points: Arc<[Vector]>,
}

impl From<[f64; 3]> for Formula {
    fn from(vector: [f64; 3]) -> Self {
        Self::new(vector.map(Expression::from), Default::default(), [false, true])
    }
}

impl From<f64> for Formula {
    fn from(value: f64) -> Self {
        Self::stated([value, 0.0, 0.0].map(|value| (value.into(), None)), true)
    }
}

/// Zero, as for a key that is left out.
impl Default for Formula {
    fn default() -> Self {
        Self::derived([0.0; 3].map(Expression::from))
    }
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        self.components() == other.components()
    }
}

impl Formula {
    fn new(
        components: [Expression; 3],
        texts: [Option<String>; 3],
        [is_single, is_stated]: [bool; 2],
    ) -> Self {
        Self(Arc::new(Parts {
            program: Program::new(&components),
            components,
            texts,
            is_single,
            is_stated,
            survey: OnceLock::new(),
            area: OnceLock::new(),
        }))
    }

    pub(super) fn stated([x, y, z]: [(Expression, Option<String>); 3], is_single: bool) -> Self {
        Self::new([x.0, y.0, z.0], [x.1, y.1, z.1], [is_single, true])
    }

    pub(crate) fn derived(components: [Expression; 3]) -> Self {
        Self::new(components, Default::default(), [false; 2])
    }

    pub(crate) fn derived_single(value: Expression) -> Self {
        Self::new([value, 0.0.into(), 0.0.into()], Default::default(), [true, false])
    }

    /// A single value as the last component of a vector.
    pub(super) fn along_z(&self) -> Self {
        Self::stated([2, 1, 0].map(|a| (self.components()[a].clone(), self.0.texts[a].clone())), false)
    }

    /// Its components at a point and a time. A single value is the first.
    pub fn at(&self, point: [f64; 3], time: f64) -> [f64; 3] {
        self.0.program.at(point, time)
    }

    pub(crate) fn components(&self) -> &[Expression; 3] {
        &self.0.components
    }

    pub(crate) fn program(&self) -> &Program<3> {
        &self.0.program
    }

    pub(super) fn survey(&self, find: impl FnOnce() -> Survey) -> Survey {
        self.0.survey.get_or_init(find).clone()
    }

    /// That of the inlet whose flow rate it is.
    pub(super) fn area(&self, find: impl FnOnce() -> f64) -> f64 {
        *self.0.area.get_or_init(find)
    }

    /// Its components, if they are all numbers.
    pub fn constant(&self) -> Option<[f64; 3]> {
        let [x, y, z] = self.components().each_ref().map(Expression::constant);
        Some([x?, y?, z?])
    }

    /// The components that are numbers, and zero for the others.
    pub(crate) fn constant_part(&self) -> Vector {
        self.components().each_ref().map(|component| component.constant().unwrap_or(0.0))
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.constant() == Some([0.0; 3])
    }

    /// How a component was written, unless it is a plain number.
    pub(super) fn text(&self, component: usize) -> Option<&str> {
        self.0.texts[component].as_deref()
    }

    pub(super) fn is_single(&self) -> bool {
        self.0.is_single
    }

    pub(crate) fn is_stated(&self) -> bool {
        self.0.is_stated
    }

    pub(crate) fn has(&self, variable: usize) -> bool {
        self.components().iter().any(|component| component.has(variable))
    }

    pub(crate) fn changes(&self) -> bool {
        self.has(TIME)
    }

    pub(crate) fn is_uniform(&self) -> bool {
        !AXES.into_iter().any(|axis| self.has(axis))
    }

    pub(super) fn times(&self, factor: f64) -> Self {
        let texts = self.0.texts.clone().map(|text| text.map(|text| format!("{factor:?}*({text})")));
        Self::new(
            self.components().clone().map(|component| component * factor),
            texts,
            [self.0.is_single, self.is_stated()],
        )
    }
}
