//! The body force on the nodes of a slab.

use super::band::Band;
use super::pages::{Buffer, Paging};
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::{AXES, Vector};
use crate::scheme::Scheme;
use crate::simd::{ForceRow, padded};

/// F/γ in index units, row by row.
pub(super) struct Forces {
    /// The scheme's uniform force.
    uniform: Vector,
    /// What turns a force in lattice units into these.
    units: Vector,
    pitch: usize,
    /// The values of a row.
    size: usize,
    /// The row that serves for all if the force is uniform, and that holds the present one if it changes in time.
    row: Buffer,
    /// Every row of a force that varies. One that changes in time has them at both ends of the present span.
    fields: Vec<Buffer>,
}

/// The values of a line of forces. A loop over a part of a row may run on for a vector beyond its padding.
fn pitch(width: usize) -> usize {
    padded(width) + padded(1)
}

impl Forces {
    pub fn new(scheme: &Scheme, domain: &Domain, band: &Band) -> Result<Self, Error> {
        let (pitch, units) = (pitch(domain.width()), scheme.spacing().map(|h| 1.0 / (scheme.gamma() * h)));
        let uniform = AXES.map(|a| units[a] * scheme.force()[a]);
        let mut row = Buffer::new(domain.lattice().dimensions() * pitch, Paging::WHOLE)?;
        row.chunks_exact_mut(pitch).zip(uniform).for_each(|(line, force)| line.fill(force));
        let field = |_| Buffer::new(band.layers() * band.height * row.len(), Paging::WHOLE);
        let fields = (0..domain.force_fields()).map(field).collect::<Result<_, _>>()?;
        let mut forces = Self { uniform, units, pitch, size: row.len(), row, fields };
        forces.fill(domain, band, 0);
        Ok(forces)
    }

    /// Begins a span that ends at `step`, where the last one ended.
    pub fn extend_to(&mut self, domain: &Domain, band: &Band, step: u64) {
        if let [start, end] = &mut self.fields[..] {
            std::mem::swap(start, end);
            self.fill(domain, band, step);
        }
    }

    fn fill(&mut self, domain: &Domain, band: &Band, step: u64) {
        let Some(field) = self.fields.last_mut() else { return };
        let rows = Vec::from_iter(band.places().map(|place| band.grid_row(place)));
        domain.visit_forces(&rows, step, |index, scale, lines| {
            for (a, out) in field[index * self.size..][..self.size].chunks_exact_mut(self.pitch).enumerate() {
                for run in domain.runs_in(rows[index]) {
                    let pairs = out[run.columns.clone()].iter_mut().zip(&lines[a][run.columns.clone()]);
                    pairs.for_each(|(out, force)| *out = self.uniform[a] + scale * self.units[a] * force);
                }
            }
        });
    }

    /// A row at a share of the span.
    #[inline(always)]
    pub fn row(&mut self, index: usize, share: impl Fn() -> f64) -> ForceRow<'_> {
        let own = index * self.size..(index + 1) * self.size;
        let values = match &self.fields[..] {
            [] => &self.row[..],
            [field] => &field[own],
            [start, end, ..] => {
                let (ends, share) = (start[own.clone()].iter().zip(&end[own]), share());
                self.row
                    .iter_mut()
                    .zip(ends)
                    .for_each(|(out, (start, end))| *out = between([*start, *end], share));
                &self.row[..]
            }
        };
        ForceRow { values, pitch: self.pitch }
    }

    /// One node of it.
    pub fn at(&self, index: usize, column: usize, share: f64) -> Vector {
        let (Some(start), Some(end)) = (self.fields.first(), self.fields.last()) else { return self.uniform };
        let value = |place: usize| between([start[place], end[place]], share);
        AXES.map(|a| {
            if a * self.pitch < self.size { value(index * self.size + a * self.pitch + column) } else { 0.0 }
        })
    }

    /// The same at the end of the span, in lattice units.
    pub fn latest(&self, index: usize, column: usize) -> Vector {
        let Some(field) = self.fields.last() else { return AXES.map(|a| self.uniform[a] / self.units[a]) };
        let lines = field[index * self.size..][..self.size].chunks_exact(self.pitch);
        let mut force = [0.0; 3];
        lines.enumerate().for_each(|(a, line)| force[a] = line[column] / self.units[a]);
        force
    }
}

/// The value at a share of the way from one to another.
#[inline(always)]
pub(super) fn between([start, end]: [f64; 2], share: f64) -> f64 {
    start + share * (end - start)
}
