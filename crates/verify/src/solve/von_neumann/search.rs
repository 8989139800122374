//! The search for the fastest-growing wave, over the wave numbers and the directions of the flow.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use prc_lbm_kernel::{Lattice, Scheme};
use rayon::prelude::*;

use super::VonNeumann;
use crate::vector::{AXES, Vector, indices, moved, unit};

/// A peak is closed in on by halving the grid's step so many times, with at most so many moves at each.
const HALVINGS: i32 = 8;
const MOVES: usize = 3;
/// The same for the direction of the flow.
const TURNS: i32 = 4;
/// A radius this near to 1 is that of a conserved wave, which says nothing of how near others are to growing.
const CONSERVED: f64 = 1e-7;
/// The directions of a plane flow are first tried in so many steps over a right angle.
const PLANE_STEPS: i32 = 6;

/// In a box of more populations than this, the waves lie so close that any can occur.
const MOST_BOXED: usize = 1_000_000;

/// How finely the wave numbers are searched.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Care {
    /// For a choice that every run makes.
    Quick,
    /// For a verdict.
    Thorough,
}

/// The uniform flows that a scheme is to bear, in lattice units.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Along(Vector),
    /// The same in a periodic box of so many cells, which holds only whole waves.
    Boxed(Vector, [usize; 3]),
    /// A speed in any direction.
    Anywhere(f64),
}

/// A radius and its wave number.
type Peak = (f64, Vector);

fn higher(a: Peak, b: Peak) -> Peak {
    if b.0 > a.0 { b } else { a }
}

impl Care {
    /// The steps from 0 to π along each axis, the long waves that are tried too, and how many peaks are climbed. A matrix of
    /// D3Q27 takes twenty times as long, so its grid is coarser.
    fn resolution(self, lattice: Lattice) -> (i32, &'static [f64], usize) {
        match (self, lattice == Lattice::D2Q9) {
            (Self::Quick, true) => (10, &[0.04, 0.15], 4),
            (Self::Quick, false) => (6, &[0.1], 2),
            (Self::Thorough, true) => (36, &[0.01, 0.04], 16),
            (Self::Thorough, false) => (8, &[0.1], 6),
        }
    }
}

impl VonNeumann {
    /// The wave numbers along each axis, in order. A wave has the eigenvalues of its opposite, and of its mirror image along an axis
    /// without a mean flow, so those are left out.
    fn grid(&self, care: Care) -> [Vec<f64>; 3] {
        let (steps, long, _) = care.resolution(self.lattice);
        let positive = Vec::from_iter(
            long.iter().copied().chain((1..=steps).map(|n| PI * f64::from(n) / f64::from(steps))),
        );
        AXES.map(|a| {
            let is_signed = self.velocity[a] != 0.0 && self.velocity[..a].iter().any(|&u| u != 0.0);
            let negative = positive.iter().rev().skip(1).filter(|_| is_signed).map(|k| -k);
            negative
                .chain([0.0])
                .chain(positive.iter().copied().filter(|_| a < self.lattice.dimensions()))
                .collect()
        })
    }

    /// The highest peak beside the conserved waves. If it need not be `exact`, the first wave that grows will do.
    fn peak(&self, care: Care, exact: bool) -> Peak {
        let grid = self.grid(care);
        let wave = |place: [usize; 3]| AXES.map(|a| grid[a][place[a]]);
        // Of the places that like axes make equal, one stands for all.
        let canonical = |mut place: [usize; 3]| {
            for a in
                [0, 1, 0].into_iter().filter(|&a| self.is_like_next[a] && grid[a].len() == grid[a + 1].len())
            {
                (place[a], place[a + 1]) = (place[a].max(place[a + 1]), place[a].min(place[a + 1]));
            }
            place
        };
        let places = Vec::from_iter(
            indices(AXES.map(|a| (0..grid[a].len()).rev())).filter(|&place| canonical(place) == place),
        );
        let radii = places.par_iter().map(|&place| match self.radius_at(wave(place)) {
            radius if !exact && !Self::is_neutral(radius) => Err((radius, wave(place))),
            radius => Ok((place, radius)),
        });
        let radii: HashMap<_, _> = match radii.collect() {
            Ok(radii) => radii,
            Err(growing) => return growing,
        };
        let is_free = |radius: f64| (radius - 1.0).abs() > CONSERVED;
        let is_summit = |place: &&[usize; 3]| {
            let beside = |(a, by): (usize, isize)| {
                AXES.map(|b| place[b].wrapping_add_signed(if a == b { by } else { 0 }))
            };
            let around = self
                .lattice
                .axes()
                .flat_map(|a| [(a, -1), (a, 1)])
                .filter_map(|step| radii.get(&canonical(beside(step))));
            is_free(radii[*place])
                && around.into_iter().all(|&other| other <= radii[*place] || !is_free(other))
        };
        let mut summits =
            Vec::from_iter(places.iter().filter(is_summit).map(|&place| (radii[&place], wave(place))));
        summits.sort_by(|a, b| b.0.total_cmp(&a.0));
        summits.truncate(care.resolution(self.lattice).2);
        let peaks: Vec<Peak> = summits.into_par_iter().map(|start| self.climb(start, care)).collect();
        // The slope up to a conserved wave ends just short of it.
        peaks.into_iter().filter(|peak| (peak.0 - 1.0).abs() > super::NEUTRAL).fold((0.0, [0.0; 3]), higher)
    }

