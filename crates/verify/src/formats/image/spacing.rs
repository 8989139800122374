//! What a file says of the size of its voxels.

use super::request::Keys;
use crate::vector::AXES;
use crate::words::to_digits;

/// Sizes count as equal within this share, since files round them.
const ROUNDING: f64 = 1e-3;
/// Each unit of length in metres, with its spellings. ImageJ escapes what is not ASCII.
const UNITS: [(f64, &[&str]); 6] = [
    (1.0, &["m", "meter", "meters", "metre", "metres"]),
    (1e-2, &["cm", "centimeter", "centimeters", "centimetre", "centimetres"]),
    (1e-3, &["mm", "millimeter", "millimeters", "millimetre", "millimetres"]),
    (
        1e-6,
        &[
            "um",
            "µm",
            "μm",
            "\\u00b5m",
            "&#181;m",
            "micron",
            "microns",
            "micrometer",
            "micrometers",
            "micrometre",
            "micrometres",
        ],
    ),
    (1e-9, &["nm", "nanometer", "nanometers", "nanometre", "nanometres"]),
    (1e-10, &["å", "\\u00c5", "angstrom", "angstroms"]),
];

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Spacing {
    sizes: [Option<f64>; 3],
    /// They are in metres. Otherwise only their ratios are known.
    has_unit: bool,
}

fn are_equal(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() <= ROUNDING
}

impl Spacing {
    /// From each axis's size and the name of its unit.
    pub(super) fn new(sizes: [Option<f64>; 3], units: [&str; 3]) -> Self {
        let sizes = sizes.map(|size| size.map(f64::abs).filter(|size| size.is_normal()));
        let metres = units.map(|unit| {
            let unit = unit.trim().trim_matches('"').to_lowercase();
            UNITS.iter().find(|(_, names)| names.contains(&&*unit)).map(|unit| unit.0)
        });
        let has_unit = AXES.iter().all(|&a| sizes[a].is_none() || metres[a].is_some());
        let factor = |a: usize| metres[a].filter(|_| has_unit).unwrap_or(1.0);
        Self { sizes: AXES.map(|a| sizes[a].map(|size| to_digits(size * factor(a), 6))), has_unit }
    }

    /// From a picture's pixels per inch or metre. These are mostly a printer's, so they only tell a pixel's shape.
    pub(super) fn of_resolution([x, y]: [f64; 2]) -> Self {
        if are_equal(x, y) { Self::default() } else { Self::new([Some(1.0), Some(x / y), None], [""; 3]) }
    }

    fn stated(&self, dimensions: usize) -> Vec<f64> {
        self.sizes[..dimensions].iter().map_while(|size| *size).collect()
    }

    /// The sizes that count, of those that are `given` and the file's.
    pub fn settle(&self, given: &[f64], dimensions: usize, keys: Keys) -> Result<Vec<f64>, String> {
        let stated = self.stated(dimensions);
        let is_cubic = stated.iter().all(|&size| are_equal(size, stated[0]));
        let option = |factor: f64| {
            let size = |a: usize| {
                stated.get(a).map_or("DZ".into(), |size| format!("{:e}", to_digits(size * factor, 6)))
            };
            keys.list("voxel", (0..if is_cubic { 1 } else { dimensions }).map(size))
        };
        let key = keys.name("voxel");
        match given {
            [] if stated.is_empty() => {
                Err(format!("the file states no size of a voxel; give it in metres, as in {key} 5e-6"))
            }
            [] if !self.has_unit => Err(format!(
                "the file states {self} without a unit; give the size in metres, as in {} if those are millimetres, or {} if micrometres",
                option(1e-3),
                option(1e-6)
            )),
            [] if stated.len() < dimensions => Err(format!(
                "the file states {self}, but no distance between its slices; give the size, as in {}",
                option(1.0)
            )),
            [] => Ok(if stated.iter().all(|&size| size == stated[0]) { stated[..1].into() } else { stated }),
            [size] if !is_cubic => Err(format!(
                "the file states {self}, which are not equal; give a size for each axis, as in {}{}",
                option(if self.has_unit { 1.0 } else { size / stated[0] }),
                if self.has_unit && stated.len() == dimensions { ", or none to take the file's" } else { "" }
            )),
            _ => Ok(given.into()),
        }
    }

    /// Whether it gives other metres than these.
    pub fn contradicts(&self, voxel: &[f64]) -> bool {
        self.has_unit && self.stated(voxel.len()).iter().zip(voxel).any(|(&a, &b)| !are_equal(a, b))
    }
}

impl std::fmt::Display for Spacing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let size = |&size: &f64| if self.has_unit { format!("{size:e}") } else { size.to_string() };
        let sizes = Vec::from_iter(self.stated(3).iter().map(size)).join(" × ");
        write!(f, "voxels of {sizes}{}", if self.has_unit { " m" } else { "" })
    }
}
