//! The dimensions and the extent against which the keys of a case are read.

use super::Formula;
use crate::error::Result;
use crate::formats::{Fields, Value};
use crate::record::cell;
use crate::vector::{AXES, Vector};
use crate::words::to_digits;
use prc_lbm_kernel::Side;

/// Two positions are the same if they differ by less than this share of the domain.
pub(super) const ROUND_OFF: f64 = 1e-9;

/// The domain, against which vectors and keys are read.
#[derive(Clone, Copy)]
pub(super) struct Space<'a> {
    pub dimensions: usize,
    pub origin: Vector,
    pub size: Vector,
    pub cells: [usize; 3],
    /// The names that formulas may use.
    pub constants: &'a [(String, Formula)],
    /// What the case leaves out comes from its exact solution.
    pub is_manufactured: bool,
}

impl Space<'_> {
    /// The lowest and the highest corner. Those of a plane case lie at z = 0.
    pub fn corners(self) -> [Vector; 2] {
        [self.origin, AXES.map(|a| if a < self.dimensions { self.origin[a] + self.size[a] } else { 0.0 })]
    }

    pub fn side_corners(self, side: Side) -> [Vector; 2] {
        let mut corners = self.corners();
        let plane = corners[usize::from(side.is_high())][side.axis()];
        corners.iter_mut().for_each(|corner| corner[side.axis()] = plane);
        corners
    }

    pub fn vector(self, value: &Value) -> Result<Vector> {
        value.components(self.dimensions, 0.0, Value::number)
    }

    /// The components that a case file has. A plane case keeps a z that is not `flat`, so that reading it back fails.
    pub fn written<T: PartialEq + serde::Serialize>(self, vector: [T; 3], flat: T) -> serde_json::Value {
        serde_json::json!(vector[..if vector[2] == flat { self.dimensions } else { 3 }])
    }

    /// The value of a key that only a 3D case has.
    pub fn in_3d<'a>(self, value: &'a Value, key: &str) -> Result<&'a Value> {
        if self.dimensions == 3 {
            Ok(value)
        } else {
            Err(value.error(&self.mismatch(&format!("`{key}`"), 3)))
        }
    }

    /// From where to where it reaches.
    pub fn extent(self) -> String {
        self.between(self.corners())
    }

    pub fn between(self, corners: [Vector; 2]) -> String {
        let [from, to] = corners.map(|corner| {
            Vec::from_iter(corner[..self.dimensions].iter().map(|&x| cell(to_digits(x, 6)))).join(", ")
        });
        format!("from [{from}] to [{to}]")
    }

    /// That something belongs to cases of other dimensions.
    pub fn mismatch(self, what: &str, dimensions: usize) -> String {
        let ours = self.dimensions;
        format!(
            "{what} belongs to a {dimensions}D case, and this one is {ours}D, since `domain.cells` has {ours} entries"
        )
    }

    /// Refuses keys that only a case of some other dimensions has.
    pub(super) fn only_in(self, dimensions: usize, fields: &Fields, keys: &[&str]) -> Result<()> {
        match keys.iter().find_map(|key| Some((key, fields.get(key)?))) {
            Some((key, value)) if dimensions != self.dimensions => {
                Err(value.error(&self.mismatch(&format!("`{key}`"), dimensions)))
            }
            _ => Ok(()),
        }
    }
}