    fn climb(&self, mut best: Peak, care: Care) -> Peak {
        for halvings in 1..=HALVINGS {
            let step = PI / f64::from(care.resolution(self.lattice).0 << halvings);
            // Diagonal moves follow the narrow ridges on which two waves meet.
            let ways = self.lattice.directions()[1..]
                .iter()
                .filter(|way| way.iter().filter(|&&c| c != 0).count() < 3);
            for _ in 0..MOVES {
                let centre = best.1;
                best = ways
                    .clone()
                    .map(|way| moved(centre, step, way.map(|c| c as f64)))
                    .map(|k| (self.radius_at(k), k))
                    .fold(best, higher);
                if best.1 == centre {
                    break;
                }
            }
            if (best.0 - 1.0).abs() < CONSERVED {
                break;
            }
        }
        best
    }

    /// The fastest-growing of the waves that fit a periodic box.
    pub(crate) fn highest_in_box(&self, cells: [usize; 3]) -> Peak {
        let waves = indices([0..cells[0] / 2 + 1, 0..cells[1], 0..cells[2]])
            .map(|m| AXES.map(|a| TAU * m[a] as f64 / cells[a] as f64));
        let radii: Vec<Peak> =
            Vec::from_iter(waves).into_par_iter().map(|k| (self.radius_at(k), k)).collect();
        radii.into_iter().fold((0.0, [0.0; 3]), higher)
    }

    /// The largest growth factor per step over all waves. The conserved moments make it at least 1.
    pub fn spectral_radius(&self) -> f64 {
        self.peak(Care::Thorough, true).0.max(1.0)
    }

    /// Whether no wave grows.
    pub fn is_stable(&self) -> bool {
        [Care::Quick, Care::Thorough].into_iter().all(|care| Self::is_neutral(self.peak(care, false).0))
    }
}

impl Stream {
    /// The largest growth factor per step over all its waves.
    pub fn spectral_radius(self, scheme: &Scheme, care: Care) -> f64 {
        self.search(scheme, care, true).max(1.0)
    }

    pub fn is_stable(self, scheme: &Scheme, care: Care) -> bool {
        VonNeumann::is_neutral(self.search(scheme, care, false))
    }

    fn search(self, scheme: &Scheme, care: Care, exact: bool) -> f64 {
        let speed = match self {
            Self::Along(velocity) => return VonNeumann::new(scheme, velocity).peak(care, exact).0,
            Self::Boxed(velocity, cells) => {
                let analysis = VonNeumann::new(scheme, velocity);
                let (radius, _) = analysis.peak(care, exact);
                let is_dense =
                    cells.iter().product::<usize>() * scheme.lattice().directions().len() > MOST_BOXED;
                return if is_dense || VonNeumann::is_neutral(radius) {
                    radius
                } else {
                    analysis.highest_in_box(cells).0
                };
            }
            Self::Anywhere(speed) => speed,
        };
        let along = |direction: Vector| VonNeumann::new(scheme, unit(direction).map(|c| c * speed));
        let (mut best, (directions, spread)) = (((0.0, [0.0; 3]), [1.0, 0.0, 0.0]), directions(scheme));
        for direction in directions {
            let peak = along(direction).peak(care, exact);
            best = if peak.0 > best.0.0 { (peak, direction) } else { best };
            if !exact && !VonNeumann::is_neutral(peak.0) {
                return peak.0;
            }
        }
        for turns in 1..=TURNS {
            let ((_, k), direction) = best;
            let nudged = |(a, sign): (usize, f64)| {
                unit(moved(direction, sign * spread / 2f64.powi(turns), crate::vector::along(a)))
            };
            let turned =
                Vec::from_iter(scheme.lattice().axes().flat_map(|a| [(a, -1.0), (a, 1.0)]).map(nudged));
            let climbed = |direction: Vector| {
                let analysis = along(direction);
                (analysis.climb((analysis.radius_at(k), k), care), direction)
            };
            let peaks: Vec<_> = turned.into_par_iter().map(climbed).collect();
            best = peaks.into_iter().fold(best, |best, next| if next.0.0 > best.0.0 { next } else { best });
        }
        best.0.0
    }
}

/// The directions to begin with, and the angle between them. Mirror images, and on like axes exchanged ones, are left out.
fn directions(scheme: &Scheme) -> (Vec<Vector>, f64) {
    let is_like_next = VonNeumann::new(scheme, [0.0; 3]).is_like_next;
    let (mut all, spread) = if scheme.lattice() == Lattice::D2Q9 {
        let spread = FRAC_PI_2 / f64::from(PLANE_STEPS);
        let cosine = |steps: i32| if steps == PLANE_STEPS { 0.0 } else { (spread * f64::from(steps)).cos() };
        (Vec::from_iter((0..=PLANE_STEPS).map(|n| [cosine(n), cosine(PLANE_STEPS - n), 0.0])), spread)
    } else {
        (
            indices([0..2, 0..2, 0..2]).skip(1).map(|corner| unit(corner.map(f64::from))).collect(),
            0.5 * FRAC_PI_2,
        )
    };
    all.retain(|direction| (0..2).all(|a| !is_like_next[a] || direction[a] >= direction[a + 1]));
    (all, spread)
}
