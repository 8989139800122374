//! The spectral radius over a plane of parameters, with the simulated limit of the case on top.

use std::f64::consts::PI;

use super::outcome::Outcome;
use crate::bisection::bisect;
use crate::error::Result;
use crate::harness::stability::Criterion;
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;
use crate::solve::setup::Setup;
use crate::solve::von_neumann::VonNeumann;

const MAP_POINTS: usize = 28;
const SPECTRUM_POINTS: usize = 56;
const SIMULATED_POINTS: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Plane {
    WaveNumbers,
    AspectOmega,
    GammaMach,
    MachOmega,
}

/// The centres of `count` equal parts of a range.
fn centres([from, to]: [f64; 2], count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |k| from + (to - from) * (k as f64 + 0.5) / count as f64)
}

fn at_speed(case: &Resolved) -> Result<VonNeumann> {
    Ok(VonNeumann::new(&case.scheme().build()?, case.flow_direction().map(|u| u * case.lattice_velocity())))
}

impl Plane {
    /// The labels of x, y and the colour.
    pub fn labels(self) -> [&'static str; 3] {
        const GROWTH: &str = "log₁₀ of the growth per step";
        match self {
            Self::WaveNumbers => ["kx Δx", "ky Δy", "spectral radius"],
            Self::AspectOmega => ["r", "ω", GROWTH],
            Self::GammaMach => ["γ", "Ma", GROWTH],
            Self::MachOmega => ["Ma", "ω", GROWTH],
        }
    }

    fn ranges(self) -> [[f64; 2]; 2] {
        match self {
            Self::WaveNumbers => [[-PI, PI]; 2],
            Self::AspectOmega => [[0.15, 1.05], [1.6, 2.0]],
            Self::GammaMach => [[0.04, 1.0], [0.0, 0.98]],
            Self::MachOmega => [[0.0, 0.7], [1.0, 2.0]],
        }
    }

    /// The case at a point of the plane. What the plane does not vary keeps its lattice value.
    fn case_at(self, setup: &Setup, [x, y]: [f64; 2]) -> Resolved {
        let (mut case, mut omega) = (setup.case().clone(), y);
        match self {
            Self::AspectOmega => case.size[1] = x * case.spacing()[0] * case.cells[1] as f64,
            Self::GammaMach => (case.gamma, case.mach, omega) = (Some(x), y, setup.scheme().omega()),
            Self::MachOmega => case.mach = x,
            Self::WaveNumbers => return case,
        }
        case.with_lambda(1.0 / omega - 0.5)
    }

    pub(super) fn measure(
        self,
        setup: &Setup,
        criterion: &Criterion,
        compute: &Compute,
        out: &mut Outcome,
    ) -> Result<()> {
        let ([along_x, along_y], analysis) = (self.ranges(), at_speed(setup.case())?);
        let count = if self == Self::WaveNumbers { SPECTRUM_POINTS } else { MAP_POINTS };
        for [x, y] in centres(along_y, count).flat_map(|y| centres(along_x, count).map(move |x| [x, y])) {
            let value = match self {
                Self::WaveNumbers => analysis.radius_at([x, y, 0.0]).min(1e3),
                // Everything stable gets the lowest colour.
                _ => {
                    (at_speed(&self.case_at(setup, [x, y]))?.spectral_radius() - 1.0).clamp(1e-5, 1.0).log10()
                }
            };
            out.surface.push([x, y, value]);
        }
        out.set("spectral_radius", analysis.spectral_radius());
        if self == Self::WaveNumbers {
            let sparse = out.surface.chunks(count).step_by(2).flat_map(|row| row.iter().step_by(2));
            let growing: Vec<_> =
                sparse.filter(|point| !VonNeumann::is_neutral(point[2])).map(|&[x, y, _]| [x, y]).collect();
            out.add_curve("growing waves", growing);
            return Ok(());
        }
        let (mut limits, ends) = (Vec::new(), [along_y[0] + 0.004, along_y[1] - 0.002]);
        for x in centres(along_x, SIMULATED_POINTS) {
            let is_stable = |y: f64| criterion.holds(self.case_at(setup, [x, y]), compute);
            if is_stable(ends[0])? && !is_stable(ends[1])? {
                limits.push([
                    x,
                    bisect(ends, if self == Self::GammaMach { 1.02 } else { 1.003 }, is_stable)?[0],
                ]);
            }
        }
        out.add_curve("simulated limit", limits);
        Ok(())
    }
}
