//! An inlet's profile from a NumPy array: the rows of a table, or a value for each cell of the side.

use prc_lbm_kernel::Side;

use super::space::Space;
use crate::formats::npy::{Array, shape_in_words};
use crate::formats::{File, Reading};

const MAX_MEGABYTES: u64 = 256;
/// Positions are evenly spaced if their steps differ by less than this share.
const EVEN_STEPS: f64 = 1e-3;

/// The rows of the table that the array stands for, under these column names.
pub(super) fn rows(file: &File, names: &[&str], side: Side, space: Space) -> Reading<Vec<Vec<f64>>> {
    let (Array { shape, values }, d) = (Array::parse(&file.bytes(MAX_MEGABYTES)?)?, space.dimensions);
    let tangents = &side.tangents()[..d - 1];
    let cells = Vec::from_iter(tangents.iter().rev().map(|&a| space.cells[a]));
    let vectors = [&cells[..], &[d]].concat();
    let centre = |cell: usize| {
        let index = [cell % space.cells[tangents[0]], cell / space.cells[tangents[0]]];
        Vec::from_iter(
            tangents
                .iter()
                .zip(index)
                .map(|(&a, k)| space.origin[a] + (k as f64 + 0.5) * space.size[a] / space.cells[a] as f64),
        )
    };
    let inwards = |speed: f64| (0..d).map(move |a| -speed * side.outward()[a] as f64 + 0.0);
    Ok(match shape[..] {
        _ if !values.iter().all(|value| value.is_finite()) => {
            return Err("the profile holds NaN or infinity".into());
        }
        _ if shape == cells => values
            .iter()
            .enumerate()
            .map(|(cell, &speed)| centre(cell).into_iter().chain(inwards(speed)).collect())
            .collect(),
        _ if shape == vectors && !(d == 2 && starts_with_positions(&values)) => {
            values.chunks(d).enumerate().map(|(cell, velocity)| [&centre(cell), velocity].concat()).collect()
        }
        [_, columns] if columns == names.len() => values.chunks(columns).map(Vec::from).collect(),
        _ => {
            let [found, cells, vectors] = [&shape, &cells, &vectors].map(|shape| shape_in_words(shape));
            let doubt = if found == vectors { ", and its first column looks like positions" } else { "" };
            return Err(format!(
                "the profile has the shape {found}{doubt}; give the speed into each cell of the side as {cells}, its velocity as {vectors}, or rows of {}",
                names.join(", ")
            )
            .into());
        }
    })
}

/// Whether pairs are more likely a position and a speed than a velocity.
fn starts_with_positions(pairs: &[f64]) -> bool {
    let pairs = pairs.as_chunks::<2>().0;
    let step = |k: usize| pairs[k][0] - pairs[k - 1][0];
    let is_even = (1..pairs.len()).all(|k| step(k) > 0.0 && (step(k) / step(1) - 1.0).abs() < EVEN_STEPS);
    is_even && pairs.iter().any(|pair| pair[1] != 0.0)
}
