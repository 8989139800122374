//! The slow moments, which are all that the accelerated solvers correct. The others follow them within a few steps.

use std::ops::Range;

use super::{HALO, Level, SourceField};
use crate::domain::Run;
use crate::error::{Divergence, Error};
use crate::grid::{Field, Grid, Row, RowMut};
use crate::lattice::{AXES, Lattice, MAX_Q, OPPOSITE, STEPS, Vector, unrolled, with_constants};
use crate::precision::{Float, with_float};
use crate::scheme::Scheme;

/// The line of the density.
pub(super) const DENSITY: usize = 0;
/// The density, three momenta and two stresses.
pub(super) const MOST_LINES: usize = 6;
/// An averaged step leaves 1 − ω/2 of a stress's error, so these few leave little of it.
const SETTLING_STEPS: usize = 6;
/// A cell's side is long from this many times the shortest on.
pub(crate) const LONG_SIDE: f64 = 1.6;

/// Each is scaled so that it means the same on lattices of any spacing.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Moment {
    /// ρ − 1.
    Density,
    /// ρu/cs along an axis.
    Momentum(usize),
    /// The normal stress along a long side, beyond the pressure. The corrections let it relax only slowly.
    Stress(usize),
    /// Any other, by its order along each axis.
    Other([usize; 3]),
}

impl Moment {
    fn orders(self) -> [usize; 3] {
        match self {
            Self::Density => [0; 3],
            Self::Momentum(axis) => AXES.map(|a| usize::from(a == axis)),
            Self::Stress(axis) => AXES.map(|a| 2 * usize::from(a == axis)),
            Self::Other(orders) => orders,
        }
    }
}

/// What reading a grid leaves in a field.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    /// The grid's moments.
    State,
    /// Those less what the field held.
    Gain,
    /// What the field held less those.
    Lack,
}

impl Reading {
    #[inline(always)]
    fn of(self, held: f64, now: f64) -> f64 {
        match self {
            Self::State => now,
            Self::Gain => now - held,
            Self::Lack => held - now,
        }
    }
}

/// The moments that a solver's fields hold, one in each line.
#[derive(Clone)]
pub(crate) struct Basis(pub(super) Vec<Moment>);

impl Basis {
    pub fn new(scheme: &Scheme) -> Self {
        let (lattice, sides) = (scheme.lattice(), scheme.spacing());
        let shortest = lattice.axes().map(|a| sides[a]).fold(f64::INFINITY, f64::min);
        let stresses = lattice.axes().filter(|&a| sides[a] >= LONG_SIDE * shortest).map(Moment::Stress);
        Self(
            [Moment::Density]
                .into_iter()
                .chain(lattice.axes().map(Moment::Momentum))
                .chain(stresses)
                .collect(),
        )
    }

    /// The density and so many components of the momentum.
    pub(super) fn conserved(momenta: usize) -> Self {
        Self([Moment::Density].into_iter().chain((0..momenta).map(Moment::Momentum)).collect())
    }

    /// These, followed by the other moments of second order.
    pub fn with_stresses(&self, lattice: Lattice) -> Self {
        let all = lattice.directions().iter().map(|step| step.map(|c| c.rem_euclid(3) as usize));
        let is_new = |orders: &[usize; 3]| self.0.iter().all(|known| known.orders() != *orders);
        let more = all.filter(|orders| orders.iter().sum::<usize>() == 2).filter(is_new);
        Self(self.0.iter().copied().chain(more.map(Moment::Other)).collect())
    }

    /// The moments of a node.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Reads a row of the grid into one of a field.
    pub(super) fn read_row(&self, grid: &Grid, j: usize, mut row: RowMut, reading: Reading) {
        let (index_speeds, all) = (grid.scheme.index_sound_speed_squared(), grid.fetched_lines(j));
        with_constants!(
            grid.domain.lattice(),
            with_float!(grid.scheme.precision(), {
                for run in grid.domain.stored_runs(j) {
                    let lines = std::array::from_fn(|q| &all.get(q)[run.columns.clone()]);
                    for (&moment, out) in self.0.iter().zip(row.lines()) {
                        read_line::<T, D, Q>(
                            index_speeds,
                            &lines,
                            moment,
                            &mut out[run.columns.clone()],
                            reading,
                        );
                    }
                }
            })
        );
    }

