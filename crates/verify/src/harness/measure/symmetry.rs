//! Solves a case again in other views, and measures how far its results move. No reference is needed, since they must not.

use prc_lbm_kernel::Side;

use super::flow::{record_effort, solved};
use super::outcome::Outcome;
use crate::error::{Error, Result};
use crate::solve::case::{Resolved, View};
use crate::solve::compute::Compute;
use crate::solve::point::Point;
use crate::solve::run::Run;
use crate::solve::setup::Setup;
use crate::vector::{AXES, Vector, indices, moved, norm};

/// Obstacles are shifted by two periods and so many cells.
const SHIFT: isize = 3;
/// The mirror image also has its origin moved by so many lengths of the domain.
const OFFSET: f64 = -2.0;

/// What a run found.
struct Results {
    points: Vec<Point>,
    cells: [usize; 3],
    flow_rates: Vec<f64>,
    forces: Vec<Vector>,
    /// The forces along the flow.
    drags: Vec<f64>,
}

impl Results {
    fn of(run: &Run) -> Self {
        let (flow, case) = (run.flow(), run.setup().case());
        let loads = flow.loads();
        Self {
            points: flow.rows().flatten().collect(),
            cells: case.cells,
            flow_rates: flow.sides().iter().map(|side| side.flow_rate).collect(),
            forces: loads.iter().map(|load| load.force).collect(),
            drags: loads.iter().map(|load| load.drag_coefficient * case.dynamic_force()).collect(),
        }
    }

    fn at(&self, [i, j, k]: [usize; 3]) -> &Point {
        &self.points[(k * self.cells[1] + j) * self.cells[0] + i]
    }

    /// The half of a doubled case's results that belongs to the original, given each obstacle's image.
    fn halved(mut self, axis: usize, images: &[usize], half: &Self) -> Self {
        self.flow_rates[Side::ends(axis)[1] as usize] = 0.0;
        (0..self.flow_rates.len())
            .filter(|side| side / 2 != axis)
            .for_each(|side| self.flow_rates[side] *= 0.5);
        for k in (0..images.len()).filter(|&k| images[k] == k) {
            // The pressure on the plane of symmetry pushes half of a body, but not the whole.
            self.forces[k] =
                AXES.map(|a| if a == axis { half.forces[k][a] } else { 0.5 * self.forces[k][a] });
        }
        // Inlets and walls that face each other drive the half in another direction than the whole.
        Self { drags: half.drags.clone(), ..self }
    }

    /// The largest change in a view of any velocity, pressure, flow rate or force, each over its scale.
    fn change(&self, case: &Resolved, view: View, seen: &Self) -> f64 {
        let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(0.0, f64::max);
        let fluid = || self.points.iter().filter(|point| !point.solid);
        let speed = largest(&mut fluid().map(|point| norm(point.velocity)));
        let moving = |point: &Point| point.pressure - case.background().at(point.position);
        let friction = case.fluid.density * case.viscosity * speed / case.least_size();
        let pressure = largest(&mut fluid().map(moving)).max(friction);
        let area = |a: usize| case.across(a).map(|t| case.size[t]).product::<f64>();
        let force = largest(&mut self.forces.iter().copied().map(norm));

        let fields = indices(case.cells.map(|count| 0..count)).flat_map(|node| {
            let (ours, theirs) = (self.at(node), seen.at(view.node(case, node)));
            [
                norm(moved(theirs.velocity, -1.0, view.vector(ours.velocity))) / speed,
                (theirs.pressure - ours.pressure) / pressure,
            ]
        });
        let rates = case.sides().filter(|side| view.shift[side.axis()] == 0).map(|side| {
            let old = view.old_side(side);
            (seen.flow_rates[side as usize] - self.flow_rates[old as usize]) / (speed * area(old.axis()))
        });
        let openings = seen.flow_rates.iter().zip(&self.flow_rates).skip(2 * case.dimensions());
        let rates = rates.chain(
            case.openings
                .iter()
                .zip(openings)
                .map(|(opening, (theirs, ours))| (theirs - ours) / (speed * area(opening.side.axis()))),
        );
        let forces = self
            .forces
            .iter()
            .zip(&seen.forces)
            .map(|(&ours, &theirs)| norm(moved(theirs, -1.0, view.vector(ours))));
        let drags = self.drags.iter().zip(&seen.drags).map(|(ours, theirs)| theirs - ours);
        largest(&mut fields.chain(rates).chain(forces.chain(drags).map(|change| change / force)))
    }
}

pub(super) fn measure(case: &Resolved, compute: &Compute, out: &mut Outcome) -> Result<()> {
    let run = solved(Setup::planned(case.clone(), 1)?, compute)?;
    record_effort(&run, out);
    if out.problem.is_some() {
        return Ok(());
    }
    let (ours, settled, d) = (Results::of(&run), run.setup().case(), case.dimensions());
    let solve = |name: &str, seen: Option<Resolved>| {
        let seen = seen.ok_or_else(|| {
            Error::new("a case with a formula, a mask or a tabled inlet has no other views")
        })?;
        let run = solved(Setup::planned(seen, 1)?, compute)?;
        match run.problem().filter(|_| !run.is_only_unresolved()) {
            Some(problem) => Err(Error::new(format!("in its {name}, {problem}"))),
            None => Ok(Results::of(&run)),
        }
    };
    let turned = View { axes: AXES.map(|a| if a < d { (a + 1) % d } else { a }), ..View::mirrored(1) };
    let shift =
        AXES.map(|a| if a < d && case.is_periodic(a) { 2 * case.cells[a] as isize + SHIFT } else { 0 });
    let shifted = (shift != [0; 3] && case.has_obstacles() && case.openings.is_empty())
        .then_some(("shift", View { shift, ..View::SAME }));
    for (name, view) in [
        ("turn", turned),
        ("mirror", View { offset: AXES.map(|a| if a < d { OFFSET } else { 0.0 }), ..View::mirrored(0) }),
    ]
    .into_iter()
    .chain(shifted)
    {
        out.set(&format!("{name}_defect"), ours.change(settled, view, &solve(name, case.seen_in(view))?));
    }
    if let Some((axis, (whole, images))) = case.axes().find_map(|axis| Some((axis, case.doubled(axis)?))) {
        let half = solve("whole", Some(whole))?.halved(axis, &images, &ours);
        out.set("halving_defect", ours.change(settled, View::SAME, &half));
    }
    let defects = ["turn", "mirror", "shift", "halving"].map(|name| out.value(&format!("{name}_defect")));
    out.set("symmetry_defect", defects.into_iter().flatten().fold(0.0, f64::max));
    Ok(())
}
