//! The disturbance that breaks the symmetry of a start: a pair of eddies behind each body and before each jet.

use std::f64::consts::TAU;

use crate::random::Random;
use crate::solve::case::{Duration, Outline, Resolved};
use crate::vector::{AXES, Vector, cross, dot, moved, perpendicular};

/// The speed between the eddies, over the reference velocity, unless the case states it.
const STRENGTH: f64 = 0.01;
/// Each pair has from this share to all of that, so that like bodies in a row do not stay alike.
const LEAST_SHARE: f64 = 0.7;
/// Wakes and jets keep their symmetry below this Reynolds number on their width. A cylinder's begins to shed at 47.
const CALM_REYNOLDS: f64 = 30.0;
/// The sides leave it symmetric if it is within this many widths of the middle between them, or further than this from both.
const CENTRED: f64 = 0.02;
const UNCONFINED: f64 = 3.0;
/// An axis lies along the flow if the cosine between them is above this.
const ALONG: f64 = 0.9;
/// Only so many bodies and jets get one, from the widest on. The flow carries it to the others.
const MOST_PAIRS: usize = 8;
/// A pair's middle lies so many widths downstream of that of its body, where a wake is the most receptive.
const DOWNSTREAM: f64 = 1.25;
/// Without bodies and jets, a pair has this share of the domain's least size.
const LONE_WIDTH: f64 = 0.125;

/// The flow of the stream function s·exp(−r²), where s and r are in widths.
pub(crate) struct Eddy {
    middle: Vector,
    width: f64,
    /// The directions of s and of the flow between the two eddies.
    axes: [Vector; 2],
    speed: f64,
}

/// The middle and the width of each body and each jet, with the direction of its flow.
fn sources(case: &Resolved) -> Vec<(Vector, f64, Vector)> {
    let direction = case.flow_direction();
    let bodies = case.obstacles.iter().filter(|obstacle| !obstacle.is_inverted).map(|obstacle| {
        let [min, max] = obstacle.outline.frame();
        let extents = case.axes().map(|a| (max[a] - min[a]) * (1.0 - direction[a].powi(2)).max(0.0).sqrt());
        let is_own = obstacle.outline.radius().is_some() || matches!(obstacle.outline, Outline::Mask(..));
        let frontal = extents.fold(0.0, f64::max).min(case.least_size());
        (
            AXES.map(|a| 0.5 * (min[a] + max[a])),
            if is_own { obstacle.outline.width() } else { frontal },
            direction,
        )
    });
    let jets = case.inlets().filter(|inlet| inlet.opening().is_some()).map(|inlet| {
        let width = inlet.area().powf(1.0 / (case.dimensions() - 1) as f64);
        (inlet.middle(), width, inlet.side.outward().map(|c| -c as f64))
    });
    let mut all = Vec::from_iter(bodies.chain(jets).filter(|source| source.1 > 0.0));
    all.sort_by(|a, b| b.1.total_cmp(&a.1));
    all.truncate(MOST_PAIRS);
    all
}

/// The strength for a case that leaves it to the program, if its flow may have a symmetry to lose. Where the sides break that
/// themselves, the way in which the flow leaves it is part of the answer, and must not be hurried.
pub(super) fn choose_disturbance(case: &Resolved) -> Option<f64> {
    let is_open = case.initial.disturbance.is_none() && case.open.mach && case.duration != Duration::Steady;
    let mut lively = if is_open && case.exact.velocity.is_none() { sources(case) } else { Vec::new() };
    lively.retain(|(_, width, _)| case.velocity * width / case.viscosity > CALM_REYNOLDS);
    let &(_, width, direction) = lively.first()?;
    let is_mirrored = |a: usize| {
        let mean = lively.iter().map(|(middle, ..)| middle[a]).sum::<f64>() / lively.len() as f64;
        let offset = (mean - case.point_by_shares([0.5; 3])[a]).abs();
        case.is_periodic(a) || offset < CENTRED * width || 0.5 * case.size[a] - offset > UNCONFINED * width
    };
    case.axes().any(|a| direction[a].abs() < ALONG && is_mirrored(a)).then_some(STRENGTH)
}

impl Eddy {
    /// Those that a case starts with.
    pub fn all(case: &Resolved) -> Vec<Self> {
        let Some(strength) = case.initial.disturbance.filter(|&strength| strength > 0.0) else {
            return Vec::new();
        };
        let (mut random, mut sources) = (Random::new(case.initial.seed.unwrap_or(0)), sources(case));
        if sources.is_empty() {
            let middle = case.point_by_shares(AXES.map(|_| random.between(0.4, 0.6)));
            sources.push((middle, LONE_WIDTH * case.least_size(), case.flow_direction()));
        }
        // All push the same way, since two that mirror each other would keep the symmetry.
        let (sin, cos) = random.between(0.0, TAU).sin_cos();
        let pair = |(middle, width, direction): (Vector, f64, Vector)| {
            let (first, second) = (perpendicular(direction), cross(direction, perpendicular(direction)));
            let across = if case.dimensions() == 2 {
                first.map(|c| c * cos.signum())
            } else {
                moved(first.map(|c| c * cos), sin, second)
            };
            let speed = strength * case.velocity * random.between(LEAST_SHARE, 1.0);
            Self {
                middle: moved(middle, DOWNSTREAM * width, direction),
                width,
                axes: [direction, across],
                speed,
            }
        };
        sources.into_iter().map(pair).collect()
    }

    pub fn at(&self, point: Vector) -> Vector {
        let offset = moved(point, -1.0, self.middle).map(|c| c / self.width);
        let ([s, n], speed) =
            (self.axes.map(|axis| dot(offset, axis)), self.speed * (-dot(offset, offset)).exp());
        moved(self.axes[1].map(|c| c * speed * (1.0 - 2.0 * s * s)), 2.0 * s * n * speed, self.axes[0])
    }
}
