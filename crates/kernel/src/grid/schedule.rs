//! Follows the boundaries and the force where they change in time.
//!
//! Each is found at both ends of a [`Span`] of steps, and is linear in between. A pass never leaves its span, so the
//! rows in its front can be at different times.

use rayon::prelude::*;

use super::Grid;
use super::pass::Span;
use super::slab::Slab;
use crate::lattice::Vector;

impl Grid {
    /// Sets the count of steps, and with it the time.
    pub fn set_step(&mut self, step: u64) {
        self.step = step;
        self.follow_schedule();
    }

    /// Moves on to the span that the next step lies in.
    pub(super) fn follow_schedule(&mut self) {
        if !self.span.holds(self.step) {
            let span = Span::round(&self.domain, self.step);
            if span.start != self.span.end || self.span.start == self.span.end {
                self.extend_to(span.start);
            }
            self.extend_to(span.end);
            self.span = span;
        }
    }

    fn extend_to(&mut self, step: u64) {
        let (threaded, scheme, domain) = (self.threaded(), &self.scheme, &self.domain);
        let extend = |Slab { forces, links, band, .. }: &mut Slab| {
            forces.extend_to(domain, band, step);
            links.extend_to(scheme, domain, (band, forces), step);
        };
        if threaded {
            self.scheduler.hardware.install(|| self.partition.slabs.par_iter_mut().for_each(extend));
        } else {
            self.partition.slabs.iter_mut().for_each(extend);
        }
        self.returns.extend_swept(domain, &self.scheduler.hardware.cut, &self.partition);
    }

    /// F/γ in index units at present, for each stored column of a row that this rank owns.
    pub fn forces(&self, row: usize) -> impl Fn(usize) -> Vector {
        let (slab, share) = (self.partition.at(row), self.span.share(self.step as f64));
        let index = slab.band.index(slab.band.place(row));
        move |column| slab.forces.at(index, column, share)
    }
}
