//! A case's formulas on the lattice: whether they have values, the force that varies, and how often each is found anew.

use std::sync::Arc;

use prc_lbm_kernel::{Domain, ForceField, Varying};

use super::survey::TIME_INTERVALS;
use super::units::Clock;
use super::{Duration, Formula, Patch, Resolved};
use crate::error::Result;
use crate::vector::{AXES, Vector, indices, moved, norm};
use crate::words::to_digits;

/// A formula is taken as linear in time for as long as that keeps it within this share of its swing.
const LINEAR: f64 = 1e-6;
/// The most steps of such a span.
const LONGEST_SPAN: u64 = 1024;

/// A formula that is no number, with its key, and with its patch unless it holds everywhere.
type Entry<'a> = (String, &'a Formula, Option<Patch<'a>>);

#[derive(Debug)]
struct Force {
    /// In lattice units.
    formula: Formula,
    clock: Clock,
}

impl ForceField for Force {
    fn changes(&self) -> bool {
        self.formula.changes()
    }

    fn visit_rows(&self, x: &[f64], rows: &[[f64; 2]], step: f64, visit: &mut dyn FnMut(usize, [&[f64]; 3])) {
        let mut values = self.formula.program().rows(x.into(), self.clock.time_at(step));
        rows.iter().enumerate().for_each(|(index, &row)| visit(index, values.at(row)));
    }
}

