//! The dimensions and the extent against which the keys of a case are read.

use crate::error::Result;
use crate::formats::{Fields, Value};
use crate::vector::Vector;

/// The domain, against which vectors and keys are read.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub dimensions: usize,
    pub size: Vector,
    pub cells: [usize; 3],
}

impl Space {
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
        format!("from {:?} to {:?}", &[0; 3][..self.dimensions], &self.size[..self.dimensions])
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
