//! The body force on the nodes of a slab.

use super::band::Band;
use super::buffer::Buffer;
use crate::domain::Domain;
use crate::error::Error;
use crate::lattice::{AXES, Vector};
use crate::precision::{Float, with_float};
use crate::scheme::Scheme;
use crate::simd::VectorRow;

/// F/γ in index units, row by row, in stored columns and in the precision of the populations.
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

impl Forces {
    /// No row has more than `widest` stored nodes.
    pub fn new(scheme: &Scheme, domain: &Domain, band: &Band, widest: usize) -> Result<Self, Error> {
        let (precision, units) = (scheme.precision(), scheme.spacing().map(|h| 1.0 / (scheme.gamma() * h)));
        // A loop over a part of a row may run on for a vector beyond its padding.
        let pitch = precision.padded(widest) + precision.per_cache_line();
        let uniform = AXES.map(|a| units[a] * scheme.force()[a]);
        let size = domain.lattice().dimensions() * pitch;
        let mut row = Buffer::new(size, precision)?;
        domain.lattice().axes().for_each(|a| row.write(a * pitch, &vec![uniform[a]; pitch]));
        let field = |_| Buffer::new(band.layers() * band.height * size, precision);
        let fields = (0..domain.force_fields()).map(field).collect::<Result<_, _>>()?;
        let mut forces = Self { uniform, units, pitch, size, row, fields };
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
            with_float!(field.precision, {
                let row = &mut field.values_mut::<T>()[index * self.size..][..self.size];
                for (a, out) in row.chunks_exact_mut(self.pitch).enumerate() {
                    for [columns, stored] in domain.placed_runs(rows[index]) {
                        let pairs = out[stored].iter_mut().zip(&lines[a][columns]);
                        pairs.for_each(|(out, force)| {
                            *out = T::rounded(self.uniform[a] + scale * self.units[a] * force)
                        });
                    }
                }
            });
        });
    }

    /// A row at a share of the span.
    #[inline(always)]
    pub fn row<T: Float>(&mut self, index: usize, share: impl Fn() -> f64) -> VectorRow<'_, T> {
        let own = index * self.size..(index + 1) * self.size;
        let values = match &self.fields[..] {
            [] => self.row.values(),
            [field] => &field.values()[own],
            [start, end, ..] => {
                let (ends, share) =
                    (start.values::<T>()[own.clone()].iter().zip(&end.values::<T>()[own]), share());
                for (out, (start, end)) in self.row.values_mut().iter_mut().zip(ends) {
                    *out = T::rounded(between([start.wide(), end.wide()], share));
                }
                self.row.values()
            }
        };
        VectorRow { values, pitch: self.pitch }
    }

    /// One node of it.
    pub fn at(&self, index: usize, column: usize, share: f64) -> Vector {
        let (Some(start), Some(end)) = (self.fields.first(), self.fields.last()) else { return self.uniform };
        let value = |place: usize| between([start.at(place), end.at(place)], share);
        AXES.map(|a| {
            if a * self.pitch < self.size { value(index * self.size + a * self.pitch + column) } else { 0.0 }
        })
    }

    /// The same at the end of the span, in lattice units.
    pub fn latest(&self, index: usize, column: usize) -> Vector {
        let Some(field) = self.fields.last() else { return AXES.map(|a| self.uniform[a] / self.units[a]) };
        let value = |a: usize| field.at(index * self.size + a * self.pitch + column) / self.units[a];
        AXES.map(|a| if a * self.pitch < self.size { value(a) } else { 0.0 })
    }
}

/// The value at a share of the way from one to another.
#[inline(always)]
pub(super) fn between([start, end]: [f64; 2], share: f64) -> f64 {
    start + share * (end - start)
}