impl Resolved {
    /// The formulas that move the fluid as it runs. A manufactured solution moves the obstacles' surfaces.
    pub(crate) fn drives(&self) -> impl Iterator<Item = Entry<'_>> {
        let exact = self.manufactured().map(|velocity| ("exact.velocity".into(), velocity, None));
        let sides = self.patches().filter_map(|patch| {
            patch
                .edge
                .formula()
                .map(|(key, formula)| (format!("{}.{key}", patch.key()), formula, Some(patch)))
        });
        let spins = (1..).zip(&self.obstacles).map(|(n, obstacle)| {
            (format!("obstacle.{n}.angular_velocity"), &obstacle.angular_velocity, None)
        });
        let all = exact.into_iter().chain(sides).chain(spins).chain([(
            "fluid.force".into(),
            &self.fluid.force,
            None,
        )]);
        all.filter(|entry| entry.1.constant().is_none())
    }

    pub(crate) fn survey_of(&self, (_, formula, patch): &Entry) -> super::Survey {
        patch.map_or_else(|| self.overall(formula), |patch| patch.survey())
    }

    /// Whether it has any formula that is no number.
    pub(crate) fn has_formulas(&self) -> bool {
        self.drives().chain(self.fields(true)).chain(self.fields(false)).next().is_some()
    }

    /// Those of its start, or else of its exact solution.
    fn fields(&self, of_the_start: bool) -> impl Iterator<Item = Entry<'_>> {
        let (table, velocity, pressure) = match of_the_start {
            true => ("initial", Some(&self.initial.velocity), &self.initial.pressure),
            false => ("exact", self.exact.velocity.as_ref(), &self.exact.pressure),
        };
        let all = [("velocity", velocity), ("pressure", pressure.as_ref())].into_iter();
        all.filter_map(move |(key, formula)| {
            Some((format!("{table}.{key}"), formula.filter(|formula| formula.constant().is_none())?, None))
        })
    }

    /// Refuses a formula in t that the run has no time for, and any formula that lacks a value in the fluid.
    pub(crate) fn check_formulas(&self, grid: &Domain) -> Result<()> {
        if let Some((key, ..)) = self.drives().chain(self.fields(false)).find(|entry| entry.1.changes()) {
            if self.duration == Duration::Steady {
                return Err(self.error(
                    &key,
                    &format!("`{key}` changes with t, so there is no steady state; set `run.time`"),
                ));
            } else if self.run.time.is_none()
                && self.reference.velocity.is_none()
                && self.drives().any(|entry| entry.1.changes())
            {
                return Err(self.error(&key, &format!("`{key}` changes with t, so its size is not known; set `run.time` or `reference.velocity`")));
            }
        }
        let (end, mut faults) = (self.horizon(), Vec::new());
        faults.extend(self.fields(false).find_map(|entry| self.fault(&entry, grid, &[end])));
        faults.extend(self.drives().find_map(|entry| self.fault(&entry, grid, &[0.0, 0.5 * end, end])));
        faults.extend(self.fields(true).find_map(|entry| self.fault(&entry, grid, &[0.0])));
        for entry in self.drives().filter(|entry| entry.1.changes()) {
            let (points, times) = (
                self.survey_of(&entry).points,
                (0..=TIME_INTERVALS).map(|k| end * k as f64 / TIME_INTERVALS as f64),
            );
            let mut events = times.flat_map(|time| points.iter().map(move |&point| (point, time)));
            faults.extend(
                events
                    .find(|&(point, time)| !norm(entry.1.at(point, time)).is_finite())
                    .map(|event| self.words(&entry, event)),
            );
        }
        faults.first().map_or(Ok(()), |(key, message)| Err(self.error(key, message)))
    }

    /// The first drive that is not finite at one of some times, in words.
    pub(crate) fn first_fault(&self, grid: &Domain, times: &[f64]) -> Option<String> {
        self.drives().find_map(|entry| self.fault(&entry, grid, times)).map(|(_, message)| message)
    }

    fn fault(
        &self,
        entry @ (_, formula, patch): &Entry,
        grid: &Domain,
        times: &[f64],
    ) -> Option<(String, String)> {
        let at_time = |time: f64| match patch {
            None => {
                let mut values = formula.program().rows(self.row_positions(), time);
                (0..grid.rows()).find_map(|row| {
                    let [_, y, z] = self.position(grid.node(row, 0));
                    let lines = values.at([y, z]);
                    let lacks = |&i: &usize| {
                        lines.iter().any(|line| !line[i].is_finite()) && grid.is_fluid(grid.node(row, i))
                    };
                    (0..self.cells[0]).find(lacks).map(|i| self.position(grid.node(row, i)))
                })
            }
            Some(patch) => {
                // Links cross a side at the middles and the corners of the cells' faces.
                let halves = AXES.map(|a| {
                    0..=if a == patch.side.axis() || a >= self.dimensions() { 0 } else { 2 * self.cells[a] }
                });
                let point = |index: [usize; 3]| {
                    self.point_along(
                        patch.side,
                        patch.side.tangents().map(|a| index[a] as f64 / (2 * self.cells[a]) as f64),
                    )
                };
                let is_wet = |point: Vector| {
                    patch.holds(point) && grid.obstacle_containing(self.just_inside(point)).is_none()
                };
                indices(halves)
                    .map(point)
                    .find(|&point| !norm(formula.at(point, time)).is_finite() && is_wet(point))
            }
        };
        let times = &times[..if formula.changes() { times.len() } else { 1 }];
        times.iter().find_map(|&time| Some(self.words(entry, (at_time(time)?, time))))
    }

    fn words(&self, (key, formula, _): &Entry, (point, time): (Vector, f64)) -> (String, String) {
        let time = if formula.changes() { format!(", t = {}", to_digits(time, 4)) } else { String::new() };
        let (key, what) = match formula.is_stated() {
            true => (key.clone(), format!("`{key}`")),
            false => ("exact".into(), format!("the `{key}` that follows from `[exact]`")),
        };
        (key, format!("{what} is not finite at {}{time}", self.point_in_words(point)))
    }

    /// Gives a domain the part of the force that is not uniform, and the spans over which its drives are linear in time.
    pub(super) fn with_what_varies(&self, mut domain: Domain) -> Domain {
        let (clock, uniform, unit) = (self.clock(), self.force(), self.units().lattice_force([1.0; 3])[0]);
        if self.fluid.force.constant().is_none() {
            let formula = Formula::derived(
                AXES.map(|a| (self.fluid.force.components()[a].clone() - uniform[a]) * unit),
            );
            domain = domain.with_force(Arc::new(Force { formula, clock }));
        }
        let changing = Vec::from_iter(
            self.drives()
                .filter(|entry| entry.1.changes())
                .map(|entry| (entry.1.clone(), self.survey_of(&entry))),
        );
        let is_linear = move |[start, end]: [u64; 2]| {
            changing.iter().all(|(formula, survey)| {
                let follows = |&point: &Vector| {
                    let at = |step: u64| formula.at(point, clock.time_at(step as f64));
                    let (first, last) = (at(start), at(end));

                    let error = |step: u64| {
                        moved(
                            moved(
                                first,
                                (step - start) as f64 / (end - start) as f64,
                                moved(last, -1.0, first),
                            ),
                            -1.0,
                            at(step),
                        )
                    };
                    // A curve shows soonest at the middle, and a short pulse only at its own steps.
                    [(start + end) / 2]
                        .into_iter()
                        .chain(start + 1..end)
                        .all(|step| norm(error(step)) <= LINEAR * survey.spread)
                };
                !survey.points.is_empty() && survey.points.iter().all(follows)
            })
        };
        // Spans are halves of halves, so that a step alone decides which one it lies in.
        let span = move |(), step: f64| {
            let round = |length: u64| [0, length].map(|offset| step as u64 / length * length + offset);
            (1..=LONGEST_SPAN.ilog2())
                .rev()
                .map(|power| round(1 << power))
                .find(|&span| is_linear(span))
                .unwrap_or(round(1))
        };
        domain.with_spans(Varying::new(true, span))
    }
}