    fn write(&self, field: &Field, grid: &mut Grid, keep: impl Fn(f64) -> f64 + Copy + Sync) {
        let matrix = &MomentMatrix::new(self, grid);
        grid.change_each_row(|j| {
            let row = field.row(j);
            move |run: &Run, q, f: &mut [f64]| matrix.apply((row, &run.columns), q, f, keep)
        });
    }
}

/// Some moments at each fluid node of a level. A [`Basis`] says which.
pub(crate) struct MomentField(pub(super) Field);

impl Level {
    pub fn new_field(&self, basis: &Basis) -> Result<MomentField, Error> {
        Field::new(&self.grid, basis.count(), HALO).map(MomentField)
    }

    pub fn new_source(&self) -> Result<SourceField, Error> {
        Field::new(&self.grid, self.domain().lattice().q(), self.grid.halo()).map(SourceField)
    }

    /// Reads its moments into a field.
    pub fn read(&self, basis: &Basis, field: &mut MomentField) {
        field.0.update(&self.grid, |j, row| basis.read_row(&self.grid, j, row, Reading::State));
    }

    /// Turns what [`read`](Self::read) gave earlier into the change since then.
    pub fn read_change(&self, basis: &Basis, field: &mut MomentField) {
        field.0.update(&self.grid, |j, row| basis.read_row(&self.grid, j, row, Reading::Gain));
    }

    pub fn add(&mut self, basis: &Basis, field: &MomentField) {
        basis.write(&field.0, &mut self.grid, |f| f);
    }

    /// Makes it hold these moments and no others.
    pub fn set(&mut self, basis: &Basis, field: &MomentField) {
        basis.write(&field.0, &mut self.grid, |_| 0.0);
    }

    /// The same for a state of long ago, which the present leaks of its walls do not suit.
    pub fn go_back_to(&mut self, basis: &Basis, field: &MomentField) {
        self.set(basis, field);
        self.grid.set_returns(&[]);
        self.restore_mass();
    }

    /// Lets the stresses settle while the density and the momentum are held, as in the consistent start of Mei, Luo,
    /// Lallemand and d'Humières (2006). Its steps are not counted.
    pub fn settle(&mut self) -> Result<(), Error> {
        let (basis, steps) = (Basis::conserved(self.domain().lattice().dimensions()), self.steps());
        let mut field = self.ranks().on_all(self.new_field(&basis))?;
        for _ in 0..SETTLING_STEPS {
            self.read(&basis, &mut field);
            // If the flow diverges, the next real step says so.
            let _ = self.relax(1, None, true);
            field.0.update(&self.grid, |j, row| basis.read_row(&self.grid, j, row, Reading::Lack));
            self.add(&basis, &field);
            self.set_steps(steps);
        }
        Ok(())
    }

    /// Chooses the source with which a step changes the present state by `residual`, and takes that step. `start` holds
    /// the state's moments, and `residual` is overwritten.
    pub fn fit_source(
        &mut self,
        basis: &Basis,
        start: &MomentField,
        residual: &mut MomentField,
        SourceField(source): &mut SourceField,
    ) -> Result<(), Divergence> {
        self.step(1, None)?;
        let grid = &self.grid;
        let fluid = |j: usize| grid.domain.stored_runs(j).iter().map(|run| run.columns.clone());
        residual.0.update(grid, |j, mut row| {
            for (wanted, start) in row.lines().zip(start.0.row(j).lines()) {
                fluid(j).for_each(|run| {
                    wanted[run.clone()].iter_mut().zip(&start[run]).for_each(|(to, from)| *to += from)
                });
            }
        });
        let matrix = MomentMatrix::new(basis, grid);
        source.update(grid, |j, mut row| {
            let stepped = grid.fetched_lines(j);
            for (q, source) in row.lines().enumerate() {
                for run in fluid(j) {
                    stepped.read(q, run.start, &mut source[run.clone()]);
                    matrix.apply((residual.0.row(j), &run), q, &mut source[run.clone()], |stepped| -stepped);
                }
            }
        });
        source.exchange(grid);
        self.set(basis, residual);
        Ok(())
    }
}

