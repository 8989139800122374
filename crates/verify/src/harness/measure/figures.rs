//! The figures that any solver's velocities give.

use super::outcome::Outcome;
use crate::curves::curve_extreme;
use crate::solve::case::Resolved;
use crate::solve::flow::Seepage;
use crate::vector::{AXIS_NAMES, Vector, dot};

/// u along the vertical centreline, and v along the horizontal one.
pub(super) type Centrelines = [Vec<[f64; 2]>; 2];

pub(super) fn record_centrelines(case: &Resolved, lines: &Centrelines, out: &mut Outcome) {
    let rescaled = |&[place, value]: &[f64; 2]| [place, value * (case.velocity / case.study_velocity())];
    let [u, v] = &lines.each_ref().map(|line| Vec::from_iter(line.iter().map(rescaled)));
    out.set("u_min", curve_extreme(u, -1.0));
    out.set("v_max", curve_extreme(v, 1.0));
    out.set("v_min", curve_extreme(v, -1.0));
    out.add_curve("u", u.clone());
    out.add_curve("v", v.clone());
}

/// The velocity along the flow, averaged over fluid and solid, and what that says of the medium.
pub(super) fn record_seepage(case: &Resolved, seepage: &Seepage, out: &mut Outcome) {
    out.set("mean_velocity", dot(seepage.mean_velocity, case.flow_direction()) / case.study_velocity());
    out.set("permeability", seepage.permeability);
    out.set("tortuosity", seepage.tortuosity);
}

/// The velocity at the start of each probe.
pub(super) fn record_probes(case: &Resolved, velocities: impl Iterator<Item = Vector>, out: &mut Outcome) {
    for (n, velocity) in (1..).zip(velocities) {
        case.axes().for_each(|a| out.set(&format!("u{}_{n}", AXIS_NAMES[a]), velocity[a]));
    }
}
