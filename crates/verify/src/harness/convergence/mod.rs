//! How a quantity converges as the grid is refined, and how far its finest value can be trusted.

mod analysis;
mod table;
mod three_grids;

pub use analysis::{Behaviour, Convergence};
pub use table::{OrderOptions, OrderTable};
pub use three_grids::{GridConvergence, NoOrder};
pub(crate) use three_grids::{extrapolate, order_of_errors};

/// The slope of the least-squares line through some points; NaN for fewer than two.
pub(crate) fn slope(points: &[[f64; 2]]) -> f64 {
    let mean = points.iter().map(|point| point[0]).sum::<f64>() / points.len() as f64;
    let moment = |k: usize| points.iter().map(|point| (point[0] - mean) * point[k]).sum::<f64>();
    moment(1) / moment(0)
}

/// The range that holds that slope 19 times in 20, if the points scatter at random; none for fewer than three.
pub(crate) fn slope_interval(points: &[[f64; 2]]) -> Option<[f64; 2]> {
    /// Student's t by its degrees of freedom. Beyond these it is near the last.
    const STUDENT: [f64; 10] = [12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23];
    let (freedom, slope) = (points.len().checked_sub(3)? + 1, slope(points));
    let [x, y] = [0, 1].map(|k| points.iter().map(|point| point[k]).sum::<f64>() / points.len() as f64);
    let misfit: f64 = points.iter().map(|point| (point[1] - y - slope * (point[0] - x)).powi(2)).sum();
    let spread: f64 = points.iter().map(|point| (point[0] - x).powi(2)).sum();
    let width = STUDENT[freedom.min(STUDENT.len()) - 1] * (misfit / freedom as f64 / spread).sqrt();
    Some([slope - width, slope + width])
}

#[cfg(test)]
mod tests {
    #[test]
    fn values_that_scatter_show_no_trend() {
        let points =
            [(0.1, 0.73), (0.2, 1.57), (0.35, 1.36), (0.5, 0.96)].map(|(x, y): (f64, f64)| [x.ln(), y.ln()]);
        let [low, high] = super::slope_interval(&points).unwrap();
        assert!(super::slope(&points) > 0.0 && low < 0.0 && high > 0.0);
    }
}
