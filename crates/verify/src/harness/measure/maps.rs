//! The spectral radius over a plane of parameters, with the simulated limit of the case on top.

use std::f64::consts::PI;

use super::outcome::Outcome;
use crate::bisection::bisect;
use crate::error::Result;
use crate::harness::stability::Criterion;
use crate::solve::case::Resolved;
use crate::solve::compute::Compute;
use crate::solve::parameters::main_stream;
use crate::solve::setup::Setup;
use crate::solve::von_neumann::{Care, VonNeumann};

const MAP_POINTS: usize = 28;
const SPECTRUM_POINTS: usize = 56;
const SIMULATED_POINTS: usize = 6;
/// A simulated limit is found to this factor, and one of Ma/γ between these.
const BRACKET: f64 = 1.03;
const SPEEDS: [f64; 2] = [0.1, 1.49];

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
        const GROWTH: &str = "log₁₀ of the growth per step; −5 is none";
        const LAMBDA: &str = "log₁₀ λ";
        match self {
            Self::WaveNumbers => ["kx Δx", "ky Δy", "spectral radius"],
            Self::AspectOmega => ["r", LAMBDA, GROWTH],
            Self::GammaMach => ["γ", "Ma/γ", GROWTH],
            Self::MachOmega => ["Ma", LAMBDA, GROWTH],
        }
    }

    fn ranges(self) -> [[f64; 2]; 2] {
        match self {
            Self::WaveNumbers => [[-PI, PI]; 2],
            Self::AspectOmega => [[0.15, 1.05], [-3.0, -0.5]],
            Self::GammaMach => [[0.04, 0.64], [0.0, 1.5]],
            Self::MachOmega => [[0.0, 0.7], [-3.0, -0.3]],
        }
    }

    /// The case at a point of the plane. What the plane does not vary keeps its lattice value.
    fn case_at(self, setup: &Setup, [x, y]: [f64; 2]) -> Resolved {
        let (mut case, mut lambda) = (setup.case().clone(), 10f64.powf(y));
        match self {
            Self::AspectOmega => case.size[1] = x * case.spacing()[0] * case.cells[1] as f64,
            Self::GammaMach => (case.gamma, case.mach, lambda) = (Some(x), x * y, setup.scheme().lambda()),
            Self::MachOmega => case.mach = x,
            Self::WaveNumbers => return case,
        }
        case.with_lambda(lambda)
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
                    let case = self.case_at(setup, [x, y]);
                    (main_stream(&case).spectral_radius(&case.scheme().build()?, Care::Quick) - 1.0)
                        .clamp(1e-5, 1.0)
                        .log10()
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
        // The search runs over the speed or over λ itself, from the stable end.
        let (is_speed, mut limits) = (self == Self::GammaMach, Vec::new());
        let ends = if is_speed { SPEEDS } else { [along_y[1], along_y[0]].map(|y| 10f64.powf(y)) };
        let height = |value: f64| if is_speed { value } else { value.log10() };
        for x in centres(along_x, SIMULATED_POINTS) {
            let is_stable = |value: f64| criterion.holds(self.case_at(setup, [x, height(value)]), compute);
            if is_stable(ends[0])? && !is_stable(ends[1])? {
                limits.push([x, height(bisect(ends, BRACKET, is_stable)?[0])]);
            }
        }
        out.add_curve("simulated limit", limits);
        Ok(())
    }
}
