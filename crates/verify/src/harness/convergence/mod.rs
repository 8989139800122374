//! How a quantity converges as the grid is refined, and how far its finest value can be trusted.

mod analysis;
mod table;
mod three_grids;

pub use analysis::{Behaviour, Convergence};
pub use table::OrderTable;
pub use three_grids::{GridConvergence, NoOrder};
pub(crate) use three_grids::{extrapolate, order_of_errors};

/// The slope of the least-squares line through some points; NaN for fewer than two.
pub(crate) fn slope(points: &[[f64; 2]]) -> f64 {
    let mean = points.iter().map(|point| point[0]).sum::<f64>() / points.len() as f64;
    let moment = |k: usize| points.iter().map(|point| (point[0] - mean) * point[k]).sum::<f64>();
    moment(1) / moment(0)
}
