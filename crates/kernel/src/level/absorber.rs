//! Absorbs the lattice's sound, which an incompressible flow does not have.
//!
//! Each node has a *store* that trades mass with it until their densities agree, as a soft, damped wall does with a pipe. A
//! steady flow is left as it is, and a slow one sees a fluid that is more compressible by the stores' [`CAPACITY`]. Sound
//! is faster than the trade, and dies within a few periods.

use std::io;

use super::moments::{Basis, DENSITY, Reading};
use super::state::{Reader, Writer};
use super::{Absorber, Level};
use crate::error::Error;
use crate::grid::Field;
use crate::precision::{Float, with_float};

/// After a sudden start, the pressure falls faster than sound could follow it. So it is found anew at this step, and whenever
/// the time has grown by this factor, for so many of a store's times.
const FIRST_PROJECTION: u64 = 8;
const PROJECTION_RATIO: u64 = 2;
const SUDDEN_TIMES: f64 = 16.0;
/// The mass that a store takes up for a change of density, over what its node does.
pub(crate) const CAPACITY: f64 = 1.0;
/// A store's time, in times that sound takes along the domain's longest side. It damps that side's quarter wave best.
const CROSSINGS: f64 = 1.0;
/// The trades within that time, unless they would be fewer steps apart than the first of these, or more than the second.
/// Each trade is a small kick. Those that are further apart would ring at a wavelength that the bulk viscosity no longer damps.
const TRADES: f64 = 16.0;
const INTERVALS: [u64; 2] = [2, 16];

/// The line of the mass that a store took.
const TAKEN: usize = 1;

impl Level {
    /// Starts to absorb sound, with each store at the density of its node.
    pub fn absorb_sound(&mut self, is_sudden: bool) -> Result<(), Error> {
        let (domain, scheme) = (self.domain(), self.scheme());
        let longest = domain
            .lattice()
            .axes()
            .map(|a| domain.cells()[a] as f64 * scheme.spacing()[a])
            .fold(0.0, f64::max);
        let time = CROSSINGS * longest / scheme.sound_speed_squared().sqrt();
        let interval = ((time / TRADES) as u64).next_power_of_two().clamp(INTERVALS[0], INTERVALS[1]);
        let share = -(-(1.0 + CAPACITY) * interval as f64 / time).exp_m1() / (1.0 + CAPACITY);
        let (mut stores, density) = (self.ranks().on_all(Field::new(&self.grid, 2, 0))?, Basis::conserved(0));
        stores.update(&self.grid, |j, row| density.read_row(&self.grid, j, row, Reading::State));
        self.absorber = Some(Absorber {
            stores,
            interval,
            share,
            calm: if is_sudden { (SUDDEN_TIMES * time) as u64 } else { 0 },
        });
        Ok(())
    }

    /// Does what is due before the next step. Returns the steps until something is again.
    pub(super) fn absorb(&mut self) -> u64 {
        let (step, calm) = (self.steps(), self.absorber.as_ref().map_or(0, |absorber| absorber.calm));
        let projections = std::iter::successors(Some(FIRST_PROJECTION), |step| Some(step * PROJECTION_RATIO));
        let mut projections =
            projections.take_while(|&next| next < calm).skip_while(|&next| next < step).peekable();
        if projections.next_if_eq(&step).is_some() {
            // The start had the memory for this. Without it, the stores would only take longer.
            let _ = self.project_once(true).and_then(|()| self.absorb_sound(true));
        }
        projections.next().map_or(u64::MAX, |next| next - step).min(self.trade())
    }

    fn trade(&mut self) -> u64 {
        let (Some(Absorber { stores, interval, share, .. }), grid) = (&mut self.absorber, &mut self.grid)
        else {
            return u64::MAX;
        };
        if grid.step().is_multiple_of(*interval) {
            let share = *share;
            stores.update(grid, |j, mut row| {
                let (lines, mut differences) =
                    (grid.lines(j), Vec::from_iter(row.line(DENSITY).iter().map(|stored| -stored)));
                with_float!(grid.scheme.precision(), {
                    for line in (0..lines.count()).map(|q| lines.get::<T>(q)) {
                        differences.iter_mut().zip(line).for_each(|(difference, f)| *difference += f.wide());
                    }
                });
                for run in grid.domain.stored_runs(j) {
                    let differences = &differences[run.columns.clone()];
                    row.line(DENSITY)[run.columns.clone()]
                        .iter_mut()
                        .zip(differences)
                        .for_each(|(stored, more)| *stored += share * more);
                    row.line(TAKEN)[run.columns.clone()]
                        .iter_mut()
                        .zip(differences)
                        .for_each(|(taken, more)| *taken = CAPACITY * share * more);
                }
            });
            // The next collision spreads what the resting population loses over the others.
            grid.change_rows(|run, q, f| {
                if q == 0 {
                    let taken = &stores.row(run.row).line(TAKEN)[run.columns.clone()];
                    f.iter_mut().zip(taken).for_each(|(f, taken)| *f -= taken);
                }
            });
        }
        *interval - grid.step() % *interval
    }

    pub(super) fn write_stores(&self, out: &mut Writer) -> io::Result<()> {
        let Some(Absorber { stores, .. }) = &self.absorber else { return Ok(()) };
        let columns = |j: usize| self.domain().stored_runs(j).iter().flat_map(|run| run.columns.clone());
        out.rows(self, 1, |_, j| columns(j).map(|i| stores.row(j).line(DENSITY)[i]).collect())
    }

    pub(super) fn read_stores(&mut self, input: &mut Reader) -> io::Result<()> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        input.rows(self, usize::from(self.absorber.is_some()), |_, values| rows.push(values))?;
        if let Some(Absorber { stores, .. }) = &mut self.absorber {
            stores.update_with(&self.grid, &mut rows, |j, mut row, values| {
                let columns = self.grid.domain.stored_runs(j).iter().flat_map(|run| run.columns.clone());
                columns.zip(values).for_each(|(i, value)| row.line(DENSITY)[i] = *value);
            });
        }
        Ok(())
    }
}