#[inline(never)]
fn read_line<T: Float, const D: usize, const Q: usize>(
    index_speeds: Vector,
    lines: &[&[T]; Q],
    moment: Moment,
    out: &mut [f64],
    reading: Reading,
) {
    let mut lines = *lines;
    unrolled!(P < Q => { lines[P] = &lines[P][..out.len()]; });
    if moment == Moment::Density {
        for i in 0..out.len() {
            let mut sum = 0.0;
            unrolled!(P < Q => { sum += lines[P][i].wide(); });
            out[i] = reading.of(out[i], sum);
        }
    }
    if let Moment::Other(orders) = moment {
        let factors: [f64; Q] = std::array::from_fn(|q| {
            let along = |a: usize| {
                let (c, square) = (STEPS[q][a] as f64, index_speeds[a]);
                [1.0, c / square.sqrt(), (c * c - square) / square.sqrt()][orders[a]]
            };
            (0..D).map(along).product()
        });
        for i in 0..out.len() {
            let mut sum = 0.0;
            unrolled!(P < Q => { sum += factors[P] * lines[P][i].wide(); });
            out[i] = reading.of(out[i], sum);
        }
    }
    unrolled!(A < D, at most 3 => {
        let pressure = index_speeds[A];
        if moment == Moment::Momentum(A) {
            let unit = pressure.sqrt().recip();
            for i in 0..out.len() {
                let mut sum = 0.0;
                unrolled!(P < Q => {
                    if const { STEPS[P][A] == 1 } {
                        sum += lines[P][i].wide() - lines[OPPOSITE[P]][i].wide();
                    }
                });
                out[i] = reading.of(out[i], unit * sum);
            }
        } else if moment == Moment::Stress(A) {
            let unit = pressure.sqrt().recip();
            for i in 0..out.len() {
                let mut sums = [0.0; 2];
                unrolled!(P < Q => { sums[const { STEPS[P][A].unsigned_abs() }] += lines[P][i].wide(); });
                out[i] = reading.of(out[i], unit * (sums[1] - pressure * (sums[0] + sums[1])));
            }
        }
    });
}

/// The matrix that turns moments into populations: each one's shares of the lines of a field, as in the equilibrium at rest.
struct MomentMatrix([Vec<(usize, f64)>; MAX_Q]);

impl MomentMatrix {
    pub fn new(basis: &Basis, grid: &Grid) -> Self {
        let index_speeds = grid.scheme.index_sound_speed_squared();
        Self(STEPS.map(|step| {
            let weights = grid.scheme.axis_weights(step);
            let along = |a: usize, order: usize| {
                let speed = index_speeds[a].sqrt();
                [weights[a], 0.5 * speed * step[a] as f64, speed * if step[a] == 0 { -1.0 } else { 0.5 }]
                    [order]
            };
            let share = |moment: &Moment| AXES.map(|a| along(a, moment.orders()[a])).iter().product::<f64>();
            basis
                .0
                .iter()
                .map(share)
                .enumerate()
                .filter(|&(line, share)| line == DENSITY || share != 0.0)
                .collect()
        }))
    }

    /// Replaces each value of `out` by population `q` in part of a field's row, plus what `keep` makes of that value.
    #[inline(always)]
    pub fn apply(
        &self,
        (row, columns): (Row, &Range<usize>),
        q: usize,
        out: &mut [f64],
        keep: impl Fn(f64) -> f64,
    ) {
        #[inline(always)]
        fn sum<const N: usize>(terms: [(&[f64], f64); N], out: &mut [f64], keep: impl Fn(f64) -> f64) {
            let count = out.len();
            let lines: [&[f64]; N] = std::array::from_fn(|k| &terms[k].0[..count]);
            for i in 0..out.len() {
                let value = (1..N).fold(terms[0].1 * lines[0][i], |sum, k| sum + terms[k].1 * lines[k][i]);
                out[i] = keep(out[i]) + value;
            }
        }
        let term = |k: usize| (&row.line(self.0[q][k].0)[columns.start..], self.0[q][k].1);
        match self.0[q].len() {
            1 => sum::<1>(std::array::from_fn(term), out, keep),
            2 => sum::<2>(std::array::from_fn(term), out, keep),
            3 => sum::<3>(std::array::from_fn(term), out, keep),
            count => {
                sum::<4>(std::array::from_fn(term), out, keep);
                (4..count).for_each(|k| sum([term(k)], out, |value| value));
            }
        }
    }
}
